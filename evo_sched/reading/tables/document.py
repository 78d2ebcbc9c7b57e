"""A `Document`: the named tables and the settings of one instance. `Faults` gathers the errors found in it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from evo_sched.calendars.working_time import Calendar
from evo_sched.errors import InputError, quoted
from evo_sched.reading.tables.notes import Notes
from evo_sched.reading.tables.record import Record

INSTANCE_FORMAT = 3
"""The newest."""
_MOST_FAULTS_SHOWN = 50


@dataclass
class Table:
    """Rows by column name. An empty cell is absent from its row."""

    label: str
    """How messages name the table, such as "table jobs"."""
    rows: list[dict[str, Any]]
    numbers: list[int] = field(default_factory=list)
    """Where each row stands in the file, if that is not 1, 2, 3, ..."""
    row_word: str = "row"
    headers: list[str] = field(default_factory=list)
    """The columns in their order, where that is known, with those that are all empty."""
    faults: list[str] = field(default_factory=list)
    """Found while it was read. They count only if the table turns out to be used."""
    carried: list[str] = field(default_factory=list)
    """The columns that are not read, and only go along to the exports."""
    units: dict[str, int] = field(default_factory=dict)
    """Seconds per unit of the plain numbers in a column whose header states one."""
    left_out: dict[str, list[int]] = field(default_factory=dict)
    """The numbers of the file's rows that are not among `rows`, by what they were taken for."""
    is_hidden: bool = False
    typed_as: dict[str, str] = field(default_factory=dict)
    """By column: the file's own header, where that is another word."""

    @property
    def columns(self) -> list[str]:
        known = set(self.headers)
        if known.issuperset(chain.from_iterable(self.rows)):
            return list(dict.fromkeys(self.headers))
        return list(dict.fromkeys(chain(self.headers, *self.rows)))

    def renamed(self, changes: Mapping[str, str | None]) -> "Table":
        """None drops a column."""
        if not changes:
            return self
        names = {old: changes.get(old, old) for old in self.columns}
        if all(old == new for old, new in names.items()):
            return self
        rows = [{new: cell for old, cell in row.items() if (new := names[old]) is not None} for row in self.rows]
        return replace(self, rows=rows, headers=list(filter(None, names.values())))

    def heading(self, column: str) -> str:
        """How messages name a column."""
        return f"{column} ({quoted(self.typed_as[column])})" if column in self.typed_as else column

    def number(self, index: int) -> int:
        return self.numbers[index] if self.numbers else index + 1

    def place(self, index: int) -> str:
        job = self.rows[index].get("job")
        row = f"{self.row_word} {self.number(index)}" + ("" if job is None else f" (job {job})")
        return f"{self.label}, {row}" if self.label else row


class Published(NamedTuple):
    """What is known of an instance of a public set. The values are makespans."""

    best_known: float
    lower_bound: float
    citation: str


@dataclass
class Document:
    """The tables and settings of one instance, raw or cleaned."""

    tables: dict[str, Table]
    settings: dict[str, Any] = field(default_factory=dict)
    problem: str | None = None
    name: str = "instance"
    path: Path | None = None
    calendar: Calendar | None = None
    is_elapsed: bool = False
    """Whether times count on the wall. If not, they count working time, and the calendar holds the pauses."""
    stated_format: int | None = None
    """What the file says that it is. That keeps its meaning, and a file that says nothing gets the newest."""
    format: int = 1
    """The oldest format that can hold it, in which it is saved."""
    is_typed: bool = False
    """Whether people wrote it, in a workbook or a CSV file, rather than a program."""
    is_bare: bool = False
    """Whether its one table has no name."""
    due_dates: dict[str, tuple[date, datetime]] = field(default_factory=dict)
    """By job: as it was typed, and the moment that this means. The number of a closed hour cannot tell them."""
    published: Published | None = None
    decimal: str | None = None
    date_order: str | None = None
    is_strict: bool = False
    """The user's options for reading it, which hold for its plans too."""
    record: Record = field(default_factory=Record)
    notes: Notes = field(default_factory=Notes)

    @classmethod
    def of(cls, problem: str | None, settings: Mapping[str, Any], **tables: Iterable[dict[str, Any]]) -> "Document":
        return cls({name: Table(f"table {name}", list(rows)) for name, rows in tables.items()}, dict(settings), problem)

    @property
    def source(self) -> str:
        """How messages name the document."""
        return str(self.path or self.name)

    @property
    def is_by_hand(self) -> bool:
        """Whether it may be anyone's work, rather than an instance that was saved."""
        return self.is_typed or self.stated_format is None

    def table(self, name: str) -> Table:
        """The table of this name, empty if there is none."""
        return self.tables.get(name) or Table(f"table {name}", [])

    def as_read(self, known: Collection[str]) -> "Document":
        """Without the carried columns that bear a known name, which has a meaning in other documents."""
        tables = {
            name: table.renamed({c: None for c in table.carried if c in known}) for name, table in self.tables.items()
        }
        return replace(self, tables=tables)


class FaultsError(InputError):
    found: list[str]


class Faults:
    """Gathers a document's faults, so that one message can report them all."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.found: list[str] = []
        self.lacks_columns = False
        """Whether a needed table or column was not found, so that `--column` may help."""

    def add_missing(self, place: str, text: str) -> None:
        self.lacks_columns = True
        self.add(place, text)

    def add(self, place: str, text: str) -> None:
        self.found.append(f"{place}: {text}" if place else text)

    def cell(self, table: Table, index: int, column: str, text: str) -> None:
        self.add(f"{table.place(index)}, column {table.heading(column)}", text)

    def raise_any(self) -> None:
        if not (found := list(dict.fromkeys(self.found))):
            return
        lines = [f"{self.source} has {len(found)} faults:", *(f"  {fault}" for fault in found[:_MOST_FAULTS_SHOWN])]
        if len(found) > _MOST_FAULTS_SHOWN:
            lines.append(f"  ... and {len(found) - _MOST_FAULTS_SHOWN} more.")
        error = FaultsError("\n".join(lines) if len(found) > 1 else f"{self.source}: {found[0]}")
        error.found = found
        raise error
