import random

import numpy as np
import pytest

import evo_sched as es
from evo_sched import problems
from evo_sched.formulas.params import terms_of
from evo_sched.formulas.parsing import parse
from evo_sched.learning.trees import Breeder
from evo_sched.search.deap_operators import borrowed_random
from tests.support import EXAMPLES

DESIGNS = {
    "job-shop": {"design": "orders", "jobs": 30, "machines": 5, "operations": 5},
    "parallel-machines": {"jobs": 30},
    "reentrant": {"jobs": 15, "allowance": 1.0},
}


def books(problem, count=5):
    return [es.generate(problem, seed=seed, **DESIGNS[problem]) for seed in range(count)]


@pytest.mark.parametrize("problem", list(DESIGNS))
def test_evolution_beats_every_rule_that_it_starts_from(problem):
    *training, unseen = books(problem)
    learned = es.learn(training, held_out=[unseen], generations=3, workers=1)

    def total(priority):
        return sum(
            es.solve(each, method="rule", params={"priority": priority}, time_limit=1).value for each in training
        )

    assert total(learned.priority) < min(map(total, problems.named(problem).classic_formulas))
    assert parse(learned.priority, terms_of(problems.named(problem))).size <= 30
    for method, params in (("rule", learned.params), (learned.best_rule, None)):
        assert learned.values[method] == es.solve(unseen, method=method, params=params, time_limit=1).value


def test_held_out_instances_play_no_part_and_a_seed_repeats_on_any_workers():
    *training, one, other = books("job-shop", 6)
    state = random.getstate()
    first = es.learn([*training, one], held_out=[one], generations=2, workers=1)
    assert first.priority == es.learn(training, held_out=[other], generations=2, workers=2).priority
    assert (first.held_out, len(first.trained_on), random.getstate()) == ([one.name], 4, state)


def test_the_command_writes_what_solve_reads(command, tmp_path):
    files = [tmp_path / f"{number}.json" for number in range(4)]
    for instance, file in zip(books("job-shop", 4), files, strict=True):
        instance.save(file)
    done = command(
        "learn", *files, "--objective", "weighted-tardiness", "--generations", 1, "--out", tmp_path / "r.toml"
    )
    assert "On 1 held-out instance," in done.stdout
    priority = es.solve(es.read(files[0]), method="rule", params=tmp_path / "r.toml").params["priority"]
    assert f"priority = {priority}" in done.stdout


@pytest.mark.parametrize(
    ("instances", "words"),
    [
        ([EXAMPLES / "job-shop.json"] * 2, "two different instances"),
        ([EXAMPLES / "job-shop.json", EXAMPLES / "reentrant.json"], "One rule is for one problem"),
        ([es.generate("flow-shop", seed=seed) for seed in (0, 1)], "takes no priority formulas"),
    ],
)
def test_what_cannot_be_learned_from(instances, words):
    with pytest.raises(es.InputError, match=words):
        es.learn(instances, generations=0)


def test_the_crossover_can_graft_a_whole_parent():
    first, second = (parse(text, ["a", "b", "c", "d"]) for text in ("a / (b + c)", "max(c, d * a)"))
    with borrowed_random(np.random.default_rng(0)):
        children = {str(Breeder("abcd").crossed(first, second)) for _ in range(100)}
    assert {f"a / {second}", "d * a"} <= children


def test_routing_evolves_with_the_priority_where_jobs_keep_arriving():
    design = {"design": "dynamic", "jobs": 100, "warmup": 20, "load": 0.95, "flexible": True}
    *training, unseen = (es.generate("job-shop", seed=seed, **design) for seed in range(4))
    options = {"objective": "mean-flow-time", "held_out": [unseen], "generations": 1}
    learned = es.learn(training, **options)

    def value(instance, method="rule", **params):
        return es.solve(instance, method=method, objective="mean-flow-time", params=params).value

    classic = {"priority": "2*time+next_queue+next_time", "routing": "queue_work"}
    assert sum(value(each, **learned.params) - value(each, **classic) for each in training) < 0
    assert learned.values["rule"] == pytest.approx(value(unseen, **learned.params))
    assert learned.values["spt"] == pytest.approx(value(unseen, "spt"))
    assert list(es.learn(training, **options | {"generations": 0}, routing=False).params) == ["priority"]


def test_a_long_flow_of_jobs_is_learned_from_in_stretches():
    shop = es.generate("job-shop", design="dynamic", jobs=3000, warmup=300, operations=2)
    stretches = problems.named("job-shop").lessons(shop)
    counted = [[each.jobs.names[job] for job in each.jobs.counted] for each in stretches]
    assert len(counted) == 2 and [*counted[0], *counted[1]] == shop.jobs.names[: 2 * len(counted[0])]
