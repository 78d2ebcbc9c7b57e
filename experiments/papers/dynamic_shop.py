"""Holthaus and Rajendran (1997) and the papers on evolved rules: the dynamic job shop, by objective and load"""

import numpy as np
import pandas as pd

import evo_sched as es
from evo_sched.model.simulation import interval
from experiments.papers.lab import Lab, show

RULES = {
    "FIFO": "ready",
    "SPT": "time",
    "WSPT": "time / weight",
    "EDD": "due",
    "AT": "release",
    "WINQ": "next_queue",
    "PT+WINQ": "time + next_queue",
    "PT+WINQ+AT": "time + next_queue + release",
    "PT+WINQ+SL": "time + next_queue + min(slack, 0)",
    "2PT+WINQ+NPT": "2 * time + next_queue + next_time",
    "COVERT": "-weight / time * max(1 - max(slack, 0) / (4 * work_left), 0)",
}
OBJECTIVES = ("mean-flow-time", "max-flow-time", "mean-tardiness", "weighted-tardiness")
_FIRST_UNSEEN_SEED = 1000


def _metrics(shop: es.Instance, params: dict[str, str]) -> dict[str, float]:
    """A policy needs no schedule, and without chance one scenario is all there is."""
    policy = {"schedule": [], "policy": {"rule": "rule", **params}}
    return {name: spread.mean for name, spread in es.simulate(shop, policy, scenarios=1).metrics.items()}


def _cell(values: list[float], objective: str, jobs: int) -> str:
    sample = np.array(values) / (jobs if objective.startswith("weighted") else 1)
    return f"{sample.mean():,.0f} ± {interval(sample)[1] - sample.mean():,.0f}"


def _full_shop(jobs: int, seed: int) -> es.Instance:
    """As in the tests of the simulator jasima: every job visits all ten machines, for 1 to 49, at a load of 0.95."""
    rng = np.random.default_rng(seed)
    releases = rng.exponential(25 / 0.95, jobs).cumsum().round(2).tolist()
    operations = [
        {"job": f"J{job}", "machine": f"M{machine}", "time": int(rng.integers(1, 50)), "release": release}
        for job, release in enumerate(releases)
        for machine in rng.permutation(10)
    ]
    return es.build("job-shop", operations=operations, settings={"warmup": 500})


def reproduce(lab: Lab) -> None:
    shops = (_full_shop(lab.size(2500, 10_000), seed) for seed in range(lab.size(2, 8)))
    flows = [_metrics(shop, {"priority": RULES["FIFO"]})["mean-flow-time"] for shop in shops]
    print(f"FIFO's mean flow time in jasima's shop is {_cell(flows, 'mean-flow-time', 1)}, and 2,643 there.\n")
    jobs = lab.size(1000, 5000)
    for load in (0.85, 0.95):
        design = {"design": "dynamic", "load": load, "jobs": jobs, "warmup": jobs // 5}
        training = [es.generate("job-shop", seed=seed, **design) for seed in range(5)]
        evolved = {}
        for objective in OBJECTIVES:
            evolved[objective] = es.learn(training, objective=objective, generations=lab.size(1, 15)).params
            print(f"Evolved for {objective} at {load}: `{evolved[objective]['priority']}`\n")
        values = {name: {objective: [] for objective in OBJECTIVES} for name in (*RULES, "evolved")}
        for seed in range(_FIRST_UNSEEN_SEED, _FIRST_UNSEEN_SEED + lab.size(5, 20)):
            shop = es.generate("job-shop", seed=seed, **design)
            by_rule = {name: _metrics(shop, {"priority": formula}) for name, formula in RULES.items()}
            for objective in OBJECTIVES:
                for name, metrics in (by_rule | {"evolved": _metrics(shop, evolved[objective])}).items():
                    values[name][objective].append(metrics[objective])
        cells = {name: {goal: _cell(each, goal, jobs) for goal, each in row.items()} for name, row in values.items()}
        show(f"Load {load}: means with 95 % intervals; weighted tardiness is per job", pd.DataFrame(cells).T)
