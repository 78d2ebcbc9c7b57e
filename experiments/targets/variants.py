"""Lines and shops with waits, holding, pools and stock, on public sets."""

import resource

import evo_sched as es
from experiments.targets.harness import Bench, suite

_50_TO_200_JOBS = r"ta(0[3-9]\d|10\d|110)(?<!ta030)\."


@suite
def flow_blocking(bench: Bench) -> str:
    """Taillard's 50 to 200 jobs without buffers, 10 s."""
    return bench.mean_excess(bench.public("flow-blocking", _50_TO_200_JOBS), 10)


@suite
def flow_no_wait(bench: Bench) -> str:
    """The same without waits, 10 s."""
    return bench.mean_excess(bench.public("flow-no-wait", _50_TO_200_JOBS), 10)


@suite
def flow_factories(bench: Bench) -> str:
    """The same in several factories, 10 s."""
    return bench.mean_excess(bench.public("flow-factories", _50_TO_200_JOBS), 10)


@suite
def flow_setups(bench: Bench) -> str:
    """50 and 100 jobs with setups, 10 s."""
    return bench.mean_excess(bench.public("flow-setups", r"_ta0(3[1-9]|[4-8]\d|90)"), 10)


@suite
def projects(bench: Bench) -> str:
    """PSPLIB's j120, 10 s."""
    return bench.mean_excess(bench.public("projects", "^j120"), 10)


@suite
def jobshop_blocking(bench: Bench) -> str:
    """Job shops of up to 300 operations without buffers, 10 s."""
    return bench.mean_excess(
        bench.public("jobshop-blocking", r"(la\d+|ft\d+|orb\d+|abz\d|swv0\d|ta0\d|ta1\d|ta20)\."), 10
    )


@suite
def mixed_large(bench: Bench) -> str:
    """A generated shop of 10,000 operations with waits, holding, pools and stock, 10 s."""
    instance = es.generate("job-shop", design="mixed", jobs=2000, load=0.5, seed=bench.seed)
    result = bench.solve(instance, 10)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    return f"{len(result.schedule):,} operations verified in {result.seconds:.1f} s and {megabytes} MB"
