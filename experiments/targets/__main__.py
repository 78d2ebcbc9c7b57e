import argparse
from pathlib import Path

from experiments.targets import (
    batch_flow,
    chance,
    engine,
    everyday_features,
    flow_shop,
    framework,
    job_shop,
    own_work,
    parallel_machines,
    planners,
    reentrant,
    studies,
    variants,
    whole_shop,
)
from experiments.targets.harness import SUITES, Bench

_MODULES = (
    variants,
    batch_flow,
    chance,
    engine,
    everyday_features,
    flow_shop,
    framework,
    job_shop,
    own_work,
    parallel_machines,
    planners,
    reentrant,
    studies,
    whole_shop,
)

parser = argparse.ArgumentParser(prog="python -m experiments.targets", description="Run benchmark suites.")
parser.add_argument("suites", nargs="+", choices=list(SUITES))
parser.add_argument("--data", type=Path, default=Path("data"), help="the folder of public instances")
parser.add_argument("--count", type=int, help="take only so many instances, spread evenly")
parser.add_argument("--scale", type=float, default=1.0, help="multiply all time limits")
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--method", default="memetic")
parser.add_argument("--param", action="append", default=[], metavar="KEY=VALUE")
options = parser.parse_args()
params = dict(text.split("=", 1) for text in options.param)
for name in options.suites:
    print(f"== {name}: {SUITES[name].__doc__}", flush=True)
    bench = Bench(options.data, options.count, options.scale, options.seed, options.method, params)
    print(f"=> {name}: {SUITES[name](bench)}", flush=True)
