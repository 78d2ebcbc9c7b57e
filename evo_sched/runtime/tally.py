"""Counting the evaluations that a user's function has made through `solve` and decoders, however deep inside."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Tally:
    evaluations: int = 0


_open: ContextVar[Tally | None] = ContextVar("tally", default=None)


@contextmanager
def tallying() -> Iterator[Tally]:
    """What is counted here does not reach an outer tally."""
    token = _open.set(tally := Tally())
    try:
        yield tally
    finally:
        _open.reset(token)


def count(evaluations: int) -> None:
    if tally := _open.get():
        tally.evaluations += evaluations
