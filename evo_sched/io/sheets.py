"""Grids of cells, as CSV files and workbooks give them."""

import csv
import io
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from evo_sched.errors import InputError

MOST_CELLS = 5_000_000
HEADER_WITHIN = 30
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@dataclass
class Sheet:
    name: str
    label: str
    """How messages name it."""
    rows: dict[int, list[Any]] = field(default_factory=dict)
    """By row number, without the empty rows."""
    delimiter: str = ""
    cells: int = 0
    is_hidden: bool = False

    def add(self, number: int, cells: Iterable[Any], source: str) -> None:
        row = [(cell.strip() or None) if isinstance(cell, str) else cell for cell in cells]
        self._count(len(row) + 1, source)
        while row and row[-1] is None:
            row.pop()
        if row:
            self.rows[number] = row

    def merge(self, top: int, left: int, bottom: int, source: str) -> None:
        """Copy a cell down the rows that it is merged over. Rows count from 1 and columns from 0."""
        above = self.rows.get(top, [])
        for number in range(top + 1, min(bottom, top + len(self.rows)) + 1) if left < len(above) else ():
            self._count(1, source)
            if row := self.rows.get(number):
                self._count(max(left - len(row), 0), source)
                row += [None] * (left + 1 - len(row))
                row[left] = above[left]

    def _count(self, cells: int, source: str) -> None:
        self.cells += cells
        require_few_cells(self.cells, source)


def require_few_cells(count: int, source: str) -> None:
    if count > MOST_CELLS:
        raise InputError(f"{source}: has more cells than the limit of {MOST_CELLS:,}.")


def escaped(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which `delimited` takes off again."""
    return f"'{text}" if _FORMULA.match(text) else text


def delimited(text: str, name: str, label: str, source: str, header_score: Callable[[list[Any]], int]) -> Sheet:
    """The delimiter is the declared one, or else the one that gives the best header."""
    declared = re.match(r'"?sep=(.)"?\1*[ ]*\n', text, re.IGNORECASE)
    first = 1
    if declared:
        text = text[declared.end() :]
        first = 2

    def merit(delimiter: str) -> tuple[int, int]:
        top = [line.replace('"', "").split(delimiter, 1000) for line in islice(io.StringIO(text), 10 * HEADER_WITHIN)]
        return max(map(header_score, top), default=0), min(map(len, top[-5:]), default=0)

    sheet = Sheet(name, label, delimiter=declared[1] if declared else max(",;\t|", key=merit))
    number = first - 1
    try:
        reader = csv.reader(
            io.StringIO(re.sub(r'"[ ]+$', '"', text, flags=re.MULTILINE)),
            delimiter=sheet.delimiter,
            skipinitialspace=True,
        )
        for number, row in enumerate(reader, first):
            sheet.add(number, (cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell for cell in row), source)
            if (
                any(cell.count("\n") and cell.count(sheet.delimiter) >= len(row) - 1 > 0 for cell in row[-1:])
                and text.count('"') % 2
            ):
                raise csv.Error("a quotation mark is never closed")
    except (csv.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{source}: {label + ', ' if label else ''}near row {number}: {error}.") from None
    return sheet
