"""The job shop's simulator against queueing theory, closed forms, SimPy, and the plans and rules it must repeat."""

import os

import numpy as np
import pytest

import evo_sched as es
from experiments.peers import simpy_shop
from tests.problems.tiny_shops import BEYOND_THE_GRID, FEATURES, built, random_tables

SHOPS = int(os.environ.get("TINY_SHOPS", 40))
CLASSIC = "2*time+next_queue+next_time"


def step(job, machine, time, **cells):
    return {"job": job, "machine": machine, "time": time} | cells


def simulated(instance, scenarios=20_000, **options):
    return es.simulate(
        instance, es.solve(instance, method="fcfs", params={"scenarios": 2}), scenarios=scenarios, **options
    )


def first_scenario(instance, plan, seed=0):
    return next(es.simulate(instance, plan, scenarios=1, seed=seed).scenarios())


def starts(schedule):
    return {(row["job"], row["step"]): (row["machine"], row["start"], row["end"]) for row in schedule}


def with_chance(tables, seed):
    rng = np.random.default_rng(seed)
    tables["settings"] |= {"time_cv": 0.4, "distribution": str(rng.choice(["lognormal", "gamma", "uniform"]))}
    tables["machines"][seed % 3] |= {"mtbf": 4, "mttr": 1}
    is_chain = not any("after" in row for row in tables["operations"])
    for row in tables["operations"]:
        if rng.random() < 0.3 and "transfer" not in row:
            row |= {"rework": 0.3} | ({"rework_to": int(rng.integers(row["step"])) + 1} if is_chain else {})
    return tables


def solved(tables, **options):
    """None where the random limits leave no plan."""
    try:
        return (shop := built(tables)), es.solve(shop, **options)
    except (es.NoScheduleError, es.InputError):
        return None, None


@pytest.mark.parametrize(
    ("distribution", "spread"), [("gamma", 1), ("lognormal", 0.5), ("uniform", 0.5), ("gamma", 1.5)]
)
def test_a_single_queue_waits_as_pollaczek_and_khinchine_say(distribution, spread):
    """The first case is M/M/1."""
    load = 0.6
    flows = []
    for seed in range(4):
        releases = np.random.default_rng(seed).exponential(1 / load, 4000).cumsum().round(3)
        shop = es.build(
            operations=[step(f"J{number}", "M", 1, release=float(at)) for number, at in enumerate(releases)],
            settings={"time_cv": spread, "distribution": distribution, "warmup": 100},
        )
        flows.append(simulated(shop, 20).metrics["mean-flow-time"].mean)
    assert np.mean(flows) == pytest.approx(1 + load * (1 + spread**2) / 2 / (1 - load), rel=0.05)


@pytest.mark.parametrize("distribution", ["lognormal", "gamma", "uniform"])
def test_a_time_has_its_mean_and_its_deviation(distribution):
    shop = es.build(operations=[step("A", "M", 10, time_sd=3)], settings={"distribution": distribution})
    spread = simulated(shop).metrics["makespan"]
    assert spread.mean == pytest.approx(10, rel=0.01)
    assert (spread.interval[1] - spread.mean) / 1.96 * 20_000**0.5 == pytest.approx(3, rel=0.03)


def test_breakdowns_stretch_only_running_time():
    shop = es.build(operations=[step("A", "M", 10, release=1000)], machines=[{"machine": "M", "mtbf": 4, "mttr": 2}])
    assert simulated(shop).metrics["mean-flow-time"].mean == pytest.approx(10 * (1 + 2 / 4), rel=0.01)


@pytest.mark.parametrize(("back", "expected"), [(3, 5 + 7 + 10 / 0.75), (2, 5 + (7 + 10) / 0.75)])
def test_rework_repeats_a_geometric_number_of_times(back, expected):
    shop = es.build(operations=[step("A", "L", 5), step("A", "M", 7), step("A", "N", 10, rework=0.25, rework_to=back)])
    for plan in (es.solve(shop, method="spt"), es.solve(shop, method="spt").schedule):
        metrics = es.simulate(shop, plan, scenarios=20_000).metrics
        assert metrics["makespan"].mean == pytest.approx(expected, rel=0.01)
        assert metrics["reworks"].mean == pytest.approx(1 / 3, rel=0.05)


def test_by_a_plan_a_repeat_keeps_its_machine_and_a_job_sent_back_goes_first():
    operations = [
        step("A", "M", 2),
        step("A", "N", 3, rework=0.5, rework_to=1),
        step("B", "M", 4, rework=0.5),
        step("C", "M", 9),
    ]
    shop = es.build(operations=operations)
    plan = [
        {"job": job, "step": number, "machine": machine, "start": start, "end": end}
        for job, number, machine, start, end in [
            ("A", 1, "M", 0, 2),
            ("A", 2, "N", 2, 5),
            ("B", 1, "M", 2, 6),
            ("C", 1, "M", 6, 15),
        ]
    ]
    lines = {
        "".join(row["job"] for row in scenario["schedule"] if row["machine"] == "M")
        for scenario in es.simulate(shop, plan, scenarios=60).scenarios()
    }
    assert {"ABC", "ABAC", "ABBC", "ABBAC"} <= lines
    assert not any(line.startswith(("ABAB", "ABCB")) for line in lines)


