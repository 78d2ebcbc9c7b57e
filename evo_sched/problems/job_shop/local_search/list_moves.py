"""Moves on the list. An operation drags along what must stay before or after it, so every list is feasible."""

from typing import NamedTuple

from evo_sched.problems.job_shop.model import NONE, linked
from evo_sched.problems.job_shop.plant.model import SOONEST, ActivityList, PlantData
from evo_sched.problems.job_shop.plant.timing import arrival, fit
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.runtime.jit import Floats, Ints, inline, routine, signed, unsigned
from evo_sched.runtime.primitives import Stream, below, uniform

EARLIER, LATER = -1, 1
PASS, SHIFT_JOB, SWAP_JOBS, JOIN_FAMILY, REASSIGN = range(5)
"""The kinds of move."""
_FURTHER = 0.5
"""The chance to pass one more rival, or to look for one more of the family."""
_WHOLE_BATCH = 0.5
_JOINING = 0.8
"""The chance that an operation which moves with its job joins a batch, instead of running alone."""
_LONGEST_WALK = 40
"""Steps of the cursor per move. Where few jobs cost anything, it would otherwise look for long."""
_FRESH_CURSOR = 0.1
"""The chance to start again from another job, so that the paths near the jobs' ends get the most moves."""
_AT_THE_END, _LAST_FEW = 0.5, 5
"""For the makespan, the chance that the cursor starts from one of the last few operations."""
_FAR = 0.2
"""The chance that a job goes far: to a partner anywhere in the list, or nearly as early as it can."""
_LONGEST_LOOK = 400
"""Places. A rival further away has little to do with an operation."""


class Editor(NamedTuple):
    """The work space of the moves."""

    place: Ints
    wanted: Ints
    """By operation: the number of the last carry that had to drag it."""
    dragged: Ints
    goal: Ints
    """By operation: the moment at which a move wants it to start."""
    state: Ints
    shares: Floats
    """The kinds' chances, summed up."""
    guided: float
    """The chance that a move is made on a critical path."""
    fixes_choices: bool
    """If not, an operation may go elsewhere by itself when its pair has become slow for it."""


LOW, HIGH, SERIAL, CURSOR = range(4)
"""The first and last place that a move touched, a number that no batch or carry has had yet, and an operation."""


@inline
def _serial(editor: Editor) -> int:
    editor.state[SERIAL] += 1
    return editor.state[SERIAL]


@inline
def _touch(editor: Editor, one: int, other: int) -> None:
    editor.state[LOW] = min(editor.state[LOW], one, other)
    editor.state[HIGH] = max(editor.state[HIGH], one, other)


@inline
def batch_edge(listing: ActivityList, editor: Editor, place: int, way: int) -> int:
    """The last place this way that has the same batch number."""
    number = listing.batch[listing.order[place]]
    while 0 <= place + way < len(listing.order) and listing.batch[listing.order[place + way]] == number:
        place += way
    return place


@routine
def _carry(plant: PlantData, listing: ActivityList, editor: Editor, rear: int, front: int, goal: int, way: int) -> None:
    """Carry the operations from `rear` to `front` past the one at `goal`. Batches are dragged whole, if at all."""
    order = listing.order
    arcs = plant.before if way == EARLIER else plant.after
    serial = _serial(editor)
    place = rear
    free = rear
    count = 0
    while (goal - place) * way >= 0:
        edge = front if place == rear else batch_edge(listing, editor, place, way)
        is_dragged = place == rear
        for other in range(place, edge + way, way):
            is_dragged |= editor.wanted[order[other]] == serial
        for other in range(place, edge + way, way):
            operation = order[other]
            if is_dragged:
                editor.dragged[count] = operation
                count += 1
                for neighbour in linked(arcs, operation):
                    editor.wanted[neighbour] = serial
            else:
                order[free] = operation
                editor.place[operation] = free
                free += way
        place = edge + way
    for operation in editor.dragged[:count]:
        order[free] = operation
        editor.place[operation] = free
        free += way
    _touch(editor, rear, place - way)


