"""A policy that is trained on the environment by the cross-entropy method, and entered in a study beside the rules."""

import tempfile

import numpy as np

import evo_sched as es

OBJECTIVE = "mean-tardiness"
DESIGN = {"jobs": 10, "operations": 5, "machines": 5, "fixtures": 0, "min_allowance": 1, "max_allowance": 2}
RULES = ["spt", "lwkr", "edd", "fcfs"]
TERMS = ["time", "work_left", "slack", "next_queue"]


def play(env, weights: np.ndarray, seed: int) -> es.Result:
    """The candidate with the least weighted sum of its terms goes first."""
    columns = [env.terms.index(term) for term in TERMS]
    observation, info = env.reset(seed=seed)
    while "result" not in info:
        scores = observation[info["action_mask"]][:, columns] @ weights
        observation, _, _, _, info = env.step(scores.argmin())
    return info["result"]


def train(rounds: int = 6, size: int = 24) -> np.ndarray:
    rng = np.random.default_rng(0)
    centre, spread = np.zeros(len(TERMS)), np.ones(len(TERMS))
    for turn in range(rounds):
        envs = [es.env(es.generate("job-shop", seed=100 + 4 * turn + n, **DESIGN), OBJECTIVE) for n in range(4)]
        tried = rng.normal(centre, spread, (size, len(TERMS)))
        values = [sum(play(env, weights, turn).value for env in envs) for weights in tried]
        elite = tried[np.argsort(values)[: size // 4]]
        centre, spread = elite.mean(axis=0), elite.std(axis=0) + 0.05
    return centre


def trained(instance: es.Instance, seed: int, **weights: float) -> es.Result:
    return play(es.env(instance, OBJECTIVE), np.array([weights[term] for term in TERMS]), seed)


if __name__ == "__main__":
    ours = {"method": trained, "params": dict(zip(TERMS, train().round(2).tolist(), strict=True))}
    shops = {"problem": "job-shop", "count": 10, **DESIGN}
    with tempfile.TemporaryDirectory() as folder:
        study = es.run_study({"generate": shops, "objective": OBJECTIVE, "methods": [ours, *RULES]}, folder)
        means = study.runs.groupby("method").value.mean()
    rules = means[RULES]
    print(f"trained: {means.drop(RULES).item():.1f}; the best rule, {rules.idxmin()}: {rules.min():.1f}")
