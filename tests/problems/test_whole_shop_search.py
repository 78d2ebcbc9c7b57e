"""Decoders, bounds and searches of the whole shop, against brute force and the checker."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evo_sched as es
from evo_sched.calendars.open_hours import Hours
from evo_sched.problems.job_shop.dispatching.priorities import RULES
from evo_sched.problems.job_shop.instance import Operation, Option, Resource, ShopInstance
from evo_sched.problems.job_shop.list_decoder import PlantDecoder
from evo_sched.problems.job_shop.local_search import graph_annealing
from evo_sched.problems.job_shop.local_search.graph import graph_of
from evo_sched.problems.job_shop.local_search.graph_costs import Goal
from evo_sched.problems.job_shop.local_search.graph_moves import Found
from evo_sched.problems.job_shop.local_search.network import network_of
from evo_sched.problems.job_shop.local_search.search import decisions_in, listing_of
from evo_sched.problems.job_shop.plant.model import plant_model_of
from evo_sched.problems.job_shop.plant.timing import time_list
from evo_sched.problems.shared.objective_weights import weights_for
from evo_sched.problems.shared.thermostat import thermostat_for
from evo_sched.runtime.jit import ints
from evo_sched.runtime.primitives import NEVER
from evo_sched.solving.objectives import objectives_of
from experiments.targets import twin_shops
from tests.problems.shops import FEATURES, OBJECTIVES, BruteForce, random_shop, random_tables
from tests.support import bound_for, decoder_for, effort, task_for

BRIEF = {"generations": 1, "params": {"effort": 3e-4}}
LARGER = (3, 4, 2, 4, 1, 3)
SEEDS, MIXES = st.integers(0, 10**6), st.sets(st.sampled_from(FEATURES), min_size=2)


def mix(seed):
    rng = np.random.default_rng(seed)
    return {feature for feature in FEATURES if rng.random() < (0.25, 0.5, 0.8)[seed % 3]}


@pytest.mark.parametrize("seed", range(24))
def test_tiny_shops_against_brute_force(seed):
    tables = random_tables(seed, mix(seed))
    instance = es.build("job-shop", **tables)
    verdicts = [es.check(instance, schedule) for schedule in BruteForce(tables).schedules()]
    assert [verdict.violations for verdict in verdicts if not verdict] == []
    for objective in OBJECTIVES:
        optimum = min(verdict.metrics[objective] for verdict in verdicts)
        assert bound_for(instance, objective) <= optimum
        assert es.solve(instance, objective=objective, generations=2, params={"effort": 3e-4}).value == optimum


@settings(max_examples=60)
@given(SEEDS, MIXES)
def test_any_genome_gives_a_feasible_schedule_at_its_price_and_is_found_again(seed, features):
    instance, objective = random_shop(seed, features, LARGER), "+".join(OBJECTIVES)
    decoder = decoder_for(instance, objective)
    for genome in decoder.encoding.sample(3, np.random.default_rng(seed)):
        plan = decoder.plan(genome)
        verdict = es.check(instance, plan.schedule)
        assert verdict.violations == []
        assert sum(verdict.metrics[name] for name in OBJECTIVES) == plan.claimed
        assert decoder.value(decoder.cost(decoder.encode(plan))) <= plan.claimed


@settings(max_examples=60)
@given(SEEDS, MIXES, st.sampled_from(OBJECTIVES))
@pytest.mark.thorough
def test_the_search_is_never_worse_than_any_rule(seed, features, objective):
    results = es.compare(random_shop(seed, features, LARGER), objective=objective, **BRIEF)
    assert (results[0].method, len(results)) == ("memetic", len(RULES) + 1)


@settings(max_examples=80)
@given(SEEDS, MIXES, st.sampled_from([*OBJECTIVES, "max-flow-time", "1000*makespan+total-completion"]))
def test_a_local_search_ends_feasible_at_its_price_and_no_worse(seed, features, objective):
    instance = random_shop(seed, features, LARGER)
    decoder = decoder_for(instance, objective)
    genome = decoder.encoding.sample(1, np.random.default_rng(seed))[0]
    found = decoder.improve(genome, effort(1e6, seed)).genome
    plan = decoder.plan(found)
    verdict = es.check(instance, plan.schedule)
    assert objectives_of(instance, objective)[0].value(verdict.metrics) == plan.claimed
    assert decoder.cost(found) <= decoder.cost(genome)


@settings(max_examples=120)
@given(SEEDS, MIXES, st.sampled_from([0.0, 3e5]))
def test_the_graph_keeps_the_lists_times_through_any_moves(seed, features, steps):
    instance = random_shop(seed, features, LARGER)
    task = task_for(instance, "total-completion")
    plant = plant_model_of(instance).plant
    weights, _ = weights_for(task.objective, instance.jobs, plant_model_of(instance).base.tick)
    decoder = PlantDecoder(task)
    start = decisions_in(decoder.listing(decoder.encoding.sample(1, np.random.default_rng(seed))[0]))
    network = network_of(plant)
    graph = graph_of(network, start)
    goal = Goal(weights, weights.due, plant.setup_costs, plant.horizon, ints(len(weights.due)), NEVER)
    walk = graph_annealing.walk_for(goal, graph, thermostat_for(0.6, 0.5, np.inf), whole_jobs=0.3)
    graph_annealing.anneal(goal, graph, walk, Found(*ints(3, len(start.order))), effort(steps, seed))
    ends = graph.end[: len(start.order)]
    # The list may find a sooner copy of a fixture, or a batch that holds more.
    is_exact = not steps or not features & {"fixtures", "batches"}
    place = np.argsort(graph.order)
    listing = listing_of(plant, start._replace(order=np.lexsort((place, place[start.leader])), option=graph.option))
    time_list(plant, weights, listing, len(place))
    assert not is_exact or listing.slots["end"].tolist() == ends.tolist()
    assert sorted(graph.order) == list(range(len(place)))


def test_every_field_of_a_shop_is_known_to_its_features():
    """A new one needs a `Feature`, or a fast path would get it and ignore it."""
    known = {
        Option: "machine operator time setup_time max_time uses setup_uses per_piece lead spread",
        Operation: "step options fixture family delay size "
        "after max_wait hold transfer can_pause release consumes ended rework rework_to",
        Resource: "name available family downtime hours capacity interruptions mtbf mttr",
        ShopInstance: "jobs routes parts machines operators fixtures setups horizon pools stock plant_hours wall_hours "
        "distribution quantities",
    }
    for kind, names in known.items():
        found = set(getattr(kind, "_fields", None) or kind.__dataclass_fields__) - set(es.Instance.__dataclass_fields__)
        assert found - {"name"} == set(names.split()) - {"name"}


@pytest.mark.parametrize("features", [[name] for name in twin_shops.FEATURES] + [twin_shops.FEATURES])
@pytest.mark.parametrize(("objective", "most"), [("makespan", 2), ("weighted-tardiness", 6)])
@pytest.mark.thorough
def test_a_shop_said_with_features_is_solved_as_well_as_its_plain_twin(features, objective, most):
    excesses = []
    for seed in range(3):
        rng = np.random.default_rng(seed)
        twins = twin_shops.twins_of(twin_shops.random_routes(10, 6, 1 + seed % 2, rng), features, rng)
        budget = {"objective": objective, "then": "none", "generations": 3, "params": {"effort": 2e-3}}
        excesses.append(twins.excess(es.solve(twins.featured, **budget), es.solve(twins.plain, **budget)))
    assert np.mean(excesses) < most


@pytest.mark.parametrize("other_machine", ["bench", "wash"])
def test_the_priority_decides_who_gets_an_operator(other_machine):
    operations = [
        {"job": "usual", "machine": other_machine, "operator": "Kim", "time": 60},
        {"job": "rush", "machine": "mill", "operator": "Kim", "time": 10},
    ]
    instance = es.build(operations=operations, jobs=[{"job": "usual", "due": 100}, {"job": "rush", "due": 10}])
    assert es.solve(instance, method="edd").value == 0


@given(st.data())
def test_hours_against_counting(data):
    edges = sorted(data.draw(st.sets(st.integers(0, 10), min_size=2, max_size=6)))
    shifts = tuple(zip(edges[::2], edges[1::2], strict=False))
    closed = data.draw(st.lists(st.tuples(st.integers(-5, 40), st.integers(0, 40)), max_size=3))
    hours = Hours(10, shifts).without(span for span in closed if span[0] < span[1])

    def is_open(tick):
        return any(a <= tick % 10 < b for a, b in shifts) and not any(a <= tick < b for a, b in closed)

    ticks = list(filter(is_open, range(120)))
    assert [hours.worked(moment) for moment in range(60)] == [sum(map(is_open, range(m))) for m in range(60)]
    assert [hours.moment(work) for work in range(6)] == ticks[:6]
    assert [hours.moment(work, is_end=True) - 1 for work in range(1, 7)] == ticks[:6]
    assert [t for a, b in hours.pauses(3, 50) for t in range(a, b)] == [t for t in range(3, 50) if not is_open(t)]


def test_calendars_go_on_past_their_tables():
    """A job of 2,000 hours takes 50 weeks of 40, and ends on the last Friday at 16:00."""
    operations = [{"job": "J", "machine": "M", "time": 2000}, {"job": "J", "machine": "M", "time": 12}]
    shifts = [{"machine": "M", "weekday": "Mon-Fri", "start": "8:00", "end": "16:00"}]
    instance = es.build(operations=operations, shifts=shifts, settings={"start": "2027-01-04", "time_unit": "hour"})
    first, second = es.solve(instance, method="spt").schedule
    assert (first["end_at"], second["start_at"]) == ("2027-12-17 16:00:00", "2027-12-20 08:00:00")
    assert second["end_at"] == "2027-12-21 12:00:00"


def test_the_search_waits_to_fill_a_batch_where_that_pays():
    """The rules fire the furnace for A at once and end at 20. Waiting an hour for B ends at 11."""
    operations = [{"job": job, "machine": "F", "time": 10, "release": release} for job, release in (("A", 0), ("B", 1))]
    instance = es.build(operations=operations, machines=[{"machine": "F", "capacity": 2}])
    assert (es.solve(instance, method="fcfs").value, es.solve(instance, **BRIEF).value) == (20, 11)


@pytest.mark.parametrize("rule", ["edd", "mst", "mdd", "odd", "atc", "covert", "mwkr", "mopnr"])
def test_a_part_is_as_urgent_as_its_assembly(rule):
    operations = [{"job": job, "machine": "M", "time": 2} for job in ("other", "part")]
    operations.append({"job": "assembly", "machine": "N", "time": 3, "needs": "part"})
    jobs = [{"job": "other", "due": 9}, {"job": "assembly", "due": 5}]
    assert es.solve(es.build(operations=operations, jobs=jobs), method=rule).schedule[0]["job"] == "part"


def test_the_annealing_beats_the_rules_clearly():
    best, best_rule, *_ = es.compare(
        es.generate("job-shop", design="plant", jobs=40, load=3), generations=2, params={"effort": 0.01}
    )
    assert best.method == "memetic"
    assert best.value < 0.8 * best_rule.value


@pytest.mark.parametrize("method", ["memetic", "ga", "brkga", "local-search"])
@pytest.mark.thorough
def test_a_seed_gives_one_result_on_any_number_of_workers(method):
    instance = es.generate("job-shop", design="plant", jobs=30, load=5)
    params = {"effort": 0.016} if method in ("memetic", "local-search") else {"population": 20}
    one, three = (es.solve(instance, method=method, generations=1, workers=n, params=params) for n in (1, 3))
    assert one.schedule == three.schedule


def test_fronts_warm_starts_and_checkpoints(tmp_path):
    instance = es.generate("job-shop", design="plant", jobs=30, load=5)
    front = es.solve(
        instance, objective="total-completion,busy-time,setup-cost", generations=2, params={"effort": 1e-3}
    )
    assert len(front.front) > 1
    assert es.check(instance, front)
    options = {"objective": "total-completion", "generations": 2, "params": {"effort": 3e-3}}
    good = es.solve(instance, **options)
    good.save(tmp_path / "plan.xlsx")
    warm = es.solve(instance, method="ga", objective=good.objective, generations=0, initial=tmp_path / "plan.xlsx")
    assert warm.history[0].value <= good.value
    options["checkpoint"] = tmp_path / "search.checkpoint"
    assert es.solve(instance, **options, callback=lambda progress: progress.generation == 1).generations == 1
    assert es.solve(instance, **options).schedule == good.schedule


@settings(max_examples=60)
@given(SEEDS, MIXES, st.floats(0, 1), st.booleans())
def test_rescheduling_keeps_the_past(seed, features, share, is_broken):
    tables = random_tables(seed, features, LARGER)
    old = es.solve(es.build("job-shop", **tables), method="edd")
    now = round(share * old.metrics["makespan"])
    if is_broken:
        tables["downtime"] = [*tables.get("downtime", ()), {"machine": "A", "start": now, "end": now + 3}]
    instance = es.build("job-shop", **tables)
    new = es.reschedule(instance, old, now, **BRIEF)
    assert es.check(instance, new)
    assert not any("actual" in row for row in new.schedule)
    # Where the stop meets a row of no length, the past fits the instance no more, and is marked.
    past = [{name: cell for name, cell in row.items() if name != "past"} for row in new.schedule if row["end"] < now]
    assert [row for row in old.schedule if row["end"] < now] == sorted(past, key=old.schedule.index)
    started = {(row["job"], row["step"]) for row in old.schedule if row["start"] < now}
    assert all(row["start"] >= now for row in new.schedule if (row["job"], row["step"]) not in started)
