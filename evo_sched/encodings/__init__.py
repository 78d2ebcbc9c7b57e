"""Genome encodings with their operators."""

from evo_sched.core.decoder import Encoding
from evo_sched.encodings.permutation import Permutation
from evo_sched.encodings.random_keys import RandomKeys

__all__ = ["Encoding", "Permutation", "RandomKeys"]
