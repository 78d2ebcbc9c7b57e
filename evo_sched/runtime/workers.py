"""The pool of threads or processes of one run, on joblib. It is started only when there is work worth spreading."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack
from functools import cache
from pickle import PicklingError
from typing import Any, TypeVar

T = TypeVar("T")

# One Parallel call costs about 10 ms, so less work than this is done in place.
WORTH_SPREADING = 0.03


@cache
def _cores() -> int:
    from joblib import cpu_count

    return cpu_count()


class Workers:
    """A pool that lives as long as a run: threads, unless the caller's `parallel_config` says otherwise."""

    def __init__(self, count: int | None = None) -> None:
        self._count = count
        self._prefer = "threads"
        self._pool: Any = None
        self._cleanup = ExitStack()

    @property
    def count(self) -> int:
        return self._count or _cores()

    def use_processes(self, decoder: object) -> None:
        """Start processes and have each load the decoder. What cannot be sent to one stays with threads."""
        self._prefer = "processes"
        try:
            self.map(_receive, [(decoder,)] * self.count, WORTH_SPREADING)
        except (PicklingError, BrokenExecutor):
            self._cleanup.close()
            self._prefer = "threads"
            self._pool = None

    def pays(self, seconds: float) -> bool:
        """Whether work that would take one worker this long is worth spreading."""
        return seconds >= WORTH_SPREADING and self.count > 1

    def map(self, work: Callable[..., T], tasks: Sequence[tuple[Any, ...]], seconds: float) -> list[T]:
        """`work(*task)` for each task, in order. `seconds` is about how long they would all take one worker."""
        if len(tasks) == 1 or not self.pays(seconds):
            return [work(*task) for task in tasks]
        from joblib import Parallel, delayed

        if self._pool is None:
            # Without max_nbytes=None, large arrays reach processes read-only, which is another type to Numba.
            pool = Parallel(self.count, prefer=self._prefer, batch_size=1, pre_dispatch="all", max_nbytes=None)
            self._pool = self._cleanup.enter_context(pool)
        return self._pool(delayed(work)(*task) for task in tasks)

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *details: object) -> None:
        self._cleanup.close()


def _receive(decoder: object) -> None:
    """Takes a moment, so that one quick process does not take every task."""
    time.sleep(0.1)
