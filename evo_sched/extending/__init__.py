"""What a new problem is built from, and checks that it keeps the contracts."""

from evo_sched.extending.contracts import check_decoder, check_encoding
from evo_sched.model.decoder import Decoder, Improvement
from evo_sched.model.effort import Effort
from evo_sched.model.params import Params, choice, flag, real, whole
from evo_sched.model.presentation import Presentation
from evo_sched.model.problem import Method, Problem, Task
from evo_sched.model.schedule import Plan
from evo_sched.reading.tables.document import Document
from evo_sched.reading.tables.schema import Column, Kind, Schema, TableSpec
from evo_sched.reading.tables.words import Words

__all__ = [
    "Column",
    "Decoder",
    "Document",
    "Effort",
    "Improvement",
    "Kind",
    "Method",
    "Params",
    "Plan",
    "Presentation",
    "Problem",
    "Schema",
    "TableSpec",
    "Task",
    "Words",
    "check_decoder",
    "check_encoding",
    "choice",
    "flag",
    "real",
    "whole",
]
