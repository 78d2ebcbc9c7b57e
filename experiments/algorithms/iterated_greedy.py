"""An iterated greedy and an ALNS for the flow shop: tuned, then tested on other instances. Needs alns and optuna."""

import math
from dataclasses import dataclass

import evo_sched as es
from experiments.algorithms import paper


def rebuilt(search, order, jobs):
    """Each of the jobs goes to its best place. Returns the order and its makespan."""
    order = list(order)
    for job in jobs:
        values = search.insertions(order, job)
        order.insert(values.argmin(), job)
    return order, values.min()


def taken_apart(order, count, rng):
    taken = rng.choice(order, min(count, len(order)), replace=False).tolist()
    return [job for job in order if job not in taken], taken


@es.algorithm(encoding="permutation")
def iterated_greedy(search, d=4, T=0.4):
    """Ruiz and Stützle (2007), without their local search. `T` is in thousandths of the first makespan."""
    order, value = rebuilt(search, [], search.sample(1)[0])
    heat = T * value / 1000
    while search.running:
        trial, tried = rebuilt(search, *taken_apart(order, d, search.rng))
        if tried <= value - heat * math.log(1 - search.rng.random()):
            order, value = trial, tried


@dataclass
class State:
    order: list
    taken: list
    value: float = math.inf

    def objective(self):
        return self.value


@es.algorithm(encoding="permutation")
def adaptive(search, d=4, decay=0.8):
    """The alns package chooses between taking out any jobs and taking out a string of neighbours."""
    from alns import ALNS
    from alns.select import RouletteWheel

    def any_jobs(state, rng):
        return State(*taken_apart(state.order, d, rng))

    def a_string(state, rng):
        first = rng.integers(max(len(state.order) - d, 0) + 1)
        return State(state.order[:first] + state.order[first + d :], state.order[first : first + d])

    def greedily(state, rng):
        order, value = rebuilt(search, state.order, rng.permutation(state.taken))
        return State(order, [], value)

    def is_near_the_best(rng, best, current, candidate):
        return candidate.value <= best.value * (1 + 0.004 * (1 - search.progress))

    method = ALNS(search.rng)
    method.add_destroy_operator(any_jobs)
    method.add_destroy_operator(a_string)
    method.add_repair_operator(greedily)
    start = greedily(State([], search.sample(1)[0]), search.rng)
    method.iterate(start, RouletteWheel([5, 2, 1, 0.5], decay, 2, 1), is_near_the_best, lambda *_: not search.running)


def main() -> None:
    asked = paper.options(__doc__, "iterated-greedy-runs", 200_000)
    jobs, count, trials = (10, 3, 2) if asked.small else (50, 15, 24)
    shops = {"problem": "flow-shop", "jobs": jobs, "machines": 10, "min_time": 1, "max_time": 99, "count": count}
    design = {"objective": "makespan", "evaluations": asked.evaluations}
    spaces = {
        iterated_greedy: {"d": {"range": [2, 12]}, "T": {"range": [0.05, 5], "log": True}},
        adaptive: {"d": {"range": [2, 12]}, "decay": {"values": [0.5, 0.8, 0.95]}},
    }
    methods = []
    for method, space in spaces.items():
        tuning = design | {"generate": shops, "method": method, "space": space, "trials": trials}
        tuned = es.tune(tuning, asked.out / f"tuning-{method.__name__}", workers=asked.workers)
        print(f"{tuned.method}: {tuned.params} gains {tuned.gain:.2%} (p = {tuned.p_value:.2g})")
        methods += [method, {"method": method, "label": f"{tuned.method}, tuned", "params": tuned.params}]
    others = (
        {"generate": shops | {"seed": 100}} if asked.small else {"benchmarks": [f"ta0{n}" for n in range(41, 60, 2)]}
    )
    study = es.run_study(design | others | {"methods": methods, "seeds": asked.seeds}, asked.out, workers=asked.workers)
    paper.conclude(study, ["best", "mean", "gap"], "gaps")


if __name__ == "__main__":
    main()
