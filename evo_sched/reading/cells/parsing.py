"""Parsing one cell as a name, a number or a flag, by its column's `Kind`."""

import math
import re
import unicodedata
from datetime import date, time, timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from evo_sched.calendars.ticks import LARGEST, micro, plain
from evo_sched.errors import quoted
from evo_sched.io.cell_values import Unsaved
from evo_sched.reading.tables.schema import Kind

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_ERROR = re.compile(
    r"#N/A|#NAME\?|#GETTING_DATA|#(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN)!|Err:\d{3}"
)
_YES = "true yes 1 y x ja wahr \N{CHECK MARK} \N{HEAVY CHECK MARK}"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(["false", "no", "0", "n", "nein", "falsch"], False)


class CellError(ValueError):
    """A cell does not hold what its column needs. The caller adds the place."""


def storable(cell: Any) -> Any:
    """A cell of a column that is only carried along, as JSON can hold it."""
    if is_number(cell) and not isinstance(cell, str) and abs(cell) < 1e300:
        return int(cell) if cell == int(cell) else float(cell)
    return cell if isinstance(cell, str | bool) else str(cell).removesuffix(" 00:00:00")


def is_number(cell: Any, *, loosely: bool = False) -> bool:
    """Loosely, also with a decimal comma or as a duration."""
    if type(cell) is int:
        return True
    if loosely and (isinstance(cell, time | timedelta) or re.fullmatch(r"-?\d+[,:]\d+(:\d+)?", str(cell))):
        return True
    if isinstance(cell, str):
        return bool(_NUMBER.fullmatch(cell.strip()))
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


def is_yes_or_no(cell: object) -> bool:
    """Also a tick or a cross."""
    return str(cell).strip().casefold().removesuffix(".0") in _FLAGS


def read_cell(cell: Any, kind: Kind) -> Any:
    """A name as text, or a number rounded to six places."""
    if isinstance(cell, Unsaved):
        raise CellError("holds a formula without a value. Open the workbook in a spreadsheet program and save it.")
    if kind is Kind.NAME:
        return read_name(cell)
    if kind is Kind.FLAG:
        if (answer := _FLAGS.get(str(cell).strip().casefold().removesuffix(".0"))) is None:
            raise CellError(f"{quoted(cell)} is neither true nor false.")
        return answer
    number = read_number(cell)
    if number < 0 and kind is not Kind.DUE_DATE:
        raise CellError(f"{number} is negative. Use 0 or more.")
    if kind is Kind.COUNT and not isinstance(number, int):
        raise CellError(f"{number} is not a whole number.")
    if kind is Kind.PROBABILITY and number > 1:
        raise CellError(f"{number} is not a probability. Use 0 to 1.")
    return number


def read_name(cell: Any) -> str:
    if isinstance(cell, str):
        if not cell.isascii() and any("\ud800" <= letter <= "\udfff" for letter in cell):
            raise CellError("holds a broken Unicode character.")
        if cell.startswith(("#", "Err:")) and _ERROR.fullmatch(cell):
            raise CellError(f"holds the error {cell}.")
        return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell).replace("\u200b", "").strip()
    if isinstance(cell, date):
        return storable(cell)
    if is_number(cell) and abs(cell) < math.inf:
        return str(int(cell) if cell == int(cell) else cell)
    raise CellError(f"{quoted(cell)} is not a name.")


def read_number(cell: Any) -> float:
    if type(cell) is int and -LARGEST <= cell <= LARGEST:
        return cell
    if not is_number(cell) or cell != cell:
        is_error = isinstance(cell, str) and _ERROR.fullmatch(cell)
        raise CellError(f"holds the error {cell}." if is_error else f"{quoted(cell)} is not a number.")
    number = int(cell) if isinstance(cell, Integral) else float(cell)
    if abs(number) > LARGEST:
        raise CellError(f"{quoted(cell)} is beyond the limit of {LARGEST:.0e}. Use a larger unit.")
    return plain(micro(number))
