"""What the suites share: the public data with its best known values, and one way to run and print."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple, TypeVar

import evo_sched as es
from evo_sched.solving.comparing import solve_by_rules

T = TypeVar("T")
SUITES: dict[str, Callable[["Bench"], str]] = {}


def suite(function: Callable[["Bench"], str]) -> Callable[["Bench"], str]:
    SUITES[function.__name__.replace("_", "-")] = function
    return function


class Known(NamedTuple):
    name: str
    instance: es.Instance
    best: float

    def excess(self, value: float) -> float:
        """In per cent."""
        return 100 * (value - self.best) / self.best if self.best else 100.0 * (value > 0)


@dataclass
class Bench:
    data: Path
    count: int | None = None
    scale: float = 1.0
    seed: int = 0
    method: str = "memetic"
    params: dict[str, Any] = field(default_factory=dict)

    def some(self, items: Iterable[T]) -> list[T]:
        listed = list(items)
        count = min(self.count or len(listed), len(listed))
        return [listed[len(listed) * (2 * place + 1) // (2 * count)] for place in range(count)]

    def public(
        self,
        folder: str,
        pattern: str,
        objective: str | None = None,
        above: float = -1,
        variant: str = "",
        with_settings: bool = True,
    ) -> Iterator[Known]:
        """The instances of a folder's best_known.csv whose file matches."""
        with (self.data / folder / "best_known.csv").open() as file:
            rows = [
                row
                for row in csv.DictReader(file)
                if re.search(pattern, row["file"]) and re.search(variant, row["variant"])
            ]
        for row in self.some(
            row for row in rows if objective in (None, row["objective"]) and float(row["best_known"]) > above
        ):
            settings = dict([row["variant"].split("=")]) if row["variant"] and with_settings else {}
            index = int(row["index"]) if row["index"] else None
            instance = es.read(self.data / folder / row["file"], index=index, settings=settings)
            yield Known(f"{row['instance']} {row['variant']}".strip(), instance, float(row["best_known"]))

    def solve(self, instance: es.Instance, seconds: float, **options: Any) -> es.Result:
        usual = {"method": self.method, "params": self.params, "seed": self.seed, "workers": 2}
        return es.solve(instance, time_limit=seconds * self.scale, **(usual | options))

    def rules(self, instance: es.Instance, objective: str | None = None) -> list[es.Result]:
        return solve_by_rules(instance, objective, self.seed)

    def against_best(
        self, cases: Iterable[Known], seconds: float, *, stops: bool = True, **options: Any
    ) -> list[tuple[Known, float]]:
        found = []
        for case in cases:
            # The benchmark stops at the best known value, which it cannot be credited for beating anyway.
            result = self.solve(
                case.instance,
                seconds,
                callback=lambda progress, best=case.best: stops and progress.value <= best,
                **options,
            )
            report(
                case.name, value=result.value, best=case.best, excess=case.excess(result.value), seconds=result.seconds
            )
            found.append((case, result.value))
        return found

    def mean_excess(self, cases: Iterable[Known], seconds: float, *, stops: bool = True, **options: Any) -> str:
        excesses = [case.excess(value) for case, value in self.against_best(cases, seconds, stops=stops, **options)]
        at_best = sum(excess <= 0 for excess in excesses)
        return f"{mean(excesses):.2f} % above best known on average; at or below it on {at_best} of {len(excesses)}"


def report(name: str, **figures: Any) -> None:
    shown = (f"{key} {round(value, 3) if isinstance(value, float) else value}" for key, value in figures.items())
    print(f"{name:<22}", *shown, sep="  ", flush=True)