def test_intervals_cover_the_mean_95_times_in_100():
    shop = es.build(operations=[step("A", "M", 10), step("B", "M", 20)], settings={"time_cv": 0.3})
    plan = es.solve(shop, method="spt")
    intervals = [es.simulate(shop, plan, scenarios=50, seed=seed).metrics["makespan"].interval for seed in range(400)]
    assert 0.92 <= np.mean([low <= 30 <= high for low, high in intervals]) <= 0.98


def test_each_job_has_its_chance_of_being_late_and_its_safe_date():
    shop = es.build(operations=[step("A", "M", 10, due=10 * np.log(4), time_cv=1)], settings={"distribution": "gamma"})
    simulation = simulated(shop)
    assert simulation.late["A"] == pytest.approx(0.25, abs=0.01)
    assert simulation.completion_q90["A"] == pytest.approx(10 * np.log(10), rel=0.03)


def test_a_broken_limit_is_counted():
    operations = [step("A", "M", 5, max_wait=1), step("A", "N", 1), step("B", "N", 5, time_cv=0.5)]
    shop = es.build(operations=operations)
    plan = [
        step("A", "M", 0, step=1, start=0, end=5),
        step("B", "N", 0, step=1, start=0, end=5),
        step("A", "N", 0, step=2, start=5, end=6),
    ]
    simulation = es.simulate(shop, plan, scenarios=100)
    too_long = [starts(each["schedule"])["A", 2][1] > 6 for each in simulation.scenarios()]
    assert (
        0 < simulation.metrics["broken-max-wait"].mean == simulation.metrics["broken-limits"].mean == np.mean(too_long)
    )


def test_only_where_earliness_counts_does_work_wait_for_its_plan():
    shop = es.build(operations=[step("A", "M", 10, time_cv=0.3), step("A", "N", 1, due=50)])
    plan = [step("A", "M", 0, step=1, start=0, end=10), step("A", "N", 0, step=2, start=49, end=50)]
    assert es.simulate(shop, plan).metrics["makespan"].mean == pytest.approx(11, rel=0.05)
    assert es.simulate(shop, {"schedule": plan, "objective": "weighted-earliness"}).metrics["makespan"].mean == 50


def test_without_variation_a_plan_runs_as_it_stands():
    checked = 0
    for seed in range(SHOPS):
        shop, plan = solved(
            random_tables(seed, (3, 2, 3), FEATURES + BEYOND_THE_GRID), objective="total-completion", generations=1
        )
        if plan:
            scenario = first_scenario(shop, plan)
            assert not scenario["metrics"].get("broken-limits"), seed
            assert scenario["metrics"]["total-completion"] == pytest.approx(plan.value), seed
            assert es.check(shop, scenario["schedule"]), seed
            checked += 1
    assert checked > SHOPS / 2


@pytest.mark.parametrize("way", ["plan", "rule", "routing"])
def test_every_scenario_of_a_random_shop_verifies_with_the_simulators_metrics(way):
    checked = 0
    for seed in range(SHOPS):
        tables = with_chance(random_tables(seed, (3, 2, 3), FEATURES + BEYOND_THE_GRID), seed)
        params = {"priority": "slack", "scenarios": 2} | ({"routing": "queue_work + time"} if way == "routing" else {})
        shop, result = solved(tables, method="rule", params=params)
        if result:
            assert es.check(shop, result), seed
            simulation = es.simulate(shop, result.schedule if way == "plan" else result, scenarios=8)
            checkers = [es.check(shop, each["schedule"]).metrics for each in simulation.scenarios()]
            for name in ("makespan", "weighted-tardiness", "weighted-earliness", "setup-time", "setup-cost"):
                assert np.mean([each[name] for each in checkers]) == pytest.approx(simulation.metrics[name].mean), (
                    seed,
                    name,
                )
            checked += 1
    assert checked > SHOPS / 2


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"start": 0}, "before step 1 lets it"),
        ({"attempt": 5}, "has the attempts"),
        ({"passed": False}, "never passes"),
        ({"machine": "M"}, "cannot be done on M"),
        ({"end": 10**6}, "which does not vary"),
    ],
)
def test_the_checker_of_scenarios_finds_faults(change, fault):
    shop = es.build(operations=[step("A", "M", 5, time_cv=0.3), step("A", "N", 2, rework=1e-6)])
    first, second = first_scenario(shop, es.solve(shop, method="spt"))["schedule"]
    assert es.check(shop, [first, second])
    assert fault in " ".join(es.check(shop, [first, second | change]).violations)


