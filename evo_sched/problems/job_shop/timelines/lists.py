"""The lists of one shop under one objective: from genomes and schedules, and to boards and costs."""

import numpy as np

from evo_sched.calendars.ticks import micro
from evo_sched.model.decoder import Genome, Pass, through
from evo_sched.model.schedule import Schedule
from evo_sched.problems.job_shop.plant.model import SOONEST, Records
from evo_sched.problems.job_shop.timelines import genomes
from evo_sched.problems.job_shop.timelines.board import Board
from evo_sched.problems.job_shop.timelines.data import Choices, choices_for
from evo_sched.problems.job_shop.timelines.model import TimelineModel
from evo_sched.problems.shared.jobs import numbered
from evo_sched.problems.shared.move_penalties import NO_OLD_PLACES, OldPlaces
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.runtime.jit import Floats, Ints, ints

_ROUNDS_OF_FLOORS = 4


class Lists:
    def __init__(
        self, model: TimelineModel, objective: ObjectiveWeights, old_places: OldPlaces = NO_OLD_PLACES
    ) -> None:
        self.model = model
        self.objective = objective
        self.shop = model.shop
        if len(old_places.pin):
            self.shop = self.shop._replace(steps=self.shop.steps.copy())
            self.shop.steps["pin"] = old_places.pin
        self.genes = genomes.Genes.of(model, objective)
        self.empty = model.empty_board(objective)
        self._old_places = old_places

    def pricer(self) -> genomes.Pricer:
        count = len(self.shop.steps)
        return genomes.Pricer(self.objective, self._old_places.copy(), self.empty, ints(count, 3), ints(count))

    def pricing(self) -> Pass:
        """Its last two parts are the choices and the board of the genome that it has priced last."""
        space = genomes.sorter_for(self.genes), choices_for(self.genes.by_depth), self.empty.copy()
        return Pass(genomes.price_rows, (self.shop, self.genes, self.pricer(), *space))

    def cost(self, genome: Genome) -> float:
        return float(through([self.pricing()], genome[None])[0])

    def decoded(self, genome: Genome) -> tuple[Choices, Board]:
        pricing = self.pricing()
        through([pricing], genome[None])
        return pricing.work[-2], pricing.work[-1]

    def genome(self, choices: Choices) -> Genome:
        return genomes.genome_of(self.shop, self.genes, choices)

    def by_ranks(self, ranks: Floats | Ints) -> Choices:
        return genomes.choices_by(self.shop, self.genes, ranks)

    def as_it_lies(self, slots: Records) -> Genome:
        """The genome with every end as a floor."""
        count = len(self.shop.steps)
        ranks = np.zeros(count)
        planned = self.model.by_start(slots)
        ranks[planned] = np.arange(1, len(planned) + 1)
        choices = self.by_ranks(ranks)
        choices.option[:] = slots["option"][:count]
        choices.floor[:] = slots["end"][:count]
        return self.genome(choices)

    def encoded(self, schedule: Schedule, ends: Ints | None = None) -> Genome:
        """With as few floors as it takes to do as well. What the schedule lacks comes as soon as it may.

        `ends` take the place of the rows' own, where those only tell an order.
        """
        choices, own_ends = self._choices_in(schedule)
        ends = own_ends if ends is None else ends
        found = [self.genome(choices)]
        for _ in range(_ROUNDS_OF_FLOORS):
            is_early = self.decoded(found[-1])[1].slots["end"][: len(ends)] < ends
            if not is_early.any():
                break
            choices.floor[is_early] = ends[is_early]
            found.append(self.genome(choices))
        return min([*found, self.genome(choices._replace(floor=ends))], key=self.cost)

    def _choices_in(self, schedule: Schedule) -> tuple[Choices, Ints]:
        model = self.model
        number = numbered(model.keys)
        ranks = np.zeros(len(number))
        options = np.full(len(number), SOONEST)
        ends = np.zeros(len(number), np.int64)
        rows = [(row, number[key]) for row in schedule if (key := (row["job"], row["step"])) in number]
        for row, operation in rows:
            options[operation] = model.option_in(row, operation)
            ends[operation] = micro(row["end"]) // model.tick
        facts = self.shop.options[options]
        # A batch is led by a member with its length, its operator and its setup.
        lead = [
            tuple(-facts[name][operation] for name in ("time", "operator", "setup_time"))
            if facts["capacity"][operation] >= 0
            else ()
            for _, operation in rows
        ]
        by_start = sorted(
            range(len(rows)), key=lambda place: (rows[place][0]["start"], rows[place][0]["end"], lead[place])
        )
        ranks[[rows[place][1] for place in by_start]] = np.arange(1, len(rows) + 1)
        choices = self.by_ranks(ranks)
        choices.option[:] = options
        return choices, ends
