"""The two ways to run a shop, by a plan or by rules, and how a result stores them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from evo_sched.errors import InputError, quoted
from evo_sched.formulas.params import RULE
from evo_sched.formulas.parsing import parse
from evo_sched.formulas.tree import Formula
from evo_sched.model.params import Spec
from evo_sched.problems.job_shop.chance.routing import ROUTING_TERMS
from evo_sched.problems.job_shop.chance.world import Shopfloor
from evo_sched.problems.job_shop.dispatching.priorities import FORMULA, RULES
from evo_sched.problems.job_shop.dispatching.terms import TERMS
from evo_sched.problems.job_shop.plant.model import Records
from evo_sched.runtime.jit import Ints

PLAN = "plan"
_CONSTANT = Spec(float, 2.0, "", 0, 1000)


class ByPlan(NamedTuple):
    fresh: Shopfloor
    """With the plan written into it."""
    turns: Records
    arrivals: Ints
    waits: bool
    """Whether nothing starts ahead of its plan."""

    def stored(self) -> dict[str, Any]:
        """The result's schedule says the rest."""
        return {"rule": PLAN, "waits": self.waits}


class ByRules(NamedTuple):
    name: str
    priority: Formula | None = None
    routing: Formula | None = None
    k: float = 2.0
    b: float = 2.0

    @property
    def number(self) -> int:
        return FORMULA if self.name == RULE else list(RULES).index(self.name)

    def stored(self) -> dict[str, Any]:
        formulas = {"priority": self.priority, "routing": self.routing}
        constants = {"k": self.k, "b": self.b} if self.name in ("covert", "atc") else {}
        return {"rule": self.name} | {name: str(each) for name, each in formulas.items() if each} | constants


Policy = ByPlan | ByRules


def rules_in(stored: Any) -> ByRules | None:
    """Of a result's policy. None if it has none, or follows its plan."""
    if stored is None:
        return None
    name = stored.get("rule") if isinstance(stored, Mapping) else None
    if name not in (PLAN, RULE, *RULES) or (name == RULE) != ("priority" in stored):
        raise InputError(f"The policy is damaged, or is not for a job shop: {quoted(stored)}.")
    if name == PLAN:
        return None
    priority = parse(str(stored["priority"]), TERMS) if "priority" in stored else None
    routing = parse(str(stored["routing"]), ROUTING_TERMS) if "routing" in stored else None
    constants = (_CONSTANT.accept(f"The policy's {each}", stored.get(each, _CONSTANT.default)) for each in "kb")
    return ByRules(str(name), priority, routing, *constants)
