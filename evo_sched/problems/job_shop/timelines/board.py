"""A schedule in the making: a ring of operations for each machine, and a profile of use for all else."""

from typing import NamedTuple

from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.model import Record, Records
from evo_sched.problems.job_shop.timelines.data import Shop, record
from evo_sched.runtime.jit import Floats, Ints, inline, own, routine, unsigned

SLOT = record(
    "ready begin start end leave setup setup_cost load excess family next_member is_placed",
    "option leader before after setup_class place",
)
"""The operations' slots are followed by an anchor for each machine, which closes its ring. The machine is taken from
`begin` until the job can `leave`. Only a batch's `leader` is in the ring. The `excess` is the time past all limits."""
LEVEL = record("moment used")
"""So much is used from this moment until the next level's. Of a material, so much is left after each delivery."""
SUMS, LAST, LATEST, LONGEST, ENDS, EXCESS = range(6)
_NEAR_THE_END = 24


class Board(NamedTuple):
    slots: Records
    levels: Records
    sizes: Ints
    """By source: how many levels it has."""
    projected: Ints
    left: Ints
    """By order: the earliest completion that its placed operations allow, and how many are not placed."""
    totals: Floats
    machine_time: Ints
    """The sums of setups, of work and of the setups' costs."""

    def copy(self) -> "Board":
        return Board._make(map(own, self))


@routine
def copy_board(shop: Shop, source: Board, target: Board) -> None:
    for number in range(len(source.slots)):
        target.slots[number] = source.slots[number]
    for number, size in enumerate(source.sizes):
        target.sizes[number] = size
        first = shop.sources[number].first_level
        for level in range(first, first + size):
            target.levels[unsigned(level)] = source.levels[unsigned(level)]
    for order in range(len(source.left)):
        target.projected[order] = source.projected[order]
        target.left[order] = source.left[order]
    for kind in range(len(source.totals)):
        target.totals[kind] = source.totals[kind]
    for kind in range(len(source.machine_time)):
        target.machine_time[kind] = source.machine_time[kind]


@inline
def _level_before(levels: Records, first: int, last: int, moment: int) -> int:
    """The last that begins before the moment. Most work goes near the end."""
    if last - first > _NEAR_THE_END and levels[unsigned(last - _NEAR_THE_END)].moment >= moment:
        last -= _NEAR_THE_END
        while last - first > 1:
            middle = (first + last) >> 1
            first, last = (middle, last) if levels[unsigned(middle)].moment < moment else (first, middle)
        return first
    while levels[unsigned(last)].moment >= moment:
        last -= 1
    return last


@inline
def end_of_shortage(levels: Records, first: int, size: int, begin: int, end: int, room: int) -> int:
    """Of the last level within the span that uses more than the room, or NONE."""
    level = _level_before(levels, first, first + size - 1, end)
    while True:
        if levels[unsigned(level)].used > room:
            return levels[unsigned(level + 1)].moment
        if levels[unsigned(level)].moment <= begin:
            return NONE
        level -= 1


@routine
def add_use(levels: Records, first: int, size: int, begin: int, end: int, amount: int) -> int:
    """Neighbours that become equal merge, so taking a use back leaves no trace. Returns the new size."""
    last = first + size - 1
    high = _level_before(levels, first, last, end)
    low = high
    while levels[unsigned(low)].moment > begin:
        low -= 1
    has_begin = levels[unsigned(low)].moment == begin
    has_end = levels[unsigned(high + 1)].moment == end
    used_at_end = levels[unsigned(high)].used
    # At either edge a level is added, or stays, or merges with its neighbour.
    at_begin = (
        1 if not has_begin else -1 if levels[unsigned(low - 1)].used == levels[unsigned(low)].used + amount else 0
    )
    at_end = 1 if not has_end else -1 if levels[unsigned(high + 1)].used == used_at_end + amount else 0
    inner = low + (at_begin < 0)
    outer = high + 1 + (at_end < 0)
    if at_begin <= 0:
        _move(levels, inner, high + 1, at_begin)
    _move(levels, outer, last + 1, at_begin + at_end)
    if at_begin > 0:
        _move(levels, inner, high + 1, 1)
        levels[unsigned(low + 1)].moment = begin
    for level in range(inner + at_begin, high + 1 + at_begin):
        levels[unsigned(level)].used += amount
    if at_end > 0:
        levels[unsigned(high + 1 + at_begin)].moment = end
        levels[unsigned(high + 1 + at_begin)].used = used_at_end
    return size + at_begin + at_end


@inline
def _move(levels: Records, first: int, end: int, distance: int) -> None:
    for level in range(first, end if distance < 0 else first):
        levels[unsigned(level + distance)] = levels[unsigned(level)]
    for level in range(end - 1, first - 1 if distance > 0 else end - 1, -1):
        levels[unsigned(level + distance)] = levels[unsigned(level)]


@inline
def in_stock_from(shop: Shop, board: Board, need: Record) -> int:
    """The first moment at which taking so much leaves enough for all that is placed."""
    first = shop.sources[need.source].first_level
    level = first + board.sizes[need.source] - 1
    while level > first and board.levels[level - 1].used >= need.amount:
        level -= 1
    return board.levels[level].moment


@inline
def take_from_stock(shop: Shop, board: Board, need: Record, moment: int, sign: int) -> None:
    first = shop.sources[need.source].first_level
    for level in range(first + board.sizes[need.source] - 1, first - 1, -1):
        board.levels[level].used -= sign * need.amount
        if board.levels[level].moment <= moment:
            break
