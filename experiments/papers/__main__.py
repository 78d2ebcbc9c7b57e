import argparse
from pathlib import Path

from experiments.papers import batch_flow, dynamic_shop, evolved_rules, flow_shop, job_shop, reentrant, rework
from experiments.papers.lab import Lab

PAPERS = {
    "batch-flow": batch_flow,
    "flow-shop": flow_shop,
    "job-shop": job_shop,
    "parallel-machines": rework,
    "reentrant": reentrant,
    "evolved-rules": evolved_rules,
    "dynamic-shop": dynamic_shop,
}

parser = argparse.ArgumentParser(prog="python -m experiments.papers", description="Reproduce a paper's tables.")
parser.add_argument("papers", nargs="+", choices=list(PAPERS))
parser.add_argument("--full", action="store_true", help="the whole design, not the quick part of it")
parser.add_argument("--out", type=Path, default=Path("paper-runs"), help="where the studies are kept")
options = parser.parse_args()
for name in options.papers:
    print(f"# {PAPERS[name].__doc__}\n")
    PAPERS[name].reproduce(Lab(options.out / name, options.full))
