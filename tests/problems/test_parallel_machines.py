import json
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

import evo_sched as es
from evo_sched.problems.parallel_machines import dispatching, rules, simulator
from evo_sched.problems.parallel_machines.model import JOB, PASSED, SETUP, START, model_of
from evo_sched.problems.parallel_machines.policy import queues_of
from evo_sched.problems.shared.scenarios import Purpose, scenarios
from tests.support import DATA, QUICK, bound_for, decoder_for, violations, written

OBJECTIVES = ("weighted-tardiness", "makespan", "max-lateness", "total-completion", "tardy-jobs", "setup-time")
CASE = es.read(DATA / "rework-100x5x3.json")


def one_job(*probabilities):
    rework = [{"family": "A", "machine": f"M{m}", "probability": p} for m, p in enumerate(probabilities, 1)]
    return es.build("parallel-machines", jobs=[{"job": "J", "family": "A", "time": 10, "due": 10}], rework=rework)


def random_hall(seed, count):
    rng = np.random.default_rng(seed)
    late, stop = int(rng.choice([1, 12])), int(rng.integers(12))
    columns = zip(
        rng.choice(["x", "y", "z"], count).tolist(),
        *rng.integers(0, [8, late, 20, 4], (count, 4)).T.tolist(),
        strict=True,
    )
    jobs = [
        dict(zip(("job", "family", "time", "release", "due", "weight"), (n, *row), strict=True))
        for n, row in enumerate(columns)
    ]
    return es.build(
        "parallel-machines",
        jobs=jobs,
        machines=[{"machine": "A", "family": "x"}, {"machine": "B", "available": stop % 3}][: 1 + seed % 2],
        setups=[{"from": a, "to": b, "time": int(rng.integers(4))} for a, b in permutations("xyz", 2)],
        downtime=[{"machine": "A", "start": stop, "end": stop + 3}] * (seed % 3 == 0),
    )


def listed(instance, order, machines):
    free = {name: (machine.available, machine.family) for name, machine in instance.machines.items()}
    for job, machine in zip(order, machines, strict=True):
        setup, time = instance.setups.get((free[machine][1], instance.family[job]), 0), instance.time[job]
        begin = max(free[machine][0], instance.jobs.release[job])
        for start, end in instance.machines[machine].downtime:
            begin = end if begin < end and start < begin + setup + time else begin
        free[machine] = (begin + setup + time, instance.family[job])
        yield {"job": job, "machine": machine, "start": (begin + setup) / 1e6, "end": free[machine][0] / 1e6}


@njit
def _decision(data, queues, state):
    for job in range(len(data.time)):
        simulator._enter(queues, state, job)
    offers = [dispatching.candidate(data, queues, state, family, 0, 2) for family in range(3)]
    setups = data.setups[0]
    ends = [dispatching.expected_end(data, queues, job, 0, 2.0, float(setups[data.family[job]])) for job in offers]
    return offers, ends, dispatching.choose(data, queues, state, 0, 2)


