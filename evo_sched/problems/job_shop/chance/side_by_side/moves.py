"""Changes to the rest of a list, into a trial list. Each keeps every batch behind those that come first."""

from typing import NamedTuple

from evo_sched.problems.job_shop.chance.side_by_side.timing import Network
from evo_sched.problems.job_shop.plant.model import Record
from evo_sched.runtime.jit import Flags, Floats, Ints, deep_inline, signed, unsigned
from evo_sched.runtime.primitives import Stream, below, copy, uniform

_FURTHER = 0.4
"""The chance that a move passes one more rival."""
_OTHER_OPTION, _WHOLE_JOB = 0.3, 0.5


class Space(NamedTuple):
    """By batch."""

    marks: Flags
    starts: Floats
    """The mean ones in the present list."""
    wishes: Floats
    """The same, except for a job that is being moved."""


@deep_inline
def _are_rivals(network: Network, first: int, second: int) -> bool:
    one = network.ways[network.nodes[unsigned(first)].option]
    other = network.ways[network.nodes[unsigned(second)].option]
    if one.is_plain or other.is_plain:
        return one.machine == other.machine
    for use in network.uses[one.first_use : one.end_use]:
        for theirs in network.uses[other.first_use : other.end_use]:
            if use.first_unit == theirs.first_unit:
                return True
    return (one.machine == other.machine and one.machine > 0) or (one.person == other.person and one.person > 0)


@deep_inline
def _place_of_rival(network: Network, rest: Ints, rng: Stream) -> int:
    """One of the next few that want what the first does, or 0."""
    found = 0
    for place in range(1, len(rest)):
        if _are_rivals(network, rest[0], rest[place]):
            found = place
            if uniform(rng) >= _FURTHER:
                break
    return found


@deep_inline
def _follows_marked(network: Network, node: int, marks: Flags) -> bool:
    own = network.nodes[unsigned(node)]
    for number in range(own.first_arc, own.end_arc):
        if marks[network.arcs[number].earlier]:
            return True
    return False


@deep_inline
def _put_off(network: Network, stretch: Ints, trial: Ints, marks: Flags) -> None:
    """The first goes behind the last, and takes along what must follow it."""
    marks[stretch[0]] = True
    for node in stretch[1:]:
        marks[unsigned(node)] = _follows_marked(network, node, marks)
    _partition(stretch, trial, marks, False)


@deep_inline
def _bring_forward(network: Network, stretch: Ints, trial: Ints, marks: Flags) -> None:
    """The last goes before the first, and takes along what must come before it."""
    marks[stretch[-1]] = True
    for node in stretch[::-1]:
        own = network.nodes[unsigned(node)]
        for number in range(own.first_arc, own.end_arc if marks[unsigned(node)] else own.first_arc):
            marks[network.arcs[number].earlier] = True
    _partition(stretch, trial, marks, True)
    for node in stretch:
        own = network.nodes[unsigned(node)]
        for number in range(own.first_arc, own.end_arc):
            marks[network.arcs[number].earlier] = False


@deep_inline
def _partition(stretch: Ints, trial: Ints, marks: Flags, first_mark: bool) -> None:
    """It also wipes the marks."""
    back = 0
    for node in stretch:
        back += marks[unsigned(node)] == first_mark
    front = 0
    for node in stretch:
        is_first = marks[unsigned(node)] == first_mark
        trial[unsigned(front if is_first else back)] = node
        front += is_first
        back += not is_first
        marks[unsigned(node)] = False


@deep_inline
def _ready(network: Network, node: Record, job: int, own_starts: Floats, starts: Floats) -> float:
    """On average. The job's own steps go by their own starts."""
    ready = float(node.release)
    for number in range(node.first_arc, node.end_arc):
        arc = network.arcs[number]
        earlier = network.nodes[arc.earlier]
        start = own_starts[arc.earlier] if earlier.job == job else starts[arc.earlier]
        ready = max(ready, start + network.ways[earlier.option].mean + arc.delay)
    return ready


@deep_inline
def _retime_job(network: Network, rest: Ints, job: int, first_start: float, kept: float, space: Space) -> None:
    """Its first batch is to start no sooner than then, and each is to wait only a `kept` share of what it did.

    A kept share of 1 spends the waits on making up for the delay.
    """
    starts = space.starts
    for number in rest:
        node = network.nodes[unsigned(number)]
        if node.job == job:
            ready = _ready(network, node, job, space.wishes, starts)
            wait = starts[number] - _ready(network, node, job, starts, starts)
            space.wishes[number] = max(first_start, ready, starts[number] if kept == 1 else ready + kept * wait)


@deep_inline
def _merge_job(network: Network, rest: Ints, trial: Ints, job: int, patience: float, space: Space) -> bool:
    """Each of its batches goes before the first other that is not so far along by then. False if that is no list."""
    count = len(rest)
    own = other = 0
    is_changed = False
    for place in range(count):
        while own < count and network.nodes[unsigned(rest[own])].job != job:
            own += 1
        while other < count and network.nodes[unsigned(rest[other])].job == job:
            other += 1
        takes_own = other == count
        if own < count and other < count:
            rival = unsigned(rest[other])
            takes_own = space.wishes[unsigned(rest[own])] < space.starts[rival] + patience
        trial[place] = rest[own if takes_own else other]
        own += takes_own
        other += not takes_own
        is_changed |= trial[place] != rest[place]
        space.marks[unsigned(trial[place])] = True
    is_sound = True
    for node in trial:
        is_sound &= not _follows_marked(network, node, space.marks)
        space.marks[unsigned(node)] = False
    return is_sound and is_changed


@deep_inline
def _move_job(network: Network, rest: Ints, trial: Ints, rival: int, space: Space, rng: Stream) -> bool:
    """The first batch's job gives way to the rival, or the rival's job hurries. Each of its steps moves to its time."""
    length = network.ways[network.nodes[rival].option].mean
    if uniform(rng) < 0.5:
        job = network.nodes[rest[0]].job
        _retime_job(network, rest, job, space.starts[rival] + length * (1 + below(rng, 2) * below(rng, 4)), 1.0, space)
    else:
        job = network.nodes[rival].job
        _retime_job(network, rest, job, 0.0, 0.9 * uniform(rng) * below(rng, 2), space)
    return _merge_job(network, rest, trial, job, length * uniform(rng) / 2, space)


@deep_inline
def propose(network: Network, rest: Ints, trial: Ints, space: Space, rng: Stream) -> bool:
    """A change that concerns the first of the rest, whose option may be changed in place. False if none was found."""
    marks = space.marks
    first = network.nodes[rest[0]]
    step = network.shop.steps[rest[0]]
    options = signed(step.end_option) - signed(step.first_option)
    copy(rest, trial)
    if options > 1 and first.first_member == first.end_member and uniform(rng) < _OTHER_OPTION:
        drawn = step.first_option + below(rng, options - 1)
        first.option = drawn + (drawn >= first.option)
        if uniform(rng) < 0.5:
            _put_off(network, rest[: _place_of_rival(network, rest, rng) + 1], trial, marks)
        return True
    place = _place_of_rival(network, rest, rng)
    if not place:
        return False
    if uniform(rng) < _WHOLE_JOB:
        return _move_job(network, rest, trial, rest[place], space, rng)
    if uniform(rng) < 0.5:
        _put_off(network, rest[: place + 1], trial, marks)
    else:
        _bring_forward(network, rest[: place + 1], trial, marks)
    return trial[0] != rest[0]
