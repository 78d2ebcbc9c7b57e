"""Formulas as dispatching rules. The built-in rules are the truth that they are held against."""

import pytest

import evo_sched as es
from evo_sched import problems
from evo_sched.formulas.params import terms_of
from evo_sched.formulas.parsing import parse
from evo_sched.problems.job_shop.dispatching import dispatcher
from tests.support import EXAMPLES, hard, task_for

SHOP_RULES = {
    "spt": "time",
    "lpt": "-time",
    "fcfs": "ready",
    "twr": "total_work",
    "mwkr": "-(work_left + onward_work)",
    "lopnr": "operations_left",
    "mst": "slack",
    "mdd": "max(due, now + work_left)",
    "mod": "max(operation_due, now + time)",
    "hybrid": "if(overload, max(due, now + work_left), max(operation_due, now + time))",
    "cr+spt": "time * max((due - now) / work_left, 1)",
    "covert": "-(weight / time) * max(1 - max(slack, 0) / (4 * work_left), 0)",
    "atc": "max(slack - 2 * (work_left - time), 0) / (2 * mean_time) - log(weight / time)",
    "rmo": "shared_work + shared_operations",
    "rmsdod": "total_work + slack / shared_work + time"
    " + if(overload >= 0, max(due, now + shared_work), max(operation_due, now + time))",
}
LOT_RULES = {
    "ms": "slack",
    "wms": "slack / progress",
    "atcs": "log(time) + max(slack, 0) / (2 * mean_time) + setup / setup_time",
    "watc": "log(time / progress) + max(slack, 0) / (2 * mean_time)",
}


def by_formula(instance, priority, **constants):
    return es.solve(instance, method="rule", params={"priority": priority, **constants})


@pytest.mark.parametrize("design", ["paper", "orders", "plant"])
def test_the_terms_give_the_job_shops_rules(design):
    instance = es.generate("job-shop", design=design, jobs=25, seed=3)
    for name, priority in SHOP_RULES.items():
        assert by_formula(instance, priority).schedule == es.solve(instance, method=name).schedule, name


def test_the_terms_give_the_rules_for_masks():
    for name, priority in LOT_RULES.items():
        assert by_formula(hard("reentrant"), priority).schedule == es.solve(hard("reentrant"), method=name).schedule


@pytest.mark.parametrize(
    ("name", "priority"),
    [
        ("edd", "due"),
        ("ms", "slack / weight"),
        ("ms", "max(slack, -1e9)"),
        ("atcs", "log(time / weight) + max(slack, 0) / (k1 * mean_time) + setup / (k2 * 100)"),
    ],
)
def test_the_terms_give_the_rules_under_rework(name, priority):
    """The first two need only the front of each queue, and the others all of it."""
    instance = es.generate("parallel-machines", jobs=60, families=2)
    constants, own = {"scenarios": 20}, {"scenarios": 20}
    if name == "atcs":
        mean_setups = {row["to"]: row["time"] / 2 for row in instance.to_dict()["setups"]}
        mean_setup = sum(mean_setups[row["family"]] for row in instance.to_dict()["jobs"]) / 60
        constants, own = constants | {"k1": 3, "k2": 0.5}, own | {"k1": 3, "k2": 0.5 * mean_setup / 100}
    ours, theirs = by_formula(instance, priority, **own), es.solve(instance, method=name, params=constants)
    assert (ours.schedule, ours.value) == (theirs.schedule, theirs.value)


def test_a_formula_is_a_policy_that_can_be_played_again(tmp_path):
    instance = hard("parallel-machines")
    by_formula(instance, "max(slack, 0) + k * setup", k=5).save(tmp_path / "plan.json")
    value = es.read_result(tmp_path / "plan.json").value
    assert es.simulate(instance, tmp_path / "plan.json").metrics["total-tardiness"].mean == pytest.approx(
        value, rel=0.03
    )


