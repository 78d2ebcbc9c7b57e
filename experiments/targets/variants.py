"""Lines and shops with waits, holding, pools and stock, on public sets."""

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
