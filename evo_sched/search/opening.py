"""Running a problem's constructive heuristics: to seed the default search, or as methods of their own."""

import numpy as np

from evo_sched.errors import InputError
from evo_sched.model.construction import BuildBudget, Construction
from evo_sched.model.params import Params
from evo_sched.search.local import COUNTED_EFFORT
from evo_sched.search.members import Population
from evo_sched.search.run import Run


def open_with_construction(run: Run) -> None:
    construction = next((each for each in run.decoder.constructions.values() if each.share), None)
    # What a construction prices on its way is not counted.
    if construction is not None and run.most_evaluations is None:
        _construct(run, construction, construction.share)
        run.notes["cooled"] = construction.cooled


class ConstructionAlone:
    """With the whole budget, and never worse than the rules or a given start."""

    def __init__(self, name: str, run: Run, params: Params) -> None:
        if name not in run.decoder.constructions:
            raise InputError(f"{name} does not fit this instance and objective. `evo-sched list` says what it is for.")
        if run.most_evaluations is not None:
            raise InputError(f"{name} does not count its evaluations. Give it a time limit or generations.")
        self._run = run
        self._construction = run.decoder.constructions[name]

    def first(self, rng: np.random.Generator) -> Population:
        _construct(self._run, self._construction, 1.0)
        return self._run.evaluate(self._run.best[None])

    def next(self, population: Population, rng: np.random.Generator) -> Population:
        self._run.clock.halt("done")
        return population


def _construct(run: Run, construction: Construction, share: float) -> None:
    """What is built joins the run's starts."""
    run.seeds()
    if run.best_cost <= run.target:
        return
    whole = run.clock.remaining if run.generations is None else COUNTED_EFFORT * (run.generations + 1)
    built = [run.best]
    seconds = share * max(whole, 0)
    budget = BuildBudget(seconds, run.clock.elapsed + seconds, run.counted, run.clock, run.workers, run.seed)
    for genome in construction.build(budget):
        if genome is not None:
            built = [*built[1 - construction.kept :], genome]
            run.evaluate(np.array([genome]))
        # A counted run that was saved here would not go on exactly as an unbroken one.
        if not run.counted:
            run.pulse()
    run.starts = [*run.starts, run.best, *built]