@inline
def _rival(
    plant: PlantData, listing: ActivityList, editor: Editor, place: int, way: int, family: int, rng: Stream
) -> int:
    """The place of a near operation that takes what this one could use, of this family unless that is NONE."""
    operation = listing.order[place]
    found = NONE
    for _ in range(_LONGEST_LOOK):
        place += way
        if not 0 <= place < len(listing.order):
            break
        other = listing.order[unsigned(place)]
        is_rival = plant.operations[operation].wants & plant.options[listing.slots[other].option].takes
        if (
            is_rival
            and listing.batch[other] != listing.batch[operation]
            and (family == NONE or family == plant.operations[other].family)
        ):
            found = place = batch_edge(listing, editor, place, way)
            if uniform(rng) > _FURTHER:
                break
    return found


@inline
def _set_free(plant: PlantData, listing: ActivityList, editor: Editor, operation: int) -> None:
    """Out of its batch, and onto the pair where it ends first."""
    listing.choice[operation] = SOONEST
    listing.batch[operation] = _serial(editor)


@inline
def _option_on(plant: PlantData, operation: int, like: int) -> int:
    """The operation's option with the machine of another option, and if possible with its operator."""
    found = SOONEST
    for number in range(plant.operations[operation].first_option, plant.operations[operation].end_option):
        if plant.options[number].machine == plant.options[like].machine:
            found = number
            if plant.options[number].operator == plant.options[like].operator:
                break
    return found


@inline
def _pass(plant: PlantData, listing: ActivityList, editor: Editor, place: int, way: int, rng: Stream) -> None:
    """An operation, or its whole batch, passes a few rivals."""
    operation = listing.order[place]
    is_batch = plant.operations[operation].can_batch and uniform(rng) < _WHOLE_BATCH
    if way == EARLIER and not is_batch and listing.slots[operation].start == arrival(plant, listing, operation):
        return
    goal = _rival(plant, listing, editor, place, way, NONE, rng)
    if goal == NONE:
        return
    rear = front = place
    if is_batch:
        rear = batch_edge(listing, editor, place, -way)
        front = batch_edge(listing, editor, place, way)
    else:
        _set_free(plant, listing, editor, operation)
    _carry(plant, listing, editor, rear, front, goal, way)


@inline
def _carry_to_moment(
    plant: PlantData, listing: ActivityList, editor: Editor, operation: int, way: int, rng: Stream
) -> None:
    """To where the list reaches the operation's goal in time, or into the first batch of its family from then on."""
    here = goal = editor.place[operation]
    facts = plant.operations[operation]
    moment = editor.goal[operation]
    host = NONE
    joins = facts.can_batch and uniform(rng) < _JOINING
    for place in range(here + way, -1 if way == EARLIER else len(listing.order), way):
        other = listing.order[unsigned(place)]
        if plant.operations[other].job == facts.job:
            continue
        is_past = (listing.slots[other].start - moment) * way >= 0
        if is_past and (way == EARLIER or not joins):
            break
        goal = goal if is_past else place
        option = plant.options[listing.slots[other].option]
        is_rival_batch = joins and option.capacity != NONE and (option.takes & facts.wants) != 0
        is_kin = is_rival_batch and plant.operations[other].family == facts.family
        if is_kin and is_past == (way == LATER) and listing.batch[other] != listing.batch[operation]:
            host = place
            if way == LATER:
                break
    if host != NONE:
        _join(plant, listing, editor, here, here, host)
    elif goal != here and not (joins and way == EARLIER):
        _set_free(plant, listing, editor, operation)
        _carry(plant, listing, editor, here, here, goal, way)


@inline
def _shift_job(plant: PlantData, listing: ActivityList, editor: Editor, place: int, way: int, rng: Stream) -> None:
    """An operation passes a few rivals, and its job's later steps go to the moments at which the job would be there."""
    first = last = signed(listing.order[place])
    ready = arrival(plant, listing, first)
    goal = _rival(plant, listing, editor, place, way, NONE, rng)
    if goal == NONE or (way == EARLIER and listing.slots[first].start == ready):
        return
    moment = max(ready, listing.slots[listing.order[goal]].start + way)
    if way == EARLIER and uniform(rng) < _FAR:
        moment = ready + int((moment - ready) * uniform(rng) ** 3)
    while True:
        option = plant.options[listing.slots[last].option]
        editor.goal[last] = moment
        moment = fit(plant, option, moment, moment, 0, option.time)[2] + plant.operations[last].delay
        if plant.operations[last].is_last:
            break
        if (moment - listing.slots[last + 1].start) * way <= 0:
            break
        last += 1
    for count in range(last - first + 1):
        _carry_to_moment(plant, listing, editor, first + count if way == EARLIER else last - count, way, rng)


