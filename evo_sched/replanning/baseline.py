"""The baseline plan: the penalty for moving each open operation, and the pins that fix some in place."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from evo_sched.calendars.ticks import micro
from evo_sched.errors import InputError, quoted
from evo_sched.model.baseline_plan import BaselinePlan, OperationKey, Place
from evo_sched.model.params import Params, real
from evo_sched.model.row_timing import Row, RowTiming
from evo_sched.model.schedule import Schedule
from evo_sched.reading.cells.parsing import CellError, read_cell
from evo_sched.reading.tables.schema import Kind

_PENALTY = 0.8
"""Typical losses per moved operation, at a steadiness of 1, for work that is far off."""
_URGENCY = 2.0
"""Work that was to start now costs so many times that on top."""
_HALF_LIFE = 6.0
"""In mean operations: the lead at which half of the surcharge is left."""
_MARKS = ("x", "y", "pin", "pinned", "ja", "\N{CHECK MARK}", "\N{HEAVY CHECK MARK}")
_MOST_PINS_NAMED = 20


@dataclass(frozen=True)
class ReplanParams(Params):
    steadiness: float | None = real(
        None, "The price of moving an operation; 0 plans freely. 1, or 0 for a rule or a front.", 0, 1e6
    )


def is_pinned(row: Row) -> bool:
    if (cell := row.get("pinned", False)) is False:
        return False
    try:
        return str(cell).strip().casefold() in _MARKS or bool(read_cell(cell, Kind.FLAG))
    except CellError:
        raise InputError(
            f"Job {row['job']} step {row['step']}, pinned: {quoted(cell)} is no mark. Write x or yes, or "
            "leave it empty."
        ) from None


def open_rows(old: Schedule, kept: Schedule, steps: Mapping[str, list[int]]) -> dict[OperationKey, Row]:
    """The old plan's row for each operation that is still to do. Of several attempts, the next."""
    started = {(row["job"], row["step"], row.get("attempt", 1)) for row in kept}
    found: dict[OperationKey, Row] = {}
    for row in sorted(old, key=lambda row: (row["start"], row["end"])):
        if row["step"] in steps.get(row["job"], ()) and (row["job"], row["step"], row.get("attempt", 1)) not in started:
            found.setdefault((row["job"], row["step"]), row)
    return found


def baseline_of(rows: Mapping[OperationKey, Row], now: int, steadiness: float) -> BaselinePlan:
    usual = max(fmean([abs(micro(row["end"]) - micro(row["start"])) for row in rows.values()] or [1]), 1)

    def place(row: Row) -> Place:
        lead = max(micro(row["start"]) - now, 0) / usual
        move_penalty = steadiness * _PENALTY * (1 + _URGENCY * _HALF_LIFE / (_HALF_LIFE + lead))
        return Place(row["machine"], micro(row["start"]), move_penalty, is_pinned(row))

    return {key: place(row) for key, row in rows.items()}


def broken_pins(baseline: BaselinePlan, schedule: Schedule) -> dict[OperationKey, Row]:
    """The first row of each pinned operation that is not where it should be."""
    pins = {key: place for key, place in baseline.items() if place.is_pinned}
    pinned = [row for row in schedule if (row["job"], row["step"]) in pins] if pins else []
    firsts = {(row["job"], row["step"]): row for row in sorted(pinned, key=lambda row: -row["start"])}
    places = {key: (row["machine"], micro(row["start"])) for key, row in firsts.items()}
    return {key: firsts[key] for key, pin in pins.items() if places.get(key, pin[:2]) != pin[:2]}


def refusal(timing: RowTiming, baseline: BaselinePlan, reasons: Mapping[OperationKey, Any]) -> InputError:
    lines = [
        f"  job {job} step {step} on {baseline[job, step].machine} at {timing.at(baseline[job, step].start)}: {reason}."
        for (job, step), reason in list(reasons.items())[:_MOST_PINS_NAMED]
    ]
    more = [f"  ... and {len(reasons) - _MOST_PINS_NAMED:,} more."] if len(reasons) > _MOST_PINS_NAMED else []
    head = "This pin cannot hold:" if len(reasons) == 1 else "These pins cannot hold:"
    return InputError("\n".join([head, *lines, *more, "Move or clear the pin in the old plan."]))


def require_possible(timing: RowTiming, baseline: BaselinePlan, rows: Mapping[OperationKey, Row], now: int) -> None:
    """What is wrong with a pin whatever the other work does."""
    reasons = {}
    for key in (key for key, place in baseline.items() if place.is_pinned):
        row = rows[key]
        place = baseline[key]
        if place.start < now:
            reasons[key] = f"that is before now, {timing.at(now)}, and it could not run then"
        elif not timing.is_allowed(row):
            reasons[key] = "that machine cannot do it"
        elif timing.is_off_shift(row, "start"):
            reasons[key] = f"{row['start_at']} is outside the shifts"
    if reasons:
        raise refusal(timing, baseline, reasons)
