import argparse
from functools import partial
from pathlib import Path
from statistics import mean

from evo_sched.reports.documents import as_markdown
from evo_sched.reports.html import Section
from experiments.peers import cp_sat, keys
from experiments.peers.sets import SETS
from experiments.targets.harness import Bench, Known, report

LIMITS = (1, 10)
PEERS = {
    "CP-SAT": lambda instance, limits, seed: [cp_sat.best_value(instance, limit, seed) for limit in limits],
    "pymoo": partial(keys.best_values, keys.pymoo_brkga),
    "DEAP": partial(keys.best_values, keys.stock_deap),
}


def excesses(bench: Bench, case: Known, peers: list[str]) -> dict[tuple[str, int], float | None]:
    """None where a solver has no model for the problem, and infinity where it found no schedule."""
    limits, instance = [limit * bench.scale for limit in LIMITS], case.instance
    values = {"evo-sched": [bench.solve(instance, limit).value for limit in LIMITS]}
    values |= {peer: PEERS[peer](instance, limits, bench.seed) for peer in peers}
    report(case.name, reference=case.best, **values)
    return {
        (solver, limit): None if value is None else case.excess(value)
        for solver, found in values.items()
        for limit, value in zip(LIMITS, found, strict=True)
    }


def cell(column: list[float | None]) -> str:
    if None in column:
        return "-"
    found = [excess for excess in column if excess is not None and excess < float("inf")]
    count = f" ({len(found)})" if len(found) < len(column) else ""
    return f"{mean(found):z.1f}{count}" if found else "none"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.peers", description="Compare with other solvers.")
    parser.add_argument("--data", type=Path, default=Path("data"), help="the folder of public instances")
    parser.add_argument("--sets", nargs="+", choices=list(SETS), default=list(SETS))
    parser.add_argument("--peers", nargs="+", choices=list(PEERS), default=list(PEERS))
    parser.add_argument("--count", type=int, default=3, help="instances per set, spread evenly over it")
    parser.add_argument("--scale", type=float, default=1.0, help="multiply the time limits")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    bench, table = Bench(options.data, scale=options.scale, seed=options.seed, count=options.count), {}
    for name in options.sets:
        found = [excesses(bench, case, options.peers) for case in SETS[name](bench)]
        table[name] = {key: cell([one[key] for one in found]) for key in found[0]}
    for limit in LIMITS:
        keys_shown = [key for key in table[options.sets[0]] if key[1] == limit]
        rows = tuple((name, *(cells[key] for key in keys_shown)) for name, cells in table.items())
        title = f"Per cent above the reference after {limit * options.scale:g} s"
        print(as_markdown(Section(title, heads=("set", *(solver for solver, _ in keys_shown)), rows=rows)))


if __name__ == "__main__":
    main()
