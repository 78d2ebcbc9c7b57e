"""What a column holds, judged by a sample of its cells."""

import re
from collections import Counter
from collections.abc import Collection
from datetime import date
from itertools import islice
from typing import Any

from evo_sched.io.cell_values import Unsaved
from evo_sched.reading.cells.notation import duration, is_date, normal_text
from evo_sched.reading.cells.parsing import CellError, is_number, read_name
from evo_sched.reading.cells.units import PER_PIECE, PIECES
from evo_sched.reading.tables.document import Table
from evo_sched.reading.tables.record import Contents

SAMPLE = 200
NOTHING = frozenset(("-", "--", "\u2013", "\u2014", "none", "n/a", "n.a.", "keine", "없음", "なし"))
"""What people type into a cell that is empty on purpose."""
LIST_SEPARATOR = re.compile(r"\s*(?:[|,;/+&]|\sand\s)\s*")
_DIGITS_AND_MARKS = re.compile(r"[+-]?\d[\d.,' \u2019]*%?")


def sample_of(table: Table, header: str) -> list[Any]:
    cells = (row[header] for row in table.rows if header in row)
    return list(islice((cell for cell in cells if not is_nothing(cell)), SAMPLE))


def is_nothing(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and len(cell) < 20 and cell.strip().casefold() in NOTHING | {""})


def contents_of(cells: list[Any], jobs: Collection[str] = ()) -> Contents:
    kinds = Counter(_kind(cell, jobs) for cell in cells)
    if not kinds:
        return Contents.EMPTY
    return (
        Contents.TEXT
        if 2 * kinds[Contents.TEXT] > len(cells)
        else max(kinds.keys() - {Contents.TEXT}, key=lambda kind: (kinds[kind], kind.value))
    )


def is_numeric(cell: Any) -> bool:
    """A number or a length of time, however it is written."""
    if isinstance(cell, Unsaved) or is_number(cell, loosely=True):
        return True
    if not isinstance(cell, str):
        return duration(cell) is not None
    text = PER_PIECE.sub("", normal_text(cell)).strip()
    return not is_date(cell) and (bool(_DIGITS_AND_MARKS.fullmatch(PIECES.sub("", text))) or duration(text) is not None)


def is_moment(cell: Any) -> bool:
    return is_numeric(cell) or is_date(cell)


def name_in(cell: Any) -> str | None:
    try:
        return read_name(cell)
    except CellError:
        return None


def names_in(table: Table, header: str) -> set[str]:
    cells = {cell for row in table.rows if type(cell := row.get(header)) in (str, int, float)}
    return set(filter(None, map(name_in, cells)))


def _kind(cell: Any, jobs: Collection[str]) -> Contents:
    if is_numeric(cell):
        return Contents.NUMBERS
    if isinstance(cell, date) or is_date(cell):
        return Contents.DATES
    if (
        jobs
        and isinstance(cell, str)
        and (cell in jobs or all(part in jobs for part in LIST_SEPARATOR.split(cell[:500])))
    ):
        return Contents.JOBS
    return Contents.TEXT
