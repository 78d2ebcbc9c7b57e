"""Running the simulator from Python: its work space, a policy's outcomes on scenarios, and their metrics."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from evo_sched.calendars.ticks import MICRO
from evo_sched.errors import InputError
from evo_sched.formulas.program import NO_PROGRAM, program_for
from evo_sched.model.schedule import Schedule
from evo_sched.problems.job_shop.chance import world as w
from evo_sched.problems.job_shop.chance.draws import Odds
from evo_sched.problems.job_shop.chance.events import NO_ROUTING
from evo_sched.problems.job_shop.chance.model import ChanceModel
from evo_sched.problems.job_shop.chance.policies import ByPlan, ByRules, Policy
from evo_sched.problems.job_shop.chance.routing import ROUTING_TERMS
from evo_sched.problems.job_shop.chance.simulator import STUCK, Dispatcher, Outcomes, play
from evo_sched.problems.job_shop.chance.world import Shopfloor, View, World
from evo_sched.problems.job_shop.dispatching.priorities import FCFS
from evo_sched.problems.job_shop.dispatching.priority_data import priority_data_of, queue_for
from evo_sched.problems.job_shop.dispatching.terms import TERMS
from evo_sched.problems.job_shop.features import Feature
from evo_sched.problems.job_shop.model import NONE, timetable_for
from evo_sched.problems.shared.scenarios import Metrics, Sample, Seeds, in_blocks, sample_of
from evo_sched.runtime.jit import Ints, ints, own, zeros
from evo_sched.runtime.primitives import NEVER, stream
from evo_sched.runtime.workers import Workers

BROKEN_LIMITS = "broken-limits"
_EVENTS_PER_STEP = 4
_BREAKABLE = {
    "max_wait": Feature.MAX_WAITS,
    "hold": Feature.HOLDS,
    "latest_end": Feature.LATEST_ENDS | Feature.HORIZON,
    "max_time": Feature.CAPACITIES,
    "can_pause": Feature.UNBROKEN_STEPS,
    "downtime": Feature.DOWNTIME,
    "pools": Feature.POOLS,
}
"""The features under which chance can break each limit."""


def space_for(model: ChanceModel) -> tuple[World, View]:
    fresh = model.fresh
    shop = model.shop
    count = len(shop.steps)
    demands = shop.options["end_use"] - shop.options["first_use"]
    needs = shop.steps["end_need"] - shop.steps["first_need"]
    loans = count * (int(demands.max()) + int(needs.max()) + 1) if len(shop.sources) else 0
    floor = Shopfloor(
        clock=own(fresh.clock),
        visits=own(fresh.visits),
        stations=own(fresh.stations),
        sources=own(fresh.sources),
        loans=np.zeros(len(fresh.loans) + loans + 2, w.LOAN),
        events=ints(_EVENTS_PER_STEP * count + len(fresh.stations), 2),
        free=own(fresh.free),
    )
    world = World(
        floor=floor,
        places=model.places,
        turns=np.zeros(0, w.TURN),
        arrivals=model.arrivals(fresh.visits),
        queued=ints(len(shop.options)),
        calling=ints(len(fresh.stations) // 64 + 1),
        holders=ints(count + 1),
        completions=ints(len(model.orders)),
        totals=ints(w.MAX_WAIT + len(w.LIMITS)),
        log=np.zeros(0, w.ATTEMPT),
        rng=stream(0),
    )
    data = model.chains.data
    queue = queue_for(data)
    queue.span[:] = 0
    return world, View(data.job, timetable_for(data)._replace(free=floor.free), queue)


def dispatcher_for(model: ChanceModel, policy: Policy, most_waiting: int = NEVER) -> Dispatcher:
    data = model.chains.data
    facts = priority_data_of(model.chains)
    routing = NO_PROGRAM._replace(result=NO_ROUTING)
    if isinstance(policy, ByPlan):
        return Dispatcher(FCFS, data, facts, routing, most_waiting)
    if policy.priority:
        rivals = min(len(data.release), most_waiting + 1)
        facts = facts._replace(program=program_for(policy.priority, list(TERMS), rivals, model.unit))
    if policy.routing:
        routing = program_for(policy.routing, list(ROUTING_TERMS), model.most_options, model.unit)
    return Dispatcher(policy.number, data, facts._replace(k=policy.k, b=policy.b), routing, most_waiting)


def outcomes_for(world: World, count: int) -> Outcomes:
    return Outcomes(ints(count, len(world.completions)), ints(count, len(world.totals)))


def outcomes_of(
    model: ChanceModel, policy: Policy, seeds: Seeds, odds: Odds | None = None, most_waiting: int = NEVER
) -> Outcomes | None:
    """None if a run comes to a halt, or gives up."""
    try:
        space = model.idle_spaces.pop()
    except IndexError:
        space = space_for(model)
    found = _played(model, policy, *space, seeds, odds or model.odds, most_waiting)
    model.idle_spaces.append(space)
    return found


def schedule_of(model: ChanceModel, policy: Policy, seed: Seeds | None) -> Schedule:
    """One scenario with all its attempts. Without a seed, all goes as planned."""
    world, view = space_for(model)
    odds = model.certain_odds if seed is None else model.odds
    seeds = np.zeros(1, np.uint64) if seed is None else seed
    room = len(model.shop.steps)
    while not len(world.log) > world.floor.clock["logged"][0]:
        room *= 2
        world = world._replace(log=zeros((room,), w.ATTEMPT))
        if _played(model, policy, world, view, seeds, odds, NEVER) is None:
            raise halted(model)
    log = world.log[: world.floor.clock["logged"][0]]
    return model.schedule(log, with_attempts=seed is not None and model.instance.has_chance)


def _played(
    model: ChanceModel, policy: Policy, world: World, view: View, seeds: Seeds, odds: Odds, most_waiting: int
) -> Outcomes | None:
    fresh = model.fresh
    if not isinstance(policy, ByRules):
        fresh = policy.fresh
        world = world._replace(turns=policy.turns, arrivals=policy.arrivals)
    outcomes = outcomes_for(world, len(seeds))
    dispatcher = dispatcher_for(model, policy, most_waiting)
    state = play(model.shop, odds, dispatcher, fresh, world, view, seeds, outcomes, NONE)
    return None if state == STUCK else outcomes


def halted(model: ChanceModel) -> InputError:
    return InputError(
        f"{model.instance.document.source}: the run comes to a halt, with work left that can never begin. "
        "Its steps may wait for each other in a circle."
    )


def sample_in(model: ChanceModel, outcomes: Outcomes) -> Sample:
    totals = outcomes.totals.T.astype(float)
    others = {
        "setup-time": totals[w.SETUPS] * model.unit,
        "busy-time": totals[w.BUSY] * model.unit,
        "setup-cost": totals[w.COINS] * (model.base.coin / MICRO),
    }
    if model.orders.due_date_objectives:
        others["weighted-earliness"] = _earliness(model, outcomes.completions)
    if model.odds.steps["rework"].any():
        others["reworks"] = totals[w.REWORKS]
    return sample_of(model.orders, model.tick, outcomes.completions, others | _broken_limits(model, outcomes.totals))


def _earliness(model: ChanceModel, completions: Ints) -> np.ndarray:
    orders = model.orders
    dated = [order for order in orders.counted if orders.due[order] is not None]
    weights = np.take(orders.earliness_weight, dated) / MICRO if orders.earliness_weight else np.ones(len(dated))
    due = np.array([orders.due[order] for order in dated]) // model.tick
    return (due - completions[:, dated]).clip(0) @ weights * model.unit


def _broken_limits(model: ChanceModel, totals: Ints) -> Metrics:
    counts = {
        f"broken-{limit.replace('_', '-')}": totals[:, column].astype(float)
        for column, limit in enumerate(w.LIMITS, w.MAX_WAIT)
        if model.instance.features & _BREAKABLE[limit]
    }
    return {BROKEN_LIMITS: np.sum(list(counts.values()), axis=0), **counts} if counts else {}


def sample_on(model: ChanceModel, policy: Policy, seeds: Seeds) -> Sample:
    if (outcomes := outcomes_of(model, policy, seeds)) is None:
        raise halted(model)
    return sample_in(model, outcomes)


def measure(model: ChanceModel, policies: Sequence[Policy], seeds: Seeds, workers: Workers) -> list[Sample]:
    return in_blocks(partial(sample_on, model), policies, seeds, len(model.shop.steps), model.seconds_each, workers)
