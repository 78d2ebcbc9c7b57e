"""The timer of one run. It pauses during compilation, and sets the stop flag that kernels poll."""

import logging
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

import numpy as np
from numba.core import event

from evo_sched.runtime.jit import zeros

T = TypeVar("T")


class Timer:
    """Use as a context manager. Inside it the time limit and Ctrl-C both end in `halt`."""

    def __init__(self, limit: float | None = None, *, is_watched: bool = True) -> None:
        """Work that never polls the flag needs no thread to watch the time."""
        self._is_watched = is_watched and limit is not None
        self.limit = math.inf if limit is None else limit
        self.stop = zeros((1,), np.uint8)
        self.reason: str | None = None
        self._since = 0.0
        self._until = self.limit
        self._origin = time.perf_counter()
        self._pauses = 0
        self._paused_at = 0.0
        self._lock = threading.RLock()
        self._closed = threading.Event()
        self._cleanup = ExitStack()

    @property
    def elapsed(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._origin

    @property
    def remaining(self) -> float:
        return self._until - self.elapsed

    @property
    def progress(self) -> float:
        """The share of the time for this search that has passed."""
        return min((self.elapsed - self._since) / max(self._until - self._since, 1e-9), 1.0)

    def reserve(self, seconds: float) -> None:
        """Stop this much earlier, to leave time for what follows the search."""
        self._until -= seconds

    def go_on_for(self, seconds: float) -> None:
        """Lift a halt that is not the user's, for a further search."""
        with self._lock:
            self._since = self.elapsed
            self._until = self._since + seconds
            if self.reason != "interrupt":
                self.reason = None
                self.stop[0] = 0

    def halt(self, reason: str) -> None:
        self.reason = self.reason or reason
        self.stop[0] = 1

    def pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            if self._pauses == 1:
                self._origin += time.perf_counter() - self._paused_at
            self._pauses = max(self._pauses - 1, 0)

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.pause()
        try:
            yield
        finally:
            self.resume()

    @contextmanager
    def unguarded(self) -> Iterator[None]:
        """For code that polls no flag: Ctrl-C raises there as usual."""
        is_guarded = (
            threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT) == self._on_ctrl_c
        )
        if is_guarded:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            yield
        finally:
            if is_guarded:
                signal.signal(signal.SIGINT, self._on_ctrl_c)

    def advance_to(self, seconds: float) -> None:
        """Go on from where an earlier run stood."""
        with self._lock:
            self._origin -= max(seconds - self.elapsed, 0.0)

    def load(self, module: str) -> None:
        """Import a heavy library off the clock, as compiled code is loaded."""
        with self.paused():
            import_module(module)

    def wait_for(self, work: Callable[[], T], patience: float = math.inf) -> T | None:
        """Do long native work in another thread, so that this one hears Ctrl-C.

        Work that does not poll the flag is left behind `patience` seconds after a halt, and gives None.
        """
        future: Future[T] = Future()

        def run() -> None:
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        while not wait([future], timeout=0.02).done:
            if self.reason and (patience := patience - 0.02) < 0:
                return None
        return future.result()

    def __enter__(self) -> "Timer":
        self._cleanup.enter_context(event.install_listener("numba:compiler_lock", _Listener(self.pause, self.resume)))
        self._cleanup.enter_context(event.install_listener("numba:compile", _Listener(_announce, lambda: None)))
        self._cleanup.enter_context(self._catching_ctrl_c())
        self._cleanup.callback(self._closed.set)
        if self._is_watched:
            threading.Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(self, kind: object, *details: object) -> None:
        if kind is not None:
            self.halt("error")
        self._cleanup.close()

    def _watch(self) -> None:
        while not self._closed.wait(0.01 if self.reason else min(max(self.remaining, 0.001), 0.05)):
            with self._lock:
                if self.remaining <= 0:
                    self.halt("time")

    @contextmanager
    def _catching_ctrl_c(self) -> Iterator[None]:
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, self._on_ctrl_c)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _on_ctrl_c(self, *details: object) -> None:
        # The compiler polls no flag, and a second Ctrl-C means it.
        cannot_wait = self._pauses or self.reason == "interrupt"
        self.reason = None
        self.halt("interrupt")
        if cannot_wait:
            raise KeyboardInterrupt


class _Listener(event.Listener):  # type: ignore[misc]
    def __init__(self, started: Callable[[], None], ended: Callable[[], None]) -> None:
        self._started = started
        self._ended = ended

    def on_start(self, _: Any) -> None:
        self._started()

    def on_end(self, _: Any) -> None:
        self._ended()


@cache
def _announce() -> None:
    logging.getLogger("evo_sched").warning("Compiling for this machine. This is done once, outside the time limit.")
