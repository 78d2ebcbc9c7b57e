"""Plans that survive chance, rules for the dynamic shop, and the pace of the simulator and the environment."""

import random
import time
from collections.abc import Callable
from statistics import mean
from typing import Any

import numpy as np

import evo_sched as es
from experiments.targets.harness import Bench, report, suite

CLASSIC = "2*time+next_queue+next_time"
_JUDGES_SEED = 987


def _expected(instance: es.Instance, plan: object, objective: str, scenarios: int = 5000) -> float:
    return es.simulate(instance, plan, scenarios=scenarios, seed=_JUDGES_SEED).metrics[objective].mean


def with_settings(instance: es.Instance, **settings: object) -> es.Instance:
    tables = instance.to_dict()
    return es.build(**tables | {"format": 3, "settings": tables["settings"] | settings})


@suite
def chance_tardiness(bench: Bench) -> str:
    """Lawrence's shops of 10 and 15 jobs, due at 1.5 and 1.6 times their work, with a time_cv of 0.3, 10 s.

    An even seed takes one half of them, and an odd seed the other.
    """
    shops = ("la(01|05|09|19|23|39)", "la(03|07|17|21|25|37)")[bench.seed % 2]
    ratios = []
    for case in bench.public("jobshop-tardiness", shops, variant=r"1\.[56]"):
        varying = with_settings(case.instance, time_cv=0.3)
        ours = bench.solve(varying, 10)
        on_the_means = _expected(varying, bench.solve(case.instance, 10).schedule, ours.objective)
        expected = _expected(varying, ours, ours.objective)
        ratios.append(expected / on_the_means)
        report(case.name, stated=ours.value, expected=expected, on_the_means=on_the_means, ratio=ratios[-1])
    return f"{mean(ratios):.3f} of the plan on the means, at worst {max(ratios):.3f}"


def _with_random_chance(instance: es.Instance, rng: np.random.Generator) -> es.Instance:
    tables = with_settings(instance, time_cv=float(rng.choice([0.1, 0.3, 0.5]))).to_dict()
    steps = tables.get("routes") or tables["operations"]
    usual = mean(option.time for operation in instance.operations for option in operation.options) / 10**6
    tables["machines"] = tables.get("machines") or [{"machine": name} for name in instance.machines]
    for row in tables["machines"]:
        row |= {"mtbf": round(8 * usual), "mttr": round(2 * usual)} if rng.random() < 0.3 else {}
    for row in steps:
        row |= {"rework": 0.15} if rng.random() < 0.1 and "transfer" not in row else {}
    return es.build(**tables)


@suite
def chance_features(bench: Bench) -> str:
    """Generated shops with everyday features, and spreads, breakdowns and rework drawn at random, 10 s."""
    designs = [("orders", 20), ("orders", 100), ("plant", 20), ("plant", 100), ("mixed", 15), ("mixed", 40)]
    shops = [(design, jobs, objective) for objective in ("weighted-tardiness", "makespan") for design, jobs in designs]
    ratios = []
    for design, jobs, objective in bench.some(shops):
        name = f"{design} {jobs} {objective}"
        rng = np.random.default_rng([bench.seed, jobs, len(design)])
        shop = _with_random_chance(es.generate("job-shop", design=design, jobs=jobs, seed=bench.seed), rng)
        options = {"objective": objective, "then": "none"}
        ours = bench.solve(shop, 10, **options)
        on_the_means = bench.solve(shop, 10, **options, params={"chance": False})
        rule = min(bench.rules(shop, objective), key=lambda result: result.value, default=on_the_means)
        values = [_expected(shop, plan, objective, 1000) for plan in (ours, on_the_means, rule)]
        ratios.append([values[0] / other for other in values[1:]])
        report(
            name,
            by=ours.policy["rule"],
            seconds=ours.seconds,
            expected=values[0],
            to_means=ratios[-1][0],
            to_rule=ratios[-1][1],
        )
    to_means, to_rule = np.transpose(ratios)
    return (
        f"{to_means.mean():.2f} of the plan on the means, at worst {to_means.max():.2f}; "
        f"{to_rule.mean():.2f} of the best rule, at worst {to_rule.max():.2f}"
    )


def _dynamic(seeds: range, **design: object) -> list[es.Instance]:
    return [es.generate("job-shop", design="dynamic", load=0.95, seed=seed, **design) for seed in seeds]


