"""Whether a column's unit and cells fit the meaning that its header suggests."""

from collections.abc import Collection
from typing import Any

from evo_sched.reading.cells.contents import LIST_SEPARATOR, is_moment, is_numeric, name_in
from evo_sched.reading.cells.notation import TIMES
from evo_sched.reading.cells.plain_words import weight_for
from evo_sched.reading.headers.lexicon import FILLERS
from evo_sched.reading.headers.words import header_in
from evo_sched.reading.tables.schema import Column, Kind
from evo_sched.reading.tables.words import LASTING, Dimension, Words

_MASSES = {"kg", "g", "t", "lb", "lbs", "ton", "tonne", "gram", "oz"}
_RATES = {"h", "hr", "hrs", "hour", "min", "day", "week"}
_MEASURES = {*_MASSES, "l", "ml", "litre", "liter", "m", "m2", "m3", "pc", "pcs", "piece", "unit", "ea", "stk", "stück"}
_OF_NOTATION = {"yyyy", "yy", "dd", "mm", "hh", "ss", "h", "min", "tt", "jjjj", "date", "time", "optional", "approx"}
_TESTS = {
    **dict.fromkeys((Kind.DURATION, Kind.AMOUNT, Kind.COUNT, Kind.PROBABILITY), is_numeric),
    **dict.fromkeys((Kind.MOMENT, Kind.DUE_DATE), is_moment),
}


def other_unit(header: str, column: Column, words: Words) -> str | None:
    """What the header measures, where that rules the column out."""
    parsed = header_in(header)
    is_share = column.kind is Kind.PROBABILITY and parsed.marked_as is Dimension.PER_CENT
    if parsed.marked_as not in (None, words.may_be_in) and not is_share:
        return "per cent" if parsed.marked_as is Dimension.PER_CENT else "money"
    if words.never_in is Dimension.MASS and parsed.remarks & _MASSES:
        return "a mass"
    if words.never_in is Dimension.TIME and (parsed.unit is not None or parsed.remarks & _RATES):
        return "a rate" if parsed.is_per_time else "time"
    # Time/min is how physicists write a unit, and Cycles/min is a rate.
    is_run = column.name in ("time", "unit_time")
    return "a rate" if is_run and parsed.is_per_time and parsed.words.isdisjoint(LASTING.split()) else None


def left_over(header: str, column: Column, words: Words, cells: list[Any]) -> str | None:
    """What the header says beside the column's own words, and may change the meaning of its numbers."""
    parsed = header_in(header)
    if column.kind in (Kind.NAME, Kind.FLAG, Kind.CALENDAR):
        return None
    if column.kind is Kind.PROBABILITY and parsed.marked_as and not all("%" in str(cell) for cell in cells):
        return "%"
    if parsed.is_per_piece and column.kind in TIMES and column.name not in ("time", "unit_time"):
        return "per piece"
    known = {*f"{words.own} {words.company} {FILLERS}".split(), *_OF_NOTATION}
    if column.kind not in TIMES:
        known |= _MEASURES | (_RATES | {"per"} if words.is_per_time else set())
    return " ".join(sorted(parsed.remarks - known)) or None


def suits(column: Column | None, header: str, cells: list[Any], jobs: Collection[str] = ()) -> bool:
    """Whether most cells are what such a column holds."""
    if column is None or (words := column.words) is None:
        return True
    if column.name == "priority":
        # Numbers could run either way.
        return all(weight_for(cell) is not None for cell in cells)
    if words.plural_is_a_count and header.casefold().rstrip().endswith(("s", "required", "needed")):
        return not cells or not all(map(is_numeric, cells))
    if words.is_list and "job" in words.names and jobs:
        return 2 * sum(_names_a_job(cell, jobs) for cell in cells) >= len(cells)
    fits = words.fits or _TESTS.get(column.kind)
    return fits is None or 2 * sum(map(fits, cells)) >= len(cells)


def _names_a_job(cell: Any, jobs: Collection[str]) -> bool:
    text = name_in(cell) or ""
    return text in jobs or any(part in jobs for part in LIST_SEPARATOR.split(text[:500]))
