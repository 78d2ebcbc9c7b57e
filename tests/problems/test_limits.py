"""Waits, holding, pools, stock and lots: the search, the bounds and the checker against plain truth."""

import os

import numpy as np
import pytest

import evo_sched as es
from evo_sched.problems.job_shop.local_search.waiting import latest_for, let_wait
from evo_sched.problems.job_shop.plant.model import plant_model_of
from evo_sched.problems.job_shop.plant.timing import time_list
from evo_sched.problems.shared.objective_weights import weights_for
from evo_sched.solving.objectives import objective_of
from tests.problems.tiny_shops import BEYOND_THE_GRID, FEATURES, Grid, built, random_tables

SHOPS = int(os.environ.get("TINY_SHOPS", "24"))
"""Raise it for a longer hunt."""
HORIZON = 20


def solved(instance, evaluations=2000, **options):
    try:
        return es.solve(instance, evaluations=evaluations, workers=1, then="none", method="local-search", **options)
    except es.NoScheduleError:
        return None


@pytest.mark.parametrize("seed", range(SHOPS))
def test_the_search_finds_the_optimum_and_no_bound_is_above_it(seed):
    tables = random_tables(seed, [(2, 2), (3, 1)][seed % 2])
    result = solved(built(tables), 30_000, objective="makespan")
    assert Grid(tables).plan_within(HORIZON if result is None else min(result.value - 1, HORIZON)) is None
    assert result is None or result.lower_bound <= result.value


@pytest.mark.parametrize("seed", range(SHOPS))
def test_the_checker_agrees_with_the_grid_on_plans_that_are_nudged(seed):
    tables = random_tables(seed, (3, 2, 2), [name for name in FEATURES if name != "latest_end"])
    instance, grid = built(tables), Grid(tables)
    decoder = es.decoder(instance, "makespan", "random-keys")
    rng = np.random.default_rng(seed)
    for genome in decoder.sample(10, rng):
        rows = sorted(decoder.schedule(genome), key=lambda row: (row["job"], row["step"]))
        machines = [row["machine"] or None for row in rows]
        starts = [max(row["start"] + rng.integers(-2, 3) * (rng.random() < 0.15), 0) for row in rows]
        runs = [grid.run(place, machines[place], int(start)) for place, start in enumerate(starts)]
        is_feasible = all(grid.fits_its_job(place, runs) for place in range(len(runs))) and grid.fits_the_resources(
            machines, runs
        )
        verdict = es.check(instance, grid.schedule(machines, runs))
        assert verdict.ok == is_feasible, verdict.violations


OBJECTIVES = ["makespan", "weighted-earliness+weighted-tardiness", "total-flow-time+setup-time+busy-time+setup-cost"]


@pytest.mark.parametrize("seed", range(SHOPS))
def test_with_any_features_a_genome_is_feasible_at_its_price_or_known_not_to_be(seed):
    instance = built(random_tables(seed, (4, 3, 3, 2, 1), [*FEATURES, *BEYOND_THE_GRID], 0.45))
    objective = OBJECTIVES[seed % 3]
    decoder = es.decoder(instance, objective, ["random-keys", "two-part"][seed % 2])
    genomes = np.vstack([decoder.sample(8, seed), decoder.seeds()[2:6]])
    for genome, value in zip(genomes, decoder.evaluate(genomes), strict=True):
        verdict = es.check(instance, decoder.schedule(genome))
        assert verdict.ok == (value < 1e14), verdict.violations
        assert not verdict.ok or value == pytest.approx(sum(verdict.metrics[name] for name in objective.split("+")))
    result = solved(instance, objective=objective)
    assert result is None or result.value <= decoder.evaluate(decoder.seeds()).min() + 1e-6


