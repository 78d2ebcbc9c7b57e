"""The constructions, and the searches that a shop's structure calls for."""

from itertools import pairwise, permutations, product

import numpy as np
import pytest

import evo_sched as es
from evo_sched.problems.job_shop.constructions import backtracking, slopes
from evo_sched.problems.job_shop.model import model_of, time_in_order
from experiments.targets.known_optima import OPTIMUM, shop_of_known_optimum
from tests.support import decoder_for, effort, searched_value


def flow_line(jobs, machines=6, seed=0):
    rng = np.random.default_rng(seed)
    times = [
        {"job": f"J{j}", **{f"M{m}": int(rng.integers(1, 99)) for m in range(1, machines + 1)}} for j in range(jobs)
    ]
    dues = [{"job": f"J{j}", "due": int(rng.integers(50 * (jobs + machines)))} for j in range(jobs)]
    return es.build("flow-shop", operations=times, jobs=dues)


def hybrid_line(jobs, seed=0):
    times = np.random.default_rng(seed).integers(1, 99, (jobs, 4)).tolist()
    rows = [
        {"job": f"J{job}", "step": stage + 1, "machine": f"{name} {copy}", "time": times[job][stage]}
        for job in range(jobs)
        for stage, name in enumerate(("saw", "mill", "wash", "pack"))
        for copy in "abc"
    ]
    return es.build("job-shop", operations=rows)


def fixed_routes(jobs, machines=8, gap=0, seed=0):
    """With a gap, an order book: the jobs arrive over time."""
    rng = np.random.default_rng(seed)
    rows = [
        {"job": f"J{job}", "step": step, "machine": f"M{machine}", "time": int(rng.integers(1, 20))}
        for job in range(jobs)
        for step, machine in enumerate(rng.permutation(machines), 1)
    ]
    orders = [
        {"job": f"J{job}", "release": job * gap, "due": job * gap + 13 * machines, "weight": int(rng.integers(1, 5))}
        for job in range(jobs)
    ]
    return es.build("job-shop", operations=rows, jobs=orders)


def two_halves(jobs, machines=10, seed=0):
    """Every route passes the first half of the machines, in an order of its own, and then the second."""
    rng, half = np.random.default_rng(seed), machines // 2
    rows = [
        {"job": f"J{job}", "step": step, "machine": f"M{machine}", "time": int(rng.integers(1, 200))}
        for job in range(jobs)
        for step, machine in enumerate([*rng.permutation(half), *half + rng.permutation(half)], 1)
    ]
    return es.build("job-shop", operations=rows)


def plant(orders):
    return es.generate("job-shop", design="plant", jobs=orders, seed=1)


