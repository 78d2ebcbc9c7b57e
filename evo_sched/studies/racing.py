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
from evo_sched.studies.spaces import METHOD, Entrant
from evo_sched.studies.statistics import relative

_AT_ONCE = 4
"""Not the number of workers, on which the trials must not depend."""
_QUARTERS = (1, 2, 4)
_FAILED = 2.0
"""The worst that a relative difference can be."""


@dataclass
class Trial:
    variant: Variant
    params: dict[str, Any]
    """Those that were drawn, with the method if there are several."""
    asked: Any
    """Optuna's trial."""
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
    entrants: Sequence[Entrant]

    @property
    def defaults(self) -> Variant:
        """What there is to beat: the first method as it stands."""
        return self.entrants[0].defaults

    def run(self, count: int, seed: int, callback: Tally | None) -> list[Trial]:
        sampler = optuna.samplers.TPESampler(seed=seed % 2**32, n_startup_trials=3 * _AT_ONCE)
        study = _quiet_study(sampler=sampler, pruner=optuna.pruners.SuccessiveHalvingPruner(1, reduction_factor=2))
        trials: list[Trial] = []
        while len(trials) < count:
            if callback:
                callback(len(trials), count)
            trials += self._heat(study, [self._drawn(study.ask()) for _ in range(min(_AT_ONCE, count - len(trials)))])
        return trials

    def _drawn(self, asked: Any) -> Trial:
        """Where there are several methods, Optuna keeps their parameters apart."""
        is_choice = len(self.entrants) > 1
        entrant = self.entrants[asked.suggest_categorical(METHOD, list(range(len(self.entrants)))) if is_choice else 0]
        defaults = entrant.defaults
        params = entrant.drawn(asked, f"{self.entrants.index(entrant)}: " if is_choice else "")
        variant = replace(defaults, label="tuned", params={**defaults.params, **params})
        return Trial(variant, {METHOD: defaults.method, **params} if is_choice else params, asked)

    def _heat(self, study: Any, trials: list[Trial]) -> list[Trial]:
        alive = list(trials)
        for quarters in _QUARTERS:
            cases = self.cases[: math.ceil(len(self.cases) * quarters / 4)]
            variants = [self.defaults, *(trial.variant for trial in alive)]
            usual, *tried = mean_values(self.runner, cases, variants, self.seeds)
            for trial, values in zip(alive, tried, strict=True):
                trial.scores.append(float(np.nan_to_num(relative(values, usual), nan=_FAILED).mean()))
                trial.instances = len(cases)
                trial.asked.report(trial.scores[-1], quarters)
            # The best goes first, since the pruner compares a trial only with those that it has judged before.
            alive.sort(key=lambda trial: trial.scores[-1])
            alive = [trial for trial in alive if trial.is_complete or not trial.asked.should_prune()]
        for trial in trials:
            if trial.is_complete:
                study.tell(trial.asked, trial.scores[-1])
            else:
                study.tell(trial.asked, state=optuna.trial.TrialState.PRUNED)
        return trials


def mean_evaluations(runner: Runner, cases: Sequence[Case], variant: Variant, seeds: Sequence[int]) -> float:
    """Of runs that have been made."""
    summaries = (runner.store.summary(run.key) for run in runs_of(cases, [variant], seeds))
    return float(np.mean([summary.get("evaluations", 0) for summary in summaries]))


def importances(trials: Sequence[Trial]) -> dict[str, float]:
    """By PED-ANOVA (Watanabe et al. 2023), for the parameters and on the instances that all trials have met.

    Empty if they are too alike.
    """
    space = {n: kind for n, kind in trials[0].asked.distributions.items() if all(n in t.asked.params for t in trials)}
    if not space or len(trials) < 2 * _AT_ONCE or len({trial.scores[0] for trial in trials}) < 2:
        return {}
    study = _quiet_study()
    for trial in trials:
        params = {name: trial.asked.params[name] for name in space}
        study.add_trial(optuna.trial.create_trial(params=params, distributions=space, value=trial.scores[0]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        evaluator = optuna.importance.PedAnovaImportanceEvaluator(target_quantile=0.25)
        shares = optuna.importance.get_param_importances(study, evaluator=evaluator)
    return {name.rpartition(": ")[2]: float(share) for name, share in shares.items()}


def _quiet_study(**options: Any) -> Any:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        return optuna.create_study(**options)
    finally:
        optuna.logging.set_verbosity(verbosity)
