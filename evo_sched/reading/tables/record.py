"""The record of a reading: what each sheet, column and row of a file was taken for.

The instance is built from it, and so are the notes and `inspect`. Whatever it does not mark as used gets a note.
"""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any


class Contents(Enum):
    """What most cells of a column hold."""

    UNSEEN = ""
    EMPTY = "nothing"
    TEXT = "text"
    NUMBERS = "numbers"
    DATES = "dates"
    JOBS = "job names"


@dataclass
class ColumnRecord:
    header: str
    contents: Contents = Contents.UNSEEN
    meaning: str | None = None
    """The column that it is read as. Without one it is carried along to the exports, unless it is left out."""
    resembles: str | None = None
    """A column that the product knows, which this one would be in another table, problem or shop."""
    unit: int | None = None
    """Seconds per unit, where the header states one."""
    copied_to: str | None = None
    """A column that it fills, while it is itself carried along."""
    is_ignored: bool = False
    left_out: str | None = None
    """Why it is not even carried along."""
    is_given: bool = False
    """Whether the user has said what it is."""
    sign_against: str | None = None
    """What in the header does not fit the column that it is read as, or that it resembles."""
    is_label: bool = False
    """Whether it is known only to describe its rows."""
    is_unlisted: bool = False
    """Whether there is a reading file, which does not list it."""
    is_warned_of: bool = False
    rewriting: dict[str, Any] = field(default_factory=dict)
    """How its cells were changed, by the keys of a reading file."""
    candidates: list[str] = field(default_factory=list)
    """The other columns of its table that it could be."""


@dataclass
class SheetRecord:
    label: str
    rows: int
    table: str | None = None
    """The table that it is read as."""
    columns: list[ColumnRecord] = field(default_factory=list)
    rows_left_out: dict[str, list[int]] = field(default_factory=dict)
    """Row numbers, by what they were taken for."""
    left_out: str | None = None
    """Why it is no table."""
    may_matter: bool = False
    """Whether what is left out looks like data."""
    name: str = ""
    headers: list[str] = field(default_factory=list)

    def column_for(self, meaning: str) -> ColumnRecord | None:
        return next((column for column in self.columns if column.meaning == meaning), None)


@dataclass
class Record:
    sheets: list[SheetRecord] = field(default_factory=list)
    layout: str | None = None
    """The name of a public layout, whose reader makes the tables itself."""
    reason: str | None = None
    """Why it is taken for its problem, if it states none."""
    other_problem: str | None = None
    """A warning for a layout that two problems share, unless the user names one."""

    def sheet_for(self, table: str) -> SheetRecord | None:
        return next((sheet for sheet in self.sheets if sheet.table == table), None)
