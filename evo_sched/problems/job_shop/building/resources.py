"""Machines and operators: their groups, their hours and their downtime."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

from evo_sched.calendars.open_hours import merged
from evo_sched.calendars.ticks import MICRO, micro
from evo_sched.errors import quoted, suggestion
from evo_sched.problems.job_shop.building.calendars import Calendars
from evo_sched.problems.job_shop.instance import Resource
from evo_sched.problems.shared.machines import MOST_MACHINES, natural_order
from evo_sched.reading.tables.document import Document, Faults, Table

_MOST_SUGGESTIONS = 20


@dataclass
class Roster:
    """All machines, or all operators."""

    kind: str
    resources: dict[str, Resource] = field(default_factory=dict)
    groups: dict[str, list[str]] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)
    """By name: the row of the table that lists it."""
    speeds: dict[str, int] = field(default_factory=dict)

    def members(self, name: str) -> list[str]:
        """Whom a name stands for."""
        group = self.groups.get(name, [])
        return [name, *group] if name in self.resources and name not in group else group

    def known(self, table: Table, index: int, faults: Faults) -> list[str]:
        """Whom a row of another table names."""
        name = table.rows[index][self.kind]
        if name not in self.resources and name not in self.groups:
            hint = suggestion(name, [*self.resources, *self.groups]) if len(faults.found) < _MOST_SUGGESTIONS else ""
            faults.cell(table, index, self.kind, f"there is no {self.kind} '{name}'.{hint}")
        return self.members(name)


def names_in(cell: str) -> list[str]:
    return [name.strip() for name in cell.split("|")] if "|" in cell else [cell]


def rosters_in(document: Document, faults: Faults) -> tuple[Roster, Roster, Calendars]:
    rosters = _roster("machine", document, faults), _roster("operator", document, faults)
    calendars = Calendars(document, {roster.kind: roster.known for roster in rosters}, faults)
    for roster in rosters:
        table = document.table(f"{roster.kind}s")
        stops = _stops(roster, document.table("downtime"), faults)
        for name, resource in roster.resources.items():
            calendar = calendars.named_in(table, roster.rows[name]) if name in roster.rows else None
            hours = calendars.hours_of(roster.kind, name, calendar)
            downtime = merged(stops[name])
            if document.settings.get("resume"):
                resource = replace(resource, interruptions=downtime)
                hours = hours.without(downtime)
                downtime = ()
            elif resource.capacity is not None:
                # A stop without length parts two spans of work, which no batch may bridge.
                downtime = tuple(sorted({*downtime, *(stop for stop in stops[name] if stop[0] == stop[1])}))
            roster.resources[name] = replace(resource, hours=hours, downtime=downtime)
    return *rosters, calendars


def _roster(kind: str, document: Document, faults: Faults) -> Roster:
    """Those of the table in its order, then the other names that steps use."""
    roster = Roster(kind)
    table = document.table(f"{kind}s")
    for index, row in enumerate(table.rows):
        names = _copies(table, index, kind, faults)
        for name in names:
            if name in roster.resources:
                faults.cell(table, index, kind, f"another row also makes a {kind} {quoted(name)}. Rename one.")
            roster.resources[name] = _resource(name, row)
            roster.rows[name] = index
            if kind == "machine" and row.get("speed", 1) != 1:
                roster.speeds[name] = micro(row["speed"]) or MICRO
        if row.get("speed") == 0 and kind == "machine":
            faults.cell(table, index, "speed", "must be above 0.")
        groups = names_in(row["group"]) if "group" in row else []
        for group in dict.fromkeys(groups if names == [row[kind]] else [*groups, row[kind]]):
            roster.groups.setdefault(group, []).extend(names)
    cells = {row[kind] for name in ("operations", "routes") for row in document.table(name).rows if kind in row}
    for name in natural_order(name for cell in cells for name in names_in(cell)):
        if name and name not in roster.resources and name not in roster.groups:
            roster.resources[name] = Resource(name)
    return roster


def _copies(table: Table, index: int, kind: str, faults: Faults) -> list[str]:
    row = table.rows[index]
    count = row.get("count", 1) if kind == "machine" else 1
    if count > MOST_MACHINES:
        faults.cell(table, index, "count", f"is above the limit of {MOST_MACHINES:,}.")
        return [row[kind]]
    return [row[kind]] if count == 1 else [f"{row[kind]}-{number}" for number in range(1, count + 1)]


def _resource(name: str, row: dict[str, Any]) -> Resource:
    capacity = micro(row["capacity"]) if "capacity" in row else None
    mtbf, mttr = (micro(row.get(column, 0)) for column in ("mtbf", "mttr"))
    return Resource(name, micro(row.get("available", 0)), row.get("family"), capacity=capacity, mtbf=mtbf, mttr=mttr)


def _stops(roster: Roster, table: Table, faults: Faults) -> dict[str, list[tuple[int, int]]]:
    stops = defaultdict(list)
    for index, row in enumerate(table.rows):
        if roster.kind not in row:
            continue
        if row["end"] < row["start"]:
            faults.cell(table, index, "end", f"{row['end']} is before the start at {row['start']}.")
        for name in roster.known(table, index, faults):
            stops[name].append((micro(row["start"]), micro(row["end"])))
    return stops