@pytest.mark.parametrize("seed", range(SHOPS // 2))
def test_a_new_plan_keeps_the_past_and_all_limits(seed):
    features = [name for name in [*FEATURES, *BEYOND_THE_GRID] if name != "latest_end"]
    tables = random_tables(seed, (3, 3, 2, 2), features)
    if (old := solved(built(tables), objective="total-completion")) is None:
        return
    now = round(old.metrics["makespan"] / 3)
    assert es.reschedule(built(tables), old, now, evaluations=100, workers=1, then="none").moved == 0
    tables["operations"].append({"job": "rush", "step": 1, "machine": "M1", "time": 2, "uses": "2 Crew"})
    new = es.reschedule(built(tables), old, now, evaluations=2000, workers=1, then="none", freeze=seed % 3)
    assert es.check(built(tables), new).violations == []

    def started(result):
        return {(row["job"], row["step"], row["start"], row["end"]) for row in result.schedule if row["start"] < now}

    assert started(new) == started(old)


def steps(*rows):
    return [dict(zip(("job", "machine", "time"), row, strict=False)) | dict(*row[3:]) for row in rows]


def test_jobs_that_hold_their_machines_change_places_at_one_moment():
    operations = steps(("A", "M1", 3), ("A", "M2", 5), ("B", "M2", 5), ("B", "M1", 3), ("C", "M1", 2), ("C", "M2", 1))
    free, blocking = (es.build("job-shop", operations=operations, settings={"hold": hold}) for hold in (False, True))
    assert (solved(free).value, solved(blocking).value) == (11, 11)
    assert "holds it until" in es.check(blocking, _with_a_wait(operations)).violations[0]


def _with_a_wait(operations):
    """A waits outside its machine from 3 to 5."""
    rows = zip(operations, (1, 2) * 3, (0, 5, 0, 5, 3, 10), strict=True)
    return [row | {"step": step, "start": start, "end": start + row["time"]} for row, step, start in rows]


@pytest.mark.parametrize("seed", range(4))
def test_the_graph_of_a_blocking_shop_reaches_the_optimum_of_the_grid(seed):
    tables = random_tables(seed, (2, 2, 2), ["alternatives"], 0.5)
    plain = ("job", "step", "machine", "time", "unit_time")
    tables["operations"] = [
        {name: row[name] for name in plain} | {"hold": row["step"] == 1} for row in tables["operations"]
    ]
    assert (
        Grid(tables).plan_within(solved(built(tables), objective="makespan", params={"seeds": False}).value - 1) is None
    )


@pytest.mark.parametrize("seed", range(4))
def test_justification_reaches_the_optimum_of_a_small_project(seed):
    tables = random_tables(seed, (5,), ["after"], 1)
    for row in tables["operations"]:
        row |= {"machine": None, "uses": f"{1 + (seed + row['step']) % 3} Crew", "hold": False}
        row.pop("max_wait", None)
    assert (
        Grid(tables).plan_within(solved(built(tables), objective="makespan", params={"seeds": False}).value - 1) is None
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.thorough
def test_every_stage_of_the_search_improves_a_mixed_shop(seed):
    instance = es.generate("job-shop", design="mixed", jobs=9, load=1.5, seed=seed)
    decoder = es.decoder(instance, encoding="random-keys")
    result = es.solve(instance, evaluations=6000, workers=1, method="local-search")
    assert result.value < 0.9 * decoder.evaluate(decoder.seeds()).min()


@pytest.mark.thorough
def test_a_pool_of_one_is_solved_as_well_as_the_machine_that_it_stands_for():
    plain = es.generate("job-shop", jobs=8, operations=6, machines=6, flexibility=0, fixtures=0)
    rows = plain.to_dict()["operations"]
    pools = [{"pool": name, "capacity": 1} for name in sorted({row["machine"] for row in rows})]
    twin = es.build(
        "job-shop", operations=[row | {"machine": None, "uses": row["machine"]} for row in rows], pools=pools
    )
    flows = [solved(shop, 30_000, objective="total-completion").value for shop in (plain, twin)]
    assert flows[1] < 1.03 * flows[0]


def test_an_order_is_complete_with_its_last_lot_and_waits_where_earliness_costs():
    operations = [{"job": "A", "machine": name, "rate": 0.5} for name in ("Saw", "Mill")]
    instance = es.build("job-shop", operations=operations, jobs=[{"job": "A", "quantity": 5, "lot_size": 2, "due": 30}])
    assert (solved(instance, objective="total-completion").value, len(solved(instance).schedule)) == (14, 6)
    just_in_time = solved(instance, objective="weighted-earliness+weighted-tardiness")
    assert (just_in_time.value, just_in_time.metrics["makespan"], just_in_time.optimal) == (0, 30, True)


def test_a_speed_divides_the_run_and_an_uneven_length_is_rounded_up_with_a_remark():
    instance = es.build("job-shop", operations=steps(("A", "Saw", 10)), machines=[{"machine": "Saw", "speed": 3}])
    assert es.solve(instance, method="spt").value == 3.334
    assert "rounded up to a step of 0.001" in instance.notes[0]


@pytest.mark.parametrize(("clock", "end"), [("working", 12), ("elapsed", 28)])
def test_an_extra_shift_counts_on_either_clock(clock, end):
    shifts = [
        {"weekday": "Mon-Fri", "start": "6:00", "end": "14:00"},
        {"date": "2027-01-09", "start": "6:00", "end": "12:00"},
    ]
    settings = {"start": "2027-01-08 06:00", "time_unit": "hour", "clock": clock}
    row = es.solve(
        es.build("job-shop", operations=steps(("A", "Saw", 12)), shifts=shifts, settings=settings), method="spt"
    ).schedule[0]
    assert (row["end"], row["end_at"]) == (end, "2027-01-09 10:00:00")


def test_a_rule_decides_who_gets_a_pool():
    operations = steps(("slow", "M1", 5, {"uses": "Crane"}), ("rush", "M2", 5, {"uses": "Crane"}))
    jobs = [{"job": "slow", "due": 10}, {"job": "rush", "due": 5}]
    instance = es.build("job-shop", operations=operations, jobs=jobs, pools=[{"pool": "Crane", "capacity": 1}])
    assert (
        es.solve(instance, method="edd").value
        == es.solve(instance, method="rule", params={"priority": "due"}).value
        == 0
    )


def test_where_no_schedule_is_found_the_jobs_and_their_limit_are_named():
    instance = es.build(
        "job-shop", operations=steps(("A", "M", 5), ("B", "M", 5)), jobs=[{"job": job, "latest_end": 6} for job in "AB"]
    )
    with pytest.raises(es.NoScheduleError, match=r"latest_end is broken by [AB]"):
        es.solve(instance, evaluations=100, workers=1)


@pytest.mark.parametrize(
    ("cells", "tables", "message"),
    [
        ({"after": "2"}, {}, "cycle: (1 after 2 after 1|2 after 1 after 2)"),
        ({"after": "7"}, {}, "there is no step '7'"),
        ({"uses": "2 Crue"}, {"pools": [{"pool": "Crew", "capacity": 1}]}, "no pool 'Crue'. Did you mean 'Crew'"),
        ({"uses": "2 Crew"}, {"pools": [{"pool": "Crew", "capacity": 1}]}, "never is so much on duty"),
        ({"consumes": "3 Bar"}, {"stock": [{"material": "Bar", "quantity": 4}]}, "Bar is short by 2"),
        ({"transfer": 1, "unit_time": 1}, {"machines": [{"machine": "M2", "capacity": 9}]}, "into or out of a batch"),
        ({"machine": None, "hold": True}, {}, "no machine to stay in"),
        ({"rate": 0}, {}, "must be above 0"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(cells, tables, message):
    operations = steps(("A", "M1", 1, cells), ("A", "M2", 1))
    with pytest.raises(es.InputError, match=message):
        es.build("job-shop", operations=operations, jobs=[{"job": "A", "quantity": 2}], **tables)


def test_the_backward_pass_lets_work_wait_until_that_makes_a_job_late():
    steps = [("A", "M", 2), ("A", "N", 3), ("B", "M", 4), ("B", "N", 1)]
    instance = es.build(
        operations=[{"job": job, "machine": machine, "time": time} for job, machine, time in steps],
        jobs=[{"job": "A", "due": 30}, {"job": "B", "due": 20}],
    )
    model = plant_model_of(instance)
    objective, _ = weights_for(objective_of(instance, "weighted-earliness"), instance.jobs, model.base.tick)
    listing = model.listing(es.solve(instance, method="spt").schedule)
    time_list(model.plant, objective, listing, len(listing.order))
    latest = latest_for(model.plant)
    assert let_wait(model.plant, objective, listing, latest) == 11
    assert latest.end.tolist() == [15, 19, 19, 20]
