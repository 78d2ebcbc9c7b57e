"""Whether a column's unit and cells fit the meaning that its header suggests."""

from collections.abc import Collection
from typing import Any

from evo_sched.reading.cells.contents import LIST_SEPARATOR, is_moment, is_numeric, name_in
from evo_sched.reading.cells.plain_words import weight_for
from evo_sched.reading.headers.words import header_in
from evo_sched.reading.tables.schema import Column, Kind
from evo_sched.reading.tables.words import Dimension, Words

_MASSES = {"kg", "g", "t", "lb", "lbs", "ton", "tonne", "gram", "oz"}
_RATES = {"h", "hr", "hrs", "hour", "min", "day", "week"}
_TESTS = {
    **dict.fromkeys((Kind.DURATION, Kind.AMOUNT, Kind.COUNT, Kind.PROBABILITY), is_numeric),
    **dict.fromkeys((Kind.MOMENT, Kind.DUE_DATE), is_moment),
}


def has_other_unit(header: str, words: Words) -> bool:
    parsed = header_in(header)
    if words.never_in is Dimension.MASS:
        return bool(parsed.remarks & _MASSES)
    return words.never_in is Dimension.TIME and (parsed.unit is not None or bool(parsed.remarks & _RATES))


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
