"""What tuning may try, from the parameters' own declarations."""

from collections.abc import Collection
from typing import Any

from evo_sched import problems
from evo_sched.api.solving import param_groups
from evo_sched.core.errors import InputError, unknown
from evo_sched.core.params import Spec
from evo_sched.studies.description import Block, listed


def declared(method: str, names: Collection[str]) -> dict[str, Spec]:
    """The parameters that the method has on all of these problems."""
    found = [
        {name: spec for group in param_groups(problems.named(problem), method) for name, spec in group.specs().items()}
        for problem in names
    ]
    return {name: spec for name, spec in found[0].items() if all(name in specs for specs in found)}


def space_of(tuning: Block, method: str, specs: dict[str, Spec]) -> dict[str, Any]:
    """Optuna's distribution for each parameter that is tuned."""
    fixed, ranges = tuning.table("params"), tuning.table("space")
    usual = [name for name, spec in specs.items() if spec.tune and name not in fixed]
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
