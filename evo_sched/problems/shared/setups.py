"""Which setup an operation needs after another."""

from dataclasses import dataclass
from typing import NamedTuple

ANY_OTHER = None
"""A * of the table."""


class Setup(NamedTuple):
    time: int
    cost: int = 0


_NO_SETUP = Setup(0)


@dataclass(frozen=True)
class Setups:
    rows: dict[tuple[str | None, str | None, str | None], Setup]
    """By the two families and the machine, which is None for every other machine."""

    def between(self, before: str | None, after: str | None, machine: str, setup_time: int = 0) -> Setup:
        """A matching row, or else the operation's own setup time unless the family stays the same."""
        if self.rows and before is not None and after is not None:
            for place in (machine, None):
                if (row := self._matching(before, after, place)) is not None:
                    return row
        return Setup(setup_time) if setup_time and (after is None or before != after) else _NO_SETUP

    def _matching(self, before: str, after: str, machine: str | None) -> Setup | None:
        """The row with the fewest stars. Of two with one star each, the longer."""
        row = self.rows.get((before, after, machine))
        if row is not None or before == after:
            return row
        halves = (self.rows.get(key) for key in ((before, ANY_OTHER, machine), (ANY_OTHER, after, machine)))
        return max(filter(None, halves), default=self.rows.get((ANY_OTHER, ANY_OTHER, machine)))


NO_SETUPS = Setups({})
