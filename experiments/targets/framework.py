"""What users' own costs and algorithms get from the framework."""

import itertools
import time
from statistics import mean

import numba
import numpy as np

import evo_sched as es
from evo_sched.encodings import Permutation
from experiments.targets.exact_fronts import exact_front, flexible_shop
from experiments.targets.harness import Bench, report, suite

_FRONT_SHAPES = ((8, 5, 5), (10, 6, 6), (20, 4, 5), (30, 4, 6), (30, 5, 6), (40, 5, 6))
_SECONDS_FOR_A_PROOF = 45


def no_wait_makespan(times: np.ndarray):
    """As a user would write it: a sum of the least delays between the starts of neighbours."""
    ends = times.cumsum(axis=1)
    delay = (ends[:, None, :] - (ends - times)[None, :, :]).max(axis=2)
    total = ends[:, -1]

    @numba.njit
    def makespan(order):
        span = total[order[-1]]
        for place in range(1, len(order)):
            span += delay[order[place - 1], order[place]]
        return span

    return makespan


def _seconds_per_call(cost, length: int) -> float:
    @numba.njit
    def repeated(orders, times):
        total = 0
        for turn in range(times):
            total += cost(orders[turn % len(orders)])
        return total

    # Neighbours of one order, as an annealing has them, and so as quick to look up.
    encoding = Permutation(length)
    orders = encoding.mutations()["insert"](np.tile(np.arange(length), (16, 1)), np.random.default_rng(0))
    repeated(orders, 1)
    began = time.perf_counter()
    repeated(orders, 10**6)
    return (time.perf_counter() - began) / 10**6


@suite
def own_cost(bench: Bench) -> str:
    """The no-wait makespan of Taillard's 50 and 100 jobs as a bare Numba function under evolve, 10 s."""
    excesses, shares = [], []
    for case in bench.public("flow-no-wait", r"ta0(3[1-9]|[4-8]\d|90)", with_settings=False):
        rows = case.instance.to_dict()["operations"]
        jobs = list(dict.fromkeys(row["job"] for row in rows))
        times = np.array([[row["time"] for row in rows if row["job"] == job] for job in jobs])
        cost = no_wait_makespan(times)
        options = {"method": bench.method, "params": bench.params, "seed": bench.seed, "workers": 2}
        found = es.evolve(cost, Permutation(len(jobs)), time_limit=10 * bench.scale, **options)
        excesses.append(case.excess(found.value))
        shares.append(found.evaluations * _seconds_per_call(cost, len(jobs)) / (2 * found.seconds))
        report(case.name, value=found.value, excess=excesses[-1], share=shares[-1], evaluations=found.evaluations)
    above = f"{mean(excesses):.2f} % above the optima, at worst {max(excesses):.2f}"
    return f"{above}; {mean(shares):.0%} of the time in the cost"


@suite
def exact_fronts(bench: Bench) -> str:
    """The front of makespan and busy-time on flexible shops of 40 to 200 operations, 10 s, against CP-SAT's proof."""
    found = total = 0
    for number, shape in bench.some(enumerate(_FRONT_SHAPES)):
        instance = flexible_shop(*shape, np.random.default_rng([bench.seed, number]))
        if (exact := exact_front(instance, _SECONDS_FOR_A_PROOF)) is None:
            report(instance.name, front="not proved")
            continue
        result = bench.solve(instance, 10, objective=["makespan", "busy-time"], method="nsga2")
        ours = {tuple(member.values.values()) for member in result.front}
        report(instance.name, points=len(exact), found=len(ours.intersection(exact)), seconds=result.seconds)
        found, total = found + len(ours.intersection(exact)), total + len(exact)
    return f"{found} of {total} points, {found / max(total, 1):.0%}"


@suite
def decoder_pace(bench: Bench) -> str:
    """decoder.evaluate on 100 genomes, against the evaluations a second of ga with its own encoding, on one core."""
    shares = []
    for problem, settings, encodings in (
        ("batch-flow", {}, ("random-keys", "permutation")),
        ("flow-shop", {"jobs": 50, "machines": 10}, ("random-keys", "permutation")),
        ("job-shop", {}, ("random-keys", "two-part")),
        ("parallel-machines", {"rework": False}, ("random-keys", "permutation")),
        ("reentrant", {"allowance": 1.0}, ("random-keys",)),
    ):
        # A run that meets its bound is too short to have a pace.
        for seed in itertools.count(bench.seed):
            instance = es.generate(problem, seed=seed, **settings)
            ga = es.solve(instance, method="ga", time_limit=bench.scale, workers=1, params={"stagnation": 0})
            if not ga.optimal:
                break
        pace = ga.evaluations / (ga.history[-1].seconds - ga.history[0].seconds)
        for encoding in encodings:
            decoder = es.decoder(instance, encoding=encoding)
            genomes = decoder.sample(100, 0)
            decoder.evaluate(genomes)
            began, count = time.perf_counter(), 0
            while time.perf_counter() - began < 0.3:
                count += len(decoder.evaluate(genomes))
            shares.append(count / (time.perf_counter() - began) / pace)
            report(f"{problem} {encoding}", ga=round(pace), share=shares[-1])
    return f"{min(shares):.2f} to {max(shares):.2f} times the pace of ga"
