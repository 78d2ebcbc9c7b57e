"""Bae (2002), Table 4"""

import pandas as pd

from experiments.papers.lab import Lab, show

_OBJECTIVES = ["mean-completion", "mean-tardiness"]
# fmt: off
_PRINTED = {
    "spt": (2007, 212), "lpt": (2390, 424), "fcfs": (2420, 360), "lcfs": (2073, 270), "twr": (1893, 232),
    "mwkr": (2474, 402), "lwkr": (1887, 238), "mopnr": (2468, 389), "lopnr": (1980, 261), "mst": (2242, 257),
    "edd": (2016, 210), "mdd": (2002, 196), "odd": (2449, 361), "mod": (2285, 217), "cexspt": (2181, 218),
    "hybrid": (2107, 188), "cr+spt": (2280, 219), "s/rpt+spt": (2027, 209), "covert": (2247, 294),
    "atc": (2273, 302), "rmo": (1882, 236), "rmsdod": (2015, 184),
}
# fmt: on


def reproduce(lab: Lab) -> None:
    study = {"generate": {"problem": "job-shop", "count": lab.size(2, 10)}, "methods": [*_PRINTED, "memetic"]}
    ours = {
        goal: lab.runs(goal, **study, objective=goal, time_limit=lab.size(1, 5))
        .groupby("method", sort=False)
        .value.mean()
        for goal in _OBJECTIVES
    }
    printed = pd.DataFrame(_PRINTED, _OBJECTIVES).T
    show("50 jobs of 10 operations on 10 machines", pd.DataFrame(ours).join(printed.add_prefix("paper ")))
    for goal in _OBJECTIVES:
        print(f"Rank correlation with the paper in {goal}: {printed[goal].corr(ours[goal], 'spearman'):.2f}\n")
