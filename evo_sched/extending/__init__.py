"""What a new problem is built from, and checks that it keeps the contracts."""

from evo_sched.core.decoder import Decoder, Effort, Improvement
from evo_sched.core.params import Params, choice, flag, real, whole
from evo_sched.core.problem import Method, Problem, Task
from evo_sched.core.schedule import Plan
from evo_sched.core.schema import Column, Kind, Schema, TableSpec
from evo_sched.core.tables import Document
from evo_sched.extending.contracts import check_decoder, check_encoding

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
    "Problem",
    "Schema",
    "TableSpec",
    "Task",
    "check_decoder",
    "check_encoding",
    "choice",
    "flag",
    "real",
    "whole",
]
