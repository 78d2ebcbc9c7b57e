"""An instance on its way in: named tables and settings, and the faults found in them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from evo_sched.core.calendar import Calendar
from evo_sched.core.errors import InputError
from evo_sched.core.notes import Notes

INSTANCE_FORMAT = 2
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
    """Once it is clean: the columns that were not read, and only go along to the exports."""

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*self.headers, *(column for row in self.rows for column in row)]))

    def number(self, index: int) -> int:
        return self.numbers[index] if self.numbers else index + 1

    def place(self, index: int) -> str:
        job = self.rows[index].get("job")
        row = f"{self.row_word} {self.number(index)}" + ("" if job is None else f" (job {job})")
        return f"{self.label}, {row}" if self.label else row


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
    """What the file says that it is. Format 1 keeps its meaning, and all else gets the newest."""
    format: int = 1
    """The oldest format that can hold it, in which it is saved."""
    notes: Notes = field(default_factory=Notes)

    @classmethod
    def of(cls, problem: str | None, settings: Mapping[str, Any], **tables: Iterable[dict[str, Any]]) -> "Document":
        return cls({name: Table(f"table {name}", list(rows)) for name, rows in tables.items()}, dict(settings), problem)

    @property
    def source(self) -> str:
        """How messages name the document."""
        return str(self.path or self.name)

    def table(self, name: str) -> Table:
        """The table of this name, empty if there is none."""
        return self.tables.get(name) or Table(f"table {name}", [])

    def as_read(self) -> "Document":
        """Without the carried columns, some of which have a meaning in other documents."""

        def read_part(table: Table) -> Table:
            carried = set(table.carried)
            rows = [{name: cell for name, cell in row.items() if name not in carried} for row in table.rows]
            return replace(table, rows=rows, headers=[name for name in table.headers if name not in carried])

        return replace(self, tables={name: read_part(t) if t.carried else t for name, t in self.tables.items()})


class FaultsError(InputError):
    found: list[str]


class Faults:
    """Gathers a document's faults, so that one message can report them all."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.found: list[str] = []

    def add(self, place: str, text: str) -> None:
        self.found.append(f"{place}: {text}" if place else text)

    def cell(self, table: Table, index: int, column: str, text: str) -> None:
        self.add(f"{table.place(index)}, column {column}", text)

    def raise_any(self) -> None:
        if not (found := list(dict.fromkeys(self.found))):
            return
        lines = [f"{self.source} has {len(found)} faults:", *(f"  {fault}" for fault in found[:_MOST_FAULTS_SHOWN])]
        if len(found) > _MOST_FAULTS_SHOWN:
            lines.append(f"  ... and {len(found) - _MOST_FAULTS_SHOWN} more.")
        error = FaultsError("\n".join(lines) if len(found) > 1 else f"{self.source}: {found[0]}")
        error.found = found
        raise error
