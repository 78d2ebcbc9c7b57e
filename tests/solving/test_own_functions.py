"""Methods and objectives that are the user's own functions."""

from functools import partial

import numpy as np
import pytest

import evo_sched as es
from evo_sched import problems
from tests.support import EXAMPLES, QUICK, edited, hard, written

SHOP = es.generate("job-shop", jobs=8, operations=5, machines=4)


def shortest_first(instance):
    return es.solve(instance, method="spt").schedule


@pytest.mark.parametrize("form", [lambda result: result, lambda result: result.schedule, es.Result.to_frame])
def test_a_method_may_answer_in_any_form(form):
    result = es.solve(SHOP, method=lambda instance: form(es.solve(instance, method="lpt")), objective="makespan")
    assert result.value == es.solve(SHOP, method="lpt").metrics["makespan"]
    assert es.check(SHOP, result)


def test_a_method_gets_what_it_asks_for():
    seen = []

    def curious(instance, seed, *, objective, time_limit=None, depth=1):
        seen.append((seed, objective, time_limit, depth))
        return shortest_first(instance)

    result = es.solve(SHOP, method=curious, seed=4, time_limit=2, objective="makespan", params={"depth": "3"})
    es.solve(SHOP, method=partial(curious, seed=9))
    assert seen == [(4, "makespan", 2, 3), (9, "mean-tardiness", 10, 1)]
    assert (result.method, result.params, result.optimal) == ("curious", {"depth": 3}, False)
    with pytest.raises(es.InputError, match="Did you mean 'depth'"):
        es.solve(SHOP, method=curious, params={"dept": 3})


@pytest.mark.parametrize("excuse", [{}, {"actual": True}])
def test_an_infeasible_answer_is_refused_with_its_violations(excuse):
    def hasty(instance):
        rows = shortest_first(instance)
        return edited(rows, rows[0]["job"], 1, end=rows[0]["start"], **excuse)

    with pytest.raises(es.InputError, match=r"hasty made an infeasible schedule: Job J\d step 1 lasts 0"):
        es.solve(SHOP, method=hasty)
    with pytest.raises(es.InputError, match="'None', which is no schedule"):
        es.solve(SHOP, method=lambda instance: None)


def test_under_rework_a_method_cannot_choose_its_luck():
    instance = hard("parallel-machines")
    tables = instance.to_dict()
    lucky = es.solve(es.build(**tables | {"rework": []}), method="atcs")
    result = es.solve(instance, method=lambda _: lucky.schedule)
    assert es.check(instance, lucky.schedule).metrics["total-tardiness"] == lucky.value < result.interval[0]


def test_the_command_takes_a_module_and_a_function(command, tmp_path, monkeypatch):
    code = (
        "import evo_sched as es\ndef mine(shop): return es.solve(shop, method='lpt')\ndef last(s): return s.end.max()"
    )
    monkeypatch.chdir(written(tmp_path, code, "my_ideas.py").parent)
    file = EXAMPLES / "job-shop.json"
    makespan = es.solve(es.read(file), method="lpt").metrics["makespan"]
    done = command("solve", file, "--method", "my_ideas:mine", "--objective", "my_ideas:last", "--json")
    assert f'"last": {float(makespan)}' in done.stdout
    assert "Did you mean 'mine'" in command("solve", file, "--method", "my_ideas:mien").stderr


def test_an_instance_file_can_never_name_code():
    with pytest.raises(es.InputError, match="Unknown objective"):
        es.solve(es.build(**SHOP.to_dict() | {"settings": {"objective": "os:getcwd"}}))


@pytest.mark.parametrize("problem", list(problems.BUILT_IN))
def test_the_arrays_give_the_checkers_figures(problem, tmp_path):
    instance = es.read(EXAMPLES / f"{problem}.json")
    result = es.solve(instance, objective=lambda s: s.end.max(), **QUICK)
    assert result.value == pytest.approx(result.metrics["makespan"], rel=0.05 if result.interval else 0)
    assert (result.objective, result.lower_bound) == ("own", None)
    result.save(tmp_path / "plan.html")
    assert es.check(instance, result)


def test_the_arrays_by_hand():
    operations = [{"job": "B", "machine": "N", "time": 1.5}, {"job": "B", "machine": "M", "time": 2}]
    jobs = [{"job": "B", "due": 3, "weight": 4}, {"job": "A", "release": 9}]
    instance, seen = es.build(operations=[*operations, {"job": "A", "machine": "M", "time": 1}], jobs=jobs), []
    result = es.solve(instance, method="spt", objective=lambda s: seen.append(s) or s.weight @ s.tardiness)
    (s,) = seen
    assert [s.start.tolist(), s.end.tolist(), s.completion.tolist()] == [[0, 1.5, 9], [1.5, 3.5, 10], [3.5, 10]]
    assert [s.job_names[job] + s.machine_names[m] for job, m in zip(s.job, s.machine, strict=True)] == [
        "BN",
        "BM",
        "AM",
    ]
    assert (s.due.tolist(), result.value) == ([3, np.inf], 2)


def test_the_search_follows_a_function_that_no_built_in_objective_is_like():
    def out_of_turn(s):
        return np.abs(np.argsort(s.completion) - np.arange(8)).sum()

    by_rules = min(
        result.value for result in es.compare(SHOP, objective=out_of_turn, generations=0) if not result.history[1:]
    )
    assert es.solve(SHOP, objective=out_of_turn, generations=6).value < by_rules


def test_a_function_is_as_good_as_the_built_in_objective():
    own, built_in = (es.solve(SHOP, objective=goal, generations=2) for goal in (lambda s: s.end.max(), "makespan"))
    assert own.value <= 1.02 * built_in.value < es.solve(SHOP, method="mwkr").metrics["makespan"]


def test_a_front_of_a_function_and_a_name():
    def makespan(s):
        return s.completion[2]

    front = es.solve(SHOP, objective=[makespan, "total-completion"], **QUICK | {"generations": 5}).front
    assert len(front) > 1
    for member in front:
        first = max(row["end"] for row in member.schedule if row["job"] == "J3")
        assert member.values == {
            "own-makespan": first,
            "total-completion": es.check(SHOP, member).metrics["total-completion"],
        }


@pytest.mark.parametrize(
    ("function", "words"),
    [(lambda s: s.end, "one finite number"), (lambda s: np.nan, "NaN"), (lambda s: s.ends, "raised AttributeError")],
)
def test_a_broken_objective_is_named(function, words):
    with pytest.raises(es.InputError, match=words):
        es.solve(SHOP, objective=function, **QUICK)
