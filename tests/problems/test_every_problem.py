"""What holds for every problem."""

import numpy as np
import pytest

import evo_sched as es
from evo_sched import problems
from tests.support import EXAMPLES, QUICK, decoder_for, edited, effort, hard, searched_value, violations, without_chance

pytestmark = pytest.mark.parametrize("problem", list(problems.BUILT_IN))


def test_the_default_is_never_worse_than_a_rule(problem):
    results = es.compare(hard(problem), **QUICK)
    assert results[0].method == "memetic"
    assert len(results) > 3


@pytest.mark.parametrize("method", ["memetic", "ga", "brkga", "local-search"])
def test_a_seed_gives_one_result_on_any_number_of_workers(problem, method):
    params = {"effort": 0.016} if method in ("memetic", "local-search") else {"population": 20}
    one, three = (es.solve(hard(problem), method=method, generations=1, workers=n, params=params) for n in (1, 3))
    assert (one.schedule, one.evaluations) == (three.schedule, three.evaluations)


def test_every_objective_can_be_searched(problem):
    instance = es.read(EXAMPLES / f"{problem}.json")
    for objective in problems.named(problem).objectives_for(instance):
        result = es.solve(instance, objective=objective, **QUICK)
        assert result.objective == objective
        assert es.check(instance, result)


@pytest.mark.parametrize("method", ["memetic", "ga", "brkga", "local-search"])
def test_the_search_itself_begins_at_its_warm_start(problem, method):
    instance = without_chance(hard(problem))
    good = es.solve(instance, generations=2, params={"effort": 0.005})
    params = {"effort": 1e-5} if method in ("memetic", "local-search") else {}
    cold, warm = (
        es.solve(instance, method=method, generations=0, params=params, initial=plan) for plan in (None, good)
    )
    assert searched_value(warm) <= good.value < searched_value(cold)


def test_a_search_that_loses_its_warm_start_says_so_and_returns_it(problem, monkeypatch):
    instance = without_chance(hard(problem))
    goal = "makespan" if problem == "batch-flow" else "total-completion"
    good = es.solve(instance, objective=goal, generations=2, params={"effort": 0.005})
    decoder = decoder_for(instance, goal)
    monkeypatch.setattr(type(decoder), "encode", lambda *_: decoder.encoding.sample(1, np.random.default_rng(0))[0])
    with pytest.warns(RuntimeWarning, match="above the initial schedule's .* which is a bug"):
        result = es.solve(instance, objective=goal, method="ga", generations=0, initial=good)
    assert result.value == good.value < searched_value(result)


def test_a_warm_start_is_checked_once(problem, monkeypatch):
    instance, kind = hard(problem), type(problems.named(problem))
    good, check, checked = es.solve(instance, **QUICK), kind.check, []
    monkeypatch.setattr(kind, "check", staticmethod(lambda *arguments: checked.append(1) or check(*arguments)))
    es.solve(instance, method="ga", generations=0, initial=good)
    assert len(checked) == 2, "once for the warm start, and once for the result"


def test_local_search_improves_a_random_genome_and_leaves_it_alone(problem):
    decoder = decoder_for(hard(problem))
    genome = decoder.encoding.sample(1, np.random.default_rng(0))[0]
    before = genome.copy()
    assert decoder.cost(decoder.improve(genome, effort(2e7)).genome) < decoder.cost(before)
    assert np.array_equal(genome, before)


def test_the_checker_sees_missing_doubled_and_stretched_rows(problem):
    instance = es.read(EXAMPLES / f"{problem}.json")
    schedule = es.solve(instance, **QUICK).schedule
    last = max(schedule, key=lambda row: row["end"])
    assert "missing" in violations(instance, [row for row in schedule if row["job"] != last["job"]])
    assert "twice" in violations(instance, [*schedule, last])
    assert "needs" in violations(instance, edited(schedule, last["job"], last["step"], end=last["end"] + 1))
    assert "not in the instance" in violations(instance, [*schedule, last | {"job": "stranger"}])


def test_generated_instances_follow_the_seed_and_survive_saving(problem, tmp_path):
    instance = es.generate(problem, seed=3)
    instance.save(tmp_path / "saved.json")
    assert es.read(tmp_path / "saved.json").to_dict() == es.generate(problem, seed=3).to_dict()
    assert instance.to_dict() != es.generate(problem, seed=4).to_dict()
