import time
from statistics import median

import evo_sched as es
from experiments.targets.harness import Bench, report, suite


@suite
def jsplib(bench: Bench) -> str:
    """Taillard's job shops, with every fifth dmu and swv instance, 10 s."""
    return bench.mean_excess(bench.public("jobshop", r"^ta|^(dmu|swv).1"), 10)


@suite
def fisher_thompson(bench: Bench) -> str:
    """ft06 and ft10, 10 s."""
    return bench.mean_excess(bench.public("jobshop", r"^ft(06|10)"), 10)


@suite
def flexible(bench: Bench) -> str:
    """Dauzère, Barnes, Hurink and Behnke, 10 s."""
    return bench.mean_excess(bench.public("flexible-jobshop", r"^(dauzere|barnes|hurink|behnke)"), 10)


@suite
def brandimarte(bench: Bench) -> str:
    """mk01 to mk10, 10 s."""
    return bench.mean_excess(bench.public("flexible-jobshop", r"mk(0|10)"), 10)


def _against_rules(bench: Bench, objective: str) -> str:
    ours = theirs = 0.0
    for number in bench.some(range(8)):
        instance = es.generate("job-shop", seed=1000 * bench.seed + number)
        rule = min(bench.rules(instance, objective), key=lambda result: result.value)
        result = bench.solve(instance, 10, objective=objective)
        report(instance.name, value=result.value, rule=rule.value, ratio=result.value / rule.value)
        ours, theirs = ours + result.value, theirs + rule.value
    return f"{ours / theirs:.3f} of the best rule"


@suite
def fixtures_tardiness(bench: Bench) -> str:
    """The paper's design, mean tardiness, 10 s."""
    return _against_rules(bench, "mean-tardiness")


@suite
def fixtures_completion(bench: Bench) -> str:
    """The paper's design, mean completion, 10 s."""
    return _against_rules(bench, "mean-completion")


@suite
def shop_rule_speed(bench: Bench) -> str:
    """A whole solve by one rule on the paper's design, its check included."""
    instance, seconds = es.generate("job-shop", seed=bench.seed), []
    for rule in bench.rules(instance) * 5:
        began = time.perf_counter()
        es.solve(instance, method=rule.method)
        seconds.append(time.perf_counter() - began)
    return f"median {1000 * median(seconds):.2f} ms"
