"""The shop as the kernels of the timelines see it, and the decisions that a search makes in it."""

from typing import Any, NamedTuple

import numpy as np

from evo_sched.problems.job_shop.plant.calendars import Calendars
from evo_sched.problems.job_shop.plant.model import SOONEST, Records
from evo_sched.problems.shared.downtime import Downtime
from evo_sched.runtime.jit import Ints, inline, ints, own, unsigned, view

TIGHT = -1
"""In place of a wait: a step that holds its machine ends just when the next can start, if it can."""
WHOLE = 1 << 32
"""One operator, or one copy of a fixture. An operation without length takes a sliver, and so only bars long ones."""


def record(names: str, indices: str = "") -> np.dtype[Any]:
    """What is only ever an index is unsigned, which spares the kernels the test for wrapping around."""
    fields = [(name, np.int64) for name in names.split()] + [(name, np.uint32) for name in indices.split()]
    return np.dtype(fields, align=True)


STEP = record(
    "family size delay release max_wait hold overlaps can_pause latest_end fixture tail pin ended is_tied is_last "
    "can_batch wants",
    "order unit setup_class first_option end_option first_before first_after end_after first_need end_need",
)
"""A step `is_tied` if one that comes first holds, or limits the wait. It `overlaps` its followers by a transfer. Its
`tail` is the least time from its end to its order's, and its needs are of materials."""
OPTION = record(
    "machine operator person time setup_time max_time capacity calendar setup_calendar lead is_unbroken takes",
    "setup_table first_use first_setup_use end_use first_trail",
)
"""The `operator` is a profile, and the `person` the same as an owner of downtime. Unless it `is_unbroken`, the
option may pause or stop. It `takes` a bit for each resource."""
DEMAND = record("amount", "source")
SOURCE = record("capacity", "first_row end_row first_level")
"""A profile of a pool, an operator or a fixture; or a material. Its rows are calendars or deliveries."""
ROW = record("when amount")


class Shop(NamedTuple):
    steps: Records
    options: Records
    links: Ints
    """For each step those that come first, then those that follow."""
    trails: Ints
    """By option, for each step that comes first: the time for its last transfer."""
    demands: Records
    sources: Records
    rows: Records
    setup_times: Ints
    setup_costs: Ints
    calendars: Calendars
    downtime: Downtime
    wall: int
    """The calendar whose pauses the working clock hides."""
    calm: int
    """From here on all weeks are alike."""


@view
def steps_before(shop: Shop, step: Any) -> Ints:
    return shop.links[step.first_before : step.first_after]


@view
def steps_after(shop: Shop, step: Any) -> Ints:
    return shop.links[step.first_after : step.end_after]


class Choices(NamedTuple):
    """All but the order are by operation."""

    order: Ints
    """Each operation after those that come first, and each unit in one piece."""
    option: Ints
    """Or SOONEST."""
    floor: Ints
    """It ends no sooner. Any schedule can be told by these, and earliness gets its waits."""
    wait: Ints
    """How long it holds back a new batch for others, or TIGHT."""

    def copy(self) -> "Choices":
        return Choices._make(map(own, self))


def choices_for(order: Ints) -> Choices:
    option, floor, wait = ints(3, len(order))
    option[:] = SOONEST
    return Choices(own(order), option, floor, wait)


@inline
def end_of_unit(shop: Shop, order: Ints, place: int) -> int:
    """The place after the unit that has this one."""
    unit = shop.steps[unsigned(order[place])].unit
    place += 1
    while place < len(order) and shop.steps[unsigned(order[unsigned(place)])].unit == unit:
        place += 1
    return place
