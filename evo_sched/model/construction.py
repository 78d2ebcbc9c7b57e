"""Constructive heuristics that can use more time, such as beam search. Their schedules seed the default search."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from evo_sched.runtime.primitives import StopFlag

if TYPE_CHECKING:
    from evo_sched.runtime.timer import Timer
    from evo_sched.runtime.workers import Workers

STEPS_PER_SECOND = 1e9
VARIANTS = 2
"""How many are built side by side where work is counted, so that the number of workers makes no difference."""
_GROWTH = 5
"""From one size to the next. All smaller sizes together then take a quarter of the last one's time."""
_MARGIN = 0.9
"""Of the size that should just fit. Larger ones miss the cache more often."""


@dataclass(frozen=True)
class BuildBudget:
    """The time and the workers that a construction may use."""

    seconds: float
    end: float
    """When they are over on the clock, whatever was spent on getting ready."""
    is_counted: bool
    """If so, the seconds stand for steps, and no clock is looked at."""
    clock: "Timer"
    workers: "Workers"
    seed: int

    @property
    def variants(self) -> int:
        return VARIANTS if self.is_counted else self.workers.count


class Construction(NamedTuple):
    build: Callable[[BuildBudget], Iterator[NDArray[Any] | None]]
    """Yields genomes as it finds them, and None in between to let the search report."""
    share: float
    """Of the default search's budget. With 0 it is only a method of its own."""
    cooled: float = 0.0
    """How far the annealing that follows is cooled already, so that it does not melt what was built."""
    kept: int = 4
    """Of the genomes that are built: the last, which had the most time."""


Built = TypeVar("Built")
Builder = Callable[[int, int, int, StopFlag], Built | None]
"""From a variant, a size, a seed and the stop flag to a schedule in any form, or to None if it was stopped."""


def growing(build: Builder[Built], steps: float, largest: int, budget: BuildBudget) -> Iterator[Built]:
    """Build at growing sizes, up to the largest that the time allows. `steps` is the work per unit of size."""
    clock = budget.clock
    size = 1
    seeds = np.random.default_rng(budget.seed).integers(1 << 62, size=budget.variants).tolist()
    steps_left = budget.seconds * STEPS_PER_SECOND
    while not clock.reason:
        tasks = [(build, variant, size, seed, clock.stop) for variant, seed in enumerate(seeds)]
        began = clock.elapsed
        found = budget.workers.map(_timed, tasks, size * steps * len(tasks) / STEPS_PER_SECOND if size > 1 else 0)
        # The clock stands still during compilation, and the workers' own watches leave the pool's overhead out.
        taken = min(clock.elapsed - began, max(seconds for _, seconds in found))
        yield from (built for built, _ in found if built is not None)
        steps_left -= size * steps
        room = steps_left / steps if budget.is_counted else size * (budget.end - clock.elapsed) / max(taken, 1e-6)
        if (fitting := min(int(_MARGIN * room), largest)) <= size:
            return
        size = fitting if fitting < 2 * _GROWTH * size else _GROWTH * size


def _timed(build: Builder[Built], variant: int, size: int, seed: int, stop: StopFlag) -> tuple[Built | None, float]:
    began = time.perf_counter()
    return build(variant, size, seed, stop), time.perf_counter() - began
