"""The objectives, all minimised."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from evo_sched.errors import InputError, quoted, unknown

COMPLETION = ("makespan", "total-completion", "mean-completion")
DUE_DATE = ("total-tardiness", "mean-tardiness", "weighted-tardiness", "tardy-jobs", "max-lateness", "max-tardiness")
FLOW_TIME = ("total-flow-time", "mean-flow-time", "weighted-flow-time", "max-flow-time")
SHOP_FLOOR = ("busy-time", "setup-cost")
EARLINESS = ("weighted-earliness",)
ALL = (*COMPLETION, *DUE_DATE, *FLOW_TIME, "setup-time", *SHOP_FLOOR, *EARLINESS, "reworks", "total-penalty")
AFTER_FORMAT_2 = (*FLOW_TIME, "max-tardiness", *EARLINESS)
AFTER_FORMAT_1 = (*SHOP_FLOOR, *AFTER_FORMAT_2)
"""Metrics that results did not have when these formats of instances were released."""
MAXIMA = ("makespan", "max-lateness", "max-tardiness", "max-flow-time")
"""All others are sums."""
_HEAVIEST = 10**9


@dataclass(frozen=True)
class Objective:
    """A weighted sum of named objectives. Most have one term of weight 1."""

    terms: Mapping[str, Fraction]
    functions: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    """Those of the terms that are the user's own."""
    barrier: Fraction | None = None
    """Where it ranks by one aim and then by another: the least loss that the first aim can cause."""
    allowance: tuple[str, float] | None = None
    """In the search for a front: a term, and the value that it is to stay within."""

    @classmethod
    def parse(cls, text: str, offered: Sequence[str]) -> "Objective":
        """Read a name that the instance offers, or a sum such as 0.5*makespan+total-tardiness."""
        terms: dict[str, Fraction] = {}
        for term in text.split("+"):
            factor, _, name = (part.strip() for part in term.rpartition("*"))
            is_decimal = re.fullmatch(r"[0-9]{1,12}|[0-9]{0,12}\.[0-9]{1,6}", factor)
            if factor and not (is_decimal and 0 < Fraction(factor) <= _HEAVIEST):
                raise InputError(f"The weight {quoted(factor)} must be a number from 0.000001 to {_HEAVIEST}.")
            terms[name] = terms.get(_offered(name, offered), 0) + Fraction(factor or 1)
        return cls(terms)

    @property
    def name(self) -> str:
        factors = (f"{float(weight):f}".rstrip("0").rstrip(".") for weight in self.terms.values())
        return "+".join(
            name if factor == "1" else f"{factor}*{name}" for name, factor in zip(self.terms, factors, strict=True)
        )

    def value(self, metrics: Mapping[str, float]) -> float:
        if list(self.terms.values()) == [1]:
            return metrics[self.name]
        return float(sum(weight * Fraction(metrics[name]) for name, weight in self.terms.items()))


def parse_objectives(text: str, offered: Sequence[str]) -> list[Objective]:
    goals = [Objective.parse(part, offered) for part in text.split(",")]
    require_few_goals(goals)
    return goals


def require_few_goals(goals: Sequence[Objective]) -> None:
    if len(goals) > 3 or len({goal.name for goal in goals}) < len(goals):
        raise InputError(
            f"Give one, two or three different objectives, not {quoted(','.join(goal.name for goal in goals))}."
        )


def blended(goals: Sequence[Objective], weights: Sequence[Fraction]) -> Objective:
    """Terms of weight 0 stay, so that a problem can tell which objectives go together."""
    names = dict.fromkeys(name for goal in goals for name in goal.terms)
    pairs = list(zip(goals, weights, strict=True))
    terms = {name: sum((w * goal.terms.get(name, 0) for goal, w in pairs), Fraction(0)) for name in names}
    return Objective(terms, {name: function for goal in goals for name, function in goal.functions.items()})


def lexicographic(first: Objective, unit: Fraction, second: Objective, reach: float) -> Objective:
    """A sum in which `unit`, the least step of the first, outweighs any change of the second within its `reach`."""
    barrier = Fraction(2 ** math.ceil(math.log2(2 * abs(reach) + 2)))
    return replace(blended([first, second], [barrier / unit, Fraction(1)]), barrier=barrier)


def _offered(name: str, offered: Sequence[str]) -> str:
    if name in offered:
        return name
    if name not in ALL:
        raise unknown("objective", name, offered)
    reason = " (it needs jobs with a due date)" if name in (*DUE_DATE, *EARLINESS) else ""
    raise InputError(f"This instance does not offer '{name}'{reason}. Choose from: {', '.join(offered)}.")