@inline
def _is_in_order(plant: PlantData, editor: Editor, operation: int) -> bool:
    for earlier in linked(plant.before, operation):
        if editor.place[earlier] > editor.place[operation]:
            return False
    for later in linked(plant.after, operation):
        if editor.place[later] < editor.place[operation]:
            return False
    return True


@inline
def _swap_jobs(plant: PlantData, listing: ActivityList, editor: Editor, place: int, way: int, rng: Stream) -> bool:
    """Two rivals trade places and batches, and so do their next steps while they are rivals too."""
    one = listing.order[place]
    goal = _partner(plant, listing, editor, place, way, rng)
    if goal == NONE or plant.operations[one].job == plant.operations[listing.order[goal]].job:
        return False
    other = listing.order[goal]
    count = 0
    for _ in range(len(listing.order)):
        a = one + count
        b = other + count
        here, there = editor.place[a], editor.place[b]
        if not plant.operations[a].wants & plant.operations[b].wants:
            break
        listing.order[here] = b
        listing.order[there] = a
        editor.place[a] = there
        editor.place[b] = here
        listing.batch[a], listing.batch[b] = listing.batch[b], listing.batch[a]
        for mover, left in ((a, b), (b, a)):
            is_fixed = plant.operations[mover].can_batch
            listing.choice[mover] = _option_on(plant, mover, listing.slots[left].option) if is_fixed else SOONEST
        _touch(editor, here, there)
        count += 1
        if plant.operations[a].is_last or plant.operations[b].is_last:
            break
    for step in range(count):
        if not (_is_in_order(plant, editor, one + step) and _is_in_order(plant, editor, other + step)):
            return False
    return True


@inline
def _partner(plant: PlantData, listing: ActivityList, editor: Editor, place: int, way: int, rng: Stream) -> int:
    """The place of a rival of the same family, if the operation has one."""
    facts = plant.operations[listing.order[place]]
    if facts.can_batch and uniform(rng) < _FAR:
        goal = below(rng, len(listing.order))
        other = listing.order[goal]
        is_kin = plant.operations[other].family == facts.family and plant.operations[other].wants & facts.wants
        return goal if is_kin and listing.batch[other] != listing.batch[listing.order[place]] else NONE
    goal = _rival(plant, listing, editor, place, way, facts.family, rng)
    if goal == NONE:
        return NONE
    return goal - way * below(rng, abs(goal - batch_edge(listing, editor, goal, -way)) + 1)


@inline
def _join(plant: PlantData, listing: ActivityList, editor: Editor, rear: int, front: int, goal: int) -> None:
    """The operations from `rear` to `front` go next to the one at `goal`: to share its setup, or its batch."""
    host = listing.order[goal]
    way = LATER if goal > front else EARLIER
    count = abs(front - rear) + 1
    option = listing.slots[host].option
    goal = batch_edge(listing, editor, goal, -way) - way
    _carry(plant, listing, editor, rear, front, goal, way)
    shares_batch = plant.options[option].capacity != NONE
    for guest in editor.dragged[:count]:
        listing.choice[guest] = _option_on(plant, guest, option) if shares_batch else SOONEST
        listing.batch[guest] = listing.batch[host] if shares_batch else _serial(editor)


@inline
def _join_family(plant: PlantData, listing: ActivityList, editor: Editor, place: int, way: int, rng: Stream) -> None:
    """An operation, or its whole batch, joins a rival of its family."""
    goal = _partner(plant, listing, editor, place, way, rng)
    rear = place
    front = place
    if goal == NONE:
        return
    if plant.operations[listing.order[place]].can_batch and uniform(rng) < _WHOLE_BATCH / 2:
        way = LATER if goal > place else EARLIER
        rear = batch_edge(listing, editor, place, -way)
        front = batch_edge(listing, editor, place, way)
    _join(plant, listing, editor, rear, front, goal)


