import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evo_sched as es
from evo_sched.problems.reentrant.priority_rules import RULES
from tests.support import DATA, QUICK, bound_for, violations

OBJECTIVES = ("weighted-tardiness", "makespan", "max-lateness", "total-completion", "setup-time")
SMALL = es.generate(
    "reentrant", jobs=14, products=3, machines=2, min_layers=2, max_layers=4, mask_slots=2, allowance=1.1
)


def random_fab(seed, lots):
    rng = np.random.default_rng(seed)

    def number(limit):
        return int(rng.integers(limit))

    routes = [{"product": p, "time": number(5), "delay": number(4), "mask": [None, "S"][number(2)]} for p in "PPQ"]
    jobs = [
        {"job": n, "product": "PQ"[n % 2], "release": number(6), "due": number(15), "weight": number(3)}
        for n in range(lots)
    ]
    downtime = [{"machine": "M1", "start": 4, "end": 6}] * number(2)
    settings = {"machines": 1 + seed % 2, "mask_slots": number(3), "setup_time": 1 + number(3)}
    return es.build("reentrant", jobs=jobs, routes=routes, downtime=downtime, settings=settings)


def every_schedule(fab, rows=()):
    if len(rows) == sum(map(len, fab.routes)):
        yield [row | {"start": row["start"] / 1e6, "end": row["end"] / 1e6} for row in rows]
    for job, route, release in zip(fab.jobs.names, fab.routes, fab.jobs.release, strict=True):
        own = [row for row in rows if row["job"] == job]
        for layer in route[len(own) :][:1]:
            ready = own[-1]["end"] + route[len(own) - 1].delay if own else release
            uses = [row for row in rows if row["mask"] == layer.mask]
            for name, machine in fab.machines.items():
                here = [row for row in rows if row["machine"] == name]
                held = list(dict.fromkeys(row["mask"] for row in reversed(here)))[: fab.slots]
                setup = 0 if layer.mask in held and uses[-1]["machine"] == name else fab.setup
                begin = max([ready, *(row["end"] for row in here + uses)])
                for start, end in machine.downtime:
                    begin = end if begin < end and start < begin + setup + layer.time else begin
                row = {"job": job, "step": layer.step, "machine": name, "mask": layer.mask, "start": begin + setup}
                yield from every_schedule(fab, (*rows, row | {"end": begin + setup + layer.time}))


@pytest.mark.parametrize("seed", range(12))
def test_against_brute_force(seed):
    instance = random_fab(seed, 3)
    metrics = [es.check(instance, schedule).metrics for schedule in every_schedule(instance)]
    for objective in OBJECTIVES:
        optimum = min(found[objective] for found in metrics)
        assert bound_for(instance, objective) <= optimum
        assert es.solve(instance, objective=objective, generations=2, params={"effort": 5e-4}).value == optimum


@given(st.integers(0, 10**6), st.sampled_from(OBJECTIVES), st.sampled_from(list(RULES)))
def test_search_and_rollouts_are_never_worse_than_a_rule(seed, objective, rule):
    instance = random_fab(seed, 12)
    base = es.solve(instance, method=rule, objective=objective).value
    assert es.solve(instance, objective=objective, generations=1, params={"effort": 3e-4}).value <= base
    for method in ("rollout", "rro"):
        assert es.solve(instance, method=method, objective=objective, params={"rule": rule}).value <= base


@pytest.mark.parametrize(("rule", "value"), [("ms", 8822.49), ("slack-fill", 9189.94)])
def test_reference_values(rule, value):
    assert es.solve(es.read(DATA / "reentrant-setup100.json"), method=rule).value == value


def test_rro_gains_with_fewer_trials_than_rollout():
    rule, restricted, full = (es.solve(SMALL, method=method) for method in ("slack-fill", "rro", "rollout"))
    assert restricted.value < rule.value
    assert restricted.evaluations < full.evaluations


def test_rollout_gives_one_result_on_any_number_of_workers():
    instance = es.generate("reentrant", jobs=32, allowance=1.1)
    assert es.solve(instance, method="rro", workers=1).schedule == es.solve(instance, method="rro", workers=3).schedule


def test_at_a_time_limit_the_rule_finishes_the_schedule():
    instance = es.generate("reentrant", allowance=1.5)
    result = es.solve(instance, method="rollout", time_limit=0.1)
    assert result.stopped_by == "time"
    assert result.value <= es.solve(instance, method="slack-fill").value


def test_the_search_stops_at_zero_tardiness():
    result = es.solve(es.generate("reentrant"), **QUICK)
    assert (result.value, result.optimal, result.stopped_by) == (0, True, "bound")


def test_a_mask_that_moves_away_keeps_its_slot():
    """M1 holds two masks. B moves to M2, but its slot is not freed, so C pushes A out."""
    uses = [("A", "M1"), ("B", "M1"), ("B", "M2"), ("C", "M1"), ("A", "M1"), ("C", "M1")]
    instance = es.build(
        "reentrant",
        jobs=[{"job": n, "product": mask} for n, (mask, _) in enumerate(uses)],
        routes=[{"product": mask, "time": 1, "mask": mask} for mask in "ABC"],
        settings={"machines": 2, "mask_slots": 2, "setup_time": 2},
    )
    schedule = [
        {"job": n, "machine": machine, "start": 3 * n + 2, "end": 3 * n + 3} for n, (_, machine) in enumerate(uses)
    ]
    assert es.check(instance, schedule).metrics["mask_changes"] == 5
    schedule[2] |= {"start": 7, "end": 8}
    assert "gives up mask B and its setup is done" in violations(instance, schedule)
