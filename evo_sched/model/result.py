"""The result of a run, and its stored form."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

from evo_sched.errors import InputError
from evo_sched.model.exports import exporter
from evo_sched.model.instance import Instance
from evo_sched.model.schedule import Schedule

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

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


Callback = Callable[[Progress], Any]


@dataclass(frozen=True)
class Result:
    """A verified schedule with its value, and all that is needed to repeat the run.

    Its fields are those of its JSON.
    """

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
    schedule: Schedule
    generations: int = 0
    stopped_by: str = "done"
    limits: dict[str, float | None] = field(default_factory=dict)
    params: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    history: list[Progress] = field(default_factory=list)
    interval: list[float] | None = None
    scenarios: int | None = None
    versus: dict[str, Any] | None = None
    policy: dict[str, Any] | None = None
    values: dict[str, float] | None = None
    front: "list[Result] | None" = None
    now: float | None = None
    moves: list[dict[str, Any]] | None = None
    notes: list[str] = field(default_factory=list)
    _solved: Instance | None = field(default=None, compare=False)
    now_at: str | None = None
    moved: int | None = None
    slid: int | None = None
    promises: list[dict[str, Any]] | None = None
    basis: dict[str, str] | None = None
    then: dict[str, float] | None = None
    best_known: float | None = None

    @property
    def gap_to_best_known(self) -> float | None:
        """For an instance of `benchmark`: how far the value is above the best known, as a share of that."""
        return (self.value - self.best_known) / self.best_known if self.best_known else None

    @property
    def genome(self) -> "NDArray[Any] | None":
        """For an instance of `problem`: the genome, which stands in place of a schedule."""
        import numpy as np

        return np.array([row["gene"] for row in self.schedule]) if self.problem == "function" else None

    @property
    def gap(self) -> float | None:
        """How far the value is above the lower bound, as a share of the bound; None without a positive bound."""
        if self.optimal:
            return 0.0
        if self.lower_bound is None or self.lower_bound <= 0:
            return None
        return (self.value - self.lower_bound) / self.lower_bound

    def pick(self, member: int) -> "Result":
        """Take another member of the front.

        Args:
            member: Its place, counting from 1.

        Returns:
            This result with the schedule and the values of that member.

        Raises:
            InputError: If there is no such member.

        Example:
            >>> import evo_sched as es
            >>> instance = es.generate("job-shop", jobs=4, operations=3, machines=3)
            >>> result = es.solve(instance, objective=["makespan", "mean-completion"], generations=1)
            >>> result.pick(1).values == result.front[0].values
            True
        """
        if not self.front or not 1 <= member <= len(self.front):
            raise InputError(f"There is no member {member} to pick: the front has {len(self.front or ())}.")
        return replace(self.front[member - 1], front=self.front, history=self.history)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as it is stored in JSON.

        Returns:
            A dict of plain values.

        Example:
            >>> import evo_sched as es
            >>> instance = es.generate("job-shop", jobs=4, operations=3, machines=3)
            >>> result = es.solve(instance, method="edd")
            >>> result.to_dict()["method"]
            'edd'
        """
        stored = {name: getattr(self, name) for name in _stored_fields()}
        stored = {name: value for name, value in stored.items() if value is not None or name == "lower_bound"}
        stored["history"] = [point._asdict() for point in self.history]
        if self.front:
            stored["front"] = [member.to_dict() for member in self.front]
        stored["schedule"] = stored.pop("schedule")
        return {"format": RESULT_FORMAT, **stored}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any], instance: Instance | None = None) -> "Result":
        """Undo `to_dict`.

        Args:
            stored: What that gave.
            instance: The instance, for exports with due dates and downtime.

        Returns:
            The `Result`.

        Raises:
            InputError: If a field is missing, or the format is a later one.

        Example:
            >>> import evo_sched as es
            >>> instance = es.generate("job-shop", jobs=4, operations=3, machines=3)
            >>> result = es.solve(instance, method="edd")
            >>> es.Result.from_dict(result.to_dict()) == result
            True
        """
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
        """Write the result to a file.

        Args:
            path: Its extension gives the form: json, csv, xlsx, html, png, svg or pdf.

        Raises:
            InputError: If the extension is unknown, or the file cannot be written or is the input.

        Example:
            >>> import evo_sched as es
            >>> instance = es.generate("job-shop", jobs=4, operations=3, machines=3)
            >>> result = es.solve(instance, method="edd")
            >>> result.save("plan.xlsx")
        """
        exporter().save_result(self, self._solved, path)

    def to_frame(self) -> "pd.DataFrame":
        """Give the schedule as a table.

        Returns:
            A DataFrame with a row per operation, and with the jobs' due dates and own columns.

        Example:
            >>> import evo_sched as es
            >>> instance = es.generate("job-shop", jobs=4, operations=3, machines=3)
            >>> result = es.solve(instance, method="edd")
            >>> len(result.to_frame())
            12
        """
        return exporter().frame_of(self, self._solved)

    def plot(self) -> "Figure":
        """Draw the Gantt chart, above the convergence or the front.

        Returns:
            A figure of Matplotlib.

        Example:
            >>> import evo_sched as es
            >>> instance = es.generate("job-shop", jobs=4, operations=3, machines=3)
            >>> result = es.solve(instance, method="edd")
            >>> result.plot().savefig("plan.png")
        """
        return exporter().figure_of(self, self._solved)

    def __repr__(self) -> str:
        values = ", ".join(
            f"{name} {value:.10g}" for name, value in (self.values or {self.objective: self.value}).items()
        )
        proof = ", optimal" if self.optimal else ""
        return f"<Result of {self.method} on {self.instance!r}: {values}{proof}, {self.seconds:.2f} s>"

    def _repr_html_(self) -> str:
        return exporter().result_display(self)


def _stored_fields() -> list[str]:
    return [item.name for item in fields(Result) if not item.name.startswith("_")]
