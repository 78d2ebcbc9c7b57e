"""Hours as tables of open intervals. Past its table, a calendar repeats its last week."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_sched.calendars.open_hours import Hours
from evo_sched.runtime.jit import Ints, inline, unsigned
from evo_sched.runtime.primitives import NEVER

ALWAYS_OPEN = -1
"""In place of a calendar's number."""
_WEEKS_AHEAD = 30
"""Past the last holiday. Most plans end within them, and so never divide to find their week."""
_BUCKETS_PER_INTERVAL = 4
_CALENDAR = np.dtype(
    [(name, np.int64) for name in ("until", "week", "weekly", "total", "first_bucket", "shift", "last")]
)
_INTERVAL = np.dtype([(name, np.int64) for name in ("begin", "end", "worked")])


class Calendars(NamedTuple):
    calendars: NDArray[Any]
    """Each table reaches `until` a moment, by when `total` is worked. Every later `week` adds `weekly`."""
    intervals: NDArray[Any]
    """With the time `worked` before each. A calendar's `last` is the first interval after its table."""
    buckets: Ints
    """By a moment, less its lowest `shift` bits: the first interval that does not end before."""


def calendars_of(all_hours: Sequence[Hours], tick: int) -> Calendars:
    calendars = []
    intervals = [np.zeros(0, _INTERVAL)]
    buckets = [np.zeros(0, np.int64)]
    first_interval = first_bucket = 0
    for hours in all_hours:
        table, until = _intervals(hours, tick)
        weekly = sum(end - begin for begin, end in hours.shifts) // tick
        shift = (until // (_BUCKETS_PER_INTERVAL * len(table))).bit_length()
        last = first_interval + len(table) - 1
        calendars.append((until, hours.week // tick, weekly, table["worked"][-1], first_bucket, shift, last))
        intervals.append(table)
        buckets.append(
            first_interval + np.searchsorted(table["end"], np.arange((until >> shift) + 1) << shift, "right")
        )
        first_interval = last + 1
        first_bucket += len(buckets[-1])
    return Calendars(np.array(calendars, _CALENDAR), np.concatenate(intervals), np.concatenate(buckets))


def _intervals(hours: Hours, tick: int) -> tuple[NDArray[Any], int]:
    until = hours.closed[-1][1] if hours.closed else 0
    if hours.week:
        until = (until // hours.week + _WEEKS_AHEAD) * hours.week
    edges = [0, *(edge for pause in hours.pauses(0, until) for edge in pause), until]
    spans = [(begin // tick, end // tick) for begin, end in zip(edges[::2], edges[1::2], strict=True) if begin < end]
    first, last = hours.shifts[0] if hours.week else (0, 2 * NEVER * tick)
    spans.append(((until + first) // tick, (until + last) // tick))
    table = np.zeros(len(spans), _INTERVAL)
    table["begin"], table["end"] = np.transpose(spans)
    table["worked"][1:] = (table["end"] - table["begin"]).cumsum()[:-1]
    return table, until // tick


@inline
def _interval_at(tables: Calendars, calendar: Any, moment: int) -> int:
    """The first that ends after a moment within the table."""
    row = tables.buckets[unsigned(calendar.first_bucket + (moment >> calendar.shift))]
    while tables.intervals[unsigned(row)].end <= moment:
        row += 1
    return row


@inline
def is_open_throughout(tables: Calendars, number: int, begin: int, end: int) -> bool:
    """A quick test that may say no where the answer is yes."""
    if number == ALWAYS_OPEN:
        return True
    calendar = tables.calendars[unsigned(number)]
    if begin >= calendar.until:
        return calendar.week == 0
    interval = tables.intervals[unsigned(_interval_at(tables, calendar, begin))]
    return interval.begin <= begin and end <= interval.end


@inline
def worked_by(tables: Calendars, number: int, moment: int) -> tuple[int, int]:
    """The open time from 0 to the moment, and an interval from which `moment_of` may look for as much or more."""
    calendar = tables.calendars[number]
    weeks = 0
    if moment >= calendar.until:
        if not calendar.week:
            return calendar.total + moment - calendar.until, calendar.last
        weeks = (moment - calendar.until) // calendar.week + 1
        moment -= weeks * calendar.week
    row = _interval_at(tables, calendar, moment)
    interval = tables.intervals[row]
    return interval.worked + max(moment - interval.begin, 0) + weeks * calendar.weekly, row


@inline
def moment_of(tables: Calendars, number: int, work: int, row: int) -> int:
    """The open moment by which so much is worked. After a pause, if it meets one."""
    calendar = tables.calendars[number]
    weeks = 0
    if work >= calendar.total and calendar.week:
        weeks = (work - calendar.total) // calendar.weekly + 1
        work -= weeks * calendar.weekly
    while tables.intervals[row].worked > work:
        row -= 1
    while row < calendar.last and tables.intervals[row + 1].worked <= work:
        row += 1
    return tables.intervals[row].begin + work - tables.intervals[row].worked + weeks * calendar.week


@inline
def interval_near(tables: Calendars, number: int, moment: int) -> tuple[int, int]:
    """The first open interval that ends after the moment."""
    if number == ALWAYS_OPEN:
        return -NEVER, NEVER
    calendar = tables.calendars[unsigned(number)]
    if moment >= calendar.until and not calendar.week:
        return calendar.until, NEVER
    shift = ((moment - calendar.until) // calendar.week + 1) * calendar.week if moment >= calendar.until else 0
    interval = tables.intervals[unsigned(_interval_at(tables, calendar, moment - shift))]
    return interval.begin + shift, interval.end + shift