@pytest.mark.parametrize("rule", ["spt", "mwkr", "fcfs", "atc", "cexspt", "mod"])
def test_without_variation_a_rule_decides_as_in_the_dispatcher(rule):
    shop = es.generate("job-shop", design="dynamic", jobs=100, warmup=10, load=0.9)
    played = first_scenario(shop, {"schedule": [], "policy": {"rule": rule}})
    assert starts(played["schedule"]) == starts(es.solve(shop, method=rule).schedule)


@pytest.mark.parametrize("flexible", [False, True])
def test_the_dynamic_shop_runs_as_in_simpy(flexible):
    """Times of five digits leave no two events at one moment, whose order would be a matter of taste."""
    tables = es.generate("job-shop", design="dynamic", jobs=200, warmup=20, load=0.95, flexible=flexible).to_dict()
    rng = np.random.default_rng(0)
    for row in tables["operations"]:
        row["time"] = row["time"] * 1000 + int(rng.integers(1000))
    for number, row in enumerate(tables["jobs"]):
        row["release"] = row["release"] * 1000 + number
    result = es.solve(es.build(**tables), method="rule", params={"priority": CLASSIC, "routing": "queue_work"})
    assert {
        row["job"]: row["end"] for row in sorted(result.schedule, key=lambda row: row["end"])
    } == simpy_shop.completions(tables)


@pytest.mark.parametrize(
    "params", [{"priority": CLASSIC}, {"priority": "other_queue", "routing": "queue_work + busy_for"}]
)
def test_no_decision_knows_a_draw_that_is_yet_to_come(params):
    """Another spread gives one step another time, and leaves all other draws as they are."""
    tables = es.generate("job-shop", design="dynamic", jobs=30, warmup=0, load=0.95, flexible=True).to_dict()
    tables["settings"]["time_cv"] = 0.5
    policy = {"schedule": [], "policy": {"rule": "rule", **params}}
    before = starts(first_scenario(es.build(**tables), policy)["schedule"])
    for row in tables["operations"][20:120:10]:
        row["time_cv"] = 1.5
        after = starts(first_scenario(es.build(**tables), policy)["schedule"])
        del row["time_cv"]
        key = row["job"], row["step"]
        known = min(before[key][2], after[key][2])
        earlier = [{name: run[:2] for name, run in runs.items() if run[1] < known} for runs in (before, after)]
        assert earlier[0] == earlier[1]
        assert before[key][2] != after[key][2]


def test_all_methods_meet_the_same_luck_on_any_number_of_workers():
    shop = es.build(**with_chance(random_tables(1, (3, 3, 3), ["setups"]), 1))
    results = [es.solve(shop, method=rule) for rule in ("spt", "lpt")]
    busy = [es.simulate(shop, result, scenarios=50).metrics["busy-time"].mean for result in results]
    assert busy[0] == pytest.approx(busy[1])
    assert es.simulate(shop, results[0], scenarios=30_000, workers=1) == es.simulate(
        shop, results[0], scenarios=30_000, workers=3
    )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"operations": [step("A", "M", 1, time_cv=-0.1)]}, "time_cv"),
        ({"operations": [step("A", "M", 1, time_sd=-1)]}, "time_sd"),
        ({"operations": [step("A", "M", 1, time_cv=30)]}, "Write 10 % as 0.1"),
        ({"operations": [step("A", "M", 1, rework=1)]}, "would never pass"),
        ({"operations": [step("A", "M", 1, rework=0.99999)]}, "attempts on average"),
        ({"operations": [step("A", "M", 1, rework=0.1, rework_to=2), step("A", "N", 1)]}, "only go back"),
        ({"operations": [step("A", "M", 1)], "machines": [{"machine": "M", "mtbf": 5}]}, "needed beside mtbf"),
        ({"operations": [step("A", "M", 1)], "machines": [{"machine": "M", "mtbf": 0, "mttr": 1}]}, "above 0"),
        ({"operations": [step("A", "M", 1)], "settings": {"distribution": "normal"}}, "lognormal"),
        ({"operations": [step("A", "M", 1)], "settings": {"distribution": "uniform", "time_cv": 0.9}}, "negative"),
        ({"operations": [step("A", "M", 1)], "settings": {"warmup": 1}}, "leaves none"),
    ],
)
def test_what_has_no_meaning_or_no_end_is_refused(tables, message):
    with pytest.raises(es.InputError, match=message):
        es.build("job-shop", **tables)


def test_arrivals_that_overload_the_shop_are_refused():
    with pytest.raises(es.InputError, match="without end"):
        es.generate("job-shop", design="dynamic", load=1)


@pytest.mark.parametrize(
    "policy", [{"rule": "eddr"}, "spt", {"rule": "rule"}, {"rule": "atc", "k": -1}, {"rule": "spt", "routing": "x"}]
)
def test_a_damaged_policy_is_refused(policy):
    with pytest.raises(es.InputError):
        es.simulate(es.build(operations=[step("A", "M", 1, time_cv=0.1)]), {"schedule": [], "policy": policy})
