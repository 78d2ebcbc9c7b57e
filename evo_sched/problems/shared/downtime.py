"""Machines' downtime as arrays, and the kernel that finds the next gap between stops."""

from collections.abc import Collection
from typing import NamedTuple, TypeVar

import numpy as np

from evo_sched.problems.shared.machines import Machine
from evo_sched.problems.shared.objective_weights import in_ticks
from evo_sched.runtime.jit import Ints, inline

Time = TypeVar("Time", int, float)


class Downtime(NamedTuple):
    first: Ints
    """Where each machine's rows begin."""
    stops: Ints
    """Rows of start and end."""


def downtime_of(machines: Collection[Machine], tick: int) -> Downtime:
    stops = in_ticks((moment for machine in machines for stop in machine.downtime for moment in stop), tick)
    return Downtime(np.cumsum([0, *(len(machine.downtime) for machine in machines)]), stops.reshape(-1, 2))


@inline
def clear_of(downtime: Downtime, machine: int, begin: Time, length: Time) -> Time:
    """The first moment from `begin` on at which work of this length fits between the machine's stops."""
    for row in range(downtime.first[machine], downtime.first[machine + 1]):
        if begin + length <= downtime.stops[row, 0]:
            break
        begin = max(begin, downtime.stops[row, 1])
    return begin
