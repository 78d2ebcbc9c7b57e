"""Users' algorithms and local searches, and the budget in evaluations."""

import sys
from contextlib import suppress
from functools import partial
from importlib import import_module

import numba
import numpy as np
import pytest

import evo_sched as es
from evo_sched.encodings import Permutation
from tests.support import hard, without_chance

PROBLEMS = ["batch-flow", "flow-shop", "job-shop", "parallel-machines", "reentrant"]
WEIGHTS = np.arange(12.0)


@es.algorithm(encoding="random-keys")
def guessing(search, size=7, seen=None):
    while search.running:
        values = search.evaluate(search.sample(size))
        if seen is not None:
            seen.extend(values.tolist())


class Counted:
    def __init__(self, several=False):
        self.values = []
        self.several = several

    def __call__(self, order):
        self.values.append(order @ WEIGHTS)
        return (self.values[-1], order @ WEIGHTS[::-1] ** 2) if self.several else self.values[-1]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_an_algorithm_gets_its_budget_and_its_best_is_kept(problem):
    seen = []
    result = es.solve(without_chance(hard(problem)), method=partial(guessing, seen=seen), evaluations=70)
    assert (result.evaluations, len(seen), result.stopped_by) == (70, 70, "evaluations")
    assert result.value == pytest.approx(min(seen))
    assert (result.method, result.params["size"]) == ("guessing", 7)


