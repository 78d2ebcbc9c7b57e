"""The search for good parameters: Optuna proposes, and successive halving drops poor settings early.

Optuna keeps nothing on disk. It is seeded and every run is stored, so a resumed tuning replays its trials in moments.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import optuna

from evo_sched.errors import InputError
from evo_sched.runtime.jit import Floats
from evo_sched.studies.cases import Case
from evo_sched.studies.plan import Variant, runs_of
from evo_sched.studies.runner import Runner, Tally
from evo_sched.studies.statistics import relative

_AT_ONCE = 4
"""Not the number of workers, on which the trials must not depend."""
_QUARTERS = (1, 2, 4)
_FAILED = 2.0
"""The worst that a relative difference can be."""


@dataclass
class Trial:
    params: dict[str, Any]
    scores: list[float] = field(default_factory=list)
    """The mean relative difference from the defaults, on a quarter, a half and all of the instances."""
    instances: int = 0

    @property
    def is_complete(self) -> bool:
        return len(self.scores) == len(_QUARTERS)


def mean_values(runner: Runner, cases: Sequence[Case], variants: Sequence[Variant], seeds: Sequence[int]) -> Floats:
    """A row per variant and a column per case, NaN where a run failed. The first variant must not fail."""
    runs = runs_of(cases, variants, seeds)
    runner.complete(runs)
    summaries = [runner.store.summary(run.key) for run in runs]
    for run, summary in zip(runs[:: len(variants)], summaries[:: len(variants)], strict=True):
        if summary["error"]:
            raise InputError(f"{run.case.name}: {run.variant.method} fails with its defaults: {summary['error']}")
    values = np.array([summary.get("value", np.nan) for summary in summaries], float)
    return values.reshape(len(cases), len(seeds), len(variants)).mean(axis=1).T


@dataclass
class Race:
    runner: Runner
    cases: Sequence[Case]
    seeds: Sequence[int]
    defaults: Variant
    space: dict[str, Any]

    def variant(self, params: dict[str, Any]) -> Variant:
        return replace(self.defaults, label="tuned", params={**self.defaults.params, **params})

    def run(self, count: int, seed: int, callback: Tally | None) -> list[Trial]:
        sampler = optuna.samplers.TPESampler(seed=seed % 2**32, n_startup_trials=3 * _AT_ONCE)
        study = _quiet_study(sampler=sampler, pruner=optuna.pruners.SuccessiveHalvingPruner(1, reduction_factor=2))
        trials: list[Trial] = []
        while len(trials) < count:
            if callback:
                callback(len(trials), count)
            trials += self._heat(study, [study.ask(self.space) for _ in range(min(_AT_ONCE, count - len(trials)))])
        return trials

    def _heat(self, study: Any, asked: list[Any]) -> list[Trial]:
        trials = [Trial({name: self._short(name, value) for name, value in one.params.items()}) for one in asked]
        alive = list(zip(asked, trials, strict=True))
        for quarters in _QUARTERS:
            cases = self.cases[: math.ceil(len(self.cases) * quarters / 4)]
            variants = [self.defaults, *(self.variant(trial.params) for _, trial in alive)]
            usual, *tried = mean_values(self.runner, cases, variants, self.seeds)
            for (one, trial), values in zip(alive, tried, strict=True):
                trial.scores.append(float(np.nan_to_num(relative(values, usual), nan=_FAILED).mean()))
                trial.instances = len(cases)
                one.report(trial.scores[-1], quarters)
            # The best goes first, since the pruner compares a trial only with those that it has judged before.
            alive.sort(key=lambda pair: pair[1].scores[-1])
            alive = [(one, trial) for one, trial in alive if trial.is_complete or not one.should_prune()]
        for one, trial in zip(asked, trials, strict=True):
            if trial.is_complete:
                study.tell(one, trial.scores[-1])
            else:
                study.tell(one, state=optuna.trial.TrialState.PRUNED)
        return trials

    def _short(self, name: str, value: Any) -> Any:
        if not isinstance(value, float):
            return value
        return min(max(float(f"{value:.3g}"), self.space[name].low), self.space[name].high)


def importances(trials: Sequence[Trial], space: dict[str, Any]) -> dict[str, float]:
    """By PED-ANOVA (Watanabe et al. 2023), on the instances that all trials have met. Empty if they are too alike."""
    if len(trials) < 2 * _AT_ONCE or len({trial.scores[0] for trial in trials}) < 2:
        return {}
    study = _quiet_study()
    study.add_trials(optuna.trial.create_trial(params=t.params, distributions=space, value=t.scores[0]) for t in trials)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        evaluator = optuna.importance.PedAnovaImportanceEvaluator(target_quantile=0.25)
        shares = optuna.importance.get_param_importances(study, evaluator=evaluator)
    return {name: float(share) for name, share in shares.items()}


def _quiet_study(**options: Any) -> Any:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        return optuna.create_study(**options)
    finally:
        optuna.logging.set_verbosity(verbosity)
