"""Random keys to choices and back, and the pricing of whole lists."""

from typing import NamedTuple

import numpy as np

from evo_sched.encodings.random_keys import keys_for
from evo_sched.model.decoder import Genome
from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.model import SOONEST
from evo_sched.problems.job_shop.timelines.board import EXCESS, Board, copy_board
from evo_sched.problems.job_shop.timelines.data import TIGHT, Choices, Shop, choices_for, steps_before
from evo_sched.problems.job_shop.timelines.model import TimelineModel
from evo_sched.problems.job_shop.timelines.placing import cost_of, place_next
from evo_sched.problems.shared.move_penalties import OldPlaces, penalty_for_moves
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.runtime.jit import Floats, Ints, deep_inline, deep_routine, floats, ints, kernel, signed
from evo_sched.runtime.primitives import fill, sort_by, sort_nearly_sorted

INFEASIBLE = 1e18
"""Times the ticks past all limits, and one: the cost of a list that breaks any."""
_FLOORS = 2.0**-10
"""The width of the keys from one half on that name a floor. A random key seldom does."""
_MOST_SPAN = 1 << 42


class Genes(NamedTuple):
    """A genome has a key for every operation's place, then keys for options, floors and waits.

    An option's key below one half leaves it to the one that ends first. A floor's key below one half is the usual
    floor: the due date, where earliness counts. A wait's key is TIGHT in its first quarter, and grows in its last.
    """

    flexible: Ints
    waiting: Ints
    usual_floor: Ints
    by_depth: Ints
    first_member: Ints
    """By unit: its place in `by_depth`."""
    span: int
    longest_wait: int

    @classmethod
    def of(cls, model: TimelineModel, objective: ObjectiveWeights) -> "Genes":
        steps = model.shop.steps
        times = model.shop.options["time"]
        usual_floor = np.zeros(len(steps), np.int64)
        by_end = np.argsort(model.least_ends, kind="stable")
        lasts = {
            int(steps["order"][n]): n for n in by_end.tolist() if steps["is_last"][n] and steps["ended"][n] == NONE
        }
        for order, number in lasts.items():
            usual_floor[number] = max(objective.due[order], 0) if objective.earliness[order] else 0
        longest = max(map(abs, model.instance.moments)) // model.tick + 16 * int(times.sum() + steps["delay"].sum() + 1)
        return cls(
            np.flatnonzero(steps["end_option"] - steps["first_option"] > 1),
            np.flatnonzero(steps["can_batch"] | steps["hold"]),
            usual_floor,
            model.by_depth,
            np.append(0, np.bincount(steps["unit"]).cumsum()),
            min(1 << longest.bit_length(), _MOST_SPAN),
            1 << int(times.max()).bit_length(),
        )

    @property
    def length(self) -> int:
        return 2 * len(self.by_depth) + len(self.flexible) + len(self.waiting)


def genome_of(shop: Shop, genes: Genes, choices: Choices) -> Genome:
    flexible = shop.steps[genes.flexible]
    option = choices.option[genes.flexible]
    share = (option - flexible["first_option"] + 0.5) / (flexible["end_option"] - flexible["first_option"])
    floors = 0.5 + _FLOORS * (choices.floor.clip(0, genes.span - 1) + 0.5) / genes.span
    floors = np.select([choices.floor == genes.usual_floor, choices.floor == 0], [0.25, 0.75], floors)
    wait = choices.wait[genes.waiting].clip(TIGHT, genes.longest_wait - 1)
    waits = np.select([wait == TIGHT, wait == 0], [0.125, 0.5], 0.75 + (wait + 0.5) / genes.longest_wait / 4)
    return np.concatenate([keys_for(choices.order), np.where(option < 0, 0.25, 0.5 + share / 2), floors, waits])


class Sorter(NamedTuple):
    """Work space."""

    ranks: Floats
    unit_ranks: Floats
    units: Ints
    spare: Ints


def sorter_for(genes: Genes) -> Sorter:
    units = len(genes.first_member) - 1
    return Sorter(floats(len(genes.by_depth)), floats(units), ints(units), ints(units))


