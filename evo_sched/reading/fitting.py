"""Whether a column's unit and cells bear out what its header says."""

from collections.abc import Callable, Collection
from typing import Any

from evo_sched.io.notation import is_date
from evo_sched.io.words import header_in
from evo_sched.reading.contents import LIST_SEPARATOR, is_numeric, name_in
from evo_sched.reading.values import STEP_IN_WORDS, weight_for

_MASSES = {"kg", "g", "t", "lb", "lbs", "ton", "tonne", "gram", "oz"}
_RATES = {"h", "hr", "hrs", "hour", "min", "day", "week"}
_AMOUNTS = ("quantity", "size", "capacity", "count", "cost")
_LENGTHS = ("time", "unit_time", "setup_time", "batch_time", "max_time", "delay")
_MOMENTS = ("due", "release", "available", "date", "until")
_TESTS: dict[str, Callable[[Any], bool]] = {
    **dict.fromkeys((*_AMOUNTS, *_LENGTHS, "probability"), is_numeric),
    **dict.fromkeys(_MOMENTS, lambda cell: is_numeric(cell) or is_date(cell)),
    "step": lambda cell: is_numeric(cell) or STEP_IN_WORDS.fullmatch(str(cell)) is not None,
    "weight": lambda cell: is_numeric(cell) or weight_for(cell) is not None,
}


def has_other_unit(header: str, name: str) -> bool:
    """A capacity in hours a day and a weight in kilograms are not ours."""
    parsed = header_in(header)
    if name == "weight":
        return bool(parsed.remarks & _MASSES)
    return name in _AMOUNTS and (parsed.unit is not None or bool(parsed.remarks & _RATES))


def suits(name: str, header: str, cells: list[Any], jobs: Collection[str] = ()) -> bool:
    """Whether most cells are what such a column holds."""
    if name == "priority":
        # Numbers could run either way.
        return all(weight_for(cell) is not None for cell in cells)
    if name in ("operator", "fixture") and header.casefold().rstrip().endswith(("s", "required", "needed")):
        # Operators: 2 is a head count.
        return not cells or not all(map(is_numeric, cells))
    if name == "needs" and jobs:
        return 2 * sum(_names_a_job(cell, jobs) for cell in cells) >= len(cells)
    return name not in _TESTS or 2 * sum(map(_TESTS[name], cells)) >= len(cells)


def _names_a_job(cell: Any, jobs: Collection[str]) -> bool:
    text = name_in(cell) or ""
    return text in jobs or any(part in jobs for part in LIST_SEPARATOR.split(text[:500]))
