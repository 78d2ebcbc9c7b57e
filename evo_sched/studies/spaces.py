"""The search space of a tuning, from the ranges that parameters declare."""

from collections.abc import Collection
from dataclasses import replace
from statistics import fmean, geometric_mean
from typing import Any

from evo_sched import problems
from evo_sched.errors import InputError, unknown
from evo_sched.formulas.params import CONSTANT_HELP, RULE
from evo_sched.model.params import Spec
from evo_sched.solving.methods import param_groups
from evo_sched.solving.own_method import specs_of
from evo_sched.studies.description import Block, listed
from evo_sched.studies.plan import Variant

_REACH = 10


def declared(variant: Variant, names: Collection[str]) -> dict[str, Spec]:
    """The parameters that the method has on all of these problems.

    The user's own numbers, a formula's constants or a function's, are tuned around the value that they have.
    """
    if variant.function:
        specs = specs_of(variant.function.function)
        return {name: _around(spec, variant.params.get(name, spec.default)) for name, spec in specs.items()}
    groups = [param_groups(problems.named(problem), variant.method) for problem in names]
    found = [
        {n: spec for group in own for n, spec in group.for_given(variant.params).specs().items()} for own in groups
    ]
    return {
        name: _around(spec, variant.params[name]) if spec.help == CONSTANT_HELP else spec
        for name, spec in found[0].items()
        if all(name in specs for specs in found)
    }


def _around(spec: Spec, value: Any) -> Spec:
    if spec.kind is not float or not value:
        return replace(spec, default=value, help=CONSTANT_HELP)
    return replace(spec, default=value, help=CONSTANT_HELP, tune=tuple(sorted((value / _REACH, value * _REACH))))


def starting_values(tuning: Block, method: Any) -> dict[str, Any]:
    """The fixed parameters. A constant that has only a range starts in the middle of it."""
    given = tuning.table("params")
    ranges = tuning.table("space")
    for name in ranges.keys() - given.keys() if method == RULE else ():
        ends = [Spec(float, None, "").accept(name, end) for end in listed(ranges[name])]
        given[name] = geometric_mean(ends) if ends and min(ends) > 0 else fmean(ends or [0])
    return given


def space_of(tuning: Block, method: str, specs: dict[str, Spec]) -> dict[str, Any]:
    """Optuna's distribution for each parameter that is tuned."""
    ranges = tuning.table("space")
    fixed = [name for name in tuning.table("params") if name not in specs or specs[name].help != CONSTANT_HELP]
    usual = [name for name, spec in specs.items() if spec.tune and name not in fixed]
    # Whoever gives ranges for some constants means the others to stay.
    usual = [name for name in usual if not (ranges and specs[name].help == CONSTANT_HELP)]
    names = list(dict.fromkeys([*map(str, listed(tuning.values.get("tune", usual))), *ranges]))
    for name in names:
        if name not in specs:
            raise unknown("parameter", name, specs)
        if name in fixed:
            raise InputError(f"{name} is both fixed in params and tuned.")
    if not names:
        raise InputError(f"{method} has no parameter to tune.")
    return {name: _distribution(name, specs[name], ranges.get(name)) for name in names}


def _distribution(name: str, spec: Spec, given: Any) -> Any:
    from optuna import distributions

    usual = spec.tune or spec.choices or ((False, True) if spec.kind is bool else ())
    values = [spec.accept(name, value) for value in (usual if given is None else listed(given))]
    if not values:
        raise InputError(f"{name} declares no range for tuning. Give one, as in space = {{ {name} = [..] }}.")
    if spec.kind not in (int, float):
        if any(map(callable, values)):
            raise InputError(f"The space of {name} must hold names, since the winner is written to a file.")
        return distributions.CategoricalDistribution(values)
    if len(values) != 2 or values[0] >= values[1]:
        raise InputError(f"The space of {name} must be [lowest, highest].")
    kind = distributions.IntDistribution if spec.kind is int else distributions.FloatDistribution
    return kind(*values, log=0 < 10 * values[0] <= values[1])
