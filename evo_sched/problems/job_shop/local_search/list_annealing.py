"""Annealing on the list, for any objective. A move is timed from where it begins, and given up once it is hopeless."""

from typing import Any, NamedTuple

import numpy as np

from evo_sched.model.effort import Effort, acceptable_loss, goes_on
from evo_sched.problems.job_shop.local_search.list_moves import (
    CURSOR,
    EARLIER,
    HIGH,
    LOW,
    SERIAL,
    Editor,
    batch_edge,
    propose,
)
from evo_sched.problems.job_shop.local_search.waiting import Latest, earliness_left, latest_for
from evo_sched.problems.job_shop.model import NONE, linked
from evo_sched.problems.job_shop.plant.model import (
    ANY_FIXTURE,
    RESOURCE_BITS,
    ActivityList,
    PlantData,
    Records,
    favoured,
)
from evo_sched.problems.job_shop.plant.timing import (
    Tally,
    cost_of,
    empty_tally,
    occupy,
    ready_and_copy,
    reset,
    soonest,
    tallied,
    time_next,
)
from evo_sched.problems.shared.move_penalties import NO_OLD_PLACES, OldPlaces, penalty_for_moves
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.problems.shared.thermostat import Thermostat, cool, heat_of, observe
from evo_sched.runtime.jit import Floats, Ints, floats, inline, ints, kernel, routine, signed, unsigned
from evo_sched.runtime.primitives import copy, sort_by

STEPS_PER_OPERATION = 25
_STEPS_PER_PRICED_OPERATION = 8
_STEPS_PER_MOVE = 150
_UNTIDY_MOVES = 30
"""Accepted between two sortings, which then take about a tenth of the time."""


class Tuning(NamedTuple):
    flow_weight: float
    """A price on every job's completion that only the walk pays. It gives a slope where the objective is flat."""
    overrun: float
    """What the walk pays per tick past the horizon."""
    abort_margin: float
    """How much a move may lose, past its last place, before the rest of the list is no longer timed."""
    shares: Floats
    """Of the kinds of move."""
    guided: float
    """The share of moves that are made on critical paths."""


class Walk(NamedTuple):
    """The list as it was before the move on trial."""

    order: Ints
    choice: Ints
    batch: Ints
    slots: Records
    tallies: Floats
    """By place, before it."""
    states: Ints
    """The resources before every so many places."""
    stride: int
    reached: Ints
    """By operation: the last move that changed when its job is there."""
    starts: Ints
    spare: Ints
    latest: Latest
    waits: bool
    """Whether earliness counts."""