def test_terms_count_in_the_users_unit():
    """A of 0.5 and B of 0.25 wait. Only with the times as they were typed is A the nearer to 0.45."""
    instance = es.build(
        operations=[{"job": "B", "machine": "M", "time": 0.25}, {"job": "A", "machine": "M", "time": 0.5}]
    )
    assert by_formula(instance, "abs(time - 0.45)").schedule[0]["job"] == "A"


def test_the_terms_that_look_at_other_machines():
    """At 0, A and B wait for M. A goes on to N, before which C waits with 9. B has the choice of O, and ends there."""
    rows = [("A", "M", 2), ("A", "N", 3), ("B", "M|O", 2), ("B", "O", 4), ("C", "N", 9)]
    instance = es.build(operations=[dict(zip(("job", "machine", "time"), row, strict=True)) for row in rows])
    of_b = {"next_queue": 1, "later_queues": 1, "next_time": 4, "choices": 2, "other_queue": 1}
    for term, value in of_b.items():
        assert by_formula(instance, f"-({term} == {value})").schedule[0]["job"] == "B", term
    assert (
        by_formula(instance, "(next_queue == 9) * (queue_length == 2) * (other_queue == 3)").schedule[0]["job"] == "B"
    )


@pytest.mark.parametrize("problem", ["job-shop", "parallel-machines", "reentrant"])
def test_every_term_is_listed_and_works(problem, command):
    instance, listing = es.read(EXAMPLES / f"{problem}.json"), command("list", problem).stdout
    for term in terms_of(problems.named(problem)):
        assert term in listing
        assert es.check(instance, by_formula(instance, f"time / {term} / 0 ^ time"))


@pytest.mark.parametrize(
    "instance", [hard("job-shop"), hard("reentrant"), es.generate("job-shop", design="plant", jobs=9)]
)
def test_learning_prices_a_formula_as_solve_does(instance):
    problem = problems.named(instance.problem)
    price = problem.formula_pricer(task_for(instance))
    for text in problem.classic_formulas:
        assert price(parse(text, terms_of(problem))) == pytest.approx(by_formula(instance, text).value)


def test_no_formula_is_compiled():
    by_formula(hard("job-shop"), "time")
    compiled = len(dispatcher.dispatch.signatures)
    by_formula(hard("job-shop"), "exp(-slack / k) + 3", k=2)
    assert len(dispatcher.dispatch.signatures) == compiled


def test_constants_are_parameters(command):
    file, formula = EXAMPLES / "job-shop.json", ("--method", "rule", "--param", "priority=K * time")
    longest_first = es.solve(es.read(file), method="lpt").value
    assert f'"value": {longest_first}' in command("solve", file, *formula, "--param", "k=-1", "--json").stdout
    assert "--param k=2" in command("solve", file, *formula).stderr
    assert "Unknown parameter 'c'" in command("solve", file, *formula, "--param", "k=1", "--param", "c=1").stderr
    assert "is a term" in command("solve", file, *formula, "--param", "time=1").stderr
    assert "needs a formula" in command("solve", file, "--method", "rule").stderr


def test_constants_are_swept_and_tuned(tmp_path):
    shops = {"generate": {"problem": "job-shop", "jobs": 12, "count": 4}, "objective": "mean-completion"}
    rule = {"method": "rule", "params": {"priority": "k * work_left + time", "k": [-1, 1]}}
    means = es.run_study(shops | {"methods": rule}, tmp_path / "study", workers=1).runs.groupby("param.k").value.mean()
    assert means[1] < means[-1]
    rule = {"method": "rule", "params": {"priority": "k * work_left + time", "k": -1}, "space": {"k": [-1, 1]}}
    tuning = es.tune(shops | rule | {"trials": 8}, tmp_path / "tuning", workers=1)
    assert tuning.params["k"] > 0 < tuning.gain
    assert es.solve(hard("job-shop"), method="rule", params=tmp_path / "tuning" / "best.toml").params == tuning.params
    assert "priority" in tuning._repr_html_()