def test_the_example_of_section_3_2_3():
    times = {2: 3, 3: 4, 4: 5, 6: 3, 7: 4, 8: 5, 10: 3, 11: 4, 12: 5}
    risks = {"A": (0.1, 0.4, 0.3), "B": (0.3, 0.2, 0.4), "C": (0.2, 0.3, 0.1)}
    setups = {"AB": 2, "AC": 1, "BA": 2, "BC": 2, "CA": 3, "CB": 2}
    instance = es.build(
        "parallel-machines",
        jobs=[{"job": job, "family": "ABC"[(job - 1) // 4], "time": time, "due": job} for job, time in times.items()],
        setups=[{"from": pair[0], "to": pair[1], "time": time} for pair, time in setups.items()],
        rework=[
            {"family": f, "machine": m, "probability": p} for f, row in risks.items() for m, p in enumerate(row, 1)
        ],
    )
    model = model_of(instance)
    state = dispatching.state_for(model.data)
    state.free[:], state.family[:], state.awaited[:] = (2, 4, 3), (0, 1, 2), len(times)
    offers, ends, chosen = _decision(model.data, queues_of(model.data, rules.eddr(model)), state)
    assert [list(times)[job] for job in (*offers, chosen)] == [2, 7, 11, 2]
    assert ends == pytest.approx([5.47, 9.6, 8], abs=0.005)


@pytest.mark.parametrize(("rule", "value"), [("edd", 355934.71), ("eddr", 125916.15)])
def test_reference_means(rule, value):
    assert es.solve(CASE, method=rule).value == pytest.approx(value, rel=0.01)


def test_attempts_are_geometric():
    """At a chance of one in four, a job is repeated a third of a time on average."""
    instance = one_job(0.25)
    simulation = es.simulate(instance, es.solve(instance, method="eddr"), scenarios=40_000)
    low, high = simulation.metrics["reworks"].interval
    assert low < 1 / 3 < high < low + 0.02
    assert simulation.late["J"] == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_without_rework_the_search_meets_brute_force(seed):
    instance = random_hall(seed, 4)
    plans = product(permutations(range(4)), product(instance.machines, repeat=4))
    metrics = [es.check(instance, list(listed(instance, *plan))).metrics for plan in plans]
    for objective in OBJECTIVES:
        optimum = min(found[objective] for found in metrics)
        assert bound_for(instance, objective) <= optimum
        assert es.solve(instance, objective=objective, generations=1, params={"effort": 3e-4}).value == optimum


@given(st.integers(0, 10**6), st.sampled_from(OBJECTIVES))
def test_larger_halls_stay_feasible_and_beat_the_rules(seed, objective):
    results = es.compare(random_hall(seed, 25), objective=objective, generations=1, params={"effort": 3e-4})
    assert results[0].method == "memetic"


def test_later_inspections_never_change_an_earlier_decision():
    decoder, seed = decoder_for(CASE), scenarios(0, Purpose.SEARCH, 1)
    data = model_of(CASE).data
    for genome in (*decoder.seeds(), *decoder.encoding.sample(5, np.random.default_rng(0))):
        log = simulator.log_of(data, decoder.policy(genome), seed)
        ends = log[:, START] + data.time[log[:, JOB]]
        now = np.median(ends)
        is_inspected = np.isin(np.arange(len(data.time)), log[ends <= now, JOB])
        other_luck = data._replace(job_seed=np.where(is_inspected, data.job_seed, ~data.job_seed))
        other = simulator.log_of(other_luck, decoder.policy(genome), seed)
        earlier = [rows[rows[:, START] - rows[:, SETUP] <= now, :PASSED] for rows in (log, other)]
        assert np.array_equal(*earlier)
        assert not np.array_equal(log, other)


def test_one_genome_is_exactly_eddr():
    decoder = decoder_for(CASE)
    plan, rule = decoder.plan(decoder.seeds()[0]), es.solve(CASE, method="eddr")
    assert (plan.schedule, plan.estimate.interval) == (rule.schedule, rule.interval)


def test_the_gain_holds_on_scenarios_that_nobody_has_seen():
    result = es.solve(CASE, generations=2, params={"effort": 0.01})
    assert result.policy["rule"] == "evolved"
    assert result.versus["interval"][1] < 0
    assert es.simulate(CASE, result, seed=7).metrics["total-tardiness"].mean == pytest.approx(result.value, rel=0.02)


def test_without_a_gain_a_rule_is_returned():
    assert es.solve(one_job(0.3), **QUICK).policy["rule"] == "eddr"


@pytest.mark.parametrize("method", ["edd", "ms", "atcs", "eddr", "ga"])
def test_a_machine_that_always_fails_is_avoided(method):
    assert es.solve(one_job(1, 0), method=method, generations=2).value == 0


def test_a_family_that_can_never_pass_is_refused():
    with pytest.raises(es.InputError, match="family A can never pass"):
        one_job(1, 1)


def test_simulate_writes_verified_scenarios_and_refuses_a_misfit(command, tmp_path):
    file, result, out = DATA / "rework-100x5x3.json", tmp_path / "result.json", tmp_path / "out.json"
    es.solve(CASE, method="atcs").save(result)
    assert "chance of being late" in command("simulate", file, result, "--scenarios", 4, "--out", out).stdout
    stored = json.loads(out.read_text())
    assert [es.check(CASE, s["schedule"]).metrics for s in stored["scenarios"]] == [
        s["metrics"] for s in stored["scenarios"]
    ]
    assert np.mean([s["metrics"]["reworks"] for s in stored["scenarios"]]) == stored["metrics"]["reworks"]["mean"]
    with pytest.raises(es.InputError, match="does not fit this instance: the instance has job J,"):
        es.simulate(one_job(0.5), result)
    with pytest.raises(es.InputError, match="damaged"):
        es.simulate(CASE, json.loads(result.read_text()) | {"policy": {"rule": "eddr"}})


def test_the_checker_follows_the_attempts():
    first = {"job": "J", "machine": "M1", "start": 0, "end": 10, "passed": False}
    second = first | {"start": 10, "end": 20, "passed": True}
    assert es.check(one_job(0.5), [first, second]).metrics["reworks"] == 1
    assert "is not repeated" in violations(one_job(0.5), [first])
    assert "where it never does" in violations(one_job(0), [first, second])
    assert "before its last attempt ends" in violations(
        one_job(0.5, 0), [first, second | {"machine": "M2", "start": 5, "end": 15}]
    )


def test_public_layouts(tmp_path):
    """Job 2 goes first and is 1 late at weight 5. Job 1 is 3 late, and 2 more after the setup."""
    assert es.solve(es.read(written(tmp_path, "3 2 1 5 2 1\n1 1 1 1 1 1\n", "wt2.txt"), index=1), **QUICK).value == 8
    text = "Problem Instance: 1\nProblem Size: 2\nProcess Times:\n3\n2\nWeights:\n1\n5\nDuedates:\n2\n1\nSetup Times:\n"
    setups = "-1\t0\t4\n-1\t1\t0\n0\t1\t1\n1\t0\t2\n"
    assert es.solve(es.read(written(tmp_path, f"{text}{setups}End Problem Specification\n")), **QUICK).value == 10
    with pytest.raises(es.InputError, match="cut off"):
        es.read(written(tmp_path, text + setups))