def without_idle_time(machines, operations, length, seed):
    """Cut from a schedule in which every machine works from 0 to `length`, so that this is the least makespan."""
    rng, pieces = np.random.default_rng(seed), []
    for machine in range(machines):
        cuts = sorted(rng.choice(np.arange(1, length), operations // machines - 1, replace=False).tolist())
        pieces += [(start, end, machine) for start, end in pairwise([0, *cuts, length])]
    rows, last = [], []
    for start, end, machine in sorted(pieces):
        free = [job for job, (over, where, _) in enumerate(last) if over <= start and where != machine]
        job = int(rng.choice(free)) if free else len(last)
        step = last[job][2] + 1 if free else 1
        last[job : job + 1] = [(end, machine, step)]
        rows.append({"job": f"J{job}", "step": step, "machine": f"M{machine}", "time": end - start})
    return es.build("job-shop", operations=rows)


def least_makespan_without_delay(routes, ready, free):
    starts = {job: max(ready[job], free[route[0][0]]) for job, route in routes.items() if route}
    found = []
    for job in (job for job, start in starts.items() if start == min(starts.values())):
        (machine, time), *rest = routes[job]
        end = starts[job] + time
        found.append(least_makespan_without_delay(routes | {job: rest}, ready | {job: end}, free | {machine: end}))
    return min(found, default=max(ready.values()))


CASES = {
    "beam, makespan": (lambda: flow_line(40, 10), "beam", "makespan"),
    "beam, completion": (lambda: flow_line(40), "beam", "total-completion"),
    "beam, tardiness": (lambda: flow_line(40), "beam", "total-tardiness"),
    "stages": (lambda: hybrid_line(25), "stages", "makespan"),
    "passes": (lambda: fixed_routes(30, 30), "passes", "makespan"),
    "slopes": (lambda: two_halves(30), "slopes", "makespan"),
    "job-order": (lambda: es.generate("job-shop", jobs=25, operations=5), "job-order", "mean-completion"),
    "rolling": (lambda: fixed_routes(120, gap=11), "rolling", "weighted-tardiness"),
    "rolling, whole shop": (lambda: plant(100), "rolling", "weighted-tardiness"),
}
each_case = pytest.mark.parametrize(("make", "method", "objective"), CASES.values(), ids=CASES)


@each_case
@pytest.mark.thorough
def test_a_construction_beats_every_rule_and_repeats_on_any_number_of_workers(make, method, objective):
    instance = make()
    decoder = decoder_for(instance, objective)
    one, two = (es.solve(instance, method=method, objective=objective, generations=3, workers=n) for n in (1, 2))
    assert one.value < decoder.value(min(map(decoder.cost, decoder.seeds())))
    assert one.schedule == two.schedule


@each_case
@pytest.mark.thorough
def test_a_construction_keeps_a_better_start(make, method, objective):
    instance = make()
    good = es.solve(instance, objective=objective, generations=5, params={"effort": 0.005})
    cold, warm = (
        es.solve(instance, method=method, objective=objective, generations=0, initial=plan) for plan in (None, good)
    )
    assert searched_value(warm) <= warm.history[0].value <= good.value + 1e-9 < cold.history[0].value


@pytest.mark.parametrize("objective", ["makespan", "total-completion", "total-tardiness"])
@pytest.mark.parametrize("seed", range(4))
def test_a_beam_that_holds_every_order_finds_the_optimum(objective, seed):
    instance = flow_line(6, 4, seed)
    decoder = decoder_for(instance, objective)
    optimum = decoder.value(decoder.evaluate(np.array(list(permutations(range(6))))).min())
    assert es.solve(instance, method="beam", objective=objective, generations=3).value == optimum


@pytest.mark.parametrize("seed", range(3))
def test_backtracking_keeps_every_machine_fed_where_that_is_possible(seed):
    result = es.solve(without_idle_time(40, 4000, 50_000, seed), method="passes", generations=5)
    assert (result.value, result.optimal) == (50_000, True)


@pytest.mark.thorough
def test_backtracking_meets_the_bound_exactly_where_some_schedule_without_delay_does():
    found = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        machines, times = rng.integers(3, size=(4, 3)), rng.integers(1, 5, (4, 3))
        routes = {job: list(zip(machines[job].tolist(), times[job].tolist(), strict=True)) for job in range(4)}
        rows = [
            {"job": f"J{job}", "step": step, "machine": f"M{machine}", "time": time}
            for job, route in routes.items()
            for step, (machine, time) in enumerate(route, 1)
        ]
        bound = max(times.sum(axis=1).max(), np.bincount(machines.ravel(), times.ravel()).max())
        least = least_makespan_without_delay(routes, dict.fromkeys(routes, 0), dict.fromkeys(range(3), 0))
        model = model_of(es.build("job-shop", operations=rows))
        table = backtracking.timetable_of(model.data, 1e9, np.zeros(1, np.uint8))
        mirrored = {job: route[::-1] for job, route in routes.items()}
        backwards = least_makespan_without_delay(mirrored, dict.fromkeys(routes, 0), dict.fromkeys(range(3), 0))
        assert (table is not None) == (bound in (least, backwards))
        if table is not None:
            time_in_order(model.data, table)
            assert max(row["end"] for row in model.schedule(table)) == bound
            found += 1
    assert 20 < found < 140


@pytest.mark.parametrize("jobs", [1, 2, 29, 30, 31, 46])
@pytest.mark.parametrize("gap", [0, 500])
@pytest.mark.thorough
def test_windows_cover_books_of_any_length(jobs, gap):
    result = es.solve(fixed_routes(jobs, gap=gap), method="rolling", objective="total-completion", generations=0)
    assert len(result.schedule) == 8 * jobs


@pytest.mark.parametrize("orders", [1, 54, 75])
def test_windows_cover_whole_shops_of_any_length(orders):
    instance = plant(orders)
    result = es.solve(instance, method="rolling", objective="total-completion", generations=0)
    assert len(result.schedule) == sum(map(len, instance.routes))


@pytest.mark.parametrize(
    ("make", "objective", "openings"),
    [
        (lambda: two_halves(30), "makespan", ["slopes"]),
        (lambda: fixed_routes(30, 10), "makespan", []),
        (lambda: plant(200), "weighted-tardiness", ["rolling"]),
        (lambda: plant(200), "makespan", []),
        (lambda: plant(30), "weighted-tardiness", []),
    ],
)
def test_the_default_opens_with_what_the_structure_calls_for(make, objective, openings):
    constructions = decoder_for(make(), objective).constructions
    assert [name for name, construction in constructions.items() if construction.share] == openings


@pytest.mark.parametrize("variant", range(3))
def test_a_slope_starts_with_the_jobs_that_grow_along_their_route(variant):
    times = {"shrinks": (9, 1), "even": (5, 4), "grows": (1, 9)}
    rows = [
        {"job": job, "step": step, "machine": f"M{step}", "time": time}
        for job, route in times.items()
        for step, time in enumerate(route, 1)
    ]
    model = model_of(es.build("job-shop", operations=rows))
    table = slopes.timetable_of(model.data, variant, np.random.default_rng(0))
    time_in_order(model.data, table)
    firsts = sorted((row["start"], row["job"]) for row in model.schedule(table) if row["step"] == 1)
    assert [job for _, job in firsts] == ["grows", "even", "shrinks"]


@pytest.mark.parametrize(("method", "objective"), [("stages", "makespan"), ("passes", "total-completion")])
def test_a_construction_that_does_not_fit_says_so(method, objective):
    with pytest.raises(es.InputError, match=f"{method} does not fit"):
        es.solve(fixed_routes(6), method=method, objective=objective, generations=1)


@pytest.mark.parametrize("seed", range(5))
def test_unrelated_machines_against_brute_force(seed):
    rng, jobs, machines = np.random.default_rng(seed), range(5), range(2)
    times, setups = rng.integers(1, 30, (2, 5)).tolist(), rng.integers(1, 30, (2, 5, 5)).tolist()
    operations = [
        {"job": f"J{j}", "step": 1, "machine": f"M{m}", "time": times[m][j], "family": f"F{j}"}
        for j, m in product(jobs, machines)
    ]
    changes = [
        {"machine": f"M{m}", "from": f"F{a}", "to": f"F{b}", "time": setups[m][a][b]}
        for m, (a, b) in product(machines, permutations(jobs, 2))
    ]

    def load(machine, lane):
        return sum(times[machine][job] for job in lane) + sum(setups[machine][a][b] for a, b in pairwise(lane))

    optimum = min(max(load(0, order[:cut]), load(1, order[cut:])) for order in permutations(jobs) for cut in range(6))
    decoder = decoder_for(es.build("job-shop", operations=operations, setups=changes), "makespan")
    found = decoder.improve(decoder.encoding.sample(1, rng)[0], effort(3e6))
    assert decoder.value(decoder.cost(found.genome)) == optimum


@pytest.mark.parametrize("has_long_jobs", [True, False])
def test_a_shop_of_known_optimum_has_it(has_long_jobs):
    instance = shop_of_known_optimum(12, 600, has_long_jobs, 300, seed=1)
    result = es.solve(instance, method="passes", generations=1)
    assert result.lower_bound == OPTIMUM
    assert result.value <= (1 if has_long_jobs else 1.02) * OPTIMUM


def test_a_backtracking_that_stalls_is_tried_from_the_other_end(monkeypatch):
    data = model_of(shop_of_known_optimum(12, 600, True, 300, seed=1)).data
    search, depths = backtracking._search, iter([100])
    monkeypatch.setattr(backtracking, "_search", lambda *arguments: next(depths, None) or search(*arguments))
    table = backtracking.timetable_of(data, 1e9, np.zeros(1, np.uint8))
    time_in_order(data, table)
    assert table.ready.max() == OPTIMUM


def test_windows_admit_jobs_as_they_arrive_however_far_behind_the_rules_fall():
    plant = es.generate("job-shop", design="plant", jobs=200, seed=0)
    options = {"objective": "weighted-tardiness", "then": "none"}
    by_rules = min(
        es.solve(plant, method=rule, objective="weighted-tardiness").value for rule in ("atc", "covert", "edd")
    )
    assert es.solve(plant, method="rolling", generations=10, **options).value < 0.5 * by_rules
