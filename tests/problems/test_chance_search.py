"""Searching under chance: against all plans of a small shop, against the rules, and with all that a search can do."""

from itertools import permutations, product

import numpy as np
import pytest
from openpyxl import load_workbook

import evo_sched as es
from evo_sched.problems.job_shop.chance.following import planned_in
from tests.problems.test_chance import SHOPS, solved, step, with_chance
from tests.problems.tiny_shops import BEYOND_THE_GRID, FEATURES, random_tables
from tests.support import EXAMPLES, decoder_for, effort

QUICK = {"generations": 1, "params": {"scenarios": 50, "effort": 0.002}}


def varying(instance, **settings):
    tables = instance.to_dict()
    return es.build(**tables | {"format": 3, "settings": tables["settings"] | {"time_cv": 0.3} | settings})


@pytest.fixture(scope="module")
def shop():
    design = {"jobs": 6, "operations": 4, "machines": 4, "fixtures": 0, "min_allowance": 1.2, "max_allowance": 2}
    return varying(es.generate("job-shop", **design))


def expected(instance, plan, objective, scenarios=2000):
    return es.simulate(instance, plan, scenarios=scenarios).metrics[objective].mean


def test_the_risky_job_goes_last_although_the_means_say_otherwise():
    risky = es.build(operations=[step("wild", "M", 10, due=20, time_cv=1.5), step("tame", "M", 10, due=20.5, weight=9)])
    options = {"objective": "weighted-tardiness", "generations": 1}
    on_the_means = es.solve(risky, method="edd", objective="weighted-tardiness", params={"chance": False})
    assert (on_the_means.value, on_the_means.interval, on_the_means.schedule[0]["job"]) == (0, None, "wild")
    result = es.solve(risky, **options)
    assert (result.schedule[0]["job"], result.policy["rule"], result.lower_bound) == ("tame", "plan", None)
    assert result.interval[0] < result.value < result.interval[1]


def test_the_search_finds_the_best_of_all_plans_of_a_small_line():
    rng = np.random.default_rng(3)
    steps = [
        step(job, machine, int(rng.integers(2, 20)), time_cv=float(rng.choice([0.1, 1])))
        for job in "ABCD"
        for machine in "MN"
    ]
    line = es.build(operations=steps)
    time = {(row["job"], row["machine"]): row["time"] for row in steps}

    def plan(first, second):
        ends = np.cumsum(
            [time[job, machine] for machine, order in (("M", first), ("N", second)) for job in order]
        ).tolist()
        keys = [
            (job, number, machine) for number, machine, order in ((1, "M", first), (2, "N", second)) for job in order
        ]
        return [
            {"job": job, "step": number, "machine": machine, "start": end - time[job, machine], "end": end}
            for (job, number, machine), end in zip(keys, ends, strict=True)
        ]

    best = min(
        expected(line, plan(*orders), "total-completion", 300) for orders in product(permutations("ABCD"), repeat=2)
    )
    result = es.solve(line, objective="total-completion", generations=2, params={"way": "plan"})
    assert expected(line, result, "total-completion", 300) <= 1.01 * best


@pytest.mark.parametrize(
    "features",
    [
        ["alternatives", "delay"],
        ["setups", "setup_table", "operator"],
        ["calendars", "downtime"],
        ["fixture", "batches"],
    ],
)
def test_the_lanes_time_a_plan_as_the_decoder_does(features):
    """The annealing's own timing, at the planned times and without a move."""
    for seed in range(10):
        tables = random_tables(seed, (3, 3, 3), features, share=1)
        tables["operations"] = [
            {name: cell for name, cell in row.items() if name not in ("hold", "max_wait", "uses", "setup_uses")}
            | {"machine": row["machine"] or "M0"}
            for row in tables["operations"]
        ]
        tables["settings"]["time_cv"] = 0.3
        decoder = decoder_for(es.build("job-shop", **tables), "total-completion")
        schedule = decoder.schedule(decoder.seeds()[0])
        rows, _ = decoder._side_by_side.improve(planned_in(decoder._model, schedule), effort(0))
        assert {(row["job"], row["step"]): row["end"] for row in rows} == {
            (row["job"], row["step"]): row["end"] for row in schedule
        }, seed


def test_the_lanes_gain_on_the_best_plan_for_the_means(shop):
    decoder = decoder_for(shop, "weighted-tardiness")
    start = decoder.encode(es.solve(shop, objective="weighted-tardiness", generations=3, params={"chance": False}))
    improved = decoder.improve(start, effort(3e7)._replace(cooled_from=0.5))
    values = [expected(shop, decoder.schedule(genome), "weighted-tardiness") for genome in (improved.genome, start)]
    assert values[0] < 0.97 * values[1]


