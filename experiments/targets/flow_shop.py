from statistics import mean

import evo_sched as es
from experiments.targets.harness import Bench, report, suite


@suite
def taillard(bench: Bench) -> str:
    """The classes with 10 and 20 machines, 10 s."""
    five_machines = "00[1-9]|010|0[36][1-9]|0[47]0"
    return bench.mean_excess(bench.public("flowshop", rf"taillard/ta(?!{five_machines})", "makespan"), 10)


@suite
def vrf(bench: Bench) -> str:
    """100 to 800 jobs, 10 s."""
    return bench.mean_excess(bench.public("flowshop", r"vrf/VFR.00_"), 10)


@suite
def taillard_completion(bench: Bench) -> str:
    """The total completion time of 50 to 500 jobs, 10 s."""
    cases = bench.public("flowshop", r"taillard/ta(?!0[012].|030)", "total_flow_time")
    return bench.mean_excess(cases, 10, objective="total-completion")


@suite
def flow_tardiness(bench: Bench) -> str:
    """The total tardiness of 50 to 350 jobs, 10 s."""
    return bench.mean_excess(bench.public("flow-tardiness", ""), 10)


@suite
def biskup_feldmann(bench: Bench) -> str:
    """10 s."""
    found = bench.against_best(bench.public("common-due-date", ""), 10)
    return f"above the published value on {sum(value > case.best for case, value in found)} of {len(found)}"


@suite
def flow_penalty(bench: Bench) -> str:
    """total-penalty with times U(10, 30): 10 s against 100 s, and against v-shape."""
    excesses, ratios = [], []
    for jobs, machines in bench.some([(50, 3), (50, 5), (200, 5)]):
        instance = es.generate("flow-shop", jobs=jobs, machines=machines, seed=bench.seed)
        short, long = bench.solve(instance, 10), bench.solve(instance, 100, seed=bench.seed + 1)
        excesses.append(100 * (short.value / long.value - 1))
        ratios.append(short.value / es.solve(instance, method="v-shape").value)
        report(f"{jobs}x{machines}", short=short.value, long=long.value, excess=excesses[-1], of_v_shape=ratios[-1])
    return f"at most {max(excesses):.2f} % above the long run; {mean(ratios):.2f} of v-shape on average"
