"""From a shop and a plan to the annealing's arrays, and from its list back to a schedule's rows."""

import math
from itertools import chain
from typing import Any

import numpy as np

from evo_sched.calendars.open_hours import merged
from evo_sched.calendars.ticks import MICRO, common_tick
from evo_sched.model.effort import Effort
from evo_sched.model.objectives import Objective
from evo_sched.model.schedule import Schedule
from evo_sched.problems.job_shop.chance.draws import Odds, fails, repair_time, run_time
from evo_sched.problems.job_shop.chance.following import Planned
from evo_sched.problems.job_shop.chance.model import ChanceModel
from evo_sched.problems.job_shop.chance.side_by_side import timing
from evo_sched.problems.job_shop.chance.side_by_side.annealing import Walk, anneal, time_as_planned
from evo_sched.problems.job_shop.chance.side_by_side.moves import Space
from evo_sched.problems.job_shop.chance.side_by_side.timing import Network
from evo_sched.problems.job_shop.instance import Operation, Option
from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.model import Records
from evo_sched.problems.job_shop.timelines.data import Shop
from evo_sched.problems.shared.objective_weights import weights_for
from evo_sched.problems.shared.scenarios import Purpose, Seeds, scenarios
from evo_sched.problems.shared.thermostat import thermostat_for
from evo_sched.runtime.jit import floats, kernel, own, signed, zeros
from evo_sched.runtime.lanes import WIDTH, Rows, rows_of_lanes
from evo_sched.runtime.primitives import Stream, stream

_MOST_BLOCKS, _MOST_ROWS = 16, 20_000
"""Rows are options times blocks. More would take long to draw, and fall out of the cache."""
_MOST_UNITS = 12
_REACH = 3
"""Breaks are known for so many times a first plan's length."""
_HOT, _COLD = 0.08, 0.005
"""The shares of worsening moves to accept."""
_LARGEST_TO_MELT = 1000
"""Batches. A longer list could not freeze again in time, and starts colder."""


