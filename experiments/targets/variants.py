"""Lines and shops with waits, holding, pools and stock, on public sets."""

import resource
from statistics import mean

import evo_sched as es
from experiments.targets.harness import Bench, report, suite

_50_TO_200_JOBS = r"ta(0[3-9]\d|10\d|110)(?<!ta030)\."
PUBLIC = {
    "flow-blocking": _50_TO_200_JOBS,
    "flow-no-wait": _50_TO_200_JOBS,
    "flow-factories": _50_TO_200_JOBS,
    "flow-setups": r"_ta0(3[1-9]|[4-8]\d|90)",
    "projects": "^j120",
    "jobshop-blocking": r"(la\d+|ft\d+|orb\d+|abz\d|swv0\d|ta0\d|ta1\d|ta20)\.",
}
"""By folder: the files that count."""
_JUST_IN_TIME = "weighted-earliness+weighted-tardiness"
_FOR_THE_PEER = 30
"""Seconds."""


def _on_public(bench: Bench, folder: str) -> str:
    return bench.mean_excess(bench.public(folder, PUBLIC[folder]), 10)


@suite
def flow_blocking(bench: Bench) -> str:
    """Taillard's 50 to 200 jobs without buffers, 10 s."""
    return _on_public(bench, "flow-blocking")


@suite
def flow_no_wait(bench: Bench) -> str:
    """The same without waits, 10 s."""
    return _on_public(bench, "flow-no-wait")


@suite
def flow_factories(bench: Bench) -> str:
    """The same in several factories, 10 s."""
    return _on_public(bench, "flow-factories")


@suite
def flow_setups(bench: Bench) -> str:
    """50 and 100 jobs with setups, 10 s."""
    return _on_public(bench, "flow-setups")


@suite
def projects(bench: Bench) -> str:
    """PSPLIB's j120, 10 s."""
    return _on_public(bench, "projects")


@suite
def jobshop_blocking(bench: Bench) -> str:
    """Job shops of up to 300 operations without buffers, 10 s."""
    return _on_public(bench, "jobshop-blocking")


@suite
def mixed(bench: Bench) -> str:
    """Generated shops of 30 and 100 orders with waits, holding, pools and stock, 10 s, against CP-SAT in 30 s."""
    from experiments.peers import cp_sat

    shares = []
    for number, jobs in bench.some(enumerate((30, 30, 30, 100))):
        instance = es.generate("job-shop", design="mixed", jobs=jobs, load=1.0, seed=1000 * bench.seed + number)
        ours = bench.solve(instance, 10).value
        theirs = cp_sat.best_value(instance, _FOR_THE_PEER * bench.scale, bench.seed, workers=(8,))
        report(instance.name, jobs=jobs, value=ours, cp_sat=theirs)
        shares += [ours / theirs] if theirs and theirs < float("inf") else []
    return f"{mean(shares):.2f} of CP-SAT's tardiness, at worst {max(shares):.2f}, on the {len(shares)} that it solves"


@suite
def just_in_time(bench: Bench) -> str:
    """The same design with 24 orders, no ties and looser due dates, 10 s, against CP-SAT in 30 s."""
    from experiments.peers import cp_sat

    excesses = []
    for number in bench.some(range(4)):
        instance = _just_in_time_shop(24, 1000 * bench.seed + number)
        ours = bench.solve(instance, 10).value
        theirs = cp_sat.best_value(instance, _FOR_THE_PEER * bench.scale, bench.seed, workers=(8,)) or 0
        report(instance.name, value=ours, cp_sat=theirs)
        excesses.append((ours - theirs) / len(instance.jobs))
    return f"{mean(excesses):.1f} an order above CP-SAT, at worst {max(excesses):.1f}"


def _just_in_time_shop(jobs: int, seed: int) -> es.Instance:
    tables = es.generate("job-shop", design="mixed", jobs=jobs, load=1.0, seed=seed).to_dict()
    left_out = ("hold", "max_wait", "transfer", "consumes", "setup_uses", "latest_end")
    operations, orders = (
        [{column: cell for column, cell in row.items() if column not in left_out} for row in tables[name]]
        for name in ("operations", "jobs")
    )
    return es.build(
        "job-shop",
        name=f"just-in-time-{seed}",
        operations=operations,
        jobs=[row | {"due": row["due"] + 100} for row in orders],
        machines=tables["machines"],
        pools=[pool for pool in tables["pools"] if any(pool["pool"] in row.get("uses", "") for row in operations)],
        settings={"objective": _JUST_IN_TIME},
    )


@suite
def mixed_large(bench: Bench) -> str:
    """A generated shop of 10,000 operations with waits, holding, pools and stock, 10 s."""
    instance = es.generate("job-shop", design="mixed", jobs=2000, load=0.5, seed=bench.seed)
    result = bench.solve(instance, 10)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    return f"{len(result.schedule):,} operations verified in {result.seconds:.1f} s and {megabytes} MB"
