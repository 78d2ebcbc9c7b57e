"""From a schedule to what the simulator follows: each machine's line of batches, and the turns at all else."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from evo_sched.calendars.ticks import MICRO
from evo_sched.model.schedule import Schedule
from evo_sched.problems.job_shop.chance import world as w
from evo_sched.problems.job_shop.chance.model import ChanceModel
from evo_sched.problems.job_shop.chance.policies import ByPlan
from evo_sched.problems.job_shop.chance.runs import outcomes_of
from evo_sched.problems.job_shop.features import Feature
from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.model import Records
from evo_sched.runtime.jit import Ints
from evo_sched.runtime.primitives import NEVER

_NO_LUCK = np.zeros(1, np.uint64)


class Planned(NamedTuple):
    """A feasible schedule in the model's numbers."""

    order: Ints
    """The operations that are to come, by start."""
    option: Ints
    leader: Ints
    next_member: Ints
    start: Ints
    end: Ints
    setup: Ints

    @property
    def leaders(self) -> Ints:
        return self.order[self.leader[self.order] == self.order]


class _Claim(NamedTuple):
    """A batch's on a source. Work without length goes first within its moment."""

    moment: int
    has_length: bool
    leader: int
    for_run: bool
    for_setup: bool


def planned_in(model: ChanceModel, schedule: Schedule) -> Planned:
    steps = model.shop.steps
    rows = sorted(schedule, key=lambda row: (row["start"], row["end"]))
    order = np.array([model.numbers[row["job"], row["step"]] for row in rows])
    option = steps["first_option"].astype(np.int64)
    for place in np.flatnonzero((steps["end_option"] - option > 1)[order]).tolist():
        option[order[place]] = model.base.option_in(rows[place], order[place])
    times = np.zeros((3, len(steps)), np.int64)
    cells = [[row.get(name, 0) for row in rows] for name in ("start", "end", "setup")]
    times[:, order] = np.rint(np.array(cells, float) * (MICRO / model.tick))
    leader = np.arange(len(steps))
    next_member = np.full(len(steps), NONE)
    options = model.shop.options[option]
    batches = defaultdict(list)
    for place in np.flatnonzero(options["capacity"][order] != NONE).tolist():
        batch = rows[place].get("batch")
        batches[rows[place]["machine"], (place,) if batch in (None, "") else batch].append(order[place])
    for members in batches.values():
        # A batch keeps the hours of its leader.
        members.sort(key=lambda member: (options["person"][member] == NONE, -options["time"][member]))
        leader[members] = members[0]
        next_member[members[:-1]] = members[1:]
        times[2, members] = times[2, members].max()
    if (times[0] == times[1])[order].any():
        order = _in_order_of_steps(model, order)
    return Planned(order, option, leader, next_member, *times)


def _in_order_of_steps(model: ChanceModel, order: Ints) -> Ints:
    """Steps without length that share a moment may stand in any order."""
    rank = np.zeros(len(model.shop.steps))
    rank[order] = np.arange(len(order))
    for number in model.base.by_depth.tolist():
        rank[number] = max([rank[number], *(rank[earlier] + 1e-6 for earlier in model.instance.before[number])])
    return order[np.argsort(rank[order], kind="stable")]


def following(model: ChanceModel, planned: Planned, *, waits: bool) -> ByPlan:
    """Work that is tied to its followers waits for its planned start, if an earlier one would break that tie."""
    steps = model.shop.steps
    options = model.shop.options[planned.option]
    fresh = model.fresh._replace(
        **{name: getattr(model.fresh, name).copy() for name in ("clock", "visits", "stations")}
    )
    fresh.clock["by_plan"] = True
    visits = fresh.visits
    visits["first_option"] = visits["option"] = planned.option
    visits["end_option"] = planned.option + 1
    visits["leader"] = planned.leader
    visits["next_member"] = planned.next_member
    _line_up(planned.leaders, options["machine"], visits, fresh.stations)
    _limit_stays(model, planned, visits)
    turns = _turns(model, planned, visits)
    has_setter = (options["first_setup_use"] < options["end_use"]) & (planned.setup > 0)
    visits["floor"] = planned.start * (waits | has_setter)
    policy = ByPlan(fresh, turns, model.arrivals(visits), waits)
    if waits or not model.instance.features & (Feature.HOLDS | Feature.MAX_WAITS):
        return policy
    as_planned = outcomes_of(model, policy, _NO_LUCK, model.certain_odds)
    if as_planned is None or as_planned.totals[0, w.MAX_WAIT :].any():
        is_tied = (steps["hold"] != 0) | (steps["max_wait"] < NEVER) | (steps["is_tied"] != 0)
        visits["floor"] = planned.start * (is_tied | has_setter)
    return policy._replace(arrivals=model.arrivals(visits))


