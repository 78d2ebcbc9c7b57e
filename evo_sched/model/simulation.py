"""The result of `simulate`: each metric's distribution over the scenarios."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, NamedTuple

from evo_sched.model.exports import exporter


class Spread(NamedTuple):
    """One metric over the scenarios: its mean with a 95 % interval, and three quantiles."""

    mean: float
    interval: list[float]
    q05: float
    median: float
    q95: float


@dataclass(frozen=True)
class Simulation:
    """What `simulate` found.

    Each of the `metrics` has a `mean`, its 95 % `interval`, `q05`, `median` and `q95`. `late` has each job's chance of
    being late, `completion_q90` the completion that it keeps nine times in ten, and `scenarios()` yields every
    scenario's schedule and metrics.
    """

    count: int
    seed: int
    metrics: dict[str, Spread]
    late: dict[str, float] = field(repr=False)
    scenarios: Callable[[], Iterator[dict[str, Any]]] = field(repr=False, compare=False)
    """Plays the scenarios again one by one, each with its verified schedule and its metrics."""
    completion_q90: dict[str, float] = field(default_factory=dict, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Give the figures as they are stored in JSON.

        Returns:
            A dict of all but the scenarios.

        Example:
            >>> import evo_sched as es
            >>> instance = es.generate("parallel-machines", jobs=10)
            >>> simulation = es.simulate(instance, es.solve(instance, method="eddr"), scenarios=5)
            >>> simulation.to_dict()["count"]
            5
        """
        metrics = {name: spread._asdict() for name, spread in self.metrics.items()}
        by_job = {"late": self.late, "completion_q90": self.completion_q90}
        return {"format": 1, "count": self.count, "seed": self.seed, "metrics": metrics, **by_job}

    def save(self, path: str | PathLike[str]) -> None:
        """Write the figures and every scenario.

        Args:
            path: A JSON file.

        Raises:
            InputError: If it has another extension, or cannot be written.

        Example:
            >>> import evo_sched as es
            >>> instance = es.generate("parallel-machines", jobs=10)
            >>> simulation = es.simulate(instance, es.solve(instance, method="eddr"), scenarios=5)
            >>> simulation.save("scenarios.json")
        """
        exporter().save_simulation(self, path)


def interval(values: Any, confidence: float = 0.95) -> list[float]:
    """Student's interval for the mean."""
    from scipy.special import stdtrit

    count = len(values)
    mean = float(values.mean())
    half = float(stdtrit(count - 1, (1 + confidence) / 2) * values.std(ddof=1) / count**0.5) if count > 1 else 0.0
    return [mean - half, mean + half]
