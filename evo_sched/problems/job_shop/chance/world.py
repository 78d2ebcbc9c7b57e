"""The state of a simulated shop, with its calendar of events and its queues."""

from typing import NamedTuple

from evo_sched.problems.job_shop.dispatching.priority_data import Queue
from evo_sched.problems.job_shop.model import NONE, Timetable
from evo_sched.problems.job_shop.plant.model import Records
from evo_sched.problems.job_shop.timelines.data import record
from evo_sched.runtime.jit import Ints, deep_inline, deep_routine, unsigned
from evo_sched.runtime.primitives import NEVER, Stream, trailing_zeros

VISIT = record(
    "missing ready is_waiting is_urgent station first_option end_option seen offer "
    "option leader next_member begin start planned_end end setup early_setup attempts serial last_serial "
    "awaited is_holding left closes "
    "floor stay next_on_machine first_turn end_turn"
)
"""An operation's state. Its four lines are for waiting, for running, for holding, and from the plan.

It is `missing` so many steps that come first. It may take its options in a range, and if routed only those of one
`station`. Starts are numbered by a `serial`. No decision may read an `end` that lies ahead. So many followers are
`awaited`, and if the job has `left` the machine without them, that says when. The run is over when all that `closes`
has passed. By the plan it starts no sooner than its `floor`, and holds for at most its `stay`.
"""
STATION = record("is_busy held may_vacate free family setup_class last upcoming first_queued queued urgent")
"""The machines, the operators, and a last one for the steps that need no machine. By the plan, `upcoming` is next."""
PLACE = record("station is_simple machine")
"""Of an option. It `is_simple` if it can begin whenever its station is free. `machine` is as the rules number them."""
LOAN = record("owner source amount calendar kind since until")
"""Of a pool, a fixture or a material. One without an owner stands for the past, or for a delivery yet to come."""
FOR_THE_RUN, FOR_THE_SETUP, FOR_GOOD = range(3)
SOURCE = record("capacity served")
TURN = record("source ahead until for_run for_setup")
"""By a plan, work waits `until` then for its source to have `served` the so many that are `ahead`."""
ATTEMPT = record("operation option start end setup batch attempt passed")
CLOCK = record(
    "now wake scenario events arrived loans holders urgent open batch serial scan logged by_plan all_compete "
    "has_operators has_setters"
)
"""With the counts of the lists. `wake` is when something that waits may begin, and `batch` leads one being filled."""

STARTED, PASSED_ON, ENDED, SET_UP, OPENED, LEFT, READY = range(7)
"""The events, in their order within one moment."""
SETUPS, BUSY, COINS, REWORKS, MAX_WAIT, HOLD, LATEST_END, MAX_TIME, CAN_PAUSE, DOWNTIME, POOLS = range(11)
"""What a run adds up. From MAX_WAIT on, the times that such a limit was broken."""
LIMITS = ("max_wait", "hold", "latest_end", "max_time", "can_pause", "downtime", "pools")
SUBJECT_BITS = 32


class Shopfloor(NamedTuple):
    """All that a run changes, and that each begins with a copy of."""

    clock: Records
    visits: Records
    stations: Records
    sources: Records
    loans: Records
    events: Ints
    """A heap of moments, each with its kind and subject."""
    free: Ints
    """As the rules see it: when each machine is expected to be."""


class World(NamedTuple):
    floor: Shopfloor
    places: Records
    turns: Records
    arrivals: Ints
    """The operations that wait for no other, each with its moment, the earliest first."""
    queued: Ints
    """Each station's operations, rising."""
    calling: Ints
    """A bit for each station that may be able to begin work. The others need no look."""
    holders: Ints
    completions: Ints
    totals: Ints
    log: Records
    rng: Stream


class View(NamedTuple):
    """What the rules read. They know an operation by its chain of steps."""

    chain: Ints
    table: Timetable
    queue: Queue


@deep_inline
def _is_before(events: Ints, row: int, moment: int, code: int) -> bool:
    return events[unsigned(row), 0] < moment or (events[unsigned(row), 0] == moment and events[unsigned(row), 1] < code)