def anneal(
    plant: PlantData,
    objective: ObjectiveWeights,
    listing: ActivityList,
    tuning: Tuning,
    thermostat: Thermostat,
    effort: Effort,
    old_places: OldPlaces = NO_OLD_PLACES,
) -> tuple[ActivityList, int]:
    """Walk with a timed listing, which is changed. Returns the best one seen, untimed, and the moves priced.

    With `old_places`, leaving an old plan has a price too.
    """
    count = len(listing.order)
    resources = len(plant.available)
    best = listing.copy()
    place, wanted, dragged, goal, reached, starts, spare = ints(7, count)
    state = ints(4)
    place[listing.order] = np.arange(count)
    state[SERIAL] = count
    state[CURSOR] = NONE
    editor = Editor(
        place,
        wanted,
        dragged,
        goal,
        state,
        tuning.shares.cumsum() / tuning.shares.sum(),
        tuning.guided,
        bool(old_places.penalty.any()),
    )
    kept = listing.copy()
    stride = max(16, resources // 2)
    states = ints(count // stride + 1, 3, resources)
    tallies = floats(count + 1, len(Tally._fields))
    waiting = latest_for(plant), bool(objective.earliness.any())
    walk = Walk(*kept[:4], tallies, states, stride, reached, starts, spare, *waiting)
    moves = _anneal(plant, objective, listing, editor, walk, best, tuning, thermostat, effort, old_places)
    listing.choice[:] = listing.slots["option"]
    return best, moves


@inline
def _energy(objective: ObjectiveWeights, tuning: Tuning, tally: Tally) -> float:
    return cost_of(objective, tally) + tuning.flow_weight * tally.flow + tuning.overrun * tally.overrun


@inline
def _tally_at(walk: Walk, place: int) -> Tally:
    row = walk.tallies[place]
    return Tally(row[0], row[1], row[2], row[3], row[4], row[5])


@inline
def _note_tally(walk: Walk, place: int, tally: Tally) -> None:
    row = walk.tallies[place]
    row[0], row[1], row[2], row[3], row[4], row[5] = tally


@inline
def _rewind(plant: PlantData, listing: ActivityList, editor: Editor, walk: Walk, place: int) -> None:
    """Leave the resources as they are before this place."""
    row = place // walk.stride
    copy(walk.states[row, 0], listing.free)
    copy(walk.states[row, 1], listing.family)
    copy(walk.states[row, 2], listing.setup_class)
    for operation in listing.order[row * walk.stride : place]:
        occupy(plant, listing, operation)


@inline
def _note_state(listing: ActivityList, walk: Walk, row: int) -> None:
    copy(listing.free, walk.states[row, 0])
    copy(listing.family, walk.states[row, 1])
    copy(listing.setup_class, walk.states[row, 2])


@inline
def _keep(
    plant: PlantData,
    objective: ObjectiveWeights,
    listing: ActivityList,
    editor: Editor,
    walk: Walk,
    low: int,
    timed: int,
) -> None:
    """Make the list the one to come back to. It has changed between these places, and its tallies from there on."""
    _rewind(plant, listing, editor, walk, low)
    tally = _tally_at(walk, low)
    row = low // walk.stride + 1
    for place in range(low, len(listing.order)):
        operation = listing.order[unsigned(place)]
        if place < timed:
            if listing.choice[operation] < 0:
                option = signed(listing.slots[operation].option)
                listing.choice[operation] = option if editor.fixes_choices else favoured(option)
            walk.order[unsigned(place)] = operation
            walk.slots[operation] = listing.slots[operation]
            walk.choice[operation] = listing.choice[operation]
            walk.batch[operation] = listing.batch[operation]
        occupy(plant, listing, operation)
        tally = tallied(plant, objective, listing, operation, tally)
        _note_tally(walk, unsigned(place + 1), tally)
        if place + 1 == row * walk.stride:
            _note_state(listing, walk, row)
            row += 1


@inline
def _take_back(listing: ActivityList, editor: Editor, walk: Walk, low: int, timed: int) -> None:
    for place in range(low, editor.state[HIGH] + 1):
        operation = listing.order[place] = walk.order[place]
        listing.choice[operation] = walk.choice[operation]
        listing.batch[operation] = walk.batch[operation]
        editor.place[operation] = place
    for operation in listing.order[low:timed]:
        listing.slots[operation] = walk.slots[operation]


@routine
def _tidy(plant: PlantData, objective: ObjectiveWeights, listing: ActivityList, editor: Editor, walk: Walk) -> None:
    """Sort the list by start, which keeps rivals near each other. Each choice that is a good one may change again."""
    window: Any = listing.order
    for operation in window:
        slot = listing.slots[operation]
        walk.starts[operation] = slot.start
        listing.choice[operation] = slot.option
        listing.batch[operation] = slot.leader
    sort_by(window, walk.starts, walk.spare)
    _rewind(plant, listing, editor, walk, 0)
    timed = 0
    for place in range(len(listing.order)):
        operation = signed(listing.order[place])
        facts = plant.operations[operation]
        option = listing.choice[operation]
        editor.place[operation] = place
        if not (facts.can_batch or editor.fixes_choices) and facts.end_option - facts.first_option > 1:
            ready = ready_and_copy(plant, listing, operation)[0]
            if soonest(plant, listing, facts, favoured(option), ready)[0] == option:
                listing.choice[operation] = favoured(option)
        if place == timed:
            timed = time_next(plant, listing, place, len(listing.order))
        occupy(plant, listing, operation)
    _keep(plant, objective, listing, editor, walk, 0, len(listing.order))


@inline
def _undisturbed(
    plant: PlantData, listing: ActivityList, walk: Walk, place: int, end: int, disturbed: int, move: int
) -> int:
    """The place after the batch that begins here, if the move has reached neither its jobs nor what it could take."""
    leader = listing.order[unsigned(place)]
    choice = listing.choice[leader]
    facts = plant.operations[leader]
    wants = facts.wants if choice < 0 else plant.options[unsigned(choice)].takes
    if disturbed & wants or walk.reached[leader] == move or listing.slots[leader].leader != leader:
        return NONE
    place += 1
    while facts.can_batch and place < end and listing.slots[listing.order[place]].leader == leader:
        if disturbed & ANY_FIXTURE or walk.reached[listing.order[place]] == move:
            return NONE
        place += 1
    return place


@inline
def _reach_on(plant: PlantData, editor: Editor, walk: Walk, operation: int, move: int) -> int:
    """Mark what waits for the operation. Returns the last place of any."""
    if not plant.operations[operation].is_last:
        walk.reached[unsigned(operation + 1)] = move
        return editor.place[unsigned(operation + 1)]
    reach = NONE
    for later in linked(plant.after, operation):
        walk.reached[later] = move
        reach = max(reach, editor.place[later])
    return reach


@inline
def _try(
    plant: PlantData,
    objective: ObjectiveWeights,
    listing: ActivityList,
    editor: Editor,
    walk: Walk,
    tuning: Tuning,
    low: int,
    room: float,
    move: int,
) -> tuple[float, int]:
    """The move's loss, and the place up to which it was timed.

    The loss is NaN if nothing changes, and may be any value above `room` if it is above that.
    Past the move, only what it disturbs is timed again. Once it disturbs nothing more, its loss in a sum is known.
    """
    _rewind(plant, listing, editor, walk, low)
    tally = _tally_at(walk, low)
    high = editor.state[HIGH]
    is_sum = not objective.maxima
    timed = low
    disturbed = 0
    reach = high
    loss = 0.0
    is_new = False
    has_changed = False
    # Where resources share their bits, one that is as before cannot speak for the others.
    calming = ANY_FIXTURE - 1 if len(plant.available) <= RESOURCE_BITS else 0
    for place in range(low, len(listing.order) + 1):
        if place == timed:
            is_over = place == len(listing.order) or (place > reach and not disturbed and (is_sum or not has_changed))
            if is_over or (place > high and is_new):
                loss = _energy(objective, tuning, tally) - _energy(objective, tuning, _tally_at(walk, unsigned(place)))
                if is_over or loss > room + tuning.abort_margin:
                    break
            timed = (
                _undisturbed(plant, listing, walk, place, len(listing.order), disturbed, move) if place > high else NONE
            )
            is_new = timed == NONE
            if is_new:
                timed = time_next(plant, listing, place, len(listing.order))
        operation = listing.order[unsigned(place)]
        if is_new:
            new, old = listing.slots[operation], walk.slots[operation]
            if new.end != old.end:
                reach = max(reach, _reach_on(plant, editor, walk, operation, move))
            is_same = (
                new.end == old.end and new.option == old.option and new.leader == old.leader and new.copy == old.copy
            )
            # Work without length can change places and keep its times.
            if not is_same or new.start == new.end or new.setup != old.setup or new.setup_cost != old.setup_cost:
                disturbed = disturbed | plant.options[new.option].takes | plant.options[old.option].takes
                has_changed = True
            elif place > high:
                disturbed &= ~(plant.options[new.option].takes & calming)
        occupy(plant, listing, operation)
        tally = tallied(plant, objective, listing, operation, tally)
    return loss if has_changed else np.nan, timed


@inline
def _standing(objective: ObjectiveWeights, tally: Tally, penalty: float) -> tuple[float, float, float]:
    """Whatever fits the horizon and the pins is better than all that does not."""
    return tally.overrun, cost_of(objective, tally) + penalty, tally.flow


@inline
def _penalty(
    plant: PlantData,
    objective: ObjectiveWeights,
    listing: ActivityList,
    editor: Editor,
    walk: Walk,
    old_places: OldPlaces,
) -> float:
    """What only the whole list tells: earliness, or the price of the operations that have left their old places."""
    if walk.waits:
        return earliness_left(plant, objective, listing, walk.latest)
    if not editor.fixes_choices:
        return 0.0
    for operation in range(len(old_places.machine)):
        old_places.machine[operation] = plant.options[listing.slots[operation].option].machine
    return penalty_for_moves(old_places, listing.order, old_places.machine)


@inline
def _record(listing: ActivityList, editor: Editor, best: ActivityList) -> None:
    for place in range(len(listing.order)):
        operation = best.order[place] = listing.order[place]
        best.choice[operation] = listing.slots[operation].option
        best.batch[operation] = listing.slots[operation].leader


@kernel
def _anneal(
    plant: PlantData,
    objective: ObjectiveWeights,
    listing: ActivityList,
    editor: Editor,
    walk: Walk,
    best: ActivityList,
    tuning: Tuning,
    thermostat: Thermostat,
    effort: Effort,
    old_places: OldPlaces,
) -> int:
    count = len(listing.order)
    reset(plant, listing)
    _note_state(listing, walk, 0)
    _note_tally(walk, 0, empty_tally())
    _tidy(plant, objective, listing, editor, walk)
    _record(listing, editor, best)
    penalty = _penalty(plant, objective, listing, editor, walk, old_places)
    dearest = np.inf if walk.waits else 0.0
    for each in old_places.penalty:
        dearest = max(dearest, each)
    least = _standing(objective, _tally_at(walk, count), penalty)
    spent = 0.0
    moves = untidy = 0
    cool(thermostat, effort, spent)
    while goes_on(effort, spent, moves, np.inf if least[0] else least[1]):
        spent += _STEPS_PER_MOVE
        if not propose(plant, objective, listing, editor, effort.rng):
            _take_back(listing, editor, walk, editor.state[LOW], editor.state[LOW])
            continue
        # The batch before may gain or lose a member.
        low = batch_edge(listing, editor, max(editor.state[LOW] - 1, 0), EARLIER)
        room = acceptable_loss(effort.rng, heat_of(thermostat))
        # A move that takes an operation back to its old place may lose that operation's penalty too.
        limit = room + min(penalty, dearest) if heat_of(thermostat) else np.inf
        moves += 1
        loss, timed = _try(plant, objective, listing, editor, walk, tuning, low, limit, moves)
        spent += STEPS_PER_OPERATION * (timed - low)
        new_penalty = penalty
        if loss <= limit and (editor.fixes_choices or walk.waits):
            new_penalty = _penalty(plant, objective, listing, editor, walk, old_places)
            spent += _STEPS_PER_PRICED_OPERATION * count
        loss += new_penalty - penalty
        if loss > 0:
            observe(thermostat, loss, loss <= room)
        if not loss <= room:
            _take_back(listing, editor, walk, low, timed)
            continue
        _keep(plant, objective, listing, editor, walk, low, timed)
        penalty = new_penalty
        untidy += 1
        if _standing(objective, _tally_at(walk, count), penalty) < least:
            least = _standing(objective, _tally_at(walk, count), penalty)
            _record(listing, editor, best)
        if untidy > _UNTIDY_MOVES:
            _tidy(plant, objective, listing, editor, walk)
            cool(thermostat, effort, spent)
            untidy = 0
            spent += 2 * STEPS_PER_OPERATION * count
    return moves
