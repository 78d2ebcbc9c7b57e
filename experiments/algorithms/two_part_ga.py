"""The textbook's two-part GA for the flexible job shop: plain, with local search, and with a critical-path mutation."""

import numpy as np

import evo_sched as es
from experiments.algorithms import paper


def anywhere(search, genomes):
    """A swap in the sequence, and another machine for any operation."""
    mutations = search.encoding.mutations()
    return mutations["reassign"](mutations["swap"](genomes, search.rng), search.rng)


def on_the_critical_path(search, genomes):
    """The same swap, but the machine changes for an operation that the makespan hangs on."""
    operations = search.encoding.length // 2
    counts = search.genes.choices[operations:].map(len).to_numpy()
    mutants = search.encoding.mutations()["swap"](genomes, search.rng)
    for genome, mutant in zip(genomes, mutants, strict=True):
        critical = search.critical(genome).index.to_numpy()
        if len(flexible := critical[counts[critical] > 1]):
            operation = search.rng.choice(flexible)
            gene = operations + operation
            mutant[gene] = (genome[gene] + search.rng.integers(1, counts[operation])) % counts[operation]
    return mutants


@es.algorithm(encoding="two-part")
def two_part_ga(search, size=100, mutation_rate=0.1, mutation=anywhere, improve=0):
    """Tournaments, POX, and two elites. `improve` is how many evaluations of local search the best child gets."""
    rng = search.rng
    pox = search.encoding.crossovers()["pox"]
    x = search.sample(size)
    values = search.evaluate(x)
    while search.running:
        rivals = rng.integers(size, size=(2, 2, size - 2))
        firsts, seconds = x[np.where(values[rivals[0]] <= values[rivals[1]], rivals[0], rivals[1])]
        children = pox(firsts, seconds, rng)
        mutates = rng.random(len(children)) < mutation_rate
        children[mutates] = mutation(search, children[mutates])
        tried = search.evaluate(children)
        if improve:
            best = tried.argmin()
            children[best] = search.improve(children[best], evaluations=improve)
            tried[best] = search.evaluate(children[best])
        elite = values.argsort()[:2]
        x, values = np.vstack([x[elite], children]), np.concatenate([values[elite], tried])


def main() -> None:
    asked = paper.options(__doc__, "two-part-runs", 20_000)
    small = {"generate": {"problem": "job-shop", "jobs": 8, "operations": 4, "machines": 4, "count": 2}}
    variants = {"plain": {}, "improved": {"improve": 2000}, "critical": {"mutation": on_the_critical_path}}
    methods = [{"method": two_part_ga, "label": label, "params": params} for label, params in variants.items()]
    design = {"objective": "makespan", "methods": methods, "evaluations": asked.evaluations, "seeds": asked.seeds}
    instances = small if asked.small else {"benchmarks": [f"mk{number:02}" for number in range(1, 11)]}
    study = es.run_study(design | instances, asked.out, workers=asked.workers)
    paper.conclude(study, ["best", "mean", "gap", "seconds"], "ranks")


if __name__ == "__main__":
    main()