@pytest.mark.parametrize("method", ["memetic", "ga", "brkga", "local-search"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_search_spends_its_evaluations_and_repeats(problem, method):
    budget = 130 if method in ("ga", "brkga") else 700
    one, two = (es.solve(hard(problem), method=method, evaluations=budget, workers=n) for n in (1, 2))
    assert one.schedule == two.schedule
    assert one.evaluations == budget or (one.optimal and one.evaluations < budget)


@pytest.mark.parametrize(
    ("problem", "objective", "options"),
    [
        ("flow-shop", "makespan", {}),
        ("job-shop", "makespan", {}),
        ("job-shop", "makespan", {"then": "total-completion"}),
        ("job-shop", "makespan", {"params": {"population": 4, "encoding": "two-part", "crossover": "jox"}}),
        ("job-shop", "makespan,busy-time", {}),
        ("flow-shop", "makespan,total-completion", {}),
    ],
)
@pytest.mark.parametrize("budget", [1, 37, 20_000])
def test_no_kernel_passes_the_budget(problem, objective, options, budget):
    result = es.solve(hard(problem), objective=objective, evaluations=budget, **options)
    assert result.evaluations <= budget
    assert result.evaluations >= 0.95 * budget or result.optimal


@pytest.mark.parametrize("method", ["memetic", "ga", "brkga", "local-search", "nsga2", guessing])
def test_evaluations_are_the_calls_of_a_cost_function(method):
    cost = Counted(several=method == "nsga2")
    found = es.evolve(cost, Permutation(12), method=method, evaluations=900, workers=1)
    assert found.evaluations == len(cost.values) == 900
    assert found.genome @ WEIGHTS == found.value
    assert method == "nsga2" or found.value == min(cost.values[1:])


def test_the_budget_ends_an_algorithm_that_never_looks_and_catches_every_error():
    @es.algorithm
    def stubborn(search):
        while True:
            with suppress(Exception):
                search.improve(search.sample(1)[0], evaluations=40)
                search.insertions([0, 1, 2], 3)

    assert es.solve(hard("flow-shop"), method=stubborn, evaluations=500).evaluations == 500
    assert es.solve(hard("flow-shop"), method=stubborn, time_limit=0.1).stopped_by == "time"


def test_generations_are_the_turns_of_the_loop():
    result = es.solve(hard("flow-shop"), method=guessing, generations=5)
    assert (result.generations, result.evaluations, result.stopped_by) == (5, 35, "generations")


def test_compiled_calls_are_counted_kept_and_ended():
    @numba.njit
    def descend(cost, order, least):
        while True:
            here, there = np.random.randint(len(order)), np.random.randint(len(order))
            order[here], order[there] = order[there], order[here]
            least[0] = min(least[0], cost(order))
            least[1] += 1

    least = np.array([np.inf, 0])
    method = es.algorithm(lambda search: descend(search.cost, search.sample(1)[0], least))
    result = es.solve(hard("flow-shop"), method=method, evaluations=5000)
    assert [result.value, result.evaluations] == least.tolist()
    assert len(result.history) > 3


def test_an_algorithm_keeps_the_front_of_all_that_it_saw():
    seen = []
    goals = ["makespan", "total-completion"]
    result = es.solve(hard("flow-shop"), method=partial(guessing, seen=seen), objective=goals, evaluations=700)
    front = sorted({tuple(p) for p in seen if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in seen)})
    assert [tuple(member.values.values()) for member in result.front] == front


def test_an_algorithm_starts_from_the_initial_schedule_and_is_never_worse():
    good = es.solve(hard("job-shop"), evaluations=20_000)
    firsts = []
    method = es.algorithm(lambda search: firsts.append(search.evaluate(search.seeds()[0])))
    assert es.solve(hard("job-shop"), method=method, initial=good).stopped_by == "done"
    assert firsts == [pytest.approx(good.value)]
    assert es.solve(hard("job-shop"), method=guessing, initial=good, evaluations=10).value == good.value
    with pytest.raises(es.InputError, match="ended before it had priced"):
        es.solve(hard("job-shop"), method=es.algorithm(lambda search: None))


def test_a_search_without_seeds_starts_from_random_genomes():
    with_rules, without = (
        es.solve(hard("job-shop"), method="brkga", evaluations=60, params={"seeds": seeds}) for seeds in (True, "false")
    )
    assert 2 * with_rules.value < without.value


def test_a_local_search_of_ones_own_gets_every_child():
    starts = []

    def by_weight(genome, search, evaluations):
        starts.append(search.evaluate(genome))
        assert evaluations > 0
        return np.arange(12)[::-1]

    instance = es.problem(Counted(), Permutation(12))
    result = es.solve(instance, generations=2, params={"improve": by_weight, "population": 4}, workers=1)
    assert (len(starts), result.genome.tolist(), result.params["improve"]) == (12, [*range(11, -1, -1)], "by_weight")
    with pytest.raises(es.InputError, match="lambda returned no genome"):
        es.solve(hard("flow-shop"), generations=1, params={"improve": lambda genome: genome[1:]})


def test_a_local_search_of_ones_own_is_cut_off_by_the_budget():
    def endless(genome, search, rng):
        while True:
            search.evaluate(rng.permutation(genome))

    cost = Counted()
    result = es.solve(es.problem(cost, Permutation(12), improve=endless), evaluations=300, workers=1)
    # Making the instance and verifying the result call the function too.
    assert result.evaluations == len(cost.values) - 2 == 300


def test_a_result_has_the_parameters_that_were_used():
    instance = hard("flow-shop")
    memetic, ga = (es.solve(instance, method=method, generations=1).params for method in ("memetic", "ga"))
    assert (memetic["population"], memetic["decoder"], ga["crossover"]) == (8, "permutation", "order")
    assert es.solve(instance, generations=1, params=memetic).schedule == es.solve(instance, generations=1).schedule


def test_a_method_of_ones_own_is_recorded_with_the_evaluations_that_it_made():
    def twice(instance, evaluations):
        es.decoder(instance).evaluate(es.decoder(instance).sample(20))
        return es.solve(instance, method="ga", evaluations=evaluations - 20).schedule

    assert es.solve(hard("flow-shop"), method=twice, evaluations=300).evaluations == 300


@pytest.mark.parametrize(("problem", "objective"), [("job-shop", None), ("flow-shop", "total-completion")])
def test_a_callback_that_counts_evaluations_is_heard_soon(problem, objective):
    options = {"objective": objective, "method": "local-search", "time_limit": 60}
    result = es.solve(hard(problem), callback=lambda progress: progress.evaluations >= 10_000, **options)
    assert (result.stopped_by, result.evaluations < 30_000) == ("callback", True)


@pytest.mark.parametrize("name", ["random_keys", "two_part_ga", "fronts", "iterated_greedy"])
def test_a_paper_runs_small_to_its_table_and_figure(name, tmp_path, monkeypatch, capsys):
    options = ["--small", "--evaluations", "300", "--seeds", "1", "--workers", "1", "--out", str(tmp_path)]
    monkeypatch.setattr(sys, "argv", [name, *options])
    import_module(f"experiments.algorithms.{name}").main()
    assert "mark" in capsys.readouterr().out
    assert {"table.csv", "figure.png", "gaps.pdf", "ranks.pdf"} <= {path.name for path in tmp_path.iterdir()}
    assert es.read_study(tmp_path).runs.evaluations.max() == 300
