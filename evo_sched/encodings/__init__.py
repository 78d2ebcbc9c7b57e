"""Genome encodings with their operators."""

from evo_sched.core.decoder import Encoding
from evo_sched.encodings.permutation import Permutation
from evo_sched.encodings.random_keys import RandomKeys
from evo_sched.encodings.repetition import Repetition

__all__ = ["Encoding", "Permutation", "RandomKeys", "Repetition"]