@deep_routine
def order_by_ranks(shop: Shop, genes: Genes, sorter: Sorter, order: Ints) -> None:
    """A rank is raised to those that come first, and a unit has that of its first member."""
    ranks = sorter.ranks
    for unit in range(len(sorter.units)):
        sorter.units[unit] = unit
        least = np.inf
        needed = -np.inf
        for operation in genes.by_depth[genes.first_member[unit] : genes.first_member[unit + 1]]:
            for earlier in steps_before(shop, shop.steps[operation]):
                ranks[operation] = max(
                    ranks[operation], ranks[earlier] if shop.steps[earlier].unit == unit else -np.inf
                )
                needed = max(
                    needed, sorter.unit_ranks[shop.steps[earlier].unit] if shop.steps[earlier].unit != unit else needed
                )
            least = min(least, ranks[operation])
        sorter.unit_ranks[unit] = max(least, needed)
    sort_by(sorter.units, sorter.unit_ranks, sorter.spare)
    place = 0
    for unit in sorter.units:
        first = place
        for member in range(genes.first_member[unit], genes.first_member[unit + 1]):
            order[place] = genes.by_depth[member]
            place += 1
        sort_nearly_sorted(order[first:place], ranks)


@kernel
def _order_by(shop: Shop, genes: Genes, sorter: Sorter, order: Ints) -> None:
    order_by_ranks(shop, genes, sorter, order)


def choices_by(shop: Shop, genes: Genes, ranks: Floats | Ints) -> Choices:
    """With the usual floors, and every option left open."""
    sorter = sorter_for(genes)
    sorter.ranks[:] = ranks
    choices = choices_for(genes.by_depth)
    choices.floor[:] = genes.usual_floor
    _order_by(shop, genes, sorter, choices.order)
    return choices


@deep_inline
def _decode(shop: Shop, genes: Genes, keys: Floats, sorter: Sorter, choices: Choices) -> None:
    """The keys of a chain of steps go to them in rising order."""
    count = len(choices.order)
    for operation in range(count):
        place = operation
        while _is_chained(shop, place) and sorter.ranks[place - 1] > keys[operation]:
            sorter.ranks[place] = sorter.ranks[place - 1]
            place -= 1
        sorter.ranks[place] = keys[operation]
    order_by_ranks(shop, genes, sorter, choices.order)
    fill(choices.option, SOONEST)
    for gene, operation in enumerate(genes.flexible):
        step = shop.steps[operation]
        key = keys[count + gene]
        if key >= 0.5:
            choices.option[operation] = step.first_option + int((2 * key - 1) * (step.end_option - step.first_option))
    for operation in range(count):
        key = keys[count + len(genes.flexible) + operation]
        named = int((key - 0.5) / _FLOORS * genes.span) if key < 0.5 + _FLOORS else 0
        choices.floor[operation] = genes.usual_floor[operation] if key < 0.5 else named
    for gene, operation in enumerate(genes.waiting):
        key = keys[2 * count + len(genes.flexible) + gene]
        wait = int(max(4 * key - 3, 0) * genes.longest_wait) * shop.steps[operation].can_batch
        choices.wait[operation] = TIGHT if key < 0.25 and shop.steps[operation].hold else wait


@deep_inline
def _is_chained(shop: Shop, operation: int) -> bool:
    step = shop.steps[operation]
    return step.first_after - step.first_before == 1 and shop.links[step.first_before] == operation - 1


class Pricer(NamedTuple):
    """With its work space, and so for one thread."""

    objective: ObjectiveWeights
    old_places: OldPlaces
    empty: Board
    pushed: Ints
    on_machines: Ints


@deep_routine
def price_of_moves(shop: Shop, old_places: OldPlaces, board: Board, listed: Ints) -> float:
    count = 0
    for anchor in range(len(shop.steps), len(board.slots)):
        leader = board.slots[anchor].after
        while leader != anchor:
            member = signed(leader)
            while member != NONE:
                listed[count] = member
                old_places.machine[member] = anchor - len(shop.steps)
                count += 1
                member = board.slots[member].next_member
            leader = board.slots[leader].after
    return penalty_for_moves(old_places, listed[:count], old_places.machine)


@kernel
def price_rows(
    genomes: Floats,
    costs: Floats,
    shop: Shop,
    genes: Genes,
    pricer: Pricer,
    sorter: Sorter,
    choices: Choices,
    board: Board,
) -> None:
    """It leaves the choices and the board as those of the last row."""
    for row in range(len(genomes)):
        _decode(shop, genes, genomes[row], sorter, choices)
        copy_board(shop, pricer.empty, board)
        place = 0
        while place < len(choices.order):
            place = place_next(shop, pricer.objective, board, choices, pricer.pushed, place)
        costs[row] = cost_of(pricer.objective, board)
        if len(pricer.old_places.penalty):
            costs[row] += price_of_moves(shop, pricer.old_places, board, pricer.on_machines)
        if board.totals[EXCESS]:
            costs[row] = INFEASIBLE * (1 + board.totals[EXCESS])
