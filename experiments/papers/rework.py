"""Kang, Kim, Park and Shin (2007), Tables 5 and 6 and Figures 3 to 5"""

import numpy as np
import pandas as pd

from experiments.papers.lab import Lab, show

_RULES, _JOBS = ["edd", "ms", "atcs", "eddr"], [100, 500, 1000, 2000]
_CELL, _MEASURES = ["machines", "jobs", "families"], ["tardiness in thousands", "reworks"]
# Tables 5 and 6 by jobs and rule, as means over machines and families.
_PRINTED = (
    [[304, 335, 188, 157], [7893, 8666, 4248, 3438], [31950, 34995, 16282, 13329], [128921, 140379, 64220, 52093]],
    [[21, 19, 21, 14], [96, 91, 100, 44], [191, 182, 198, 79], [389, 370, 395, 156]],
)


def reproduce(lab: Lab) -> None:
    base = {"problem": "parallel-machines", "span": "table-5", "count": lab.size(1, 10)}
    design = base | {"jobs": lab.size(_JOBS[:2], _JOBS), "families": [5, 10], "machines": [3, 5, 7]}
    rules = [{"method": rule, "params": {"scenarios": 10}} for rule in _RULES]
    runs = _measured(lab.runs("rules", generate=design | {"release_range": [0.4, 1.0, 1.6]}, methods=rules))
    smallest = design | {"release_range": 0.4, "jobs": 100}
    searched = _measured(lab.runs("search", generate=smallest, time_limit=1))
    busy = pd.concat([runs[runs.release_range == 0.4], searched])
    for measure, printed in zip(_MEASURES, _PRINTED, strict=True):
        show(f"At R = 0.4, {measure}", busy.pivot_table(measure, _CELL, "method"))
        theirs = pd.DataFrame(printed, _JOBS, _RULES).add_prefix("paper ")
        show("Means by jobs", busy.pivot_table(measure, "jobs", "method", sort=False).join(theirs))
        for factor in (*_CELL, "release_range"):
            means = runs.pivot_table(measure, factor, "method", sort=False)
            show(f"As a multiple of eddr's, by {factor}", means.div(means.eddr, axis=0), 2)
    sweep = {"method": "eddr", "params": {"scenarios": 10, "nr": np.arange(1, 20.1, lab.size(4, 0.5)).tolist()}}
    swept = lab.runs("nr", generate=base | {"jobs": 1000, "machines": 3, "families": 10}, methods=sweep)
    show("The sweep of NR", _measured(swept).groupby("nr")[_MEASURES].mean())


def _measured(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.assign(**dict(zip(_MEASURES, (runs.value / 1000, runs["metric.reworks"]), strict=True)))
