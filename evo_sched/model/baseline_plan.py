"""The old plan that rescheduling keeps close to: each open operation's machine, start, move penalty and pin."""

from collections.abc import Mapping
from typing import NamedTuple

OperationKey = tuple[str, int]
"""A job and a step."""


class Place(NamedTuple):
    machine: str
    start: int
    """In millionths. Only the order of starts counts, unless the place is pinned."""
    move_penalty: float
    """What moving the operation adds to the objective, in typical losses."""
    is_pinned: bool


BaselinePlan = Mapping[OperationKey, Place]