def test_a_rule_is_the_answer_where_no_plan_keeps_up():
    busy = varying(es.generate("job-shop", design="dynamic", jobs=60, warmup=0, load=0.95, flexible=True), time_cv=0.6)
    options = {"objective": "mean-flow-time", "generations": 0}
    free, planned = (
        es.solve(busy, **options, params={"way": way, "scenarios": 40, "effort": 0.002}) for way in ("any", "plan")
    )
    assert (free.policy["rule"] != "plan", planned.policy["rule"]) == (True, "plan")
    assert free.value < planned.value
    assert planned.versus["difference"] == pytest.approx(planned.value - free.value)
    assert expected(busy, free, "mean-flow-time", 200) == pytest.approx(free.value, rel=0.05)


@pytest.mark.thorough
def test_random_shops_get_verified_plans():
    checked = 0
    for seed in range(SHOPS // 4):
        tables = with_chance(random_tables(seed, (3, 2, 3), FEATURES + BEYOND_THE_GRID, share=0.3), seed)
        objective = ("weighted-tardiness", "makespan", "weighted-earliness+total-tardiness")[seed % 3]
        instance, result = solved(tables, objective=objective, **QUICK)
        if result:
            assert es.check(instance, result) and result.scenarios == 50, seed
            checked += 1
    assert checked > SHOPS / 8


def test_a_seed_repeats_on_any_number_of_workers(shop):
    first, second = (es.solve(shop, workers=workers, **QUICK) for workers in (1, 3))
    assert (first.schedule, first.value) == (second.schedule, second.value)


def test_a_given_plan_is_not_given_up_for_luck(shop):
    good = es.solve(shop, generations=3, params={"way": "plan"})
    again = es.solve(shop, method="ga", initial=good, generations=0, params={"way": "plan", "seeds": False})
    assert again.schedule == good.schedule or again.value < good.value


def test_fronts_own_objectives_own_methods_and_open_decoders_go_by_the_expectation(shop):
    on_the_means = es.solve(shop, method="spt", objective="makespan", params={"chance": False})
    front = es.solve(
        shop, objective=["makespan", "mean-tardiness"], generations=1, params={"scenarios": 20, "population": 4}
    ).front
    own_objective = es.solve(
        shop,
        objective=lambda rows: rows.end.max(),
        method="ga",
        generations=0,
        params={"population": 4, "scenarios": 20},
    )
    own_method = es.solve(shop, method=lambda _: on_the_means.schedule, objective="makespan")
    assert all(result.interval for result in (*front, own_objective, own_method))
    assert own_method.value == pytest.approx(expected(shop, on_the_means, "makespan"), rel=0.02)
    decoder = es.decoder(shop, "makespan")
    assert decoder.evaluate([decoder.encode(on_the_means)])[0] == pytest.approx(own_method.value, rel=0.03)


def test_a_rescheduled_plan_is_simulated_from_now_on(shop):
    old = es.solve(shop, **QUICK)
    now = max(row["start"] for row in old.schedule) - 1
    new = es.reschedule(shop, old, now, generations=1)
    assert es.check(shop, new) and new.interval is None
    simulation = es.simulate(shop, new, scenarios=50)
    assert set(simulation.late) == {row["job"] for row in new.schedule if row["start"] >= now}
    assert min(simulation.completion_q90.values()) > now


def test_the_page_and_the_workbook_give_each_orders_risk(tmp_path):
    plant = varying(es.read(EXAMPLES / "plant.xlsx"))
    result = es.solve(plant, method="edd", params={"scenarios": 10})
    simulation = es.simulate(plant, result)
    result.save(tmp_path / "plan.xlsx")
    result.save(tmp_path / "plan.html")
    heads, *rows = load_workbook(tmp_path / "plan.xlsx")["jobs"].values
    jobs = [dict(zip(heads, row, strict=True)) for row in rows]
    assert {job["job"]: job["chance of being late"] or 0 for job in jobs} == pytest.approx(simulation.late)
    assert sum(job["done 9 times in 10 by"] > job["completion"] for job in jobs) > len(jobs) / 2
    assert f"<td>{100 * max(simulation.late.values()):.0f} %</td>" in (tmp_path / "plan.html").read_text("utf-8")
    assert es.check(plant, tmp_path / "plan.xlsx")
