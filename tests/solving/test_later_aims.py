"""`then`, the flow times, and the textbook's rules as seeds."""

import json
from itertools import permutations

import numpy as np
import pytest

import evo_sched as es

BRIEF = {"generations": 4, "params": {"effort": 1e-3}}
ON_ONE_MACHINE = ("job-shop", "flow-shop", "parallel-machines")
NEW = ("total-flow-time", "mean-flow-time", "weighted-flow-time", "max-flow-time", "max-tardiness")


def one_machine(problem, jobs, **settings):
    if problem == "parallel-machines":
        return es.build(problem, jobs=jobs, machines=[{"machine": "M"}], settings=settings)
    rest = [{name: cell for name, cell in job.items() if name != "time"} for job in jobs]
    operations = [{"job": job["job"], "machine": "M", "time": job["time"]} for job in jobs]
    return es.build(problem, operations=operations, jobs=rest, settings=settings)


def random_jobs(seed, count, has_releases=False):
    rng = np.random.default_rng(seed)
    highs = {"time": 20, "due": 8 * count, "weight": 5} | ({"release": 5 * count} if has_releases else {})
    return [
        {"job": f"J{job}"} | {name: int(rng.integers(1, high)) for name, high in highs.items()} for job in range(count)
    ]


def all_metrics(jobs):
    for order in permutations(jobs):
        now, ends = 0, []
        for job in order:
            ends.append(now := max(now, job.get("release", 0)) + job["time"])
        late = [end - job["due"] for end, job in zip(ends, order, strict=True)]
        flow = [end - job.get("release", 0) for end, job in zip(ends, order, strict=True)]
        yield {
            "makespan": now,
            "tardy-jobs": sum(each > 0 for each in late),
            "max-lateness": max(late),
            "max-tardiness": max(*late, 0),
            "total-flow-time": sum(flow),
            "mean-flow-time": sum(flow) / len(flow),
            "weighted-flow-time": sum(each * job["weight"] for each, job in zip(flow, order, strict=True)),
            "max-flow-time": max(flow),
        }


@pytest.mark.parametrize("problem", ON_ONE_MACHINE)
@pytest.mark.parametrize("objective", [*NEW, "max-flow-time+2*max-tardiness+max-lateness"])
def test_the_new_objectives_meet_brute_force(problem, objective):
    jobs = random_jobs(1, 6, problem != "flow-shop")
    terms = [term.rpartition("*") for term in objective.split("+")]
    least = min(sum(int(factor or 1) * each[name] for factor, _, name in terms) for each in all_metrics(jobs))
    result = es.solve(one_machine(problem, jobs), objective=objective, **BRIEF)
    assert result.value == pytest.approx(least)
    assert result.lower_bound <= result.value


@pytest.mark.parametrize("problem", ON_ONE_MACHINE)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "aims", [("max-tardiness", "weighted-flow-time"), ("tardy-jobs", "max-lateness", "total-flow-time")]
)
def test_later_aims_meet_brute_force(problem, seed, aims):
    jobs = random_jobs(seed, 6, problem != "flow-shop")
    best = min([each[name] for name in aims] for each in all_metrics(jobs))
    budget = {"generations": 30, "params": {"effort": 1e-4}}
    result = es.solve(one_machine(problem, jobs), objective=aims[0], then=aims[1:], **budget)
    assert (result.objective, result.value) == (aims[0], best[0])
    assert result.then == dict(zip(aims[1:], best[1:], strict=True))


@pytest.mark.parametrize("problem", ON_ONE_MACHINE)
def test_the_seeds_alone_have_the_fewest_tardy_jobs(problem):
    jobs = random_jobs(0, 150)
    # Lawler and Moore's recursion: the least time in which so many jobs are on time.
    least = [0] + [np.inf] * len(jobs)
    for job in sorted(jobs, key=lambda job: job["due"]):
        longer = [time + job["time"] if time + job["time"] <= job["due"] else np.inf for time in least]
        least = [0, *map(min, least[1:], longer)]
    result = es.solve(one_machine(problem, jobs), objective="tardy-jobs", method="local-search", generations=0)
    assert result.value == least.count(np.inf)


