"""What all problems with chance share: drawing scenarios, measuring policies on them, and the statistics of that."""

from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from evo_sched.calendars.ticks import MICRO
from evo_sched.model.objectives import Objective
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Estimate
from evo_sched.model.simulation import Simulation, Spread, interval
from evo_sched.problems.shared.jobs import Jobs
from evo_sched.problems.shared.objective_weights import in_ticks
from evo_sched.runtime.jit import Floats, Ints
from evo_sched.runtime.primitives import NEVER
from evo_sched.runtime.workers import Workers

Seeds = NDArray[np.uint64]
"""One number per scenario."""
Metrics = dict[str, Floats]
"""Each objective's value in each scenario."""
Policy = TypeVar("Policy")
_ROWS_PER_BLOCK = 200_000
_MOST_COMPLETIONS = 10**7
"""That are kept for the jobs' quantiles."""
_FEWEST_SCENARIOS, _MOST_SCENARIOS = 10, 1000


class Purpose(IntEnum):
    """Each draws its own scenarios, so that none is judged on those that it was fitted to."""

    SEARCH = 0
    SELECTION = 1
    REPORT = 2
    SIMULATION = 3


class Sample(NamedTuple):
    metrics: Metrics
    late: Ints
    """By job: in how many scenarios."""
    completions: Floats
    """A row per scenario. Of very many, only the first."""


def scenarios(seed: int, purpose: Purpose, count: int, generation: int = 0) -> Seeds:
    """A longer set begins with the shorter."""
    return np.random.default_rng([seed, purpose, generation]).integers(1 << 63, size=count).astype(np.uint64)


def fitted_count(task: Task[Any], seconds_each: float) -> int:
    """The scenarios behind a value: as many as were asked for, or as a small part of the time limit pays for."""
    seconds = min(task.clock.limit / 80, 0.125) / task.answers**0.7
    fitted = min(max(int(seconds / seconds_each), _FEWEST_SCENARIOS), _MOST_SCENARIOS)
    return getattr(task.params, "scenarios", None) or fitted


def sample_of(jobs: Jobs, tick: int, completions: Ints, others: Metrics) -> Sample:
    """With every objective that the jobs' completions give, and then the others."""
    unit = tick / MICRO
    due = np.array([NEVER if each is None else each // tick for each in jobs.due])
    counted = jobs.counted
    ends = completions[:, counted] if jobs.counts else completions
    weights = np.array(jobs.weight, float)[counted]
    total = ends.sum(axis=1, dtype=float) * unit
    metrics = {"makespan": ends.max(axis=1) * unit, "total-completion": total, "mean-completion": total / len(counted)}
    if jobs.due_date_objectives:
        late = (ends - due[counted]) * unit
        tardiness = late.clip(0)
        metrics["total-tardiness"] = tardiness.sum(axis=1)
        metrics["mean-tardiness"] = metrics["total-tardiness"] / len(counted)
        metrics["weighted-tardiness"] = (tardiness * weights).sum(axis=1) / MICRO
        metrics["tardy-jobs"] = (late > 0).sum(axis=1, dtype=float)
        metrics["max-lateness"] = late.max(axis=1)
        metrics["max-tardiness"] = tardiness.max(axis=1)
    flows = (ends - in_ticks(jobs.arrival, tick)[counted]) * unit
    metrics["total-flow-time"] = flows.sum(axis=1)
    metrics["mean-flow-time"] = metrics["total-flow-time"] / len(counted)
    metrics["weighted-flow-time"] = (flows * weights).sum(axis=1) / MICRO
    metrics["max-flow-time"] = flows.max(axis=1)
    return Sample(metrics | others, (completions > due).sum(axis=0), (completions * unit).astype(float, copy=False))


def values_of(objective: Objective, metrics: Metrics) -> Floats:
    return np.sum([float(weight) * metrics[name] for name, weight in objective.terms.items()], axis=0)


def in_blocks(
    play: Callable[[Policy, Seeds], Sample],
    policies: Sequence[Policy],
    seeds: Seeds,
    rows: int,
    seconds_each: float,
    workers: Workers,
) -> list[Sample]:
    """Each policy on the same scenarios, which have so many rows and take about so long."""
    seconds = seconds_each * len(seeds) * len(policies)
    count = max(len(seeds) * rows // _ROWS_PER_BLOCK, workers.count if workers.pays(seconds) else 1)
    blocks = np.array_split(seeds, min(count, len(seeds)))
    firsts = np.cumsum([0, *map(len, blocks[:-1])]).tolist()
    tasks = [(play, policy, *block) for policy in policies for block in zip(blocks, firsts, strict=True)]
    parts = workers.map(_played, tasks, seconds)
    return [_joined(parts[first : first + len(blocks)]) for first in range(0, len(parts), len(blocks))]


def _played(play: Callable[[Policy, Seeds], Sample], policy: Policy, seeds: Seeds, first: int) -> Sample:
    sample = play(policy, seeds)
    kept = max(_MOST_COMPLETIONS // len(sample.late) - first, 0)
    return sample._replace(completions=sample.completions[:kept].copy())


def _joined(parts: list[Sample]) -> Sample:
    metrics = {name: np.concatenate([part.metrics[name] for part in parts]) for name in parts[0].metrics}
    late = np.sum([part.late for part in parts], axis=0)
    return Sample(metrics, late, np.concatenate([part.completions for part in parts]))


def estimate_of(objective: Objective, sample: Sample, rule: str, of_the_rule: Sample) -> Estimate:
    """With the paired difference from a rule on the same scenarios."""
    values = values_of(objective, sample.metrics)
    differences = values - values_of(objective, of_the_rule.metrics)
    means = {metric: float(each.mean()) for metric, each in sample.metrics.items()}
    versus = {"rule": rule, "difference": float(differences.mean()), "interval": interval(differences)}
    return Estimate(means, interval(values), len(values), versus)


def is_surely_less(values: Floats, others: Floats, tried: int) -> bool:
    """On common scenarios, where the first is the best of so many that were tried."""
    return interval(values - others, 1 - 0.05 / tried)[1] < 0


def simulation_of(
    jobs: Sequence[str], sample: Sample, seed: int, played: Callable[[], Iterator[dict[str, Any]]]
) -> Simulation:
    count = len(sample.metrics["makespan"])
    spreads = {
        name: Spread(float(values.mean()), interval(values), *np.quantile(values, [0.05, 0.5, 0.95]).tolist())
        for name, values in sample.metrics.items()
    }
    late = dict(zip(jobs, (sample.late / count).tolist(), strict=True))
    safe = np.quantile(sample.completions, 0.9, axis=0, method="inverted_cdf").round(6).tolist()
    return Simulation(count, seed, spreads, late, played, dict(zip(jobs, safe, strict=True)))