@deep_routine
def _push(events: Ints, row: int, moment: int, code: int) -> None:
    while row and not _is_before(events, (row - 1) >> 1, moment, code):
        parent = unsigned((row - 1) >> 1)
        events[unsigned(row), 0], events[unsigned(row), 1] = events[parent, 0], events[parent, 1]
        row = (row - 1) >> 1
    events[unsigned(row), 0], events[unsigned(row), 1] = moment, code


@deep_inline
def expect(floor: Shopfloor, moment: int, kind: int, subject: int) -> None:
    clock = floor.clock[0]
    _push(floor.events, clock.events, moment, kind << SUBJECT_BITS | subject)
    clock.events += 1


@deep_inline
def next_moment(floor: Shopfloor) -> int:
    return floor.events[0, 0] if floor.clock[0].events else NEVER


@deep_inline
def take_event(floor: Shopfloor) -> tuple[int, int]:
    """The first one's kind and subject."""
    events = floor.events
    first = events[0, 1]
    count = floor.clock[0].events = floor.clock[0].events - 1
    moment, code = events[count, 0], events[count, 1]
    row = 0
    while 2 * row + 1 < count:
        child = 2 * row + 1
        child += child + 1 < count and _is_before(events, child + 1, events[child, 0], events[child, 1])
        if not _is_before(events, child, moment, code):
            break
        events[unsigned(row), 0], events[unsigned(row), 1] = events[unsigned(child), 0], events[unsigned(child), 1]
        row = child
    events[row, 0], events[row, 1] = moment, code
    return first >> SUBJECT_BITS, first & (1 << SUBJECT_BITS) - 1


@deep_inline
def call(world: World, station: int) -> None:
    world.calling[unsigned(station >> 6)] |= 1 << (station & 63)


@deep_inline
def next_calling(world: World, station: int) -> int:
    """After this one, or NONE."""
    first = station + 1
    for word in range(first >> 6, len(world.calling)):
        bits = world.calling[unsigned(word)] & (-1 << max(first - 64 * word, 0))
        if bits:
            return 64 * word + trailing_zeros(bits)
    return NONE


@deep_inline
def _enter(queued: Ints, operation: int) -> bool:
    """Into all but the last place, unless it is there."""
    place = len(queued) - 1
    while place and queued[place - 1] > operation:
        place -= 1
    if place and queued[place - 1] == operation:
        return False
    for later in range(len(queued) - 1, place, -1):
        queued[later] = queued[later - 1]
    queued[place] = operation
    return True


@deep_inline
def _leave(queued: Ints, operation: int) -> bool:
    is_found = False
    for place in range(len(queued)):
        if is_found:
            queued[place - 1] = queued[place]
        is_found |= queued[place] == operation
    return is_found


@deep_inline
def set_waiting(options: Records, world: World, view: View, operation: int, sign: int) -> None:
    """With a sign of 1 into the queues of its stations, which share its work evenly. With -1, out of them."""
    floor = world.floor
    visit = floor.visits[unsigned(operation)]
    visit.is_waiting = sign > 0
    floor.clock[0].urgent += sign * visit.is_urgent
    count = 0
    for number in range(visit.first_option, visit.end_option):
        count += visit.station == NONE or visit.station == world.places[unsigned(number)].station
    for number in range(visit.first_option, visit.end_option):
        place = world.places[unsigned(number)]
        if visit.station != NONE and visit.station != place.station:
            continue
        station = floor.stations[unsigned(place.station)]
        queued = world.queued[station.first_queued : station.first_queued + station.queued + (sign > 0)]
        if _enter(queued, operation) if sign > 0 else _leave(queued, operation):
            station.queued += sign
            station.urgent += sign * visit.is_urgent
        if not station.is_busy:
            call(world, place.station)
        work = view.queue.queued_work[unsigned(place.machine)] + sign * options[unsigned(number)].time / count
        view.queue.queued_work[unsigned(place.machine)] = work if station.queued else 0.0
