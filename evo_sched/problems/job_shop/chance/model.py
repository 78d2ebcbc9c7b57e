"""From an instance to the simulator's arrays and its shop floor at time 0, and from a run's log to a schedule."""

import hashlib
import math
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from evo_sched.calendars.ticks import MICRO, common_tick, plain_all
from evo_sched.errors import InputError
from evo_sched.model.schedule import Schedule
from evo_sched.problems.job_shop.chance import world as w
from evo_sched.problems.job_shop.chance.draws import OPTION_ODDS, STEP_ODDS, Odds
from evo_sched.problems.job_shop.chance.world import Shopfloor, View, World
from evo_sched.problems.job_shop.chance_columns import DISTRIBUTIONS
from evo_sched.problems.job_shop.features import OF_THE_GRAPH
from evo_sched.problems.job_shop.instance import ShopInstance, repeated_steps
from evo_sched.problems.job_shop.model import NONE, Model
from evo_sched.problems.job_shop.plant.calendars import ALWAYS_OPEN
from evo_sched.problems.job_shop.plant.model import Records
from evo_sched.problems.job_shop.timelines.data import WHOLE
from evo_sched.problems.job_shop.timelines.model import TimelineModel
from evo_sched.problems.job_shop.timelines.relaxation import Relaxation
from evo_sched.problems.shared.jobs import numbered
from evo_sched.runtime.jit import Ints
from evo_sched.runtime.primitives import NEVER

_MOST_TICKS = 1 << 52
"""That a run is expected to take. It leaves bad luck a factor of 256."""
_SECONDS_PER_STEP, _SECONDS_PER_OPTION = 3e-7, 2e-7
_SLOWNESS_OF_POOLS = 4


