"""How a problem declares its tables and settings."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from enum import Enum, auto

from evo_sched.reading.tables.document import Document, Faults
from evo_sched.reading.tables.signs import Evidence, Signs
from evo_sched.reading.tables.words import SheetWords, Words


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
    DUE_DATE = auto()
    """A point in time that may lie before 0."""
    DEADLINE = DUE_DATE
    """Another name for the same. A due date may be missed, so prefer the one above."""
    CALENDAR = auto()
    """A date, a weekday or the like, which the calendar reads itself."""


@dataclass(frozen=True)
class Column:
    """A column of a table, or a setting."""

    name: str
    kind: Kind
    help: str
    required: bool = False
    unless: str | None = None
    """Another column that may stand in for a required one."""
    or_else: tuple[str, ...] = ()
    """Further such columns, of later formats."""
    since: int = 1
    """The format that gave it its meaning."""
    is_used: bool = True
    """False where nothing in the document at hand depends on it. Its cells are then only carried along."""
    may_be_empty: int | None = None
    """The format from which a required column may have empty cells."""
    is_folded: bool = False
    """Whether the schema's `tidy` turns it into other columns, so that no instance or template has it."""
    words: Words | None = None
    """Its other headers. They are declared once, and hold for every column of this name."""

    def among(self, names: Collection[str | None], format: int) -> "Column":
        """As it was in a format that had only these columns."""
        return replace(
            self,
            unless=self.unless if self.unless in names else None,
            or_else=tuple(name for name in self.or_else if name in names),
            may_be_empty=self.may_be_empty if format >= (self.may_be_empty or 0) else None,
        )

    def has_stand_in(self, present: Collection[str]) -> bool:
        return self.unless in present or any(name in present for name in self.or_else)


@dataclass(frozen=True)
class TableSpec:
    name: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    """Columns whose values together may stand only once."""
    unless: str | None = None
    """Another table that may stand in for the main one."""
    since: int = 1
    words: SheetWords | None = None


@dataclass(frozen=True)
class Schema:
    """The first table is the main one and must have rows."""

    tables: tuple[TableSpec, ...]
    settings: tuple[Column, ...] = ()
    plan_columns: tuple[Column, ...] = ()
    """What a row of its schedules may have beside job, step, machine, start and end."""
    evidence_in: Callable[[Signs], Evidence] | None = None
    """How surely a file that names no problem is for this one."""
    may_be_wide: bool = False
    """Whether the main table may have a row per job and a column per machine."""
    jobs_are_families: bool = False
    """Whether the table of setups may name jobs."""
    tidy: Callable[[Document, Faults], None] | None = None
    """Rewrites cells that only this problem's users type, once the columns have their names."""

    def without_using(self, names: Collection[str]) -> "Schema":
        def marked(table: TableSpec) -> TableSpec:
            return replace(table, columns=tuple(replace(c, is_used=c.name not in names) for c in table.columns))

        return replace(self, tables=tuple(map(marked, self.tables)))

    def of_format(self, format: int) -> "Schema":
        """The tables and columns that had a meaning in this format. Later settings were refused then, and work now."""

        def as_it_was(table: TableSpec) -> TableSpec:
            kept = [column for column in table.columns if column.since <= format]
            names = {None, *(column.name for column in kept)}
            return replace(table, columns=tuple(column.among(names, format) for column in kept))

        return replace(self, tables=tuple(as_it_was(table) for table in self.tables if table.since <= format))


OBJECTIVE = Column("objective", Kind.NAME, "The objective to use when none is asked for.")
