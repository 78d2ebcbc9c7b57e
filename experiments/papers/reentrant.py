"""Baek and Kim, section 2.5"""

from experiments.papers.lab import Lab, show

_RULES = ["ms", "atc", "atcs", "wms", "watc", "watcs", "slack-fill"]
_VARIED = [
    {},
    {"machines": [3, 9]},
    {"products": [5, 15]},
    {"jobs": [100, 300]},
    {"min_layers": 3, "max_layers": 5},
    {"min_layers": 8, "max_layers": 15},
    {"setup_time": [0, 200]},
    {"load": [0.8, 1.2]},
]


def reproduce(lab: Lab) -> None:
    base = {"problem": "reentrant", "count": lab.size(1, 10)}
    runs = lab.runs("rules", generate=[base | one for one in _VARIED], methods=[*_RULES, "memetic"], time_limit=1)
    runs["design"] = runs.instance.str.partition(" ")[2].replace("", "base")
    means = runs.pivot_table("value", "design", "method", sort=False)
    means.loc["all"] = means.mean()
    show("Mean tardiness", means)
    # The time of plain rollout grows with the cube of the lots, so it gets the paper's smallest number of them.
    small = {"problem": "reentrant", "jobs": lab.size(50, 100), "setup_time": [100, 200], "count": lab.size(1, 4)}
    methods = ["slack-fill", "rollout", "rro", {"method": "memetic", "time_limit": 2}]
    allowances = {"allowance": [1.5, 4.0]}
    runs = lab.runs("rollout", generate=small | allowances, methods=methods, time_limit=3600)
    show("Mean tardiness with rollout", runs.pivot_table("value", "allowance", "method", sort=False))
    show("Seconds", runs.pivot_table("seconds", "allowance", "method", sort=False), 1)
