"""Spreading work with joblib."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack
from functools import cache
from pickle import PicklingError
from typing import Any, TypeVar

from joblib import Parallel, cpu_count, delayed

T = TypeVar("T")

# One Parallel call costs about 10 ms, so less work than this is done in place.
WORTH_SPREADING = 0.03
_cores = cache(cpu_count)


class Workers:
    """A pool that lives as long as a run: threads, unless the caller's `parallel_config` says otherwise."""

    def __init__(self, count: int | None = None) -> None:
        self.count: int = count or _cores()
        self._prefer = "threads"
        self._pool: Any = None
        self._cleanup = ExitStack()

    def use_processes(self, cargo: object) -> None:
        """Start processes and have each load the cargo. What cannot be sent to one stays with threads."""
        self._prefer = "processes"
        try:
            self.map(_receive, [(cargo,)] * self.count, WORTH_SPREADING)
        except (PicklingError, BrokenExecutor):
            self._cleanup.close()
            self._prefer, self._pool = "threads", None

    def pays(self, seconds: float) -> bool:
        """Whether work that would take one worker this long is worth spreading."""
        return self.count > 1 and seconds >= WORTH_SPREADING

    def map(self, work: Callable[..., T], tasks: Sequence[tuple[Any, ...]], seconds: float) -> list[T]:
        """`work(*task)` for each task, in order. `seconds` is about how long they would all take one worker."""
        if len(tasks) == 1 or not self.pays(seconds):
            return [work(*task) for task in tasks]
        if self._pool is None:
            # Without max_nbytes=None, large arrays reach processes read-only, which is another type to Numba.
            pool = Parallel(self.count, prefer=self._prefer, batch_size=1, pre_dispatch="all", max_nbytes=None)
            self._pool = self._cleanup.enter_context(pool)
        return self._pool(delayed(work)(*task) for task in tasks)

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *details: object) -> None:
        self._cleanup.close()


def _receive(cargo: object) -> None:
    """Takes a moment, so that one quick process does not take every task."""
    time.sleep(0.1)
