import json
from itertools import permutations

import numpy as np
import pytest

import evo_sched as es
from evo_sched.solving.comparing import solve_by_rules
from experiments.targets.exact_fronts import flexible_shop, proved_front
from tests.support import EXAMPLES, QUICK, hard

PAIRS = [
    ("job-shop", "mean-completion,mean-tardiness"),
    ("job-shop", "makespan,tardy-jobs,2*max-lateness+mean-completion"),
    ("parallel-machines", "total-tardiness,reworks"),
    ("reentrant", "mean-tardiness,setup-time"),
    ("flow-shop", "makespan,total-completion"),
    ("flow-shop", "makespan,total-penalty"),
]


def covers(one, other):
    return all(one[name] <= other[name] for name in one)


@pytest.mark.parametrize(("problem", "objective"), PAIRS)
def test_a_front_is_verified_and_not_dominated(problem, objective, tmp_path):
    instance = hard(problem)
    result = es.solve(instance, objective=objective, **QUICK | {"generations": 8})
    assert (result.method, list(result.values)) == ("nsga2", objective.split(","))
    assert len(result.front) > 1
    assert not any(covers(one.values, other.values) for one, other in permutations(result.front, 2))
    assert es.check(instance, result)
    result.save(tmp_path / "front.json")
    assert es.read_result(tmp_path / "front.json") == result


def test_every_rule_is_dominated_or_equalled():
    front = es.solve(
        hard("job-shop"), objective=PAIRS[0][1], generations=3, params={"population": 4, "effort": 0}
    ).front
    assert all(
        any(covers(member.values, rule.metrics) for member in front)
        for rule in solve_by_rules(hard("job-shop"), None, 0)
    )


def test_a_member_can_be_picked_plotted_and_is_checked(command, tmp_path):
    file, outs = (
        EXAMPLES / "job-shop.json",
        [tmp_path / f"front.{suffix}" for suffix in ("json", "html", "png", "xlsx")],
    )
    options = "--objective", "makespan,mean-tardiness", "--generations", 1, "--pick", 2
    assert "2 *" in command("solve", file, *options, *(word for out in outs for word in ("--out", out))).stdout
    stored = json.loads(outs[0].read_text())
    assert stored["schedule"] == stored["front"][1]["schedule"]
    stored["front"][0]["values"]["makespan"] -= 1
    assert es.check(es.read(file), stored).violations[0].startswith("Member 1 of the front")


@pytest.mark.parametrize(("problem", "objective"), PAIRS[:1] + PAIRS[2:])
def test_weighted_sums(problem, objective):
    first, second = objective.split(",")
    result = es.solve(hard(problem), objective=f"0.25*{first} + 3*{second}", **QUICK)
    assert result.value == pytest.approx(0.25 * result.metrics[first] + 3 * result.metrics[second])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "nsga2"}, "two or three objectives"),
        ({"method": "ga", "objective": ["makespan", "total-completion"]}, "takes one objective"),
        ({"objective": "-1*makespan"}, "weight"),
        ({"objective": "makespan,makespan"}, "different"),
    ],
)
def test_what_does_not_go_together_is_refused(options, message):
    with pytest.raises(es.InputError, match=message):
        es.solve(hard("flow-shop"), **options)


@pytest.mark.parametrize("seed", range(3))
def test_the_front_of_makespan_and_busy_time_is_the_proven_one(seed):
    instance = flexible_shop(6, 3, 3, np.random.default_rng(seed))
    front = es.solve(instance, objective="makespan,busy-time", generations=25, params={"effort": 0.001}).front
    assert sorted(tuple(member.values.values()) for member in front) == sorted(proved_front(instance, 60))
