import resource
import time
from functools import partial
from statistics import mean, median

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


@suite
def fixtures_front(bench: Bench) -> str:
    """The paper's design, mean completion against mean tardiness, 10 s."""
    goals, sizes, unbeaten = ["mean-completion", "mean-tardiness"], [], 0
    for number in bench.some(range(8)):
        instance = es.generate("job-shop", seed=1000 * bench.seed + number)
        front = bench.solve(instance, 10, objective=goals, method="nsga2").front
        for rule in bench.rules(instance):
            unbeaten += not any(all(member.values[goal] <= rule.metrics[goal] for goal in goals) for member in front)
        sizes.append(len(front))
        report(instance.name, points=len(front), ends=[tuple(front[end].values.values()) for end in (0, -1)])
    return f"{min(sizes)} to {max(sizes)} points; {unbeaten} rules' results are neither dominated nor equalled"


@suite
def reschedule(bench: Bench) -> str:
    """Order books of 80 jobs at a load of 1.2. A third of the way in, a machine stops for 300. 3 s."""
    goal, moved, gains = "weighted-tardiness", [], []
    for number in bench.some(range(12)):
        instance = es.generate("job-shop", design="orders", jobs=80, load=1.2, seed=1000 * bench.seed + number)
        old = bench.solve(instance, 3, objective=goal, params={})
        now = old.metrics["makespan"] // 3
        stop = {"machine": f"M{number % 10 + 1}", "start": now, "end": now + 300}
        replan = partial(es.reschedule, es.build(**instance.to_dict(), downtime=[stop]), old, now, workers=2)
        shifted = replan(freeze=10**9).value
        free, steady = (
            replan(time_limit=3 * bench.scale, params=params) for params in ({"steadiness": 0}, bench.params)
        )
        moved.append(steady.moved / sum(row["start"] >= now for row in steady.schedule))
        gains.append((shifted - steady.value, shifted - free.value))
        report(instance.name, shifted=shifted, free=free.value, steady=steady.value, moved=moved[-1])
    won = sum(ours for ours, _ in gains) / sum(whole for _, whole in gains)
    return (
        f"moves {100 * mean(moved):.1f} %, at most {100 * max(moved):.1f} %, and wins {100 * won:.0f} % of the "
        "free plan's gain"
    )


@suite
def hardest(bench: Bench) -> str:
    """ta41 to ta50, dmu41 to dmu80 and swv11 to swv15, 10 s."""
    return bench.mean_excess(bench.public("jobshop", r"^(ta(4[1-9]|50)|dmu(4[1-9]|[5-7].|80)|swv1[1-5])"), 10)


@suite
def jobshop_large(bench: Bench) -> str:
    """4,000 to 100,000 operations, 10 s."""
    excess = bench.mean_excess(bench.public("jobshop-large", ""), 10)
    return f"{excess}; {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB, if it is run alone"


@suite
def jobshop_tardiness(bench: Bench) -> str:
    """Lawrence's shops of 15 to 30 jobs, due at 1.3 and 1.5 times their work, 10 s. Tiny values would mislead."""
    cases = bench.public("jobshop-tardiness", r"la(0[6-9]|1[0-5]|2[1-9]|[34].)", variant=r"1\.[35]", above=500)
    return bench.mean_excess(cases, 10)


@suite
def hybrid_flow(bench: Bench) -> str:
    """Identical machines at every stage, 10 s. The known values are near bounds."""
    return bench.mean_excess(bench.public("hybrid-flow", ""), 10)


@suite
def parallel_setups(bench: Bench) -> str:
    """Unrelated machines with setups, 10 s."""
    return bench.mean_excess(bench.public("parallel-setups", ""), 10)


@suite
def time_limits(bench: Bench) -> str:
    """One large instance each of three kinds, at 1, 10 and 60 s."""
    used = []
    for folder, file in (
        ("jobshop", "^dmu71"),
        ("flowshop", "VFR400_60_1(?![0-9])"),
        ("parallel-setups", "I_150_10_S_1-124"),
    ):
        case, *_ = bench.public(folder, file)
        results = {limit: bench.solve(case.instance, limit) for limit in (1, 10, 60)}
        used += [100 * result.seconds / (limit * bench.scale) for limit, result in results.items()]
        report(case.name, excess=[round(case.excess(result.value), 2) for result in results.values()])
    return f"{min(used):.0f} % to {max(used):.0f} % of the limit is used"
