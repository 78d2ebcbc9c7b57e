"""Lee (1993), Tables 4-1 to 4-3"""

import pandas as pd

from experiments.papers.lab import Lab, show

_JOBS, _ROWS = [3, 4, 5, 6], ["machines", "max_time", "method"]
# The paper's errors in per cent, as means over its five weights.
_PRINTED = {
    (2, 20, "v-shape"): [1.8, 3.1, 4.7, 5.7],
    (2, 30, "v-shape"): [2.7, 4.8, 7.4, 8.7],
    (3, 20, "v-shape-sum"): [12.8, 13.3, 14.4, 17.4],
    (3, 20, "v-shape"): [7.4, 8.3, 10.3, 12.8],
    (3, 30, "v-shape"): [10.8, 12.6, 16.3, 20.9],
}


def reproduce(lab: Lab) -> None:
    design = {"problem": "flow-shop", "machines": [2, 3], "jobs": _JOBS, "max_time": [20, 30]}
    design |= {"tardiness_weight": [1, 2, 3, 4, 5], "count": lab.size(5, 200)}
    runs = lab.runs("tables-4", generate=design, methods=["v-shape", "v-shape-sum", "exact", "memetic"], time_limit=1)
    runs["optimum"] = runs.instance.map(runs[runs.method == "exact"].set_index("instance").value)
    sums = runs[runs.method != "exact"].groupby([*_ROWS, "tardiness_weight", "jobs"])[["value", "optimum"]].sum()
    errors = (100 * (sums.value / sums.optimum - 1)).unstack()
    show("Summed penalty above the summed optimum in per cent, by jobs", errors, 1)
    printed = pd.DataFrame(_PRINTED, _JOBS).T.rename_axis(_ROWS).add_prefix("paper ")
    show("Means over the weights", errors.groupby(_ROWS).mean().join(printed), 1)