def _line_up(leaders: Ints, machine: Ints, visits: Records, stations: Records) -> None:
    leaders = leaders[machine[leaders] != NONE]
    lines = leaders[np.argsort(machine[leaders], kind="stable")]
    goes_on = machine[lines[1:]] == machine[lines[:-1]]
    visits["next_on_machine"][lines[:-1][goes_on]] = lines[1:][goes_on]
    firsts = np.concatenate([lines[:1], lines[1:][~goes_on]])
    stations["upcoming"][machine[firsts]] = firsts


def _limit_stays(model: ChanceModel, planned: Planned, visits: Records) -> None:
    """Only the plan knows when a job leaves its machine a delay ahead of its next step, or for an instant's work."""
    steps = model.shop.steps
    for number in np.flatnonzero(steps["hold"]):
        step = steps[number]
        followers = model.shop.links[step["first_after"] : step["end_after"]]
        leaves = planned.start[followers].max(initial=0) - step["delay"]
        behind = visits["next_on_machine"][planned.leader[number]]
        if step["delay"] or (behind != NONE and planned.start[behind] == planned.end[behind] == leaves):
            visits["stay"][number] = max(leaves - max(planned.end[number], step["ended"]), 0)


def _turns(model: ChanceModel, planned: Planned, visits: Records) -> Records:
    """An operator keeps to the plan's order. At a pool, a fixture or a stock, only work that is early waits its turn.

    A setter is never called ahead of the plan.
    """
    claims: dict[int, dict[_Claim, None]] = defaultdict(dict)
    rank = np.zeros(len(visits), np.int64)
    rank[planned.order] = np.arange(len(planned.order))
    by_batches = planned.order[np.argsort(rank[planned.leader[planned.order]], kind="stable")]
    for operation in by_batches.tolist() if model.base.sources else ():
        for source, claim in _claims_of(model, planned, operation):
            claims[source][claim] = None
    turns = []
    for (kind, _), source in model.base.sources.items():
        first_of: dict[tuple[int, bool], int] = {}
        is_person = kind == "operator"
        for place, claim in enumerate(claims[source] if is_person else sorted(claims[source])):
            ahead = place if is_person else first_of.setdefault(claim[:2], place) if claim.for_run else NEVER
            until = NEVER if is_person else claim.moment + claim.for_run
            turns.append((claim.leader, (source, ahead, until, claim.for_run, claim.for_setup)))
    turns.sort()
    counts = np.bincount([leader for leader, _ in turns], minlength=len(visits))
    visits["end_turn"] = counts.cumsum()
    visits["first_turn"] = visits["end_turn"] - counts
    return np.array([turn for _, turn in turns], w.TURN)


def _claims_of(model: ChanceModel, planned: Planned, operation: int) -> Iterator[tuple[int, _Claim]]:
    sources = model.base.sources
    step = model.base.operations[operation]
    option = model.base.options[planned.option[operation]]
    start = int(planned.start[operation])
    setup = int(planned.setup[operation])
    run = _Claim(start, bool(planned.end[operation] > start), int(planned.leader[operation]), True, False)
    if option.operator:
        yield sources["operator", option.operator], run._replace(for_setup=True)
    if step.fixture:
        yield sources["fixture", step.fixture], run
    yield from ((sources["material", name], run) for name, _ in step.consumes)
    yield from ((sources["pool", name], run) for name, _ in option.uses)
    for name, _ in option.setup_uses if setup else ():
        hours = model.instance.hours_of(option.machine, option.operator, option.setup_uses)
        begin = hours.before(start * model.tick, setup * model.tick) // model.tick
        yield sources["pool", name], _Claim(begin, True, run.leader, False, True)
