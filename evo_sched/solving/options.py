"""The options that every run has, checked once."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from evo_sched.errors import InputError, quoted
from evo_sched.io.text import read_toml
from evo_sched.model.params import SEED, Params, real, whole

DEFAULT_SECONDS = 10.0
ParamsLike = Mapping[str, Any] | str | PathLike[str] | None
"""Parameters by name, or the path of a TOML file that holds them."""


@dataclass(frozen=True)
class Budget(Params):
    time_limit: float | None = real(None, "Seconds.", 1e-3, 1e8)
    generations: int | None = whole(None, "Generations after the first population.", 0, 10**9)
    seed: int = whole(0, SEED.help, 0, int(SEED.high))
    workers: int | None = whole(None, "Threads or processes.", 1, 256)
    evaluations: int | None = whole(None, "Candidates priced.", 1, 10**15)

    @property
    def seconds(self) -> float | None:
        is_unlimited = self.time_limit is None and self.generations is None and self.evaluations is None
        return DEFAULT_SECONDS if is_unlimited else self.time_limit

    @property
    def limits(self) -> dict[str, float | None]:
        """Stored runs and checkpoints are known by these, so a later kind of limit stands here only if it is set."""
        limits = {"time_limit": self.seconds, "generations": self.generations}
        return limits | ({"evaluations": self.evaluations} if self.evaluations else {})


def given_params(params: ParamsLike) -> dict[str, Any]:
    if isinstance(params, str | PathLike):
        stored = read_toml(Path(params))
        return dict(stored["params"] if list(stored) == ["params"] and isinstance(stored["params"], dict) else stored)
    if not isinstance(params, Mapping | None):
        raise InputError(f"params must map names to values, or be the path of a TOML file, not {quoted(params)}.")
    return dict(params or {})
