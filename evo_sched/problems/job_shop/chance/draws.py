"""What chance decides. A draw belongs to a scenario, job, step and attempt, so that all policies meet the same luck."""

import math
from typing import NamedTuple

import numpy as np

from evo_sched.problems.job_shop.plant.model import Record, Records
from evo_sched.runtime.jit import Ints, deep_inline, deep_routine
from evo_sched.runtime.primitives import Stream, scramble, uniform

LOGNORMAL, GAMMA, UNIFORM = range(3)
"""In the order of DISTRIBUTIONS."""
_RUN_TIME, _BREAKDOWNS, _INSPECTION = _PURPOSES = range(3)
_KINDS_OF_DRAW = len(_PURPOSES)
STEP_ODDS = np.dtype([("key", np.uint64), ("rework", float), ("first_repeated", np.int64), ("end_repeated", np.int64)])
"""The key is a digest of the job's name and the step."""
OPTION_ODDS = np.dtype([("spread", float), ("sigma", float), ("mtbf", float), ("mttr", float)])
"""Sigma is the standard deviation of the logarithm of a lognormal time."""


class Odds(NamedTuple):
    steps: Records
    options: Records
    repeated: Ints
    """For each step: those that are done again if it fails, itself last."""
    distribution: int


@deep_inline
def _aim(rng: Stream, scenario: int, step: Record, attempt: int, purpose: int) -> None:
    rng[0] = scramble(scramble(np.uint64(scenario) ^ step.key) + np.uint64(_KINDS_OF_DRAW * attempt + purpose))


@deep_inline
def _exponential(rng: Stream) -> float:
    return -math.log(1.0 - uniform(rng))


@deep_inline
def _normal(rng: Stream) -> float:
    """Marsaglia and Bray's (1964) polar method."""
    while True:
        x, y = 2 * uniform(rng) - 1, 2 * uniform(rng) - 1
        square = x * x + y * y
        if 0 < square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)


@deep_inline
def _gamma(rng: Stream, shape: float) -> float:
    """Marsaglia and Tsang (2000), with a scale of 1."""
    boost = (1.0 - uniform(rng)) ** (1 / shape) if shape < 1 else 1.0
    d = shape + (shape < 1) - 1 / 3
    while True:
        x = _normal(rng)
        v = (1 + x / math.sqrt(9 * d)) ** 3
        if v > 0 and -_exponential(rng) < x * x / 2 + d - d * v + d * math.log(v):
            return boost * d * v


@deep_routine
def _factor(rng: Stream, distribution: int, spread: float, sigma: float) -> float:
    """With a mean of 1, and this standard deviation."""
    if distribution == UNIFORM:
        return 1 + math.sqrt(3) * spread * (2 * uniform(rng) - 1)
    if distribution == GAMMA:
        return spread**2 * _gamma(rng, spread**-2.0)
    return math.exp(sigma * (_normal(rng) - sigma / 2))


@deep_inline
def run_time(odds: Odds, rng: Stream, scenario: int, operation: int, attempt: int, option: int, time: int) -> int:
    spread = odds.options[option].spread
    if not (spread and time):
        return time
    _aim(rng, scenario, odds.steps[operation], attempt, _RUN_TIME)
    return max(int(time * _factor(rng, odds.distribution, spread, odds.options[option].sigma) + 0.5), 1)


@deep_inline
def repair_time(odds: Odds, rng: Stream, scenario: int, operation: int, attempt: int, option: int, time: int) -> int:
    """Of all breakdowns within so much running time. They have no memory, so each run may draw its own."""
    machine = odds.options[option]
    if not machine.mttr:
        return 0
    _aim(rng, scenario, odds.steps[operation], attempt, _BREAKDOWNS)
    repairs = 0.0
    running = machine.mtbf * _exponential(rng)
    while running < time:
        repairs += machine.mttr * _exponential(rng)
        running += machine.mtbf * _exponential(rng)
    return int(repairs + 0.5)


@deep_inline
def fails(odds: Odds, rng: Stream, scenario: int, operation: int, attempt: int) -> bool:
    step = odds.steps[operation]
    if not step.rework:
        return False
    _aim(rng, scenario, step, attempt, _INSPECTION)
    return uniform(rng) < step.rework
