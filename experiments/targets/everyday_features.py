"""Whether the search stays strong beside everyday features, a second objective, and on generated large shops."""

from collections.abc import Iterator
from statistics import mean

import numpy as np

import evo_sched as es
from evo_sched.problems.shared.textbook_orders import moore_hodgson
from experiments.targets import twin_shops
from experiments.targets.harness import Bench, Known, report, suite
from experiments.targets.known_optima import OPTIMUM, shop_of_known_optimum

_SHAPES = {"makespan": ((20, 20), (30, 15), (15, 15), (20, 10)), "weighted-tardiness": ((15, 10), (20, 10), (20, 5))}
"""Jobs and machines."""


def _twins(bench: Bench, objective: str) -> str:
    excesses = []
    for number in bench.some(range(20)):
        rng = np.random.default_rng([bench.seed, number])
        jobs, machines = rng.choice(_SHAPES[objective]).tolist()
        features = twin_shops.random_features(rng)
        twins = twin_shops.twins_of(twin_shops.random_routes(jobs, machines, rng.choice([1, 1, 2]), rng), features, rng)
        both = (bench.solve(shop, 10, objective=objective, then="none") for shop in (twins.featured, twins.plain))
        excesses.append(twins.excess(*both))
        report(f"{jobs} x {machines}", features="+".join(features), excess=excesses[-1])
    return f"{mean(excesses):.2f} % above the plain twin, at worst {max(excesses):.2f} %"


@suite
def twins(bench: Bench) -> str:
    """Random shops with random features against the plain shops that mean the same, by makespan, 10 s each."""
    return _twins(bench, "makespan")


@suite
def twins_tardiness(bench: Bench) -> str:
    """The same by weighted tardiness."""
    return _twins(bench, "weighted-tardiness")


def _textbook_shops(bench: Bench) -> Iterator[Known]:
    return bench.public("jobshop", r"^(ta(1[1-9]|[23].)|dmu(0.|1.|20))")


@suite
def operator_fewer(bench: Bench) -> str:
    """Public job shops with one operator fewer than machines, against the plain record, 10 s."""
    cases = (
        case._replace(instance=twin_shops.with_one_operator_fewer(case.instance.to_dict()["operations"]))
        for case in _textbook_shops(bench)
    )
    return bench.mean_excess(cases, 10)


@suite
def small_obstacles(bench: Bench) -> str:
    """The same shops with one short stop, one delay of 1 and a loose horizon."""
    cases = (
        case._replace(instance=twin_shops.with_small_obstacles(case.instance.to_dict()["operations"], int(case.best)))
        for case in _textbook_shops(bench)
    )
    return bench.mean_excess(cases, 10)


@suite
def makespan_first(bench: Bench) -> str:
    """The makespan of the same shops under 1000000*makespan+total-completion."""
    excesses = []
    for case in _textbook_shops(bench):
        result = bench.solve(case.instance, 10, objective="1000000*makespan+total-completion")
        excesses.append(case.excess(result.metrics["makespan"]))
        report(case.name, excess=excesses[-1], completion=result.metrics["total-completion"])
    return f"{mean(excesses):.2f} % above the record"


@suite
def tidying(bench: Bench) -> str:
    """Plants that can be on time: the default's second aim, against one weighted sum for both aims. 10 s each."""
    excesses = []
    for number in bench.some(range(6)):
        instance = es.generate("job-shop", design="plant", jobs=25, seed=1000 * bench.seed + number)
        ours, theirs = (
            bench.solve(instance, 10, **options)
            for options in (
                {"objective": "weighted-tardiness"},
                {"objective": "1000*weighted-tardiness+total-completion+10*setup-time", "then": "none"},
            )
        )
        figures = [each.metrics["total-flow-time"] + 10 * each.metrics["setup-time"] for each in (ours, theirs)]
        excesses.append(100 * (figures[0] / figures[1] - 1))
        report(instance.name, late=[each.metrics["weighted-tardiness"] for each in (ours, theirs)], excess=excesses[-1])
    return f"{mean(excesses):.2f} % above the weighted sum, at worst {max(excesses):.2f} %"


@suite
def tardy_jobs(bench: Bench) -> str:
    """400 jobs on one machine, as three problems, against Moore and Hodgson's optimum. 10 s."""
    rng = np.random.default_rng(bench.seed)
    time, due = rng.integers(1, 100, 400), rng.integers(1, 12_000, 400)
    order = moore_hodgson(np.zeros_like(time), time, due)
    jobs = [{"job": f"J{job}", "due": moment} for job, moment in enumerate(due.tolist())]
    timed = [job | {"time": length} for job, length in zip(jobs, time.tolist(), strict=True)]
    operations = [{"job": job["job"], "machine": "M", "time": job["time"]} for job in timed]
    instances = [es.build(problem, operations=operations, jobs=jobs) for problem in ("job-shop", "flow-shop")]
    instances.append(es.build("parallel-machines", jobs=timed, machines=[{"machine": "M"}]))
    found = [bench.solve(instance, 10, objective="tardy-jobs").value for instance in instances]
    return f"{found} late, where the optimum is {(time[order].cumsum() > due[order]).sum()}"


@suite
def known_optima(bench: Bench) -> str:
    """Twenty generated shops of 10,000 and 100,000 operations by the design of Da Col and Teppan (2022), 10 s."""
    designs = [(100, 100_000, True)] * 12 + [(100, 10_000, True), (1000, 10_000, True), (100, 10_000, False)] * 2
    designs += [(1000, 10_000, False), (100, 100_000, False)]
    cases = (
        Known(
            f"{machines} {operations} {'long' if is_long else 'short'}",
            shop_of_known_optimum(machines, operations, is_long, 1 + number % 6, 1000 * bench.seed + number),
            OPTIMUM,
        )
        for number, (machines, operations, is_long) in bench.some(enumerate(designs))
    )
    return bench.mean_excess(cases, 10)
