"""The factories' sequences, with the heads and tails that price all places for a job at once (Taillard 1990)."""

from typing import NamedTuple

from evo_sched.problems.flow_shop.variants.line import Line, advance, retreat, setups_between, span_between
from evo_sched.runtime.jit import Ints, inline, ints, kernel, routine
from evo_sched.runtime.primitives import NEVER, Stream, below, shift


class Sequences(NamedTuple):
    """All by factory."""

    jobs: Ints
    """Between two entries for no job."""
    lengths: Ints
    span: Ints
    heads: Ints
    tails: Ints
    """Row k is for the first, or for the last, k jobs."""
    valid: Ints
    """For how many jobs each of the two is up to date."""


def sequences_for(line: Line, lists: list[Ints]) -> Sequences:
    count, machines = line.times.shape
    heads, tails = ints(2, len(lists), count + 1, machines)
    lengths, spans = ints(2, len(lists))
    found = Sequences(ints(len(lists), count + 2), lengths, spans, heads, tails, ints(len(lists), 2))
    found.jobs[:] = count
    for factory, jobs in enumerate(lists):
        found.jobs[factory, 1 : len(jobs) + 1] = jobs
        found.lengths[factory] = len(jobs)
    return found


def lists_in(jobs: Ints, counts: Ints) -> list[Ints]:
    return [row[1 : count + 1] for row, count in zip(jobs, counts, strict=True)]


@routine
def refresh(line: Line, sequences: Sequences, factory: int) -> None:
    jobs = sequences.jobs[factory]
    heads = sequences.heads[factory]
    tails = sequences.tails[factory]
    count = sequences.lengths[factory]
    for place in range(sequences.valid[factory, 0], count):
        job = jobs[place + 1]
        advance(line.kind, line.times[job], setups_between(line, jobs[place], job), heads[place], heads[place + 1])
    for place in range(sequences.valid[factory, 1], count):
        job = jobs[count - place]
        onward = setups_between(line, job, jobs[count - place + 1])
        retreat(line.kind, line.times[job], onward, tails[place], tails[place + 1])
    sequences.valid[factory, 0] = sequences.valid[factory, 1] = count
    sequences.span[factory] = heads[count, -1]


@inline
def take_out(sequences: Sequences, factory: int, place: int) -> int:
    """Returns the job. The factory's span is out of date until it is refreshed."""
    jobs = sequences.jobs[factory]
    job = jobs[place + 1]
    count = sequences.lengths[factory] = sequences.lengths[factory] - 1
    shift(jobs, place + 1, count + 2)
    sequences.valid[factory, 0] = min(sequences.valid[factory, 0], place)
    sequences.valid[factory, 1] = min(sequences.valid[factory, 1], count - place)
    return job


@routine
def insert(line: Line, sequences: Sequences, job: int, rng: Stream) -> None:
    """At a place where its factory then ends soonest."""
    times = line.times[job]
    least = NEVER
    best_factory = best_place = ties = 0
    for factory, count in enumerate(sequences.lengths):
        refresh(line, sequences, factory)
        jobs = sequences.jobs[factory]
        heads = sequences.heads[factory]
        tails = sequences.tails[factory]
        for place in range(count + 1):
            setups = setups_between(line, jobs[place], job)
            onward = setups_between(line, job, jobs[place + 1])
            span = span_between(line.kind, times, setups, onward, heads[place], tails[count - place], least)
            if span <= least:
                ties = ties + 1 if span == least else 1
                if ties == 1 or below(rng, ties) == 0:
                    least = span
                    best_factory, best_place = factory, place
    count = sequences.lengths[best_factory]
    sequences.jobs[best_factory, count + 2] = job
    shift(sequences.jobs[best_factory], count + 2, best_place + 1)
    sequences.lengths[best_factory] += 1
    sequences.span[best_factory] = least
    sequences.valid[best_factory, 0] = best_place
    sequences.valid[best_factory, 1] = count - best_place


@kernel
def insert_all(line: Line, sequences: Sequences, jobs: Ints, rng: Stream) -> None:
    for job in jobs:
        insert(line, sequences, job, rng)


@kernel
def append_all(line: Line, sequences: Sequences, jobs: Ints, by_fit: bool) -> None:
    """Each job in turn to the factory where it ends first.

    By fit, the factory that ends first takes the job that wastes the least of its machines' time (McCormick and
    others 1989).
    """
    none = len(line.times)
    for done in range(len(jobs)):
        least = NEVER
        best_factory = 0
        best_place = done
        for factory in range(len(sequences.lengths) if by_fit else 0):
            if sequences.span[factory] < sequences.span[best_factory]:
                best_factory = factory
        for factory in range(best_factory, best_factory + 1 if by_fit else len(sequences.lengths)):
            count = sequences.lengths[factory]
            heads = sequences.heads[factory]
            for place in range(done, len(jobs) if by_fit and count else done + 1):
                times = line.times[jobs[place]]
                setups = setups_between(line, sequences.jobs[factory, count], jobs[place])
                advance(line.kind, times, setups, heads[count], heads[count + 1])
                score = 0 if by_fit else heads[count + 1, -1]
                for machine in range(len(times) if by_fit else 0):
                    score += heads[count + 1, machine] - times[machine]
                if score < least:
                    least = score
                    best_factory, best_place = factory, place
        shift(jobs, best_place, done)
        count = sequences.lengths[best_factory] = sequences.lengths[best_factory] + 1
        heads = sequences.heads[best_factory]
        setups = setups_between(line, sequences.jobs[best_factory, count - 1], jobs[done])
        advance(line.kind, line.times[jobs[done]], setups, heads[count - 1], heads[count])
        sequences.jobs[best_factory, count] = jobs[done]
        sequences.jobs[best_factory, count + 1] = none
        sequences.span[best_factory] = heads[count, -1]