@inline
def _reassign(plant: PlantData, listing: ActivityList, editor: Editor, place: int, rng: Stream) -> None:
    """Another pair for an operation or its whole batch, or a batch is cut in two here."""
    operation = listing.order[place]
    facts = plant.operations[operation]
    last = batch_edge(listing, editor, place, LATER)
    option = facts.first_option + below(rng, facts.end_option - facts.first_option)
    if facts.can_batch and uniform(rng) < _WHOLE_BATCH:
        place = batch_edge(listing, editor, place, EARLIER)
    if option == listing.slots[operation].option and listing.slots[operation].leader == listing.order[place]:
        return
    number = _serial(editor)
    for member in listing.order[place : last + 1]:
        listing.choice[member] = _option_on(plant, member, option)
        listing.batch[member] = number
    _touch(editor, place, last)


@inline
def _blocker(plant: PlantData, listing: ActivityList, editor: Editor, operation: int) -> int:
    """The operation before this one on its resources, if that made its job wait. Otherwise NONE."""
    slot = listing.slots[operation]
    ready = arrival(plant, listing, operation)
    takes = plant.options[slot.option].takes
    for place in range(editor.place[slot.leader] - 1, -1, -1) if slot.start > ready else range(0, 0, -1):
        other = listing.slots[listing.order[unsigned(place)]]
        if plant.options[other.option].takes & takes:
            return signed(listing.order[place]) if other.end + listing.slots[slot.leader].setup > ready else NONE
    return NONE


@inline
def _on_critical_path(
    plant: PlantData, objective: ObjectiveWeights, listing: ActivityList, editor: Editor, rng: Stream
) -> tuple[int, int]:
    """A place and a way to move, or NONE. A cursor walks back from a job that costs something, from wait to wait."""
    cursor = editor.state[CURSOR]
    for _ in range(_LONGEST_WALK):
        if cursor == NONE:
            cursor = signed(listing.order[below(rng, len(listing.order))])
            facts = plant.operations[cursor]
            is_dear = objective.completion[facts.job] or listing.slots[cursor].end > objective.due[facts.job]
            if objective.makespan and uniform(rng) < _AT_THE_END:
                cursor = signed(listing.order[len(listing.order) - 1 - below(rng, min(len(listing.order), _LAST_FEW))])
            elif not (facts.is_priced and (is_dear or objective.maxima > objective.makespan)):
                cursor = NONE
            continue
        blocker = _blocker(plant, listing, editor, cursor)
        if blocker != NONE:
            onward = blocker if uniform(rng) < 0.5 else _awaited(plant, listing, cursor)
            editor.state[CURSOR] = NONE if uniform(rng) < _FRESH_CURSOR else onward
            return (editor.place[cursor], EARLIER) if uniform(rng) < 0.5 else (editor.place[blocker], LATER)
        cursor = _awaited(plant, listing, cursor)
    editor.state[CURSOR] = cursor
    return NONE, EARLIER


@inline
def _awaited(plant: PlantData, listing: ActivityList, operation: int) -> int:
    """The step before, or the part that ends last, or NONE."""
    found = NONE
    for earlier in linked(plant.before, operation):
        if found == NONE or listing.slots[earlier].end > listing.slots[found].end:
            found = earlier
    return found


@inline
def propose(plant: PlantData, objective: ObjectiveWeights, listing: ActivityList, editor: Editor, rng: Stream) -> bool:
    """Make a random move, and note the places that it touched. False if it must be taken back untried."""
    editor.state[LOW] = len(listing.order)
    editor.state[HIGH] = NONE
    place = NONE
    way = EARLIER
    draw = uniform(rng)
    if uniform(rng) < editor.guided:
        place, way = _on_critical_path(plant, objective, listing, editor, rng)
    if place == NONE:
        place = below(rng, len(listing.order))
        way = EARLIER if uniform(rng) < 0.5 else LATER
    if draw < editor.shares[PASS]:
        _pass(plant, listing, editor, place, way, rng)
    elif draw < editor.shares[SHIFT_JOB]:
        _shift_job(plant, listing, editor, place, way, rng)
    elif draw < editor.shares[SWAP_JOBS]:
        return _swap_jobs(plant, listing, editor, place, way, rng)
    elif draw < editor.shares[JOIN_FAMILY]:
        _join_family(plant, listing, editor, place, way, rng)
    else:
        _reassign(plant, listing, editor, place, rng)
    return editor.state[HIGH] != NONE
