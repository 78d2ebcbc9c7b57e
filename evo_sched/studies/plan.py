"""From a study's description to its runs."""

import hashlib
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from evo_sched import problems
from evo_sched.errors import InputError
from evo_sched.framework.algorithms import algorithm_in
from evo_sched.model.params import spelled_as
from evo_sched.runtime.fingerprint import Fingerprint
from evo_sched.solving.later_aims import later_aims_of, takes_later_aims
from evo_sched.solving.methods import method_for, params_for, recorded
from evo_sched.solving.options import Budget
from evo_sched.solving.own_method import arguments_for
from evo_sched.studies.cases import Case
from evo_sched.studies.description import Block, grid, require_few, with_values, within
from evo_sched.studies.portable import PortableFunction, packed, unpacked

_LIMITS = ("time_limit", "generations", "evaluations")
SHARED_KEYS = ("instances", "benchmarks", "generate", "objective", "then", "seeds", *_LIMITS, "cores", "strict")


@dataclass(frozen=True)
class Variant:
    """A method with one setting of its parameters and limits."""

    label: str
    method: str
    params: Mapping[str, Any]
    budget: Budget
    function: PortableFunction | None = None
    """The method, if it is the user's own. Functions among the parameters are portable too."""
    then: tuple[str, ...] | None = None

    @cached_property
    def recorded(self) -> dict[str, Any]:
        return recorded(self.params)

    @cached_property
    def identity(self) -> str:
        params = {name: _identity(value) for name, value in self.params.items()}
        method = self.function.digest if self.function else self.method
        return json.dumps([method, params, self.budget.limits, self.budget.workers, self.then], sort_keys=True)

    @cached_property
    def identity_by_names(self) -> str | None:
        """Release 0.1 knew a function among the parameters by its name and the method's label."""
        functions = {name: unpacked(value) for name, value in self.params.items() if callable(value)}
        if self.function or not functions:
            return None
        names = {name: getattr(function, "__name__", type(function).__name__) for name, function in functions.items()}
        return json.dumps(
            [self.method, self.recorded | names, self.budget.limits, self.budget.workers, self.label], sort_keys=True
        )


def _identity(value: Any) -> Any:
    if isinstance(value, str | int | float | None):
        return value
    return value.digest if isinstance(value, PortableFunction) else Fingerprint(value).digest


@dataclass(frozen=True)
class PlannedRun:
    case: Case
    variant: Variant
    seed: int
    inherited_key: str | None = None

    @cached_property
    def key(self) -> str:
        return self.inherited_key or self._key_for(self.variant.identity)

    @property
    def key_by_names(self) -> str | None:
        identity = self.variant.identity_by_names
        return identity and self._key_for(identity)

    def _key_for(self, identity: str) -> str:
        subject = f"{self.case.digest} {self.case.goal_identity} {identity} {self.seed}"
        return hashlib.sha256(subject.encode()).hexdigest()[:20]

    def row(self) -> dict[str, Any]:
        """What is known of the run before it is made."""
        case = self.case
        variant = self.variant
        row = {"instance": case.name, "method": variant.method, "label": variant.label, "seed": self.seed}
        row |= {"problem": case.problem, "objective": case.objective, "best_known": case.best_known}
        row |= {f"limit.{name}": value for name, value in variant.budget.limits.items() if value is not None}
        row |= {f"param.{name}": value for name, value in variant.recorded.items()}
        return row | {f"setting.{name}": value for name, value in case.settings.items()}


def runs_of(cases: Sequence[Case], variants: Sequence[Variant], seeds: Sequence[int]) -> list[PlannedRun]:
    require_few(len(cases) * len(variants) * len(seeds), "runs")
    return [PlannedRun(case, variant, seed) for case in cases for seed in seeds for variant in variants]


def budget_of(study: Block, limits: Mapping[str, Any] | None = None) -> Budget:
    """A method's own limits take the place of all of the study's."""
    given = limits or study.values
    values: dict[str, Any] = {name: given.get(name) for name in _LIMITS}
    return Budget(**values, workers=study.whole("cores", 1, 1, 256))


def then_of(study: Block, cases: Sequence[Case]) -> tuple[str, ...] | None:
    """The later aims, once every instance is known to offer them."""
    asked = study.values.get("then")
    if asked is None:
        return None
    for case in cases:
        with within(case.name):
            aims = later_aims_of(case.instance(), asked)
    return tuple(aim.name for aim in aims or ())


def variants_of(study: Block, cases: Sequence[Case]) -> list[Variant]:
    then = then_of(study, cases)
    variants = []
    for number, block in enumerate(study.blocks("methods", "method") or [Block({})], 1):
        with within(f"methods block {number}"):
            block.allow(("method", "label", "params", *_LIMITS))
            own_limits = {key: block.values[key] for key in _LIMITS if key in block.values}
            cells = block.table_as_spelled("params")
            method = block.function("method")
            for limits in grid(own_limits):
                for params in grid(cells):
                    variant = variant_for(method, params, budget_of(study, limits), cases, then, study.home)
                    shown = {**params, **limits}
                    if label := block.text("label"):
                        shown = {
                            key: shown[key] for key in shown if isinstance((cells | own_limits)[key], list | tuple)
                        }
                    shown = spelled_as(variant.params, shown)
                    variants.append(replace(variant, label=with_values(label or variant.method, shown)))
    for label, count in Counter(variant.label for variant in variants).items():
        if count > 1:
            raise InputError(f"The method '{label}' stands twice. Remove one, or give each a label.")
    return variants


def variant_for(
    method: Any,
    params: Mapping[str, Any],
    budget: Budget,
    cases: Sequence[Case],
    then: tuple[str, ...] | None,
    home: Path,
) -> Variant:
    """It must suit one of the problems. Its runs on the others will fail, and be recorded so."""
    if isinstance(method, PortableFunction):
        method_for(method.function, min(len(case.goals) for case in cases), problems.named(cases[0].problem))
        of_problems = {name for case in cases for name in problems.named(case.problem).decoder_params.specs()}
        passed_on = {name: params[name] for name in of_problems & params.keys() if algorithm_in(method.function)}
        own = arguments_for(method.function, {k: v for k, v in params.items() if k not in passed_on}, home)
        arguments = {name: packed(value) for name, value in (own | passed_on).items()}
        return Variant(method.__name__, method.__name__, arguments, budget, method)
    errors = []
    for name, objectives in dict.fromkeys((case.problem, len(case.goals)) for case in cases):
        try:
            chosen = method_for(method, objectives, problems.named(name))
            groups = params_for(problems.named(name), chosen, params, home)
        except InputError as error:
            errors.append(error)
            continue
        values = {name: getattr(group, name) for group in groups for name in group.specs()}
        given = spelled_as(values, params)
        typed = {name: packed(value) for name, value in values.items() if name in given}
        return Variant(chosen, chosen, typed, budget, then=then if takes_later_aims(chosen) else None)
    raise errors[0]
