"""The search space of a tuning, from its description and the ranges that parameters declare."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any

from evo_sched import problems
from evo_sched.errors import InputError, quoted, unknown
from evo_sched.formulas.params import CONSTANT_HELP, RULE
from evo_sched.model.params import Spec, spelled_as
from evo_sched.runtime.user_code import resolved
from evo_sched.solving.methods import method_for, param_groups
from evo_sched.solving.own_method import specs_of, takes_functions
from evo_sched.studies.description import Block, listed, within
from evo_sched.studies.plan import Variant
from evo_sched.studies.portable import PortableFunction, packed, unpacked

METHOD = "method"
_REACH = 10


@dataclass(frozen=True)
class Dimension:
    """A parameter that is tuned: among `values`, or from `low` to `high`."""

    name: str
    spec: Spec
    values: tuple[Any, ...] = ()
    low: float = 0.0
    high: float = 0.0
    is_log: bool = False
    when: Mapping[str, list[Any]] | None = None
    """The values that other parameters must have for this one to count."""

    def counts_under(self, setting: Mapping[str, Any]) -> bool:
        return all(
            name in setting and any(_is_alike(setting[name], value) for value in values)
            for name, values in (self.when or {}).items()
        )

    def suggested(self, trial: Any, key: str) -> Any:
        """By a trial of Optuna's, which knows the dimension by the key. Numbers are kept short."""
        if self.values:
            return self.values[trial.suggest_categorical(key, list(range(len(self.values))))]
        if self.spec.kind is int:
            return trial.suggest_int(key, int(self.low), int(self.high), log=self.is_log)
        value = trial.suggest_float(key, self.low, self.high, log=self.is_log)
        return min(max(float(f"{value:.3g}"), self.low), self.high)


@dataclass(frozen=True)
class Entrant:
    """A method with its fixed parameters, and those that are tuned, each after the ones that it depends on."""

    defaults: Variant
    specs: dict[str, Spec]
    dimensions: list[Dimension]

    def drawn(self, trial: Any, prefix: str) -> dict[str, Any]:
        usual = {name: spec.default for name, spec in self.specs.items()}
        setting = {METHOD: self.defaults.method, **usual, **self.defaults.params}
        chosen = {}
        for dimension in self.dimensions:
            if dimension.counts_under(setting):
                chosen[dimension.name] = setting[dimension.name] = dimension.suggested(trial, prefix + dimension.name)
            else:
                setting.pop(dimension.name, None)
        return chosen


def _is_alike(value: Any, wanted: Any) -> bool:
    """A function may be meant by its name."""
    return unpacked(value) == wanted or (callable(value) and value.__name__ == str(wanted).rpartition(":")[2])


def entrants_of(tuning: Block, variants: Sequence[Variant], names: Collection[str]) -> list[Entrant]:
    """With several methods, each takes those of the named parameters that it has."""
    specs = [declared(variant, names) for variant in variants]
    known = list(dict.fromkeys(name for own in specs for name in own))
    ranges = spelled_as(known, tuning.table_as_spelled("space"))
    listed_names = spelled_as(known, dict.fromkeys(listed(tuning.values["tune"]))) if "tune" in tuning.values else None
    for name in (*ranges, *(listed_names or ())):
        if name not in known:
            raise unknown("parameter", name, known)
    entrants = [
        Entrant(variant, own, _dimensions_of(variant, own, ranges, listed_names, known, tuning.home))
        for variant, own in zip(variants, specs, strict=True)
    ]
    if len(entrants) == 1 and not entrants[0].dimensions:
        raise InputError(f"{variants[0].method} has no parameter to tune.")
    return entrants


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


def parameter_names(method: Any, names: Collection[str]) -> set[str]:
    """Those that a method has on any of these problems."""
    if isinstance(method, PortableFunction):
        return set(specs_of(method.function))
    suited = (problems.named(name) for name in names)
    chosen = [(problem, method_for(method, 1, problem)) for problem in suited]
    return {name for pair in chosen for group in param_groups(*pair) for name in group.specs()}


def _around(spec: Spec, value: Any) -> Spec:
    if spec.kind is not float or not value:
        return replace(spec, default=value, help=CONSTANT_HELP)
    return replace(spec, default=value, help=CONSTANT_HELP, tune=tuple(sorted((value / _REACH, value * _REACH))))


