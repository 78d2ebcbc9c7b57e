"""Makespan: insertion with Taillard's (1990) acceleration, NEH, and iterated greedy (Ruiz and Stützle 2007)."""

from typing import NamedTuple

from evo_sched.model.effort import Effort, acceptable_loss, goes_on, temperature
from evo_sched.problems.flow_shop.model import advance
from evo_sched.runtime.jit import Floats, Ints, inline, ints, kernel, routine
from evo_sched.runtime.primitives import NEVER, Stream, below, copy, fill, shift, shuffle

_MOST_TAKEN_OUT = 5


class Tables(NamedTuple):
    """Row k of `heads` is when the first k jobs leave each machine; row k of `tails` is what the last k need."""

    heads: Ints
    tails: Ints
    valid: Ints
    """How many jobs each of the two is up to date for. A change keeps most rows, which halves the work."""
    turns: Ints
    trial: Ints
    ties_at_random: bool


def tables_for(times: Ints, ties_at_random: bool) -> Tables:
    count, machines = times.shape
    return Tables(
        ints(count + 1, machines), ints(count + 1, machines), ints(2), ints(count), ints(count), ties_at_random
    )


@inline
def _fill_tables(times: Ints, order: Ints, tables: Tables) -> None:
    heads = tables.heads
    tails = tables.tails
    count = len(order)
    machines = times.shape[1]
    for place in range(tables.valid[0], count):
        advance(times[order[place]], heads[place], heads[place + 1])
    for place in range(tables.valid[1], count):
        row = times[order[count - 1 - place]]
        behind = tails[place]
        tail = 0
        for machine in range(machines - 1, -1, -1):
            tail = tails[place + 1, machine] = max(tail, behind[machine]) + row[machine]


@routine
def _best_place(times: Ints, order: Ints, job: int, tables: Tables, rng: Stream) -> tuple[int, int]:
    """Where in `order` the job gives the least makespan, and that makespan."""
    _fill_tables(times, order, tables)
    heads = tables.heads
    tails = tables.tails
    count = len(order)
    machines = times.shape[1]
    row = times[job]
    best = NEVER
    best_place = 0
    ties = 0
    for place in range(count + 1):
        ahead = heads[place]
        behind = tails[count - place]
        end = 0
        span = 0
        for machine in range(machines):
            end = max(end, ahead[machine]) + row[machine]
            span = max(span, end + behind[machine])
            if span > best:
                break
        if span <= best:
            ties = ties + 1 if span == best else 1
            if ties == 1 or (tables.ties_at_random and below(rng, ties) == 0):
                best = span
                best_place = place
    tables.valid[0] = best_place
    tables.valid[1] = count - best_place
    return best_place, best


@inline
def _take_out(order: Ints, place: int, tables: Tables) -> None:
    """Move the job at this place to the end."""
    shift(order, place, len(order) - 1)
    tables.valid[0] = min(tables.valid[0], place)
    tables.valid[1] = min(tables.valid[1], len(order) - 1 - place)


@routine
def _insert_from(times: Ints, order: Ints, first: int, tables: Tables, rng: Stream) -> int:
    """Insert each job from place `first` on among those before it."""
    span = 0
    for count in range(first, len(order)):
        place, span = _best_place(times, order[:count], order[count], tables, rng)
        shift(order, count, place)
    return span


@kernel
def neh(times: Ints, order: Ints, tables: Tables, rng: Stream) -> None:
    """Nawaz, Enscore and Ham (1983), taking the jobs in the given order."""
    _insert_from(times, order, 0, tables, rng)


@inline
def _may_insert(times: Ints, effort: Effort, insertions: int, span: int) -> bool:
    """After so many insertions, each of which prices a place per job."""
    return goes_on(effort, float(insertions * times.size), (insertions + 1) * len(times) - 1, span)


@routine
def _descend(times: Ints, order: Ints, span: int, tables: Tables, effort: Effort, before: int) -> tuple[int, int]:
    """Reinsert job after job until a whole round gains nothing. Returns the makespan and the insertions made."""
    count = len(order)
    turns = tables.turns[:count]
    copy(order, turns)
    shuffle(turns, effort.rng)
    made = unchanged = 0
    while unchanged < count and _may_insert(times, effort, before + made, span):
        place = 0
        while order[place] != turns[made % count]:
            place += 1
        _take_out(order, place, tables)
        changed = _insert_from(times, order, count - 1, tables, effort.rng)
        made += 1
        unchanged = 1 if changed < span else unchanged + 1
        span = changed
    return span, made


@kernel
def iterate(times: Ints, order: Ints, span: int, best: Ints, tables: Tables, effort: Effort, hot: float) -> int:
    """Take out a few jobs, put them back greedily, descend, and accept by Metropolis. Costs are makespans."""
    count = len(order)
    trial = tables.trial
    span, made = _descend(times, order, span, tables, effort, 0)
    best_span = span
    copy(order, best)
    while _may_insert(times, effort, made + _MOST_TAKEN_OUT, best_span):
        spent = float(made * times.size)
        copy(order, trial)
        fill(tables.valid, 0)
        kept = max(count - 2 - below(effort.rng, _MOST_TAKEN_OUT - 1), 0)
        made += count - kept
        for left in range(count, kept, -1):
            _take_out(trial[:left], below(effort.rng, left), tables)
        if kept > 1 and below(effort.rng, 2):
            # Dubois-Lacoste, Pagnozzi and Stützle (2017): the partial order is improved too.
            made += _descend(times, trial[:kept], NEVER, tables, effort, made)[1]
        rebuilt = _insert_from(times, trial, kept, tables, effort.rng)
        changed, insertions = _descend(times, trial, rebuilt, tables, effort, made)
        made += insertions
        if changed <= span + acceptable_loss(effort.rng, temperature(effort, spent, hot, hot / 4)):
            span = changed
            copy(trial, order)
            if span <= best_span:
                best_span = span
                copy(order, best)
    return made * count


@kernel
def makespans_by_place(times: Ints, order: Ints, job: int, tables: Tables, spans: Floats) -> None:
    """With the job at each place of `order`, all in the time of three makespans. The tables must be new."""
    count = len(order)
    _fill_tables(times, order, tables)
    for place in range(count + 1):
        end = span = 0
        for machine in range(times.shape[1]):
            end = max(end, tables.heads[place, machine]) + times[job, machine]
            span = max(span, end + tables.tails[count - place, machine])
        spans[place] = span
