"""Two encodings on one problem, with the same seeds and the same number of evaluations."""

from statistics import mean

import evo_sched as es

if __name__ == "__main__":
    instance, means = es.generate("job-shop", jobs=15, operations=8, machines=8), {}
    for decoder in ("permutation", "random-keys"):
        options = {"method": "ga", "objective": "makespan", "generations": 25, "params": {"decoder": decoder}}
        means[decoder] = mean(es.solve(instance, seed=seed, **options).value for seed in range(3))
    print("mean makespan", ", ".join(f"{means[name]:.0f} with {name}" for name in sorted(means, key=means.get)))
