"""Sequence-dependent setups, downtime, and the state in which machines start."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from evo_sched.calendars.open_hours import merged
from evo_sched.calendars.ticks import micro
from evo_sched.errors import suggestion
from evo_sched.reading.tables.document import Document, Faults, Table

MOST_MACHINES = 1000
MOST_SETUP_CELLS = 10**7


@dataclass(frozen=True)
class Machine:
    name: str
    available: int = 0
    family: str | None = None
    downtime: tuple[tuple[int, int], ...] = ()
    """Rising and without overlap."""


def natural_order(names: Iterable[str]) -> list[str]:
    """M2 before M10."""
    return sorted(set(names), key=lambda name: (re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name))


def machines_of(document: Document, names: Iterable[str], faults: Faults) -> dict[str, Machine]:
    """The machines of the table in its order, then the other names."""
    rows = {row["machine"]: row for row in document.table("machines").rows}
    rows |= {name: {} for name in natural_order(names) if name not in rows}
    stops: dict[str, list[tuple[int, int]]] = {name: [] for name in rows}
    table = document.table("downtime")
    require_known(table, "machine", rows, faults)
    for index, row in enumerate(table.rows):
        if row["end"] < row["start"]:
            faults.cell(table, index, "end", f"{row['end']} is before the start at {row['start']}.")
        stops.get(row["machine"], []).append((micro(row["start"]), micro(row["end"])))
    return {
        name: Machine(name, micro(row.get("available", 0)), row.get("family"), merged(stops[name]))
        for name, row in rows.items()
    }


def identical_machines(document: Document, mentioned: Collection[str], faults: Faults) -> dict[str, Machine]:
    """The machines of the table, or so many as the setting says, or else those that are mentioned elsewhere."""
    count = document.settings.get("machines")
    listed = [row["machine"] for row in document.table("machines").rows]
    if count is not None and not 1 <= count <= MOST_MACHINES:
        faults.add("setting machines", f"must be from 1 to {MOST_MACHINES}, not {count}.")
    elif count is None and not listed and not mentioned:
        faults.add(
            "setting machines",
            "is missing. Give the number with --set machines=N, or a table machines. "
            "If each job has its own machine, name that column with --column machine=NAME.",
        )
    faults.raise_any()
    names = [f"M{number}" for number in range(1, count + 1)] if count else listed or list(mentioned)
    if count and not set(listed) <= set(names):
        names = listed
        if count != len(listed):
            faults.add("setting machines", f"is {count}, but the table machines lists {len(listed)}.")
    return machines_of(document, names, faults)


def moments_of(machines: Mapping[str, Machine]) -> list[int]:
    return [moment for m in machines.values() for moment in (m.available, *(t for stop in m.downtime for t in stop))]


def require_known(table: Table, column: str, known: Collection[str], faults: Faults, kind: str = "") -> None:
    unknown = [
        (index, row[column]) for index, row in enumerate(table.rows) if row.get(column) not in known and column in row
    ]
    for number, (index, name) in enumerate(unknown):
        hint = suggestion(name, known) if number < 20 else ""
        faults.cell(table, index, column, f"there is no {kind or column} '{name}'.{hint}")
