"""Job orders for a shop whose routes differ, but flow one way: some machines come early in all of them, others late.

The late machines must get work soon, and have little left when the early ones are done. So the jobs that grow along
their route go first, as in a flow shop. The tabu search moves single operations, and takes long to find that out.
"""

import numpy as np

from evo_sched.problems.job_shop.model import ProblemData, Timetable, timetable_for
from evo_sched.runtime.jit import Floats, Ints

_LEAST_FLOW = 0.4
"""Of the variance of the operations' places in their routes, what their machines explain. Random routes have none."""
_BOTTLENECK_POWER = 6
"""Of a machine's load over the greatest. One with a tenth less work then counts half."""
_NOISE = 0.15
"""In standard deviations of the index. It keeps the variants apart."""
_OVERLAP = 0.7
"""The share of all jobs that start while one is on its way."""


def applies(data: ProblemData) -> bool:
    """Where every operation has one machine, and no job waits for another."""
    first_machine = np.repeat(data.machine[data.first_option[:-1]], np.diff(data.first_option))
    return bool((data.machine == first_machine).all()) and not len(data.parts.other)


def _with_first_options(data: ProblemData) -> ProblemData:
    return data._replace(machine=data.machine[data.first_option[:-1]], time=data.time[data.first_option[:-1]])


def pays(data: ProblemData) -> bool:
    data = _with_first_options(data)
    places = _places(data)
    return bool(_stages(data).var() > _LEAST_FLOW * places.var())


def timetable_of(data: ProblemData, variant: int, rng: np.random.Generator) -> Timetable:
    """Untimed, and loose: the order is right in the large, and the tabu search closes the gaps."""
    index = _INDICES[variant % len(_INDICES)](_with_first_options(data))
    ranks = np.argsort(np.argsort(index + _NOISE * index.std() * rng.standard_normal(len(index))))
    table = timetable_for(data)
    table.option[:] = data.first_option[:-1]
    table.order[:] = np.argsort(ranks[data.job] / len(ranks) + _OVERLAP * _places(data), kind="stable")
    return table


def _places(data: ProblemData) -> Floats:
    """By operation: where it stands in its route, from -1/2 to 1/2."""
    steps = np.arange(len(data.job)) - data.first_operation[data.job]
    return (steps + 0.5) / np.diff(data.first_operation)[data.job] - 0.5


def _stages(data: ProblemData) -> Floats:
    """By operation: the mean place of those on its machine."""
    return np.bincount(data.machine, _places(data))[data.machine] / np.bincount(data.machine)[data.machine]


def _job_sums(data: ProblemData, values: Floats | Ints) -> Floats:
    return np.add.reduceat(values, data.first_operation[:-1])


def _by_slope(data: ProblemData) -> Floats:
    """Palmer (1965)."""
    return -_job_sums(data, data.time * _stages(data))


def _by_slope_at_bottlenecks(data: ProblemData) -> Floats:
    load = np.bincount(data.machine, data.time)[data.machine]
    above_usual = data.time - load / np.bincount(data.machine)[data.machine]
    return -_job_sums(data, above_usual * _stages(data) * (load / max(load.max(), 1)) ** _BOTTLENECK_POWER)


def _by_johnson(data: ProblemData) -> Floats:
    """Johnson (1954), with all early machines as the first and all late ones as the second."""
    is_early = _stages(data) < 0
    early, late = (_job_sums(data, data.time * part) for part in (is_early, ~is_early))
    longest = max(early.max(), late.max())
    return np.where(early < late, early - longest, longest - late)


_INDICES = (_by_slope_at_bottlenecks, _by_johnson, _by_slope)
