"""The result of a run, and its stored form."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from typing import Any, NamedTuple

from evo_sched.core.errors import InputError
from evo_sched.core.problem import Instance
from evo_sched.core.schedule import Schedule

RESULT_FORMAT = 1
RESULT_FORMATS = (1, 2)
"""A result may state the format of its instance. The two read alike."""


class Progress(NamedTuple):
    """Where a search stands after a generation. Generation 0 is the starting population."""

    generation: int
    seconds: float
    evaluations: int
    value: float
    lower_bound: float | None


@dataclass(frozen=True)
class Result:
    """A verified schedule with its value, and all that is needed to repeat the run."""

    problem: str
    instance: str
    method: str
    objective: str
    value: float
    lower_bound: float | None
    optimal: bool
    metrics: dict[str, float]
    seed: int
    evaluations: int
    seconds: float
    schedule: Schedule = field(repr=False)
    generations: int = 0
    stopped_by: str = "done"
    limits: dict[str, float | None] = field(default_factory=dict, repr=False)
    params: dict[str, Any] = field(default_factory=dict, repr=False)
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    history: list[Progress] = field(default_factory=list, repr=False)
    interval: list[float] | None = None
    scenarios: int | None = None
    versus: dict[str, Any] | None = field(default=None, repr=False)
    policy: dict[str, Any] | None = field(default=None, repr=False)
    values: dict[str, float] | None = None
    front: "list[Result] | None" = field(default=None, repr=False)
    now: float | None = field(default=None, repr=False)
    moves: list[dict[str, Any]] | None = field(default=None, repr=False)
    notes: list[str] = field(default_factory=list, repr=False)
    _solved: Instance | None = field(default=None, repr=False, compare=False)

    @property
    def gap(self) -> float | None:
        """How far the value is above the lower bound, as a share of the bound; None without a positive bound."""
        if self.optimal:
            return 0.0
        if self.lower_bound is None or self.lower_bound <= 0:
            return None
        return (self.value - self.lower_bound) / self.lower_bound

    def pick(self, member: int) -> "Result":
        """This result with the schedule of another member of its front, counting from 1."""
        if not self.front or not 1 <= member <= len(self.front):
            raise InputError(f"There is no member {member} to pick: the front has {len(self.front or ())}.")
        return replace(self.front[member - 1], front=self.front, history=self.history)

    def to_dict(self) -> dict[str, Any]:
        """The result as it is stored in JSON."""
        stored = {name: getattr(self, name) for name in _stored_fields()}
        stored = {name: value for name, value in stored.items() if value is not None or name == "lower_bound"}
        stored["history"] = [point._asdict() for point in self.history]
        if self.front:
            stored["front"] = [member.to_dict() for member in self.front]
        stored["schedule"] = stored.pop("schedule")
        return {"format": RESULT_FORMAT, **stored}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any], instance: Instance | None = None) -> "Result":
        """The inverse of `to_dict`."""
        if stored.get("format") not in RESULT_FORMATS:
            raise InputError(f"The result has format {stored.get('format')!r}; this release reads 1 and 2.")
        values = {name: stored[name] for name in _stored_fields() if name in stored}
        try:
            values["history"] = [Progress(**point) for point in stored.get("history", [])]
            values["front"] = stored.get("front") and [cls.from_dict(member, instance) for member in stored["front"]]
            return cls(**values, _solved=instance)
        except (TypeError, AttributeError) as error:
            raise InputError(f"This is not a whole result: {str(error).split('() ', 1)[-1]}.") from None

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result in the form that the file's extension names."""
        from evo_sched.api.saving import save_result

        save_result(self, self._solved, path)


def _stored_fields() -> list[str]:
    return [item.name for item in fields(Result) if not item.name.startswith("_")]