def _learning(bench: Bench, classic: dict[str, str], **design: object) -> str:
    first = 1000 * bench.seed
    learned = es.learn(
        _dynamic(range(first, first + 8), **design),
        objective="mean-flow-time",
        time_limit=120 * bench.scale,
        seed=bench.seed,
        workers=2,
    )
    report("learned", generations=learned.generations, runs=learned.evaluations, **learned.params)
    values = [
        [
            es.solve(shop, method="rule", objective="mean-flow-time", params=rule).value
            for rule in (learned.params, classic)
        ]
        for shop in _dynamic(range(first + 100, first + 100 + (bench.count or 20)), **design)
    ]
    ours, theirs = np.mean(values, axis=0)
    return f"{ours / theirs:.3f} of the classic rule's {theirs:.0f}, on {len(values)} further shops"


@suite
def learn_dynamic(bench: Bench) -> str:
    """Eight dynamic shops at a load of 0.95, mean flow time, 120 s, against 2PT+WINQ+NPT."""
    return _learning(bench, {"priority": CLASSIC})


@suite
def learn_routing(bench: Bench) -> str:
    """The same with flexible=true, against that rule with routing to the least work in queue."""
    return _learning(bench, {"priority": CLASSIC, "routing": "queue_work"}, flexible=True)


@suite
def simulator_pace(bench: Bench) -> str:
    """One run of the dynamic shop under 2PT+WINQ+NPT on one core, against a plain SimPy model."""
    from experiments.peers.simpy_shop import completions

    ratios = []
    for design, routing in (({}, "queue_work"), ({"flexible": True}, "queue_work")):
        (shop,) = _dynamic(range(bench.seed, bench.seed + 1), **design)
        tables = shop.to_dict()
        began = time.perf_counter()
        completions(tables)
        theirs = time.perf_counter() - began
        rule = {"schedule": [], "policy": {"rule": "rule", "priority": CLASSIC, "routing": routing}}
        es.simulate(shop, rule, scenarios=1)
        began = time.perf_counter()
        es.simulate(shop, rule, scenarios=100, workers=1)
        ours = (time.perf_counter() - began) / 100
        ratios.append(theirs / ours)
        report("flexible" if design else "fixed routes", ms=1000 * ours, simpy_ms=1000 * theirs, ratio=ratios[-1])
    return f"{min(ratios):.0f} to {max(ratios):.0f} times SimPy's pace"


def _steps_per_second(reset: Callable[[], object], step: Callable[[], bool], seconds: float) -> float:
    count = 0
    began = time.perf_counter()
    while time.perf_counter() - began < seconds:
        reset()
        count += 1
        while not step():
            count += 1
    return count / (time.perf_counter() - began)


@suite
def environment_pace(bench: Bench) -> str:
    """Random actions on ft06, ft10 and ta41, with resets and verified results, against job_shop_lib's environment."""
    from job_shop_lib.benchmarking import load_benchmark_instance
    from job_shop_lib.dispatching import DispatcherObserverConfig
    from job_shop_lib.dispatching.feature_observers import FeatureObserverType
    from job_shop_lib.graphs import build_disjunctive_graph
    from job_shop_lib.reinforcement_learning import SingleJobShopGraphEnv

    ratios = []
    rng = random.Random(bench.seed)
    for case in bench.public("jobshop", "^(ft06|ft10|ta41)"):
        ours = es.env(case.instance, objective="makespan")
        features = [DispatcherObserverConfig(FeatureObserverType.IS_READY)]
        theirs = SingleJobShopGraphEnv(build_disjunctive_graph(load_benchmark_instance(case.name)), features)

        def our_step(env: Any = ours) -> bool:
            return env.step(rng.randrange(env.action_masks().sum()))[2]

        def their_step(env: Any = theirs) -> bool:
            return env.step((rng.choice(env.dispatcher.available_operations()).job_id, -1))[2]

        _steps_per_second(ours.reset, our_step, 0.1)
        paces = [_steps_per_second(env.reset, step, 3) for env, step in ((ours, our_step), (theirs, their_step))]
        ratios.append(paces[0] / paces[1])
        report(case.name, steps=round(paces[0]), job_shop_lib=round(paces[1]), ratio=ratios[-1])
    return f"{min(ratios):.1f} to {max(ratios):.1f} times job_shop_lib's pace"
