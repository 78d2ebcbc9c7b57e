"""Local search on batches: repack a family to save a batch or to end on a light one, and anneal single jobs."""

from evo_sched.core.decoder import Effort, allowance, goes_on, temperature
from evo_sched.core.jit import Ints, inline, kernel, routine
from evo_sched.core.primitives import Stream, below, copy, sort_by, sort_nearly_sorted, uniform
from evo_sched.problems.batch_flow.batching import Batches, Oven, johnson_rank, makespan_of
from evo_sched.problems.batch_flow.repacking import NOBODY, Pool, repack


@routine
def _tally(oven: Oven, batches: Batches) -> int:
    """Recompute every batch from `of_job`. Unused batches take no time and come last."""
    for batch in range(len(oven.size)):
        batches.load[batch] = batches.length[batch] = batches.work[batch] = 0
    for job in range(len(oven.size)):
        batch = batches.of_job[job]
        batches.load[batch] += oven.size[job]
        batches.length[batch] = max(batches.length[batch], oven.batch_time[job])
        batches.work[batch] += oven.time[job]
    for batch in range(len(oven.size)):
        batches.order[batch], batches.rank[batch] = batch, johnson_rank(batches.length[batch], batches.work[batch])
    sort_by(batches.order, batches.rank, batches.spare)
    return makespan_of(batches, batches.order)


@routine
def _move(oven: Oven, batches: Batches, job: int, target: int) -> None:
    source, family = batches.of_job[job], oven.family[job]
    batches.of_job[job] = target
    batches.load[source] -= oven.size[job]
    batches.load[target] += oven.size[job]
    batches.work[source] -= oven.time[job]
    batches.work[target] += oven.time[job]
    batches.length[target] = max(batches.length[target], oven.batch_time[job])
    if batches.length[source] == oven.batch_time[job]:
        batches.length[source] = 0
        for other in range(oven.family_start[family], oven.family_start[family + 1]):
            if batches.of_job[other] == source:
                batches.length[source] = max(batches.length[source], oven.batch_time[other])
    for batch in (source, target):
        batches.rank[batch] = johnson_rank(batches.length[batch], batches.work[batch])


@inline
def _kin(oven: Oven, job: int, rng: Stream) -> int:
    """A random job, or batch number, of the same family."""
    first = oven.family_start[oven.family[job]]
    return first + below(rng, oven.family_start[oven.family[job] + 1] - first)


@routine
def _anneal_once(oven: Oven, batches: Batches, cost: int, heat: float, rng: Stream) -> tuple[int, int]:
    """Try to move a job or to swap two. Returns the makespan and the steps spent."""
    job = below(rng, len(oven.size))
    other, kind = _kin(oven, job, rng), uniform(rng)
    source, target = batches.of_job[job], other if kind < 0.05 else batches.of_job[other]
    swaps = kind > 0.4
    shifted = oven.size[job] - (oven.size[other] if swaps else 0)
    if source == target or max(batches.load[target] + shifted, batches.load[source] - shifted) > oven.capacity:
        return cost, 20
    _move(oven, batches, job, target)
    if swaps:
        _move(oven, batches, other, source)
    sort_nearly_sorted(batches.order, batches.rank)
    changed = makespan_of(batches, batches.order)
    if changed > cost + allowance(rng, heat):
        _move(oven, batches, job, source)
        if swaps:
            _move(oven, batches, other, target)
        changed = cost
    return changed, 50 + 4 * len(oven.size)


@inline
def _quick_job(oven: Oven, first: int, last: int, rng: Stream) -> int:
    """A job with little work on the second machine: the best of a random number of draws."""
    best = first + below(rng, last - first)
    for _ in range(below(rng, last - first)):
        job = first + below(rng, last - first)
        best = job if oven.time[job] < oven.time[best] else best
    return best


@routine
def _repack_once(oven: Oven, batches: Batches, fewest: Ints, pool: Pool, most_steps: float, rng: Stream) -> int:
    """Save a batch in a random family, or else free a batch for one or two quick jobs to end the schedule with."""
    job = below(rng, len(oven.size))
    family = oven.family[job]
    count, lightest = 0, batches.of_job[job]
    for batch in range(oven.family_start[family], oven.family_start[family + 1]):
        if batches.length[batch]:
            count += 1
            lightest = batch if batches.load[batch] < batches.load[lightest] else lightest
    one = two = NOBODY
    if count <= fewest[family] or uniform(rng) < 0.3 * (batches.work[lightest] > 0):
        one = _quick_job(oven, 0, len(oven.size), rng)
        family, lightest = oven.family[one], batches.of_job[one]
        two = _quick_job(oven, oven.family_start[family], oven.family_start[family + 1], rng)
        if two == one or oven.size[one] + oven.size[two] > oven.capacity or uniform(rng) < 0.6:
            two = NOBODY
    jobs = oven.family_start[family + 1] - oven.family_start[family]
    steps = min(most_steps, 25.0 * jobs * jobs / (0.02 + uniform(rng)))
    return repack(oven, batches.of_job, lightest, (one, two), pool, steps, rng)


@kernel
def improve(oven: Oven, batches: Batches, fewest: Ints, pool: Pool, kept: Ints, effort: Effort, hot: float) -> int:
    """Improve `batches.of_job`, leaving the best in `kept[0]`. No family can do with fewer batches than `fewest`."""
    best, before = kept[0], kept[1]
    cost = best_cost = _tally(oven, batches)
    copy(batches.of_job, best)
    spent, repacking, evaluations = 0.0, 0.0, 0
    while goes_on(effort, spent, best_cost):
        heat = temperature(effort, spent, hot, hot / 20)
        if repacking <= 0.75 * spent:
            copy(batches.of_job, before)
            steps = _repack_once(oven, batches, fewest, pool, effort.steps - spent, effort.rng) + 40 * len(best)
            repacking += steps
            changed = _tally(oven, batches)
            if changed > cost + allowance(effort.rng, heat):
                copy(before, batches.of_job)
                changed = _tally(oven, batches)
        else:
            changed, steps = _anneal_once(oven, batches, cost, heat, effort.rng)
        cost, spent, evaluations = changed, spent + steps, evaluations + 1
        if cost <= best_cost and steps > 20:
            best_cost = cost
            copy(batches.of_job, best)
    return evaluations
