"""Genome encodings with their operators."""

from evo_sched.encodings.choices import Choices
from evo_sched.encodings.mixed import Mixed
from evo_sched.encodings.permutation import Permutation
from evo_sched.encodings.random_keys import RandomKeys
from evo_sched.encodings.repetition import Repetition
from evo_sched.model.decoder import Encoding

__all__ = ["Choices", "Encoding", "Mixed", "Permutation", "RandomKeys", "Repetition"]
