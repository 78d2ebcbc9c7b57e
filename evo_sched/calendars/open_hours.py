"""The open hours of one machine or operator, in elapsed time: weekly shifts less holidays.

The arithmetic is exact, on whole millionths since the plan's start.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate

Spans = tuple[tuple[int, int], ...]
"""Rising, without overlap, and each open at its end."""


def merged(spans: Iterable[tuple[int, int]]) -> Spans:
    """Spans that touch become one, and those without length are dropped."""
    found: list[tuple[int, int]] = []
    for begin, end in sorted(spans):
        if found and begin <= found[-1][1]:
            found[-1] = (found[-1][0], max(end, found[-1][1]))
        elif begin < end:
            found.append((begin, end))
    return tuple(found)


def common(first: Spans, second: Spans) -> Spans:
    return merged((max(a[0], b[0]), min(a[1], b[1])) for a in first for b in second)


def gaps_in(spans: Spans, begin: int, end: int) -> Spans:
    """What the spans leave free between two moments."""
    edges = [begin, *(min(max(edge, begin), end) for span in spans for edge in span), end]
    return merged(zip(edges[::2], edges[1::2], strict=True))


@dataclass(frozen=True)
class Hours:
    """Shifts that come back every week, less the spans that are closed."""

    week: int = 0
    """The length of a week, or 0 where there are no shifts and work goes on round the clock."""
    shifts: Spans = ()
    """Within the first week."""
    closed: Spans = ()
    opened: Spans = ()
    """Extra shifts. They lie within `closed`, and so count whatever the week says."""

    @property
    def never_pause(self) -> bool:
        return not self.week and not self.closed

    @property
    def never_open(self) -> bool:
        return bool(self.week) and not self.shifts

    def without(self, spans: Iterable[tuple[int, int]]) -> "Hours":
        ahead = ((max(begin, 0), end) for begin, end in spans if end > 0)
        closed = merged(ahead)
        opened = common(self.opened, gaps_in(closed, self.opened[0][0], self.opened[-1][1])) if self.opened else ()
        return Hours(self.week, self.shifts, merged([*self.closed, *closed]), opened)

    def with_shifts(self, spans: Iterable[tuple[int, int]]) -> "Hours":
        opened = merged([*self.opened, *((max(begin, 0), end) for begin, end in spans)])
        return self if self.never_pause else Hours(self.week, self.shifts, merged([*self.closed, *opened]), opened)

    def stretches(self, begin: int, end: int) -> Spans:
        """What is open between two moments."""
        return merged([(begin, end)]) if self.never_pause else gaps_in(self.pauses(begin, end), begin, end)

    def worked(self, moment: int) -> int:
        """The open time from 0 to the moment."""
        extra = sum(min(end, moment) - begin for begin, end in self.opened if begin < moment) if self.opened else 0
        passed = bisect_right(self._closings, moment)
        if passed and moment < self.closed[passed - 1][1]:
            moment = self.closed[passed - 1][1]
        return self._on_shift(moment) - self._lost[passed] + extra

    def moment(self, work: int, *, is_end: bool = False) -> int:
        """The inverse of `worked`. An end that meets a pause lies before it, and a start after it."""
        search = bisect_left if is_end else bisect_right
        if self.opened and (begun := search(self._worked_until_opened, work)):
            begin, end = self.opened[begun - 1]
            if (into := work - self._worked_until_opened[begun - 1]) < end - begin + is_end:
                return begin + into
            work -= sum(end - begin for begin, end in self.opened[:begun])
        on_shift = work + self._lost[search(self._worked_until_closed, work)]
        if not self.week:
            return on_shift
        weeks = (on_shift - is_end) // self._before_shift[-1]
        left = on_shift - weeks * self._before_shift[-1]
        shift = search(self._before_shift, left) - 1
        return weeks * self.week + self.shifts[shift][0] + left - self._before_shift[shift]

    def after(self, start: int, work: int) -> int:
        """When so much work is done that begins at `start`."""
        return self.moment(self.worked(start) + work, is_end=True) if work else start

    def before(self, end: int, work: int) -> int:
        """When so much work must begin to be done by `end`."""
        return self.moment(self.worked(end) - work) if work else end

    def is_open_at(self, moment: int) -> bool:
        """Both ends of a shift count as open."""
        work = self.worked(moment)
        return moment == self.moment(work) or moment == self.moment(work, is_end=True)

    def pauses(self, begin: int, end: int) -> Spans:
        """What is closed between two moments."""
        if self.worked(end) - self.worked(begin) == end - begin:
            return ()
        found = [span for span in self.closed if span[0] < end and begin < span[1]]
        edges = [0, *(edge for shift in self.shifts for edge in shift), self.week]
        for origin in range(begin - begin % self.week, end, self.week) if self.week else ():
            found += [(origin + first, origin + last) for first, last in zip(edges[::2], edges[1::2], strict=True)]
        closed = merged((max(first, begin), min(last, end)) for first, last in found)
        return common(closed, gaps_in(self.opened, begin, end)) if self.opened else closed

    def _on_shift(self, moment: int) -> int:
        if not self.week:
            return moment
        weeks, within = divmod(moment, self.week)
        begun = bisect_left(self._openings, within)
        before = self._before_shift
        worked = weeks * before[-1] + before[begun]
        unspent = self.shifts[begun - 1][1] - within if begun else 0
        return worked - unspent if unspent > 0 else worked

    @cached_property
    def _openings(self) -> list[int]:
        return [begin for begin, _ in self.shifts]

    @cached_property
    def _closings(self) -> list[int]:
        return [begin for begin, _ in self.closed]

    @cached_property
    def _before_shift(self) -> list[int]:
        return [0, *accumulate(end - begin for begin, end in self.shifts)]

    @cached_property
    def _lost(self) -> list[int]:
        """The shift time that the first so many closed spans take."""
        return [0, *accumulate(self._on_shift(end) - self._on_shift(begin) for begin, end in self.closed)]

    @cached_property
    def _worked_until_opened(self) -> list[int]:
        return [self.worked(begin) for begin, _ in self.opened]

    @cached_property
    def _worked_until_closed(self) -> list[int]:
        return [self._on_shift(begin) - lost for (begin, _), lost in zip(self.closed, self._lost, strict=False)]


ALWAYS = Hours()


@lru_cache(maxsize=4096)
def shared_hours(first: Hours, second: Hours) -> Hours:
    """When both work."""
    closed = merged([*first.closed, *second.closed])
    extra = merged([*first.opened, *second.opened])
    opened = merged(span for each in extra for span in common(first.stretches(*each), second.stretches(*each)))
    if not (first.week and second.week):
        return Hours(first.week or second.week, first.shifts or second.shifts, closed, opened)
    return Hours(first.week, common(first.shifts, second.shifts), closed, opened)
