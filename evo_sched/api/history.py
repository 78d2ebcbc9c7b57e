"""Which rows of an old plan have happened, and when."""

from collections.abc import Mapping
from typing import Any

from evo_sched.core.errors import InputError
from evo_sched.core.numbers import micro, plain
from evo_sched.core.problem import Instance
from evo_sched.core.schedule import Schedule
from evo_sched.core.schema import Kind
from evo_sched.io.cells import CellError
from evo_sched.io.notation import Notation
from evo_sched.problems.shared.audit import tidy

_REPORTS = ("actual_start", "actual_end")


def moment(instance: Instance, cell: Any, place: str) -> float:
    """A number, or a date if the instance has a start."""
    calendar = instance.document.calendar
    try:
        return Notation(unit=calendar.unit if calendar else None, calendar=calendar).read(cell, Kind.MOMENT)
    except CellError as error:
        raise InputError(f"{place}: {error}") from None


def started_rows(
    instance: Instance, old: Schedule, steps: Mapping[str, list[int]], now: float
) -> tuple[Schedule, Schedule]:
    """The rows that stay, in time order, and those that a breakdown has cut.

    A row without a report is taken to have run as planned, or as soon after as the reported rows allowed.
    """
    rows = [_as_reported(instance, row, now) for row in tidy(old) if row["step"] in steps.get(row["job"], ())]
    reported = [row for row in rows if row.get("actual")]
    stops = _stops(instance, now)
    kept: Schedule = []
    cut: Schedule = []
    free: dict[tuple[str, str], int] = {}
    done = dict.fromkeys(steps, 0)
    for row in sorted(rows, key=lambda row: (row["start"], row["end"])):
        job, setup, holds = row["job"], micro(row.get("setup") or 0), _holds(instance, row)
        is_next = steps[job][done[job] :][:1] == [row["step"]]
        if not row.get("actual"):
            row = _delayed(row, max(free.get(hold, 0) + setup * (hold[0] == "machine") for hold in holds))
            for other in sorted(reported, key=lambda other: other["start"]) if row["start"] < now else ():
                if (
                    other["job"] != job
                    and other["start"] < row["end"]
                    and row["start"] < other["end"]
                    and holds & _holds(instance, other)
                ):
                    row = _delayed(row, micro(other["end"]))
            if not is_next or micro(row["start"]) - setup >= micro(now):
                continue
        elif not is_next:
            raise InputError(
                f"Job {job} step {row['step']} is reported, but what comes before it has not run. Report that too."
            )
        is_over = row.get("actual") and row["end"] <= now
        if not is_over and any(
            micro(row["start"]) - setup < end and start < micro(row["end"])
            for start, end in stops.get(row["machine"], ())
        ):
            cut.append(row)
            continue
        kept.append(row)
        done[job] += row.get("passed") is not False
        free |= {hold: max(free.get(hold, 0), micro(row["end"])) for hold in holds}
    return sorted(kept, key=lambda row: (row["start"], row["end"])), cut


def _as_reported(instance: Instance, row: dict[str, Any], now: float) -> dict[str, Any]:
    place = f"Job {row['job']} step {row['step']}"
    start, end = (
        None if row.get(name) in (None, "") else moment(instance, row[name], f"{place}, {name}") for name in _REPORTS
    )
    plain_row = {name: cell for name, cell in row.items() if name not in _REPORTS}
    if start is None and end is None:
        return plain_row
    length = micro(row["end"]) - micro(row["start"])
    if start is None and end is not None:
        start = row["start"] if row["start"] < min(end, now) else plain(max(micro(end) - length, 0))
    if start is None or start > now or (end is not None and end < start):
        raise InputError(
            f"{place}: the reported start {start} must be no later than its end, and than now, which is {now}."
        )
    return plain_row | {"start": start, "end": plain(micro(start) + length) if end is None else end, "actual": True}


def _delayed(row: dict[str, Any], start: int) -> dict[str, Any]:
    delay = start - micro(row["start"])
    return row | {"start": plain(start), "end": plain(micro(row["end"]) + delay)} if delay > 0 else row


def _holds(instance: Instance, row: dict[str, Any]) -> set[tuple[str, str]]:
    """What the row has to itself. A fixture with several copies is left aside."""
    shared = {line["fixture"] for line in instance.document.table("fixtures").rows if line.get("count", 1) > 1}
    holds = {(kind, str(row[kind])) for kind in ("job", "machine", "fixture", "mask") if row.get(kind)}
    return {(kind, name) for kind, name in holds if kind != "fixture" or name not in shared}


def _stops(instance: Instance, now: float) -> dict[str, list[tuple[int, int]]]:
    """A machine that is available only after now has broken down now."""
    stops: dict[str, list[tuple[int, int]]] = {}
    tables = instance.document.table("downtime").rows, instance.document.table("machines").rows
    for row in (
        *tables[0],
        *({"start": now, "end": row.get("available", 0), "machine": row["machine"]} for row in tables[1]),
    ):
        if row["start"] < row["end"]:
            stops.setdefault(row["machine"], []).append((micro(row["start"]), micro(row["end"])))
    return stops
