"""Local search on batches: repack a family to save a batch or to end on a light one, and anneal single jobs."""

from evo_sched.model.effort import Effort, acceptable_loss, goes_on, temperature
from evo_sched.problems.batch_flow.model import Batches, ProblemData, johnson_rank, makespan_of
from evo_sched.problems.batch_flow.repacking import NOBODY, Pool, repack
from evo_sched.runtime.jit import Ints, inline, kernel, routine
from evo_sched.runtime.primitives import Stream, below, copy, sort_by, sort_nearly_sorted, uniform

_TO_ANY_BATCH, _TRANSFER = 0.05, 0.4
"""Summed chances of the moves, and the rest for a swap, which full batches need. Any batch may be an empty one."""
_FOR_REPACKING = 0.75
"""The share of the steps. Saving a batch gains far more than any move of one job."""
_LIGHT_ENDING, _ONE_QUICK_JOB = 0.3, 0.6
"""The chances to free a batch for the end though one might still be saved, and to put only one job into it."""
_REPACKING_STEPS, _SMALLEST_DIVISOR = 25.0, 0.02
"""Per squared job, over a random divisor: most tries are short, and a few fifty times as long."""
_COOLING = 20
"""From the first temperature to the last."""
_STEPS_IF_UNTRIED, _STEPS_PER_MOVE, _STEPS_PER_SORTED_JOB, _STEPS_PER_TALLIED_JOB = 20, 50, 4, 40


@routine
def _tally(data: ProblemData, batches: Batches) -> int:
    """Recompute every batch from `of_job`. Unused batches take no time and come last."""
    for batch in range(len(data.size)):
        batches.load[batch] = batches.length[batch] = batches.work[batch] = 0
    for job in range(len(data.size)):
        batch = batches.of_job[job]
        batches.load[batch] += data.size[job]
        batches.length[batch] = max(batches.length[batch], data.batch_time[job])
        batches.work[batch] += data.time[job]
    for batch in range(len(data.size)):
        batches.order[batch] = batch
        batches.rank[batch] = johnson_rank(batches.length[batch], batches.work[batch])
    sort_by(batches.order, batches.rank, batches.spare)
    return makespan_of(batches, batches.order)


@routine
def _move(data: ProblemData, batches: Batches, job: int, target: int) -> None:
    source = batches.of_job[job]
    family = data.family[job]
    batches.of_job[job] = target
    batches.load[source] -= data.size[job]
    batches.load[target] += data.size[job]
    batches.work[source] -= data.time[job]
    batches.work[target] += data.time[job]
    batches.length[target] = max(batches.length[target], data.batch_time[job])
    if batches.length[source] == data.batch_time[job]:
        batches.length[source] = 0
        for other in range(data.family_start[family], data.family_start[family + 1]):
            if batches.of_job[other] == source:
                batches.length[source] = max(batches.length[source], data.batch_time[other])
    for batch in (source, target):
        batches.rank[batch] = johnson_rank(batches.length[batch], batches.work[batch])


@inline
def _kin(data: ProblemData, job: int, rng: Stream) -> int:
    """A random job, or batch number, of the same family."""
    first = data.family_start[data.family[job]]
    return first + below(rng, data.family_start[data.family[job] + 1] - first)


@routine
def _anneal_once(data: ProblemData, batches: Batches, cost: int, heat: float, rng: Stream) -> tuple[int, int]:
    """Try to move a job or to swap two. Returns the makespan and the steps spent."""
    job = below(rng, len(data.size))
    other = _kin(data, job, rng)
    kind = uniform(rng)
    source, target = batches.of_job[job], other if kind < _TO_ANY_BATCH else batches.of_job[other]
    swaps = kind > _TRANSFER
    shifted = data.size[job] - (data.size[other] if swaps else 0)
    if source == target or max(batches.load[target] + shifted, batches.load[source] - shifted) > data.capacity:
        return cost, _STEPS_IF_UNTRIED
    _move(data, batches, job, target)
    if swaps:
        _move(data, batches, other, source)
    sort_nearly_sorted(batches.order, batches.rank)
    changed = makespan_of(batches, batches.order)
    if changed > cost + acceptable_loss(rng, heat):
        _move(data, batches, job, source)
        if swaps:
            _move(data, batches, other, target)
        changed = cost
    return changed, _STEPS_PER_MOVE + _STEPS_PER_SORTED_JOB * len(data.size)


@inline
def _quick_job(data: ProblemData, first: int, last: int, rng: Stream) -> int:
    """A job with little work on the second machine: the best of a random number of draws."""
    best = first + below(rng, last - first)
    for _ in range(below(rng, last - first)):
        job = first + below(rng, last - first)
        best = job if data.time[job] < data.time[best] else best
    return best


@routine
def _repack_once(data: ProblemData, batches: Batches, fewest: Ints, pool: Pool, most_steps: float, rng: Stream) -> int:
    """Save a batch in a random family, or else free a batch for one or two quick jobs to end the schedule with."""
    job = below(rng, len(data.size))
    family = data.family[job]
    count = 0
    lightest = batches.of_job[job]
    for batch in range(data.family_start[family], data.family_start[family + 1]):
        if batches.length[batch]:
            count += 1
            lightest = batch if batches.load[batch] < batches.load[lightest] else lightest
    one = two = NOBODY
    if count <= fewest[family] or uniform(rng) < (_LIGHT_ENDING if batches.work[lightest] else 0.0):
        one = _quick_job(data, 0, len(data.size), rng)
        family = data.family[one]
        lightest = batches.of_job[one]
        two = _quick_job(data, data.family_start[family], data.family_start[family + 1], rng)
        if two == one or data.size[one] + data.size[two] > data.capacity or uniform(rng) < _ONE_QUICK_JOB:
            two = NOBODY
    jobs = data.family_start[family + 1] - data.family_start[family]
    steps = min(most_steps, _REPACKING_STEPS * jobs * jobs / (_SMALLEST_DIVISOR + uniform(rng)))
    return repack(data, batches.of_job, lightest, (one, two), pool, steps, rng)


@kernel
def improve(
    data: ProblemData, batches: Batches, fewest: Ints, pool: Pool, kept: Ints, effort: Effort, hot: float
) -> int:
    """Improve `batches.of_job`, leaving the best in `kept[0]`. No family can do with fewer batches than `fewest`."""
    best = kept[0]
    before = kept[1]
    cost = best_cost = _tally(data, batches)
    copy(batches.of_job, best)
    spent = 0.0
    repacking = 0.0
    evaluations = 0
    while goes_on(effort, spent, evaluations, best_cost):
        heat = temperature(effort, spent, hot, hot / _COOLING)
        if repacking <= _FOR_REPACKING * spent:
            copy(batches.of_job, before)
            steps = _repack_once(
                data, batches, fewest, pool, effort.steps - spent, effort.rng
            ) + _STEPS_PER_TALLIED_JOB * len(best)
            repacking += steps
            changed = _tally(data, batches)
            if changed > cost + acceptable_loss(effort.rng, heat):
                copy(before, batches.of_job)
                changed = _tally(data, batches)
        else:
            changed, steps = _anneal_once(data, batches, cost, heat, effort.rng)
        cost = changed
        spent += steps
        evaluations += 1
        if cost <= best_cost and steps > _STEPS_IF_UNTRIED:
            best_cost = cost
            copy(batches.of_job, best)
    return evaluations
