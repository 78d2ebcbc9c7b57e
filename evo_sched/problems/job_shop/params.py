"""The parameters of the job shop's rules and searches."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from evo_sched.formulas.params import FormulaParams
from evo_sched.formulas.tree import Formula
from evo_sched.model.params import Params, choice, flag, real, text, whole
from evo_sched.problems.job_shop.chance.routing import ROUTING_TERMS
from evo_sched.problems.job_shop.dispatching.terms import TERMS

_SELDOM = ("chance", "scenarios", "routing", "way")


@dataclass(frozen=True)
class ChanceParams(Params):
    chance: bool = flag(True, "Whether to minimise the expectation where chance has a part. If not, plan on the means.")
    scenarios: int | None = whole(None, "Scenarios behind a value under chance. Fitted to the size.", 2, 10**6)

    def record(self) -> dict[str, Any]:
        """What means nothing to most shops is recorded only where it is given."""
        specs = self.specs()
        return {name: v for name, v in super().record().items() if name not in _SELDOM or v != specs[name].default}


@dataclass(frozen=True)
class DecoderParams(ChanceParams):
    decoder: str = choice(
        "permutation",
        "The encoding of a plain shop: one with at most fixtures, a table of setups and downtime.",
        ("permutation", "random-keys"),
    )
    way: str = choice(
        "any", "Under chance: with plan, a search never ends with a rule that does better.", ("any", "plan")
    )


@dataclass(frozen=True)
class LookAhead(ChanceParams):
    k: float = real(2.0, "How far ahead a due date begins to count.", 0.01, 1000, tune=(0.3, 10))
    b: float = real(2.0, "The expected wait per unit of work.", 0, 1000, tune=(0.1, 6))


@dataclass(frozen=True)
class ShopFormula(ChanceParams, FormulaParams):
    terms = TERMS
    routing_terms = ROUTING_TERMS
    routing: str | None = text(
        None, "A second formula. Ready work joins the queue of the machine with its least value."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.routing_formula

    @cached_property
    def routing_formula(self) -> Formula | None:
        return None if self.routing is None else self.parsed(self.routing, ROUTING_TERMS)
