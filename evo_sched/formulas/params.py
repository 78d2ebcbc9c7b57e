"""The parameters of the method `rule`: a formula, and a value for each constant that it names."""

import keyword
from collections.abc import Mapping
from dataclasses import dataclass, make_dataclass
from functools import cached_property, lru_cache
from typing import Any, ClassVar

from evo_sched.errors import InputError
from evo_sched.formulas.parsing import names_in, parse
from evo_sched.formulas.tree import Formula, simplified
from evo_sched.model.params import Params, real, text
from evo_sched.model.problem import Problem

RULE = "rule"
SUMMARY = "A rule of your own: the least `priority` goes first."
CONSTANT_HELP = "A constant of the formula."
_LARGEST_CONSTANT = 1e30


@dataclass(frozen=True)
class FormulaParams(Params):
    terms: ClassVar[Mapping[str, str]] = {}
    routing_terms: ClassVar[Mapping[str, str]] = {}
    """Those of the parameter `routing`, where there is one."""
    priority: str = text(None, "A formula of the terms. Any other name in it is a parameter of its own.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.priority is None:
            raise InputError(f'{RULE} needs a formula, as in --param priority="time / weight".')
        _ = self.formula

    @classmethod
    def for_given(cls, given: Mapping[str, Any]) -> type[Params]:
        if terms := [name for name in given if name in cls.terms or name in _routed_by(cls, given)]:
            raise InputError(f"{terms[0]} is a term, which takes no value. Give the constant another name.")
        names = dict.fromkeys(name for key in ("priority", "routing") for name in names_in(str(given.get(key) or "")))
        base: Any = cls
        return _with_constants(base, tuple(name for name in names if name in given and name not in cls.specs()))

    @cached_property
    def formula(self) -> Formula:
        return self.parsed(self.priority, self.terms)

    def parsed(self, formula: str, terms: Mapping[str, str]) -> Formula:
        """With the constants' values in it."""
        constants = {name: getattr(self, name) for name, spec in self.specs().items() if spec.help == CONSTANT_HELP}
        return simplified(parse(formula, [*terms, *constants]).with_values(constants))


def _routed_by(params: type[FormulaParams], given: Mapping[str, Any]) -> Mapping[str, str]:
    return params.routing_terms if given.get("routing") else {}


def terms_of(problem: Problem[Any], kind: str = "terms") -> Mapping[str, str]:
    """The kind may also be `routing_terms`."""
    return getattr(problem.methods[RULE].params, kind, {}) if RULE in problem.methods else {}


@lru_cache(maxsize=64)
def _with_constants(base: Any, names: tuple[str, ...]) -> type[Params]:
    for name in names:
        if keyword.iskeyword(name) or hasattr(base, name) or name.startswith("_"):
            raise InputError(f"A constant cannot be called {name}. Give it another name.")
    fields = [(name, float, real(1.0, CONSTANT_HELP, -_LARGEST_CONSTANT, _LARGEST_CONSTANT)) for name in names]
    return make_dataclass(base.__name__, fields, bases=(base,), frozen=True)