def starting_values(tuning: Block, method: Any) -> dict[str, Any]:
    """The fixed parameters. A constant that has only a space starts in the middle of it."""
    if method != RULE:
        return tuning.table_as_spelled("params")
    given = tuning.table("params")
    for name, space in tuning.table("space").items():
        values = space.get("range", space.get("values", ())) if isinstance(space, Mapping) else space
        if name not in given:
            ends = [Spec(float, None, "").accept(name, end) for end in listed(values)]
            given[name] = geometric_mean(ends) if ends and min(ends) > 0 else fmean(ends or [0])
    return given


def _dimensions_of(
    variant: Variant,
    specs: dict[str, Spec],
    ranges: dict[str, Any],
    listed_names: Collection[str] | None,
    known: list[str],
    home: Path,
) -> list[Dimension]:
    fixed = [name for name in variant.params if name not in specs or specs[name].help != CONSTANT_HELP]
    usual = [name for name, spec in specs.items() if spec.tune and name not in fixed]
    # Whoever gives ranges for some constants means the others to stay.
    usual = [name for name in usual if not (ranges and specs[name].help == CONSTANT_HELP)]
    dimensions = []
    for name in dict.fromkeys([*(usual if listed_names is None else listed_names), *ranges]):
        if name in fixed:
            raise InputError(f"{name} is both fixed in params and tuned.")
        if name in specs:
            dimensions.append(_dimension(name, specs[name], ranges.get(name), known, home))
    return _in_order(dimensions)


def _dimension(name: str, spec: Spec, given: Any, known: list[str], home: Path) -> Dimension:
    """A bare list is a range for a number, and the values for anything else."""
    is_number = spec.kind in (int, float)
    table = Block(
        given if isinstance(given, Mapping) else {} if given is None else {"range" if is_number else "values": given}
    )
    with within(f"space of {name}"):
        table.allow(("values", "range", "log", "when"))
        when = spelled_as([*known, METHOD], table.table_as_spelled("when"))
        for other in when.keys() - {*known, METHOD}:
            raise unknown("parameter", other, known)
        if "values" in table.values and table.values.keys() & {"range", "log"}:
            raise InputError("Give either values or a range.")
    dimension = Dimension(name, spec, when={other: listed(values) for other, values in when.items()})
    usual = spec.tune or spec.choices or ((False, True) if spec.kind is bool else ())
    entries = listed(table.values.get("values", table.values.get("range", usual)))
    if not entries:
        raise InputError(f"{name} declares no range for tuning. Give one, as in space = {{ {name} = [..] }}.")
    if "values" in table.values or not (is_number or "range" in table.values):
        return replace(dimension, values=tuple(_value(name, spec, entry, home) for entry in entries))
    if not is_number:
        # A function's parameter without a number for a default takes its type from the range.
        spec = Spec(int if all(isinstance(end, int) for end in entries) else float, spec.default, spec.help)
    ends = [spec.accept(name, entry) for entry in entries]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"The space of {name} must be [lowest, highest]. For a choice, write {{ values = [..] }}.")
    is_log = table.flag("log", 0 < 10 * ends[0] <= ends[1])
    if is_log and ends[0] <= 0:
        raise InputError(f"The range of {name} must be above 0 to be logarithmic, not from {quoted(ends[0])}.")
    return replace(dimension, spec=spec, low=ends[0], high=ends[1], is_log=is_log)


def _value(name: str, spec: Spec, entry: Any, home: Path) -> Any:
    if spec.kind is not object:
        return spec.accept(name, entry)
    is_own = spec.help == CONSTANT_HELP
    return packed(resolved(entry, home) if not is_own or takes_functions(spec) else entry)


def _in_order(dimensions: list[Dimension]) -> list[Dimension]:
    ordered: list[Dimension] = []
    while dimensions:
        open_names = {dimension.name for dimension in dimensions}
        ready = [dimension for dimension in dimensions if not open_names.intersection(dimension.when or ())]
        if not ready:
            raise InputError(f"The conditions of {', '.join(sorted(open_names))} depend on each other.")
        ordered += ready
        dimensions = [dimension for dimension in dimensions if open_names.intersection(dimension.when or ())]
    return ordered
