"""Iterative beam search (Libralesso, Focke, Secardin and Jost 2022).

For the makespan, orders grow from both ends; for sums of completion or tardiness, from the front. A partial order is
judged by its idle time at first, and more and more by its bound. The children of a node are priced side by side in
single precision, which the processor does eight at a time; only the order that comes out is priced exactly.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_sched.model.construction import BuildBudget, Construction, growing
from evo_sched.problems.flow_shop.model import ProblemData
from evo_sched.problems.flow_shop.rules import makespan
from evo_sched.runtime.jit import Ints, inline, ints, kernel, routine, single, zeros
from evo_sched.runtime.primitives import StopFlag, copy, stopped

Singles = NDArray[np.float32]
FRONT, BACK, IDLE_FRONT, IDLE_BACK, LEFT = range(5)
"""A node's rows, each by machine."""
COMPLETION, IDLE, EARLINESS = range(3)
"""A node's sums."""
_FEWEST_JOBS = 25
"""Fewer are solved by the local search in a moment."""
_FEWEST_JOBS_PER_MACHINE = 3
"""With fewer, bounds say little about the makespan, and iterated greedy makes better use of the time."""
_SHARE_FOR_MAKESPAN, _SHARE_FOR_COMPLETION, _SHARE_FOR_TARDINESS = 0.55, 0.8, 0.25
"""The better the guide, the more a wider beam gains over the local search."""
_COOLED = 0.5
_IDLE_FOR_MAKESPAN, _AMBITION = (1.0, 0.04), (0.006, 0.003)
"""One variant goes by idle time and aims well below the best so far; the other goes by its bound."""
_IDLE_FOR_COMPLETION, _IDLE_FOR_TARDINESS, _EARLINESS = (17.0, 11.0), (30.0, 60.0), (0.5, 1.5)
"""Idle time is summed over the machines with weights that grow with their number, and is divided by that to 1.5."""
_SPREAD = 0.7
_EXCESS = np.float32(100)
"""What a bound above the cutoff counts. Pruning such nodes outright could leave no order at all."""
_TINY = np.float32(1e-6)
_MOST_CELLS = 2 * 10**7
"""Of one layer, and of the history. That keeps a search within about 200 MB."""


class Guide(NamedTuple):
    is_makespan: bool
    idle: float
    """What idle time counts, as a multiple of the paper's weight."""
    earliness: float
    """Tardiness is completion plus earliness, less a constant. This is what earliness counts at the start."""
    cutoff: float
    """The makespan to stay below."""


class Layer(NamedTuple):
    rows: Singles
    sums: Singles
    is_used: NDArray[np.uint8]


class Work(NamedTuple):
    jobs: Ints
    """Those that some node has yet to place. The next two have a column for each."""
    times: Singles
    due: Singles
    children: Singles
    """For each end: the children's last ends, idle times, bounds and guides."""
    scores: Singles
    moves: Ints
    """The best children so far. A move packs the parent, the job and the end."""
    history: NDArray[np.int32]


END, LOST, BOUND, SCORE = range(4)


def applies(data: ProblemData) -> bool:
    """For the makespan, and for sums of completion or tardiness in which all jobs weigh the same."""
    objective = data.objective
    is_even = not (np.ptp(objective.tardiness) or np.ptp(objective.completion))
    is_sum = objective.by_jobs > 0 and is_even and not (objective.maxima or objective.late_job)
    return (is_sum or objective.is_makespan) and not data.backward


def construction_for(data: ProblemData, known: Callable[[], float]) -> Construction:
    """`known` gives a makespan that a rule reaches."""
    count, machines = data.times.shape
    if count < _FEWEST_JOBS:
        share = 0.0
    elif data.objective.makespan:
        share = _SHARE_FOR_MAKESPAN if count >= _FEWEST_JOBS_PER_MACHINE * machines else 0.0
    else:
        share = _SHARE_FOR_TARDINESS if data.objective.tardiness.any() else _SHARE_FOR_COMPLETION
    return Construction(partial(_widening, data, known), share, _COOLED)


