"""From a study's description to its runs."""

import hashlib
import json
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from evo_sched import problems
from evo_sched.api.options import Budget
from evo_sched.api.searching import method_for
from evo_sched.api.solving import param_groups
from evo_sched.core.errors import InputError
from evo_sched.core.params import distribute
from evo_sched.studies.cases import Case
from evo_sched.studies.description import Block, grid, require_few, with_values, within

SHARED_KEYS = ("instances", "generate", "objective", "seeds", "time_limit", "generations", "cores", "strict")
_LIMITS = ("time_limit", "generations")


@dataclass(frozen=True)
class Variant:
    """A method with one setting of its parameters and limits."""

    label: str
    method: str
    params: Mapping[str, Any]
    budget: Budget

    @cached_property
    def recorded(self) -> dict[str, Any]:
        return {name: getattr(v, "__name__", type(v).__name__) if callable(v) else v for name, v in self.params.items()}

    @cached_property
    def identity(self) -> str:
        """A function can only be known by its name, so there the label counts too."""
        label = self.label if any(map(callable, self.params.values())) else None
        return json.dumps([self.method, self.recorded, self.budget.limits, self.budget.workers, label], sort_keys=True)


@dataclass(frozen=True)
class PlannedRun:
    case: Case
    variant: Variant
    seed: int

    @cached_property
    def key(self) -> str:
        subject = f"{self.case.digest} {self.case.objective} {self.variant.identity} {self.seed}"
        return hashlib.sha256(subject.encode()).hexdigest()[:20]

    def row(self) -> dict[str, Any]:
        """What is known of the run before it is made."""
        case, variant = self.case, self.variant
        row = {"instance": case.name, "method": variant.method, "label": variant.label, "seed": self.seed}
        row |= {"problem": case.problem, "objective": case.objective, "best_known": case.best_known}
        row |= {f"limit.{name}": value for name, value in variant.budget.limits.items() if value is not None}
        row |= {f"param.{name}": value for name, value in variant.recorded.items()}
        return row | {f"setting.{name}": value for name, value in case.settings.items()}


def runs_of(cases: Sequence[Case], variants: Sequence[Variant], seeds: Sequence[int]) -> list[PlannedRun]:
    require_few(len(cases) * len(variants) * len(seeds), "runs")
    return [PlannedRun(case, variant, seed) for case in cases for seed in seeds for variant in variants]


def budget_of(study: Block, limits: Mapping[str, Any] | None = None) -> Budget:
    """A method's own limits take the place of both of the study's."""
    given = limits or study.values
    return Budget(given.get("time_limit"), given.get("generations"), workers=study.whole("cores", 1, 1, 256))


def variants_of(study: Block, cases: Sequence[Case]) -> list[Variant]:
    names, variants = dict.fromkeys(case.problem for case in cases), []
    for number, block in enumerate(study.blocks("methods", "method") or [Block({})], 1):
        with within(f"methods block {number}"):
            block.allow(("method", "label", "params", *_LIMITS))
            own_limits = {key: block.values[key] for key in _LIMITS if key in block.values}
            cells = block.table("params")
            for limits in grid(own_limits):
                for params in grid(cells):
                    variant = variant_for(block.text("method"), params, budget_of(study, limits), names)
                    shown = {**params, **limits}
                    if label := block.text("label"):
                        shown = {
                            key: shown[key] for key in shown if isinstance((cells | own_limits)[key], list | tuple)
                        }
                    variants.append(replace(variant, label=with_values(label or variant.method, shown)))
    for label, count in Counter(variant.label for variant in variants).items():
        if count > 1:
            raise InputError(f"The method '{label}' stands twice. Remove one, or give each a label.")
    return variants


def variant_for(method: str | None, params: Mapping[str, Any], budget: Budget, names: Collection[str]) -> Variant:
    """It must suit one of the problems. Its runs on the others will fail, and be recorded so."""
    errors = []
    for problem in map(problems.named, names):
        try:
            chosen = method_for(method, 1, problem.methods)
            groups = distribute(params, *param_groups(problem, chosen))
        except InputError as error:
            errors.append(error)
            continue
        typed = {name: getattr(group, name) for group in groups for name in group.specs() if name in params}
        return Variant(chosen, chosen, typed, budget)
    raise errors[0]
