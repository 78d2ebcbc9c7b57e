"""The constructions, and the searches that a shop's structure calls for."""

from itertools import pairwise, permutations, product

import numpy as np
import pytest

import evo_sched as es
from tests.support import decoder_for, effort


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


CASES = {
    "beam, makespan": (lambda: flow_line(40, 10), "beam", "makespan"),
    "beam, completion": (lambda: flow_line(40), "beam", "total-completion"),
    "beam, tardiness": (lambda: flow_line(40), "beam", "total-tardiness"),
    "stages": (lambda: hybrid_line(25), "stages", "makespan"),
    "passes": (lambda: fixed_routes(30, 30), "passes", "makespan"),
    "rolling": (lambda: fixed_routes(120, gap=11), "rolling", "weighted-tardiness"),
}
each_case = pytest.mark.parametrize(("make", "method", "objective"), CASES.values(), ids=CASES)


@each_case
def test_a_construction_beats_every_rule_and_repeats_on_any_number_of_workers(make, method, objective):
    instance = make()
    decoder = decoder_for(instance, objective)
    one, two = (es.solve(instance, method=method, objective=objective, generations=3, workers=n) for n in (1, 2))
    assert one.value < decoder.value(min(map(decoder.cost, decoder.seeds())))
    assert one.schedule == two.schedule


@each_case
def test_a_construction_keeps_a_better_start(make, method, objective):
    instance = make()
    good = es.solve(instance, objective=objective, generations=5, params={"effort": 0.005})
    assert es.solve(instance, method=method, objective=objective, generations=0, initial=good).value <= good.value


@pytest.mark.parametrize("objective", ["makespan", "total-completion", "total-tardiness"])
@pytest.mark.parametrize("seed", range(4))
def test_a_beam_that_holds_every_order_finds_the_optimum(objective, seed):
    instance = flow_line(6, 4, seed)
    decoder = decoder_for(instance, objective)
    optimum = decoder.value(decoder.evaluate(np.array(list(permutations(range(6))))).min())
    assert es.solve(instance, method="beam", objective=objective, generations=3).value == optimum


@pytest.mark.parametrize("jobs", [1, 2, 29, 30, 31, 46])
@pytest.mark.parametrize("gap", [0, 500])
def test_windows_cover_books_of_any_length(jobs, gap):
    result = es.solve(fixed_routes(jobs, gap=gap), method="rolling", objective="total-completion", generations=0)
    assert len(result.schedule) == 8 * jobs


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