class ChanceModel:
    """Where times vary, it counts in millionths."""

    def __init__(self, instance: ShopInstance) -> None:
        self.instance = instance
        # The pin only sets the tick.
        fine = replace(instance, jobs=replace(instance.jobs, pins=[_tick_for(instance)]))
        self.base = base = TimelineModel(fine)
        self.shop = base.shop
        self.tick = base.tick
        self.unit = self.tick / MICRO
        self.orders = instance.jobs.orders
        self.relaxation = None if instance.has_only(OF_THE_GRAPH) else Relaxation(base)
        self.chains = Model(self.relaxation.instance if self.relaxation else fine)
        """The shop as the rules see it."""
        self.most_options = int(np.diff(self.chains.data.first_option).max())
        self.odds = self._odds()
        self.places = self._places()
        self.fresh = self._fresh()
        self.idle_spaces: list[tuple[World, View]] = []
        """Work space that no thread uses now. For a large shop, a new one costs as much as a run."""

    @cached_property
    def seconds_each(self) -> float:
        """About how long one scenario takes."""
        attempts = float(np.sum(1 / (1 - self.odds.steps["rework"])))
        seconds = _SECONDS_PER_STEP * attempts + _SECONDS_PER_OPTION * np.count_nonzero(self.places["is_simple"] == 0)
        return seconds * (_SLOWNESS_OF_POOLS if self.instance.pools else 1)

    @cached_property
    def certain_odds(self) -> Odds:
        """Those under which all goes as planned."""
        return self.odds._replace(steps=np.zeros_like(self.odds.steps), options=np.zeros_like(self.odds.options))

    @cached_property
    def numbers(self) -> dict[tuple[str, int], int]:
        """Of the operations, by job and step."""
        return numbered(self.base.keys)

    def arrivals(self, visits: Records) -> Ints:
        first = np.flatnonzero(visits["missing"] == 0)
        moments = np.maximum(visits["ready"], visits["floor"])[first]
        return np.column_stack([first, moments])[np.argsort(moments, kind="stable")]

    def schedule(self, log: Records, *, with_attempts: bool) -> Schedule:
        base = self.base
        log = log[np.lexsort((log["batch"], log["end"], log["start"]))]
        rows = []
        batches: dict[int, int] = {}
        times = (plain_all(log[column], self.tick) for column in ("start", "end", "setup"))
        numbers = (log[column].tolist() for column in ("operation", "option", "batch", "attempt", "passed"))
        for number, option, batch, attempt, passed, start, end, setup in zip(*numbers, *times, strict=True):
            row = base.row(number, option, (start, end), setup, batches, batch)
            rows.append(row | {"attempt": attempt, "passed": bool(passed)} if with_attempts else row)
        return rows

    def _odds(self) -> Odds:
        instance = self.instance
        base = self.base
        steps = np.zeros(len(base.operations), STEP_ODDS)
        options = np.zeros(len(base.options), OPTION_ODDS)
        repeated: list[int] = []
        if instance.has_chance:
            digests = (hashlib.blake2b(ascii(key).encode(), digest_size=8).digest() for key in base.keys)
            steps["key"] = np.frombuffer(b"".join(digests), "<u8")
            steps["rework"] = [operation.rework for operation in base.operations]
            options["spread"] = [option.spread for option in base.options]
            options["sigma"] = np.sqrt(np.log1p(options["spread"] ** 2))
            for name in ("mtbf", "mttr"):
                by_machine = [getattr(machine, name) / self.tick for machine in instance.machines.values()]
                options[name] = np.take([*by_machine, 0.0], self.shop.options["machine"])
        firsts = np.searchsorted(base.job, base.job)
        for number in np.flatnonzero(steps["rework"]):
            route = instance.routes[base.job[number]]
            places = [place for place in repeated_steps(route, number - firsts[number]) if route[place].ended is None]
            steps["first_repeated"][number] = len(repeated)
            repeated += [firsts[number] + place for place in places]
            steps["end_repeated"][number] = len(repeated)
        return Odds(steps, options, np.array(repeated, np.int64), DISTRIBUTIONS.index(instance.distribution))

    def _places(self) -> Records:
        steps = self.shop.steps
        options = self.shop.options
        takes_pieces = (
            np.array([steps["overlaps"][listed].any() for listed in self.base.instance.before])
            if steps["overlaps"].any()
            else False
        )
        is_bare = (steps["fixture"] == NONE) & (steps["first_need"] == steps["end_need"]) & np.logical_not(takes_pieces)
        places = np.zeros(len(options), w.PLACE)
        places["station"] = np.where(options["machine"] == NONE, len(self.instance.resources), options["machine"])
        places["machine"] = self.chains.data.machine
        places["is_simple"] = (
            np.repeat(is_bare, np.diff(self.chains.data.first_option))
            & (options["is_unbroken"] != 0)
            & (options["person"] == NONE)
            & (options["capacity"] == NONE)
            & (options["first_use"] == options["end_use"])
            & (options["setup_time"] == 0)
            & (not self.instance.setups.rows)
        )
        return places

    def _fresh(self) -> Shopfloor:
        instance = self.instance
        shop = self.shop
        sources, loans = self._sources_and_loans()
        stations = self._stations()
        events = self._first_events(stations)
        visits = self._visits()
        clock = np.zeros(1, w.CLOCK)
        clock["events"] = len(events)
        clock["loans"] = len(loans)
        clock["open"] = visits["closes"].sum()
        clock["batch"] = NONE
        clock["serial"] = 1
        clock["all_compete"] = self.relaxation is not None
        clock["has_operators"] = bool(instance.operators)
        clock["has_setters"] = (shop.options["first_setup_use"] < shop.options["end_use"]).any()
        free = self.chains.data.available.copy()
        return Shopfloor(
            clock, visits, stations, sources, loans, np.array(sorted(events), np.int64).reshape(-1, 2), free
        )

    def _visits(self) -> Records:
        """A step of the past has started, and waits for nothing."""
        steps = self.shop.steps
        is_past = steps["ended"] != NONE
        visits = np.zeros(len(steps), w.VISIT)
        visits["missing"] = np.where(is_past, NEVER, steps["first_after"].astype(np.int64) - steps["first_before"])
        visits["ready"] = steps["release"]
        visits["station"] = visits["next_member"] = visits["next_on_machine"] = visits["left"] = NONE
        visits["first_option"] = visits["option"] = steps["first_option"]
        visits["end_option"] = steps["end_option"]
        visits["leader"] = np.arange(len(steps))
        visits["closes"] = steps["is_last"]
        visits["stay"] = NEVER
        visits["serial"] = is_past
        visits["end"] = visits["planned_end"] = steps["ended"]
        for number in np.flatnonzero(is_past):
            followers = self.shop.links[steps["first_after"][number] : steps["end_after"][number]]
            visits["awaited"][number] = np.count_nonzero(~is_past[followers])
        return visits

    def _stations(self) -> Records:
        resources = self.instance.resources
        anchors = self.base.first_slots()[len(self.shop.steps) :]
        stations = np.zeros(len(resources) + 1, w.STATION)
        stations["free"][:-1] = [resource.available // self.tick for resource in resources]
        stations["is_busy"] = stations["free"] > 0
        stations["last"] = stations["upcoming"] = NONE
        for name in ("family", "setup_class"):
            stations[name][: len(anchors)] = anchors[name]
        stations["first_queued"][1:] = np.bincount(self.places["station"], minlength=len(stations)).cumsum()[:-1]
        return stations

    def _first_events(self, stations: Records) -> list[tuple[int, int]]:
        steps = self.shop.steps
        events = [(stations["free"][number], w.OPENED, number) for number in np.flatnonzero(stations["is_busy"])]
        for number in np.flatnonzero(steps["ended"] != NONE):
            events.append((steps["ended"][number], w.ENDED, number))
            events += [(0, w.PASSED_ON, number)] if steps["overlaps"][number] else []
        return [(moment, kind << w.SUBJECT_BITS | int(subject)) for moment, kind, subject in events]

    def _sources_and_loans(self) -> tuple[Records, Records]:
        """What is not there yet is on loan until it is."""
        instance = self.instance
        number = self.base.sources
        sources = np.zeros(len(number), w.SOURCE)
        sources["capacity"] = self.shop.sources["capacity"]
        taken = [(number["pool", name], *use) for name, pool in instance.pools.items() for use in pool.taken]
        taken += [
            (number["fixture", name], 0, until, WHOLE) for name, copies in instance.fixtures.items() for until in copies
        ]
        for name, deliveries in instance.stock.items():
            sources["capacity"][number["material", name]] = sum(amount for _, amount in deliveries)
            taken += [(number["material", name], 0, *delivery) for delivery in deliveries]
        loans = [
            (NONE, source, amount, ALWAYS_OPEN, w.FOR_THE_RUN, since // self.tick, until // self.tick)
            for source, since, until, amount in taken
            if since < until
        ]
        return sources, np.array(loans, w.LOAN)


def _tick_for(instance: ShopInstance) -> int:
    """The finest that is of use and leaves room."""
    own = common_tick([*instance.lengths, *instance.moments])
    if not instance.has_chance:
        return own
    repairs = max(
        (1 + machine.mttr / machine.mtbf for machine in instance.machines.values() if machine.mttr), default=1
    )
    expected = max(map(abs, instance.moments))
    for route in instance.routes:
        attempts = 1 / math.prod(1 - operation.rework for operation in route if operation.rework_to is not None)
        for operation in route:
            longest = max(option.time + option.setup_time for option in operation.options) * repairs + operation.delay
            expected += int(longest * min(attempts / (1 - operation.rework), 1000))
    tick = 10 ** math.ceil(math.log10(max(expected / _MOST_TICKS, 1)))
    if own % tick:
        raise InputError(f"{instance.document.source}: its times are too long to be simulated. Use a larger unit.")
    return tick


chance_model_of = lru_cache(maxsize=2)(ChanceModel)
