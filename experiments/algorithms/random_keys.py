"""A differential evolution and a particle swarm against ga and brkga, at equal evaluations on Brandimarte's set."""

import numpy as np

import evo_sched as es
from experiments.algorithms import paper

LAST_KEY = np.nextafter(1.0, 0.0)


@es.algorithm(encoding="random-keys")
def de(search, size=50, F=0.5, CR=0.1):
    """DE/rand/1/bin (Storn and Price 1997)."""
    rng = search.rng
    x = search.sample(size)
    values = search.evaluate(x)
    while search.running:
        a, b, c = x[rng.random((size, size)).argsort(axis=1)[:, :3].T]
        is_crossed = rng.random(x.shape) < CR
        is_crossed[np.arange(size), rng.integers(x.shape[1], size=size)] = True
        trials = np.where(is_crossed, a + F * (b - c), x).clip(0, LAST_KEY)
        tried = search.evaluate(trials)
        wins = tried <= values
        x[wins], values[wins] = trials[wins], tried[wins]


@es.algorithm(encoding="random-keys")
def pso(search, size=40, pull=1.5):
    """A swarm whose inertia falls from 0.9 to 0.4 (Shi and Eberhart 1998)."""
    x = search.sample(size)
    velocity = np.zeros_like(x)
    own_best, own_values = x.copy(), search.evaluate(x)
    while search.running:
        to_own, to_best = pull * search.rng.random((2, *x.shape))
        inertia = 0.9 - 0.5 * search.progress
        velocity = inertia * velocity + to_own * (own_best - x) + to_best * (own_best[own_values.argmin()] - x)
        x = (x + velocity.clip(-0.25, 0.25)).clip(0, LAST_KEY)
        values = search.evaluate(x)
        wins = values <= own_values
        own_best[wins], own_values[wins] = x[wins], values[wins]


def main() -> None:
    asked = paper.options(__doc__, "random-keys-runs", 50_000)
    small = {"generate": {"problem": "job-shop", "jobs": 8, "operations": 4, "machines": 4, "count": 2}}
    # The same encoding for all, and no head start from the rules.
    alike = {"encoding": "random-keys", "seeds": False}
    methods = [de, pso, *({"method": name, "label": name, "params": alike} for name in ("ga", "brkga"))]
    design = {"objective": "makespan", "methods": methods, "evaluations": asked.evaluations, "seeds": asked.seeds}
    instances = small if asked.small else {"benchmarks": [f"mk{number:02}" for number in range(1, 11)]}
    study = es.run_study(design | instances, asked.out, workers=asked.workers)
    paper.conclude(study, ["best", "mean", "sd", "gap", "evaluations"], "convergence")


if __name__ == "__main__":
    main()
