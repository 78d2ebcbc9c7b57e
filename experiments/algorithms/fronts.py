"""NSGA-II against pymoo's MOEA/D on makespan and busy time, by hypervolume and IGD+. Needs pymoo."""

import numpy as np

import evo_sched as es
from experiments.algorithms import paper

OBJECTIVES = ["makespan", "busy-time"]


@es.algorithm(encoding="random-keys")
def moead(search, directions=40, neighbours=10):
    """pymoo's, on the compiled decoder. A search is an `es.decoder` that counts, and ends pymoo with the budget."""
    from pymoo.algorithms.moo.moead import MOEAD
    from pymoo.core.problem import Problem
    from pymoo.core.termination import NoTermination
    from pymoo.optimize import minimize
    from pymoo.util.ref_dirs import get_reference_directions

    scale = search.evaluate(search.sample(directions)).std(axis=0).clip(1)

    class Shop(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = search.evaluate(x) / scale

    shop = Shop(n_var=search.encoding.length, n_obj=2, xl=0.0, xu=np.nextafter(1.0, 0.0))
    method = MOEAD(get_reference_directions("uniform", 2, n_partitions=directions - 1), n_neighbors=neighbours)
    minimize(shop, method, NoTermination(), seed=int(search.rng.integers(1 << 31)))


def main() -> None:
    asked = paper.options(__doc__, "fronts-runs", 10_000)
    plain = {"encoding": "random-keys", "seeds": False, "effort": 0, "population": 40}
    methods = [moead, {"method": "nsga2", "label": "nsga2, plain", "params": plain}, "nsga2"]
    design = {"objective": OBJECTIVES, "methods": methods, "evaluations": asked.evaluations, "seeds": asked.seeds}
    instances = (
        {"instances": _small_shops()}
        if asked.small
        else {"benchmarks": ["mk01", "mk03", "mk04", "mk05", "mk07", "mk08"]}
    )
    study = es.run_study(design | instances, asked.out, workers=asked.workers)
    paper.conclude(study, ["hypervolume", "igd_plus", "evaluations"], "fronts")


def _small_shops() -> list[es.Instance]:
    """Every operation has two machines, of which the second is the slower."""
    shops = []
    for seed in range(2):
        times = np.random.default_rng(seed).integers(1, 10, size=(6, 3))
        rows = [
            {"job": f"J{job}", "step": step + 1, "machine": f"M{(step + slow) % 4}", "time": int(time + 3 * slow)}
            for (job, step), time in np.ndenumerate(times)
            for slow in (0, 1)
        ]
        shops.append(es.build("job-shop", name=f"small-{seed}", operations=rows))
    return shops


if __name__ == "__main__":
    main()
