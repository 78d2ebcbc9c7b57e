"""A rule is evolved on each of three papers' designs, and set against that paper's rule on unseen instances"""

from typing import Any, NamedTuple

import pandas as pd

import evo_sched as es
from evo_sched.studies.statistics import relative, wilcoxon
from experiments.papers.lab import Lab, show

_FIRST_UNSEEN_SEED = 1000


class _Design(NamedTuple):
    problem: str
    papers_rule: str
    settings: dict[str, Any]


_DESIGNS = [
    _Design("job-shop", "rmsdod", {}),
    _Design("parallel-machines", "eddr", {"span": "table-5"}),
    _Design("reentrant", "slack-fill", {}),
]


def reproduce(lab: Lab) -> None:
    rows = {}
    for problem, papers_rule, settings in _DESIGNS:
        training = [es.generate(problem, seed=seed, **settings) for seed in range(lab.size(8, 32))]
        learned = es.learn(training, generations=lab.size(1, 40))
        print(f"{problem}: `{learned.priority}`\n")
        unseen = {"problem": problem, "seed": _FIRST_UNSEEN_SEED, "count": lab.size(6, 30), "settings": settings}
        methods = [{"method": "rule", "params": learned.params}, *dict.fromkeys([papers_rule, learned.best_rule])]
        values = lab.runs(problem, generate=unseen, methods=methods).pivot_table("value", "instance", "method")
        for rival in dict.fromkeys([papers_rule, learned.best_rule]):
            rows[problem, rival] = {
                "evolved": values.rule.mean(),
                "built-in": values[rival].mean(),
                "wins": f"{(values.rule < values[rival]).sum()} of {len(values)}",
                "p": f"{wilcoxon(relative(values.rule.to_numpy(), values[rival].to_numpy())):.1g}",
            }
    show("Mean tardiness, or total under rework; p is from Wilcoxon's test", pd.DataFrame(rows).T)
