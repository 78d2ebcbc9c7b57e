"""What a user's algorithm is given: a decoder that counts, keeps the best, and ends the function with the budget."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from evo_sched.errors import InputError
from evo_sched.framework.open_decoder import OpenDecoder, Subject
from evo_sched.model.decoder import Decoder, Genome, Genomes, with_item_at_each_place
from evo_sched.runtime.jit import Floats, Ints
from evo_sched.search.members import Population
from evo_sched.search.run import BudgetSpent, Run

if TYPE_CHECKING:
    from evo_sched.framework.compiled_cost import Ledger

_REPORT_GROWTH, _SECONDS_BETWEEN_REPORTS = 0.02, 0.1
_MOST_CALLS_UNLOOKED = 100_000


class Search(OpenDecoder):
    """The first argument of an `algorithm`: an `OpenDecoder` under a budget.

    `rng` is the run's generator. `running` is true while there is budget left, and each look at it ends a generation.
    `progress` is the share of the budget that is spent. A call that the budget has no room for ends the algorithm.
    """

    _usual_seed = None

    def __init__(self, subject: Subject, run: Run, rng: np.random.Generator) -> None:
        super().__init__(subject, run.decoder)
        self._run = run
        self._rng = rng
        self._ledger: Ledger | None = None
        self._looked_at: int | None = None
        self._calls_unlooked = 0
        self._reported = 0, 0.0

    @property
    def rng(self) -> np.random.Generator:
        return self._rng

    @property
    def running(self) -> bool:
        run = self._run
        self._take_ledger()
        if self._looked_at not in (None, run.evaluations) and not run.clock.reason:
            run.generation += 1
            run.pulse()
        self._looked_at = run.evaluations
        self._calls_unlooked = 0
        return not (run.hall and run.is_finished())

    @property
    def progress(self) -> float:
        self._take_ledger()
        return min(self._run.progress, 1.0)

    def _generator(self, rng: np.random.Generator | int | None) -> np.random.Generator:
        return self._rng if rng is None else np.random.default_rng(rng)

    def _seeds(self) -> list[Genome]:
        return [*self._run.starts, *self._decoder.seeds()]

    def _priced(self, genomes: Genomes) -> Floats:
        with self._spending():
            costs = self._run.evaluate(genomes).costs
        if len(costs) < len(genomes):
            raise BudgetSpent
        return costs

    def _inserted(self, partial: Ints, item: int) -> Floats:
        run = self._run
        places = len(partial) + 1
        is_whole = places == self.encoding.length
        if places > run.evaluations_left:
            # What is left goes to whole orders, since no part of one could be the answer.
            orders = with_item_at_each_place(partial, item)
            missing = np.setdiff1d(np.arange(self.encoding.length), orders[0])
            self._priced(np.hstack([orders, np.tile(missing, (places, 1))]))
        with self._spending():
            costs = self._decoder.insertions(partial, item)
            run.evaluations += places
            if is_whole and (costs.ndim > 1 or costs.min() < run.best_cost):
                run.offer(Population(with_item_at_each_place(partial, item), costs))
        return costs

    def _improved(self, guide: Decoder, genome: Genome, quota: int, rng: np.random.Generator) -> Genome:
        run = self._run
        with self._spending():
            is_own = guide is run.decoder
            room = int(min(quota, run.evaluations_left)) - (not is_own)
            if room < 1:
                return run.evaluate(genome[None]).genomes[0].copy()
            found = self._descend(guide, genome, room, rng, run.clock.stop, run.target if is_own else -math.inf)
            run.evaluations += found.evaluations
            if is_own:
                run.offer(Population(found.best[None], np.array([found.cost])))
            else:
                run.evaluate(found.best[None])
        return found.best

    @cached_property
    def _cost(self) -> Any:
        from evo_sched.framework.compiled_cost import Ledger, compiled_cost

        self._ledger = Ledger.of(self.encoding.length, self._run.clock.stop)
        return compiled_cost(self._decoder, self._one_value, self._is_for_fronts, self._ledger)

    @contextmanager
    def _spending(self) -> Iterator[None]:
        run = self._run
        self._take_ledger()
        if run.evaluations_left < 1 or (run.clock.stop[0] and run.hall):
            raise BudgetSpent
        self._calls_unlooked += 1
        if self._calls_unlooked > _MOST_CALLS_UNLOOKED and run.most_evaluations is None and run.clock.limit == math.inf:
            raise InputError("The algorithm never looks at search.running, so generations cannot end it.")
        yield
        self._report()
        self._open_ledger()

    def _report(self) -> None:
        run = self._run
        evaluations, seconds = self._reported
        is_due = run.evaluations > (1 + _REPORT_GROWTH) * evaluations
        if run.callback and run.hall and (is_due or run.clock.elapsed > seconds + _SECONDS_BETWEEN_REPORTS):
            self._reported = run.evaluations, run.clock.elapsed
            run.pulse()

    def _open_ledger(self) -> None:
        """Compiled calls come back to Python now and then, which gives the history its points."""
        if self._ledger:
            run = self._run
            self._ledger.allow(int(min(run.evaluations_left, _REPORT_GROWTH * run.evaluations + 20)))

    def _take_ledger(self) -> None:
        if self._ledger and (taken := self._ledger.take()):
            self._run.evaluations += taken
            best = self._ledger.best.astype(self.encoding.dtype)
            self._run.offer(Population(best[None], self._ledger.least.copy()))
