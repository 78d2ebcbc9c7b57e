"""What rescheduling and the charts must know of the rows of a plan. Times are whole millionths."""

from collections import defaultdict
from collections.abc import Hashable
from typing import Any

from evo_sched.core.hours import ALWAYS, Hours, Spans
from evo_sched.core.numbers import micro
from evo_sched.core.tables import Document

Row = dict[str, Any]
Run = list[Row]
"""One row, or the rows of a batch."""
Hold = tuple[str, str]
"""A kind of resource, and its name."""


class Timekeeper:
    """For work that never pauses and runs alone. A problem with more to it overrides what differs."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._plentiful = {row["fixture"] for row in document.table("fixtures").rows if row.get("count", 1) != 1}

    def batch_of(self, row: Row) -> Hashable | None:
        """The same for rows that start and end together, and None for a row that runs alone."""
        return None

    def holds(self, row: Row) -> set[Hold]:
        """What the row has to itself. A fixture with several copies is left aside."""
        holds = {(kind, str(row[kind])) for kind in ("job", "machine", "fixture", "mask") if row.get(kind)}
        return {(kind, name) for kind, name in holds if kind != "fixture" or name not in self._plentiful}

    def parts_of(self, row: Row) -> list[str]:
        """The jobs that must be over before the row starts."""
        return []

    def delay_after(self, row: Row) -> int:
        return 0

    def hours(self, run: Run) -> Hours:
        """When all work that these rows hold, which run together."""
        return ALWAYS

    def length(self, run: Run) -> int:
        """Of the work, without its pauses."""
        return micro(run[0]["end"]) - micro(run[0]["start"])

    def closed(self, hold: Hold, end: int) -> Spans:
        """When a resource is off shift, up to a moment."""
        return ()

    def downtime(self) -> dict[Hold, list[tuple[int, int]]]:
        """As the instance lists it, whether work avoids it or pauses over it."""
        stops = defaultdict(list)
        for row in self._document.table("downtime").rows:
            stops["machine", row["machine"]].append((micro(row["start"]), micro(row["end"])))
        return stops

    def stops(self, now: int) -> dict[Hold, list[tuple[int, int]]]:
        """What cuts work off. A machine that is available only after now has broken down now."""
        stops = self.downtime()
        for row in self._document.table("machines").rows:
            stops.setdefault(("machine", row["machine"]), []).append((now, micro(row.get("available", 0))))
        return {hold: [(start, end) for start, end in spans if start < end] for hold, spans in stops.items()}