def _widening(data: ProblemData, known: Callable[[], float], budget: BuildBudget) -> Iterator[Ints]:
    """Each search aims a little below the best makespan of those before it."""
    count, machines = data.times.shape
    widest = max(min(_MOST_CELLS // max(count, 20 * machines), math.factorial(min(count, 12))), 1)
    best = [known()]

    def build(variant: int, width: int, seed: int, stop: StopFlag) -> Ints | None:
        return order_of(data, best[0], variant, width, stop)

    for order in growing(build, count**2 * (machines + 4) / 4 + 300 * count, widest, budget):
        best[0] = min(best[0], makespan(data.times[order]))
        yield order


def _guide(data: ProblemData, cutoff: float, variant: int) -> Guide:
    """Variants weigh idle time differently, and further ones spread out from the first two."""
    which = variant % 2
    spread = _SPREAD ** (variant // 2)
    if data.objective.makespan:
        return Guide(True, spread * _IDLE_FOR_MAKESPAN[which], 0.0, cutoff * (1 - _AMBITION[which]))
    by_machines = spread / data.times.shape[1] ** 1.5
    if data.objective.tardiness.any():
        return Guide(False, by_machines * _IDLE_FOR_TARDINESS[which], _EARLINESS[which], cutoff)
    return Guide(False, by_machines * _IDLE_FOR_COMPLETION[which], 0.0, cutoff)


def order_of(data: ProblemData, cutoff: float, variant: int, width: int, stop: StopFlag) -> Ints | None:
    """For the makespan, every other variant works on the mirrored shop."""
    count, machines = data.times.shape
    is_makespan = bool(data.objective.makespan)
    is_mirrored = is_makespan and variant % 2 == 1
    scale = max(float(data.times.mean()), 1.0)
    times = np.ascontiguousarray((data.times[:, ::-1] if is_mirrored else data.times) / scale, np.float32)
    # No job ends later than this, so a later due date only blurs the others.
    latest = data.times.sum(axis=0).max() + data.times.sum(axis=1).max()
    has_dates = data.objective.tardiness.any()
    due = (np.minimum(data.objective.due, latest) / scale if has_dates else np.zeros(count)).astype(np.float32)
    guide = _guide(data, cutoff / scale, variant)

    def layer() -> Layer:
        return Layer(
            zeros((width, 5, machines), np.float32), zeros((width, 3), np.float32), zeros((width, count), np.uint8)
        )

    def singles(*shape: int) -> Singles:
        return zeros(shape, np.float32)

    work = Work(
        ints(count),
        singles(machines, count),
        singles(count),
        singles(2, 4, count),
        singles(2 * width + count),
        ints(2 * width + count),
        zeros((count, width), np.int32),
    )
    order = ints(count)
    if not _search(times, due, guide, layer(), layer(), work, order, stop):
        return None
    return order[::-1].copy() if is_mirrored else order


@inline
def _larger(first: Any, second: Any) -> Any:
    """Unlike max, this takes no care of NaN, and so runs in vector registers."""
    return first if first > second else second


@routine
def _price_at_end(work: Work, rows: Singles, end: int, count: int) -> None:
    """Each job at one end of a node: the bound, and the shares of the machines' time that are idle."""
    machines = rows.shape[1]
    other = BACK if end == FRONT else FRONT
    ends = work.children[end, END]
    lost = work.children[end, LOST]
    bounds = work.children[end, BOUND]
    for job in range(count):
        ends[job] = lost[job] = bounds[job] = 0
    for step in range(machines):
        machine = step if end == FRONT else machines - 1 - step
        free = rows[end, machine]
        idle = rows[IDLE_FRONT + end, machine]
        times = work.times[machine]
        beyond = rows[LEFT, machine] + rows[other, machine]
        for job in range(count):
            start = _larger(ends[job], free)
            ends[job] = start + times[job]
            lost[job] += (idle + start - free) / (start + times[job] + _TINY)
            bounds[job] = _larger(bounds[job], start + beyond)


@inline
def _score_for_makespan(guide: Guide, work: Work, layer: Layer, node: int, level: int, count: int) -> int:
    """Returns the end to grow: the one with fewer children below the cutoff, or else with the higher bounds."""
    rows = layer.rows[node]
    depth = single((level + 1) / len(work.jobs))
    front_merit = back_merit = 0.0
    for end in (FRONT, BACK):
        _price_at_end(work, rows, end, count)
        merit = 0.0
        for job in range(count):
            bound = work.children[end, BOUND, job]
            merit += (1 - layer.is_used[node, work.jobs[job]]) * (bound if bound < guide.cutoff else 1e9)
        front_merit, back_merit = (merit, back_merit) if end == FRONT else (front_merit, merit)
    end = (
        level if level < 2 else FRONT if front_merit > back_merit or (front_merit == back_merit and level % 2) else BACK
    )
    other = BACK if end == FRONT else FRONT
    lost_there = single(0)
    for machine in range(rows.shape[1]):
        lost_there += rows[IDLE_FRONT + other, machine] / (rows[other, machine] + _TINY)
    weight = single(guide.idle) * (single(1) - depth)
    children = work.children[end]
    for job in range(count):
        bound = children[BOUND, job]
        excess = _EXCESS * _larger(bound - single(guide.cutoff), single(0))
        children[SCORE, job] = bound * (depth + weight * (children[LOST, job] + lost_there)) + excess
    return end


@inline
def _idle_weight(level: int, jobs: int, machine: int, machines: int) -> Any:
    """Idle time counts the more, the earlier the machine and the later the place."""
    return single(((level / jobs + 1) * (machines - machine) + machines) / 2)


@routine
def _score_for_sums(guide: Guide, work: Work, layer: Layer, node: int, level: int, count: int) -> None:
    rows = layer.rows[node]
    sums = layer.sums[node]
    depth = single((level + 1) / len(work.jobs))
    ends = work.children[FRONT, END]
    lost = work.children[FRONT, LOST]
    scores = work.children[FRONT, SCORE]
    for job in range(count):
        ends[job] = 0
        lost[job] = sums[IDLE]
    for machine in range(rows.shape[1]):
        free = rows[FRONT, machine]
        times = work.times[machine]
        weight = _idle_weight(level, len(work.jobs), machine, rows.shape[1])
        for job in range(count):
            start = _larger(ends[job], free)
            ends[job] = start + times[job]
            lost[job] += weight * (start - free)
    for_idle = single(guide.idle * (1 - depth))
    for_earliness = single(depth + guide.earliness * (1 - depth))
    completion = sums[COMPLETION]
    earliness = sums[EARLINESS]
    for job in range(count):
        early = earliness + _larger(work.due[job] - ends[job], single(0))
        scores[job] = depth * (completion + ends[job]) + for_idle * lost[job] + for_earliness * early


@routine
def _keep_best(scores: Singles, moves: Ints, count: int, width: int) -> Any:
    """Hoare's selection: the best `width` of so many come first. Returns the worst score among them."""
    low, high = 0, count - 1
    while low < high:
        pivot = scores[(low + high) // 2]
        left = low
        right = high
        while left <= right:
            while scores[left] < pivot:
                left += 1
            while scores[right] > pivot:
                right -= 1
            if left <= right:
                scores[left], scores[right] = scores[right], scores[left]
                moves[left], moves[right] = moves[right], moves[left]
                left, right = left + 1, right - 1
        low, high = (low, right) if width - 1 <= right else (left, high) if width - 1 >= left else (0, 0)
    return scores[width - 1]


@inline
def _grow(
    times: Singles, due: Singles, old: Layer, parent: int, job: int, end: int, level: int, new: Layer, node: int
) -> None:
    rows = new.rows[node]
    machines = times.shape[1]
    done = single(0)
    for row in range(5):
        copy(old.rows[parent, row], rows[row])
    copy(old.is_used[parent], new.is_used[node])
    new.is_used[node, job] = 1
    lost = old.sums[parent, IDLE]
    for step in range(machines):
        machine = step if end == FRONT else machines - 1 - step
        wait = _larger(done - rows[end, machine], single(0))
        done = rows[end, machine] = rows[end, machine] + wait + times[job, machine]
        rows[IDLE_FRONT + end, machine] += wait
        rows[LEFT, machine] -= times[job, machine]
        lost += _idle_weight(level, len(times), machine, machines) * wait
    new.sums[node, COMPLETION] = old.sums[parent, COMPLETION] + done
    new.sums[node, IDLE] = lost
    new.sums[node, EARLINESS] = old.sums[parent, EARLINESS] + _larger(due[job] - done, single(0))


@inline
def _gather_open_jobs(times: Singles, due: Singles, layer: Layer, nodes: int, work: Work, count: int) -> int:
    """Drop the jobs that every node has placed. Returns how many are left."""
    kept = 0
    for job in work.jobs[:count]:
        node = 0
        while node < nodes and layer.is_used[node, job]:
            node += 1
        if node < nodes:
            work.jobs[kept] = job
            work.due[kept] = due[job]
            for machine in range(times.shape[1]):
                work.times[machine, kept] = times[job, machine]
            kept += 1
    return kept


@inline
def _choose_children(guide: Guide, work: Work, layer: Layer, nodes: int, level: int, count: int, stop: StopFlag) -> int:
    """Leave the moves to the best children of a layer in `work.moves`. Returns how many, which is 0 after a stop."""
    jobs = len(work.jobs)
    width = len(layer.sums)
    found = 0
    worst = single(np.inf)
    for node in range(nodes):
        if stopped(stop):
            return 0
        end = FRONT
        if guide.is_makespan:
            end = _score_for_makespan(guide, work, layer, node, level, count)
        else:
            _score_for_sums(guide, work, layer, node, level, count)
        for column in range(count):
            score = work.children[end, SCORE, column]
            if score < worst and not layer.is_used[node, work.jobs[column]]:
                work.scores[found] = score
                work.moves[found] = 2 * (node * jobs + work.jobs[column]) + end
                found += 1
        if found > 2 * width or (found > width and node == nodes - 1):
            worst = _keep_best(work.scores, work.moves, found, width)
            found = width
    return found


@kernel
def _search(
    times: Singles, due: Singles, guide: Guide, old: Layer, new: Layer, work: Work, order: Ints, stop: StopFlag
) -> bool:
    """One beam search, in width times jobs squared times machines. False if it was stopped."""
    count = jobs = len(times)
    for job in range(jobs):
        work.jobs[job] = job
        for machine in range(times.shape[1]):
            old.rows[0, LEFT, machine] += times[job, machine]
    nodes = 1
    for level in range(jobs):
        count = _gather_open_jobs(times, due, old, nodes, work, count)
        nodes = _choose_children(guide, work, old, nodes, level, count, stop)
        if not nodes:
            return False
        for node, move in enumerate(work.moves[:nodes]):
            work.history[level, node] = move
            _grow(times, due, old, move // 2 // jobs, move // 2 % jobs, move % 2, level, new, node)
        old, new = new, old
    _trace(work, nodes, order)
    return True


@inline
def _trace(work: Work, nodes: int, order: Ints) -> None:
    """From the best complete order back to the root: first to count the front's jobs, then to place them all."""
    jobs = len(order)
    best = 0
    in_front = 0
    for node in range(nodes):
        best = node if work.scores[node] < work.scores[best] else best
    node = best
    for level in range(jobs - 1, -1, -1):
        in_front += work.history[level, node] % 2 == FRONT
        node = work.history[level, node] // 2 // jobs
    node = best
    front = in_front - 1
    back = in_front
    for level in range(jobs - 1, -1, -1):
        move = work.history[level, node]
        if move % 2 == FRONT:
            order[front] = move // 2 % jobs
            front -= 1
        else:
            order[back] = move // 2 % jobs
            back += 1
        node = move // 2 // jobs
