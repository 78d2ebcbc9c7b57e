"""Annealing temperatures from the moves that a run sees, so that no objective or instance needs a scale of its own.

The cooling schedule says what share of the worsening moves is to be accepted (Lam and Delosme 1988). The first
such moves are only measured, which gives the first temperature. From then on every acceptance lowers it a little, and
every refusal raises it, by amounts that balance at that share.
"""

import math
from typing import NamedTuple

from evo_sched.model.effort import Effort, temperature
from evo_sched.runtime.jit import Floats, floats, inline, routine

_SAMPLES = 64
_STEP = 0.15
"""Over the root of the moves seen, by how much one acceptance lowers the temperature (Robbins and Monro 1951).

A step that stayed large would heat the walk whenever it had found a deep valley.
"""
_HEAT, _SHARE, _SAMPLED = range(3)


class Thermostat(NamedTuple):
    state: Floats
    losses: Floats
    hot: float
    cold: float
    """The shares to accept at the start and at the end."""
    barrier: float
    """Losses near this are refused anyway, and say nothing about the temperature."""


def thermostat_for(hot: float, cold: float, barrier: float) -> Thermostat:
    return Thermostat(floats(3), floats(_SAMPLES), hot, cold, barrier)


@inline
def heat_of(thermostat: Thermostat) -> float:
    """0 while the first moves are measured."""
    return thermostat.state[_HEAT]


@inline
def cool(thermostat: Thermostat, effort: Effort, spent: float) -> None:
    """The temperature falls with the share, so that the feedback only has to correct it."""
    state = thermostat.state
    share = temperature(effort, spent, thermostat.hot, thermostat.cold)
    if state[_HEAT]:
        state[_HEAT] *= share / state[_SHARE]
    state[_SHARE] = share


@routine
def _heat_for(losses: Floats, share: float) -> float:
    """The temperature at which this share of the losses would be accepted, by bisection of its logarithm."""
    low, high = -30.0, 60.0
    for _ in range(12):
        middle = (low + high) / 2
        accepted = 0.0
        for loss in losses:
            accepted += math.exp(-loss / math.exp(middle))
        low, high = (middle, high) if accepted < share * len(losses) else (low, middle)
    return math.exp(low)


@inline
def observe(thermostat: Thermostat, loss: float, is_accepted: bool) -> None:
    """After every move that makes things worse. The loss counts only while there is no heat, and must then be exact."""
    state = thermostat.state
    if 2 * loss > thermostat.barrier:
        return
    if state[_HEAT]:
        state[_SAMPLED] += 1
        state[_HEAT] *= 1 + _STEP / math.sqrt(state[_SAMPLED]) * (state[_SHARE] - is_accepted)
        return
    thermostat.losses[int(state[_SAMPLED])] = loss
    state[_SAMPLED] += 1
    if state[_SAMPLED] == _SAMPLES:
        state[_HEAT] = _heat_for(thermostat.losses, state[_SHARE])
