"""How a problem declares its tables and settings."""

from dataclasses import dataclass
from enum import Enum, auto


class Kind(Enum):
    NAME = auto()
    COUNT = auto()
    """A whole number, 0 or more."""
    AMOUNT = auto()
    """A size or a weight, 0 or more."""
    PROBABILITY = auto()
    FLAG = auto()
    DURATION = auto()
    MOMENT = auto()
    """A point in time, 0 or later."""
    DEADLINE = auto()
    """A point in time that may lie before 0."""
    CALENDAR = auto()
    """A date, a weekday or the like, which the calendar reads itself."""


@dataclass(frozen=True)
class Column:
    """A column of a table, or a setting."""

    name: str
    kind: Kind
    help: str
    required: bool = False


@dataclass(frozen=True)
class TableSpec:
    name: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    """Columns whose values together may stand only once."""


@dataclass(frozen=True)
class Schema:
    """The first table is the main one and must have rows."""

    tables: tuple[TableSpec, ...]
    settings: tuple[Column, ...] = ()


OBJECTIVE = Column("objective", Kind.NAME, "The objective to use when none is asked for.")
JOB = Column("job", Kind.NAME, "The job's name.", required=True)
RELEASE = Column("release", Kind.MOMENT, "The earliest start of the job (0).")
DUE = Column("due", Kind.DEADLINE, "When the job should be complete. Without it the job is never late.")
WEIGHT = Column("weight", Kind.AMOUNT, "The job's importance in weighted-tardiness (1).")
STEP = Column("step", Kind.COUNT, "The place in the route. Without it, rows count in their order.")