@kernel
def _draw_lengths(shop: Shop, odds: Odds, rng: Stream, seeds: Seeds, scale: float, lengths: Rows) -> None:
    """The steps that a job is sent back to count as part of the one that fails."""
    for row, seed in enumerate(seeds):
        scenario = signed(seed)
        for operation, step in enumerate(shop.steps):
            attempts = 1
            while fails(odds, rng, scenario, operation, attempts):
                attempts += 1
            way_back = 0
            for other in odds.repeated[odds.steps[operation].first_repeated : odds.steps[operation].end_repeated][:-1]:
                way_back += shop.options[shop.steps[other].first_option].time
            for option in range(signed(step.first_option), signed(step.end_option)):
                length = way_back * (attempts - 1)
                for attempt in range(1, attempts + 1):
                    time = run_time(odds, rng, scenario, operation, attempt, option, shop.options[option].time)
                    length += time + repair_time(odds, rng, scenario, operation, attempt, option, time)
                lengths[row // WIDTH, option, row % WIDTH] = length / scale


class SideBySide:
    """Row 0 of `free` is for steps without a machine. The machines, the operators and the units of pools follow."""

    def __init__(self, model: ChanceModel, objective: Objective, seed: int, first_plan: Planned) -> None:
        self._model = model
        instance = model.instance
        self._tick = tick = common_tick([*instance.lengths, *instance.moments])
        self._scale = scale = tick / model.tick
        self._horizon = _REACH * int(first_plan.end.max()) * model.tick
        self._first_free = [0, *(resource.available for resource in instance.resources)]
        self._units = self._units_of_sources()
        self._uses: list[tuple[int, int, int]] = []
        self._breaks: list[tuple[bool, float, float]] = []
        self._known_breaks: dict[object, tuple[int, int]] = {}
        lengths = self._lengths(seed)
        ways = self._ways(lengths)
        stations = model.fresh.stations
        self._network = Network(
            shop=model.shop,
            scale=scale,
            has_setups=bool(instance.setups.rows or model.shop.options["setup_time"].any()),
            objective=weights_for(objective, model.orders, tick, model.base.coin)[0],
            ways=ways,
            uses=np.array(self._uses, timing.USE),
            breaks=np.array(self._breaks, timing.BREAK),
            lengths=lengths,
            first_free=np.array(self._first_free) / tick,
            first_families=np.array(stations[["family", "setup_class"]].tolist(), timing.FAMILY),
            **self._graph(first_plan),
        )

    def improve(self, planned: Planned, effort: Effort) -> tuple[Schedule, int]:
        """Rows that tell an order, at about their planned times, and the moves that were priced."""
        network = self._network._replace(**self._graph(planned))
        count = len(network.nodes)
        blocks = len(network.lengths)
        walk = Walk(
            order=own(planned.leaders),
            trial=own(planned.leaders),
            space=Space(zeros((count,), np.bool_), *floats(2, count)),
            free=rows_of_lanes(blocks + 1, len(network.first_free)),
            families=np.zeros((blocks + 1, len(network.first_families)), timing.FAMILY),
            ends=rows_of_lanes(blocks, count),
            passed=floats(blocks),
            costs=floats(blocks),
            trial_costs=floats(blocks),
        )
        hot = _HOT * min(_LARGEST_TO_MELT / count, 1) ** 2
        moves = anneal(network, walk, thermostat_for(hot, min(_COLD, hot / 4), network.objective.barrier), effort)
        ends = floats(count)
        time_as_planned(network, walk, ends)
        option = np.where(planned.leader == np.arange(count), network.nodes["option"], planned.option).tolist()
        spans = (np.column_stack([walk.space.starts, ends]) * (self._tick / MICRO)).round(6).tolist()
        rows = []
        batches: dict[int, int] = {}
        for leader in walk.order.tolist():
            member = leader
            while member != NONE:
                rows.append(self._model.base.row(member, option[member], spans[leader], 0, batches, leader))
                member = planned.next_member[member]
        return rows, moves

    def _graph(self, planned: Planned) -> dict[str, Any]:
        """Work that takes from stock begins no sooner than the delivery that it is planned after."""
        shop = self._model.shop
        steps = shop.steps
        leader = planned.leader
        later = np.repeat(np.arange(len(steps)), steps["first_after"] - steps["first_before"])
        earlier = np.array(list(chain.from_iterable(self._model.instance.before)), np.int64)
        by_node = np.argsort(leader[later], kind="stable")
        arcs = np.zeros(len(later), timing.ARC)
        arcs["earlier"] = leader[earlier[by_node]]
        arcs["delay"] = steps["delay"][earlier[by_node]] / self._scale
        members = np.flatnonzero(leader != np.arange(len(steps)))
        members = members[np.argsort(leader[members], kind="stable")]
        nodes = np.zeros(len(steps), timing.NODE)
        nodes["option"] = planned.option
        nodes["job"] = steps["order"]
        for name, owners in (("arc", leader[later]), ("member", leader[members])):
            counts = np.bincount(owners, minlength=len(steps))
            nodes[f"end_{name}"] = counts.cumsum()
            nodes[f"first_{name}"] = nodes[f"end_{name}"] - counts
        release = steps["release"].copy()
        for number in np.flatnonzero(steps["first_need"] < steps["end_need"]):
            stocks = (self._model.instance.stock[name] for name, _ in self._model.base.operations[number].consumes)
            moments = (moment // self._model.tick for deliveries in stocks for moment, _ in deliveries)
            release[number] = max([release[number], *(each for each in moments if each <= planned.start[number])])
        np.maximum.at(nodes["release"], leader, release / self._scale)
        lasts = np.flatnonzero(steps["is_last"])
        return {
            "nodes": nodes,
            "arcs": arcs,
            "members": planned.option[members],
            "lasts": np.column_stack([steps["order"][lasts], leader[lasts]]).astype(np.int64),
        }

    def _lengths(self, seed: int) -> Rows:
        model = self._model
        times = model.shop.options["time"]
        blocks = min(max(_MOST_ROWS // len(times), 2), _MOST_BLOCKS)
        lengths = rows_of_lanes(blocks + 1, len(times))
        seeds = scenarios(seed, Purpose.SEARCH, blocks * WIDTH, generation=1)
        _draw_lengths(model.shop, model.odds, stream(0), seeds, self._scale, lengths)
        lengths[-1] = times[:, None] / self._scale
        return lengths

    def _units_of_sources(self) -> dict[tuple[str, str], tuple[int, int, float]]:
        """The rows of each pool and fixture, and the amount that one stands for. A large pool has coarse units."""
        instance = self._model.instance
        found = {}
        for name, copies in instance.fixtures.items():
            found["fixture", name] = len(self._first_free), len(self._first_free) + len(copies), 1.0
            self._first_free += sorted(copies)
        uses = {use for option in self._model.base.options for use in option.uses}
        for name, pool in instance.pools.items():
            if amounts := [amount for used, amount in uses if used == name]:
                count = min(pool.capacity // math.gcd(*amounts), _MOST_UNITS)
                unit = max(math.gcd(*amounts), pool.capacity / _MOST_UNITS)
                found["pool", name] = len(self._first_free), len(self._first_free) + count, unit
                self._first_free += [0] * count
        return found

    def _ways(self, lengths: Rows) -> Records:
        model = self._model
        options = model.shop.options
        ways = np.zeros(len(options), timing.WAY)
        ways["machine"] = options["machine"] + 1
        ways["person"] = np.where(options["person"] == NONE, options["machine"], options["person"]) + 1
        ways["time"] = options["time"] / self._scale
        ways["mean"] = lengths[:-1].mean(axis=(0, 2))
        ways["kept"] = (options["lead"] > 0) * (1 - options["lead"] / options["time"].clip(1))
        ways["is_plain"] = model.places["is_simple"] * (options["machine"] != NONE) * (ways["kept"] == 0)
        owner = np.repeat(np.arange(len(model.shop.steps)), np.diff(model.chains.data.first_option))
        for number in np.flatnonzero(ways["is_plain"] == 0).tolist():
            operation = model.base.operations[owner[number]]
            option = model.base.options[number]
            ways["first_use"][number] = len(self._uses)
            self._add_uses(operation, option)
            ways["end_use"][number] = len(self._uses)
            ways["first_break"][number], ways["end_break"][number] = self._breaks_of(operation, option)
        return ways

    def _add_uses(self, operation: Operation, option: Option) -> None:
        wanted = [(("pool", name), amount) for name, amount in option.uses]
        wanted += [(("fixture", operation.fixture), 1)] if operation.fixture else []
        for source, amount in wanted:
            first, end, unit = self._units[source]
            if units := min(round(amount / unit), end - first):
                self._uses.append((first, end, units))

    def _breaks_of(self, operation: Operation, option: Option) -> tuple[int, int]:
        instance = self._model.instance
        key = option.machine, option.operator, option.uses, operation.can_pause
        if key not in self._known_breaks:
            owners = filter(
                None, (instance.machines.get(option.machine), instance.operators.get(option.operator or ""))
            )
            stops = merged(stop for owner in owners for stop in owner.downtime)
            hours = instance.hours_of(*key[:3])
            pauses = () if hours.never_pause else hours.pauses(0, self._horizon)
            first = len(self._breaks)
            for begin, end in merged([*stops, *pauses]):
                is_stop = not operation.can_pause or any(begin <= stop[0] < end for stop in stops)
                self._breaks.append((is_stop, begin / self._tick, end / self._tick))
            self._known_breaks[key] = first, len(self._breaks)
        return self._known_breaks[key]
