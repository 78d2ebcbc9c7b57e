"""The makespan by ruin and recreation: take out strings of jobs, put each back at its best place, and anneal."""

from typing import NamedTuple

from evo_sched.model.effort import Effort, acceptable_loss, goes_on, temperature
from evo_sched.problems.flow_shop.variants.insertion import Sequences, insert, refresh, take_out
from evo_sched.problems.flow_shop.variants.line import Line
from evo_sched.runtime.jit import Ints, inline, ints, kernel, own
from evo_sched.runtime.primitives import Stream, below, copy, shuffle, uniform


class Tuning(NamedTuple):
    longest_string: int
    hot: float
    cold: float
    of_the_mean: float
    """What the factories' mean span counts beside the greatest, so that the others make room."""


class Kept(NamedTuple):
    """Sequences without their tables."""

    jobs: Ints
    lengths: Ints
    span: Ints


def kept_for(sequences: Sequences) -> Kept:
    return Kept(own(sequences.jobs), own(sequences.lengths), ints(len(sequences.lengths)))


@inline
def _keep(sequences: Sequences, kept: Kept) -> None:
    for factory, count in enumerate(sequences.lengths):
        copy(sequences.jobs[factory, : count + 2], kept.jobs[factory])
    copy(sequences.lengths, kept.lengths)
    copy(sequences.span, kept.span)


@inline
def _restore(kept: Kept, sequences: Sequences) -> None:
    """Heads and tails stay valid for the jobs that both have at either end."""
    for factory, count in enumerate(kept.lengths):
        old = kept.jobs[factory]
        new = sequences.jobs[factory]
        ahead = behind = 0
        while ahead < sequences.valid[factory, 0] and old[ahead + 1] == new[ahead + 1]:
            ahead += 1
        while behind < sequences.valid[factory, 1] and old[count - behind] == new[sequences.lengths[factory] - behind]:
            behind += 1
        sequences.valid[factory, 0] = ahead
        sequences.valid[factory, 1] = behind
        copy(old[: count + 2], new)
    copy(kept.lengths, sequences.lengths)
    copy(kept.span, sequences.span)


@inline
def _last_to_end(sequences: Sequences) -> int:
    last = 0
    for factory, span in enumerate(sequences.span):
        if span > sequences.span[last]:
            last = factory
    return last


@inline
def _cost(sequences: Sequences, tuning: Tuning) -> float:
    total = 0
    for span in sequences.span:
        total += span
    return sequences.span[_last_to_end(sequences)] + tuning.of_the_mean * total / len(sequences.span)


@inline
def _ruin(sequences: Sequences, taken: Ints, longest: int, rng: Stream) -> None:
    """The first string comes from the factory that ends last."""
    factory = _last_to_end(sequences)
    done = 0
    while done < len(taken):
        length = min(1 + below(rng, longest), len(taken) - done, sequences.lengths[factory])
        place = below(rng, sequences.lengths[factory] - length + 1)
        for _ in range(length):
            taken[done] = take_out(sequences, factory, place)
            done += 1
        factory = below(rng, len(sequences.lengths))
    shuffle(taken, rng)


@kernel
def rebuild(
    line: Line, sequences: Sequences, walker: Kept, best: Kept, taken: Ints, tuning: Tuning, effort: Effort
) -> int:
    """Costs are makespans. Returns the places priced."""
    rng = effort.rng
    places = len(line.times) + len(sequences.lengths)
    for factory in range(len(sequences.lengths)):
        refresh(line, sequences, factory)
    _keep(sequences, walker)
    cost = _cost(sequences, tuning)
    least = sequences.span[_last_to_end(sequences)]
    priced = 0
    steps_per_place = 3.0 * line.times.shape[1] + 10
    while goes_on(effort, priced * steps_per_place, priced + len(taken) * places - 1, least):
        count = 1 + below(rng, len(taken))
        _ruin(sequences, taken[:count], 1 if uniform(rng) < 0.5 else tuning.longest_string, rng)
        for job in taken[:count]:
            insert(line, sequences, job, rng)
        priced += count * places
        heat = temperature(effort, priced * steps_per_place, tuning.hot, tuning.cold)
        changed = _cost(sequences, tuning)
        if sequences.span[_last_to_end(sequences)] <= least:
            least = sequences.span[_last_to_end(sequences)]
            _keep(sequences, best)
        if changed <= cost + acceptable_loss(rng, heat):
            cost = changed
            _keep(sequences, walker)
        else:
            _restore(walker, sequences)
    return priced