def test_a_dated_instance_is_tidied_unless_told_otherwise():
    plant = es.generate("job-shop", design="plant", jobs=8, seed=1)
    tidied, raw = (es.solve(plant, then=then, **BRIEF) for then in (None, "none"))
    ((name, value),) = tidied.then.items()
    assert (name, raw.then) == ("total-flow-time+10*setup-time", None)
    assert value < raw.metrics["total-flow-time"] + 10 * raw.metrics["setup-time"]
    assert (tidied.objective, tidied.lower_bound) == (raw.objective, raw.lower_bound)
    assert tidied.value <= raw.value
    assert es.Result.from_dict(tidied.to_dict()) == tidied
    assert es.solve(one_machine("job-shop", random_jobs(0, 4)), **BRIEF).then is None


def test_a_first_aim_that_is_proven_stays_so_and_the_time_limit_holds():
    jobs = [job | {"due": 1000} for job in random_jobs(0, 30)]
    seen = []
    result = es.solve(one_machine("job-shop", jobs), then="weighted-flow-time", time_limit=0.4, callback=seen.append)
    assert (result.value, result.optimal, result.stopped_by) == (0, True, "bound")
    assert {progress.value for progress in seen} == {0}
    assert result.then["weighted-flow-time"] < es.solve(one_machine("job-shop", jobs), method="fcfs").metrics[NEW[2]]


def test_under_rework_the_interval_is_the_first_aims():
    hall = es.generate("parallel-machines", jobs=12, seed=1)
    result = es.solve(hall, objective="max-tardiness", then="total-flow-time", **BRIEF)
    assert result.interval[0] <= result.value <= result.interval[1]
    assert result.value <= es.solve(hall, objective="max-tardiness", **BRIEF).value


def test_in_rescheduling_flow_counts_from_the_first_release():
    jobs = [{"job": "A", "time": 10}, {"job": "old", "time": 9}, {"job": "new", "time": 1, "release": 5}]
    old = es.solve(one_machine("job-shop", jobs[:2]), method="fcfs")
    today = one_machine("job-shop", jobs)
    result = es.reschedule(today, old, 5, objective="makespan", then="max-flow-time", **BRIEF)
    assert (result.value, result.then, result.moved) == (20, {"max-flow-time": 19}, 0)


def test_the_command_and_a_study_take_it(command, tmp_path):
    one_machine("job-shop", random_jobs(0, 5)).save(file := tmp_path / "shop.json")
    arguments = "solve", file, "--objective", "makespan", "--generations", 2
    shown = command(*arguments, "--then", "tardy-jobs", "--then", "max-tardiness").stdout
    assert shown.index("tardy-jobs: ") < shown.index("max-tardiness: ")
    expected = json.loads(command(*arguments, "--then", "total-flow-time", "--json").stdout)["then"]
    study = {"instances": [str(file)], "objective": "makespan", "then": "total-flow-time", "generations": 2}
    runs = es.run_study(study | {"methods": [{"method": "memetic"}, {"method": "lpt"}]}, tmp_path / "study", workers=1)
    flows = dict(zip(runs.runs.method, runs.runs["metric.total-flow-time"], strict=True))
    assert flows["memetic"] == expected["total-flow-time"]
    assert runs.runs.error.isna().all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"then": "flow-time"}, "total-flow-time"),
        ({"then": ["none", "makespan"]}, "not both"),
        ({"then": len}, "built-in objectives"),
        ({"then": "makespan", "method": "edd"}, "one of these methods"),
        ({"then": "makespan", "objective": "tardy-jobs,total-completion"}, "one first objective"),
    ],
)
def test_what_cannot_be_meant_is_refused(options, words):
    with pytest.raises(es.InputError, match=words):
        es.solve(one_machine("job-shop", random_jobs(0, 3)), **options)
