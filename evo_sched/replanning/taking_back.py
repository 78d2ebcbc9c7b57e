"""From a plan that was made freely to one that has only the moves which pay: job after job goes back to its old times.

A search that moves one operation at a time, and pays for each, does not find a gain that needs several moves together.
"""

from collections.abc import Callable, Iterable
from itertools import count, takewhile

from evo_sched.calendars.ticks import micro
from evo_sched.model.schedule import Schedule
from evo_sched.problems.shared.jobs import Jobs
from evo_sched.replanning.shifting import Shifter

_GROWTH = 1.5


class TakingBack:
    """Both plans are for all that is left. `may_try` is asked with the number of mixtures that have been priced."""

    def __init__(self, shifter: Shifter, old: Schedule, free: Schedule, may_try: Callable[[int], bool]) -> None:
        self._shifter = shifter
        self._old = old
        # The two plans number their batches alike.
        self._free: Schedule = [row | {"batch": f"free {row['batch']}"} if "batch" in row else row for row in free]
        self._may_try = may_try
        self._costs: dict[frozenset[str], float] = {}

    @property
    def evaluations(self) -> int:
        return len(self._costs)

    def best(self, jobs: Jobs) -> Schedule:
        """From the jobs that gain most, and from all."""
        ranked = self._by_gain(jobs)
        self._costs[frozenset(ranked)] = self._shifter.cost_in(self._mixed(frozenset(ranked)))
        sizes = takewhile(lambda size: size < len(ranked), (round(_GROWTH**power) for power in count()))
        gainers = min((ranked[:size] for size in sizes), key=self._cost, default=ranked)
        for moved in sorted((gainers, ranked), key=self._cost):
            self._thin_out(moved)
        return self._shifter.timed(self._mixed(min(self._costs, key=self._costs.__getitem__)))

    def _by_gain(self, jobs: Jobs) -> list[str]:
        """In weighted tardiness, and then those that ended last."""
        old, free = (
            {row["job"]: micro(row["end"]) for row in sorted(rows, key=lambda row: row["end"])}
            for rows in (self._old, self._free)
        )
        gains = {
            job: 0 if due is None else weight * (max(old[job], due) - max(free[job], due))
            for job, due, weight in zip(jobs.names, jobs.due, jobs.weight, strict=True)
            if job in old and job in free
        }
        return sorted(gains, key=lambda job: (-gains[job], free[job] >= old[job], -old[job]))

    def _thin_out(self, moved: list[str]) -> None:
        """In ever smaller groups, from those that gain least."""
        size = len(moved)
        while size := size // 2:
            for end in range(len(moved), 0, -size):
                fewer = moved[: max(end - size, 0)] + moved[end:]
                if self._cost(fewer) < self._cost(moved):
                    moved = fewer

    def _cost(self, moved: Iterable[str]) -> float:
        jobs = frozenset(moved)
        if jobs not in self._costs and self._may_try(self.evaluations):
            self._costs[jobs] = self._shifter.cost_in(self._mixed(jobs))
        return self._costs.get(jobs, float("inf"))

    def _mixed(self, moved: frozenset[str]) -> Schedule:
        rows = [
            *(row for row in self._free if row["job"] in moved),
            *(row for row in self._old if row["job"] not in moved),
        ]
        return sorted(rows, key=lambda row: row["start"])
