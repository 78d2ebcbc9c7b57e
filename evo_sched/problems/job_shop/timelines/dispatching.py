"""The non-delay dispatcher on timelines. Of the units that can begin first, the rule chooses by their first steps."""

from typing import Any, NamedTuple

import numpy as np

from evo_sched.problems.job_shop.dispatching.priorities import first_by_rule
from evo_sched.problems.job_shop.dispatching.priority_data import PriorityData, Queue, priority_data_of, queue_for
from evo_sched.problems.job_shop.dispatching.terms import program_of
from evo_sched.problems.job_shop.model import NONE, ProblemData, Timetable, model_of, timetable_for
from evo_sched.problems.job_shop.plant.dispatching import Rule
from evo_sched.problems.job_shop.plant.model import RESOURCE_BITS
from evo_sched.problems.job_shop.timelines.board import Board
from evo_sched.problems.job_shop.timelines.data import Choices, Shop, choices_for, steps_after
from evo_sched.problems.job_shop.timelines.genomes import Genes
from evo_sched.problems.job_shop.timelines.model import TimelineModel
from evo_sched.problems.job_shop.timelines.placing import place_unit, take_off
from evo_sched.problems.job_shop.timelines.relaxation import relaxation_of
from evo_sched.runtime.jit import Ints, deep_inline, ints, kernel, own
from evo_sched.runtime.primitives import NEVER, StopFlag, sort_nearly_sorted, stopped


class Workspace(NamedTuple):
    """The rules know a unit by the chain of its first step, which is a job of the relaxation."""

    queue: Queue
    table: Timetable
    missing: Ints
    """By unit: the steps of other units that come first and are not placed."""
    waiting: Ints
    is_stale: Ints
    wants: Ints
    """These two by chain. A stale claim is only a lower bound."""
    pushed: Ints


@deep_inline
def _list_unit(genes: Genes, unit: int, order: Ints, place: int) -> int:
    for operation in genes.by_depth[genes.first_member[unit] : genes.first_member[unit + 1]]:
        order[place] = operation
        place += 1
    return place


@deep_inline
def _admit(shop: Shop, genes: Genes, data: ProblemData, space: Workspace, unit: int, waiting: int) -> int:
    first = genes.by_depth[genes.first_member[unit]]
    chain = data.job[first]
    space.waiting[waiting] = chain
    space.table.upcoming[chain] = first
    space.queue.claim[chain] = shop.steps[first].release if shop.steps[first].ended == NONE else -1
    space.is_stale[chain] = True
    space.wants[chain] = 0
    for operation in genes.by_depth[genes.first_member[unit] : genes.first_member[unit + 1]]:
        step = shop.steps[operation]
        space.wants[chain] |= step.wants if step.first_need == step.end_need else -1
    return waiting + 1


@deep_inline
def _note_claim(shop: Shop, board: Board, data: ProblemData, space: Workspace, chain: int) -> None:
    """What has started comes first, and then what it waits for to leave its machine."""
    operation = space.table.upcoming[chain]
    step = shop.steps[operation]
    slot = board.slots[operation]
    is_awaited = step.ended != NONE
    for earlier in shop.links[step.first_before : step.first_after]:
        is_awaited |= step.is_tied and shop.steps[earlier].ended != NONE
    space.queue.claim[chain] = -1 if is_awaited else max(slot.ready, slot.begin)
    space.queue.option[chain] = slot.option
    space.queue.machine[chain] = data.machine[slot.option]
    space.queue.setup[chain] = slot.setup
    space.table.ready[chain] = slot.ready
    space.is_stale[chain] = False


@kernel
def _dispatch(
    shop: Shop,
    genes: Genes,
    data: ProblemData,
    facts: PriorityData,
    rule: int,
    space: Workspace,
    board: Board,
    choices: Choices,
    stop: StopFlag,
) -> bool:
    """Returns whether it got to the end."""
    order = choices.order
    claim = space.queue.claim
    place = waiting = 0
    for unit, missing in enumerate(space.missing):
        waiting = waiting if missing else _admit(shop, genes, data, space, unit, waiting)
    while waiting and not stopped(stop):
        now = NEVER
        for chain in space.waiting[:waiting]:
            now = now if space.is_stale[chain] else min(now, claim[chain])
        for chain in space.waiting[:waiting]:
            if space.is_stale[chain] and claim[chain] <= now:
                end = _list_unit(genes, shop.steps[space.table.upcoming[chain]].unit, order, place)
                place_unit(shop, board, choices, space.pushed, place, end, 0)
                _note_claim(shop, board, data, space, chain)
                take_off(shop, board, order, place, end)
                now = min(now, claim[chain])
        rivals = 0
        for chain in space.waiting[:waiting]:
            space.queue.rivals[rivals] = chain
            rivals += claim[chain] == now
        sort_nearly_sorted(space.queue.rivals[:rivals], data.first_operation)
        chosen = first_by_rule(rule, data, facts, space.table, space.queue, space.queue.rivals[:rivals])
        unit = shop.steps[space.table.upcoming[chosen]].unit
        end = _list_unit(genes, unit, order, place)
        place_unit(shop, board, choices, space.pushed, place, end, 0)
        taken = kept = 0
        for operation in order[place:end]:
            slot = board.slots[operation]
            taken |= shop.options[slot.option].takes | 1 << RESOURCE_BITS
            space.table.free[data.machine[slot.option]] = slot.end
            space.table.upcoming[data.job[operation]] = operation + 1
        for chain in space.waiting[:waiting]:
            space.is_stale[chain] |= space.wants[chain] & taken != 0
            space.waiting[kept] = chain
            kept += chain != chosen
        waiting = kept
        for operation in order[place:end]:
            for follower in steps_after(shop, shop.steps[operation]):
                later = shop.steps[follower].unit
                space.missing[later] -= later != unit
                if later != unit and not space.missing[later]:
                    waiting = _admit(shop, genes, data, space, later, waiting)
        place = end
    return place == len(order)


def by_rule(
    model: TimelineModel, genes: Genes, board: Board, rule: Rule, stop: StopFlag, **constants: Any
) -> Choices | None:
    """On an empty board, which it fills. None if it is stopped."""
    relaxed = model_of(relaxation_of(model).instance)
    data = relaxed.data
    unit = model.shop.steps["unit"]
    outside = [
        unit[later]
        for later, listed in enumerate(model.instance.before)
        for other in listed
        if unit[other] != unit[later]
    ]
    missing = own(np.bincount(np.array(outside, int), minlength=len(genes.first_member) - 1))
    table = timetable_for(data)
    table.ready[:] = NEVER
    table.upcoming[:] = data.first_operation[:-1]
    waiting, is_stale, wants = ints(3, len(data.release))
    space = Workspace(queue_for(data), table, missing, waiting, is_stale, wants, ints(len(unit), 3))
    if rule.formula:
        constants["program"] = program_of(relaxed, rule.formula)
    choices = choices_for(genes.by_depth)
    facts = priority_data_of(relaxed)._replace(**constants)
    return choices if _dispatch(model.shop, genes, data, facts, rule.number, space, board, choices, stop) else None
