"""Koh, Koo and Kim (2008), Table 1"""

from itertools import product

import pandas as pd

import evo_sched as es
from evo_sched.problems.batch_flow.bounds import paper_bounds
from experiments.papers.lab import Lab, show

_JOBS, _METHODS = [50, 100, 150, 200], ["lff-js", "pff-js", "tff-js", "ga", "memetic"]
# The means of the paper's rows. In that for 50 jobs, one of the fifteen cells is illegible.
_PRINTED = {"lff-js": [1.08, 1.07, 1.07, 1.06], "pff-js": [1.09, 1.08, 1.08, 1.07], "ga": [1.08, 1.07, 1.07, 1.06]}


def reproduce(lab: Lab) -> None:
    design = [
        {"problem": "batch-flow", "jobs": jobs, "families": families, "count": lab.size(2, 30), "seed": 100 * cell}
        for cell, (jobs, families) in enumerate(product(_JOBS, [2, 4, 6, 8, 10]))
    ]
    runs = lab.runs("table-1", generate=design, methods=_METHODS, time_limit=2)
    study = es.read_study(lab.folder / "table-1")
    bounds = runs.groupby("instance").run.first().map(lambda run: float(max(paper_bounds(study.instance(run)))))
    runs["ratio"] = runs.value / runs.instance.map(bounds)
    cells = runs.pivot_table("ratio", ["jobs", "families"], "method", ["mean", "min", "max"], sort=False)
    show("Makespan over the paper's bound", cells, 3)
    ours = runs.pivot_table("ratio", "jobs", "method", sort=False)
    show("Means by jobs", ours.join(pd.DataFrame(_PRINTED, _JOBS).add_prefix("paper ")), 3)
    print(f"The default search proved {runs.optimal[runs.method == 'memetic'].sum()} of {len(bounds)} optimal.\n")
