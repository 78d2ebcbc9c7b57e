"""Some operations of a shop as a shop of their own, which begins where the fixed work leaves jobs and resources."""

from typing import NamedTuple

import numpy as np

from evo_sched.problems.job_shop.local_search.graph import Decisions
from evo_sched.problems.job_shop.model import NONE, Arcs
from evo_sched.problems.job_shop.plant.model import ActivityList, PlantData
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.runtime.jit import Ints


class Window(NamedTuple):
    plant: PlantData
    objective: ObjectiveWeights
    jobs: Ints
    operations: Ints
    options: Ints
    """These three are the whole shop's numbers for the window's own."""

    def narrowed(self, order: Ints, listing: ActivityList) -> Decisions:
        """The whole shop's decisions on these operations, in the window's numbers. They are still to be timed."""
        option = np.searchsorted(self.options, listing.choice[self.operations])
        batch = listing.batch[self.operations]
        return Decisions(np.searchsorted(self.operations, order), option, np.full(len(batch), NONE), batch)


def window_of(plant: PlantData, objective: ObjectiveWeights, fixed: ActivityList, operations: Ints) -> Window:
    """The list is timed up to its fixed places. The operations are all that is left of their jobs."""
    own = plant.operations[operations]
    jobs, firsts, own["job"] = np.unique(own["job"], return_index=True, return_inverse=True)
    own["is_first"][firsts] = True
    choices = own["end_option"] - own["first_option"]
    first_option = choices.cumsum() - choices
    options = np.arange(choices.sum()) + np.repeat(own["first_option"] - first_option, choices)
    own["first_option"] = first_option
    own["end_option"] = first_option + choices

    counts = np.diff(plant.before.first)[operations]
    waiting = np.repeat(np.arange(len(own)), counts)
    awaited = plant.before.other[
        np.arange(len(waiting)) + (plant.before.first[operations] - counts.cumsum() + counts)[waiting]
    ]
    is_inside = np.isin(awaited, operations)
    over = fixed.slots["end"][awaited] + plant.operations["delay"][awaited]
    np.maximum.at(own["release"], waiting[~is_inside], over[~is_inside])
    first = np.append(0, np.bincount(waiting[is_inside], minlength=len(own)).cumsum())
    before = Arcs(first, np.searchsorted(operations, awaited[is_inside]))

    machines = len(plant.first_family)
    part = plant._replace(
        operations=own,
        options=plant.options[options],
        before=before,
        after=before.reversed(),
        available=fixed.free.copy(),
        first_family=fixed.family[:machines].copy(),
        first_class=fixed.setup_class[:machines].copy(),
    )
    return Window(
        part,
        objective.of_jobs(jobs),
        jobs,
        operations,
        options,
    )
