"""The objectives, all minimised."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from evo_sched.core.errors import InputError, unknown

COMPLETION = ("makespan", "total-completion", "mean-completion")
DUE_DATE = ("total-tardiness", "mean-tardiness", "weighted-tardiness", "tardy-jobs", "max-lateness")
ALL = (*COMPLETION, *DUE_DATE, "setup-time", "reworks", "total-penalty")


@dataclass(frozen=True)
class Objective:
    """A weighted sum of named objectives. Most have one term of weight 1."""

    terms: Mapping[str, Fraction]

    @classmethod
    def of(cls, name: str) -> "Objective":
        return cls({name: Fraction(1)})

    @classmethod
    def parse(cls, text: str, offered: Sequence[str]) -> "Objective":
        """Read an objective's name, which must be among those that the instance offers."""
        return cls.of(_offered(text.strip(), offered))

    @property
    def name(self) -> str:
        return "+".join(name if weight == 1 else f"{float(weight):.12g}*{name}" for name, weight in self.terms.items())

    def value(self, metrics: Mapping[str, float]) -> float:
        if self.name in self.terms:
            return metrics[self.name]
        return float(sum(weight * Fraction(metrics[name]) for name, weight in self.terms.items()))


def _offered(name: str, offered: Sequence[str]) -> str:
    if name in offered:
        return name
    if name not in ALL:
        raise unknown("objective", name, offered)
    reason = " (it needs jobs with a due date)" if name in DUE_DATE else ""
    raise InputError(f"This instance does not offer '{name}'{reason}. Choose from: {', '.join(offered)}.")
