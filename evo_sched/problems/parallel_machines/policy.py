"""Policies: what an idle machine does. EDDR and the other rules are special cases."""

from typing import NamedTuple

import numpy as np

from evo_sched.formulas.program import NO_PROGRAM, Program, program_for
from evo_sched.formulas.tree import Formula
from evo_sched.problems.parallel_machines.instance import HOPELESS
from evo_sched.problems.parallel_machines.model import ProblemData
from evo_sched.problems.parallel_machines.terms import TERMS, known_terms, lasting_order
from evo_sched.runtime.jit import Floats, Ints, ints

EDDR, LEAST_KEY, ATCS, FORMULA = range(4)
ANYWHERE = -1


class Weights(NamedTuple):
    """The defaults give EDDR. Times are in mean processing times."""

    nr: float = 1.0
    setup: float = 1.0
    time: float = 1.0
    slack: float = 0.0
    margin: float = 0.0
    """How much sooner a job must end here to be taken from the machine that it prefers."""
    patience: float = 0.0
    """How long a machine's own next job may be kept waiting for another."""
    k1: float = 1.0
    k2: float = 1.0


class Policy(NamedTuple):
    """What is stored, and what a genome stands for."""

    rule: int
    priority: Floats
    """The least goes first."""
    machine: Ints
    """The machine that the job is meant for. With ANYWHERE it queues with its family."""
    preference: Floats
    """By family and machine: added to the time that a job is expected to take there."""
    weights: Weights
    formula: Formula | None = None


class Rating(NamedTuple):
    """A formula at work."""

    program: Program
    known: Floats
    rivals: Ints
    depth: int
    """How many jobs of each queue are rated."""


_NO_RATING = Rating(NO_PROGRAM, np.zeros((1, 1)), ints(1), 0)


class Queues(NamedTuple):
    """A policy laid out for the simulator: a queue per family, then one per machine, as ranges of seats."""

    rule: int
    priority: Floats
    job_at: Ints
    seat: Ints
    queue: Ints
    """By job."""
    first_seat: Ints
    home: Ints
    """The machine that each queue prefers."""
    favourite: Ints
    """The family that each machine prefers."""
    preference: Floats
    weights: Weights
    mean_time: float
    rating: Rating


def plain_policy(data: ProblemData, rule: int, priority: Floats | Ints, weights: Weights) -> Policy:
    return Policy(rule, priority.astype(float), np.full(len(priority), ANYWHERE), np.zeros_like(data.risk), weights)


def by_formula(data: ProblemData, formula: Formula) -> Policy:
    return plain_policy(data, FORMULA, np.zeros(len(data.time)), Weights())._replace(formula=formula)


def following(data: ProblemData, rank: Floats, machine: Ints) -> Policy:
    """Every machine keeps to its own list."""
    return Policy(EDDR, rank, machine, np.zeros_like(data.risk), Weights(margin=1e30, patience=-1e30))


def queues_of(data: ProblemData, policy: Policy) -> Queues:
    families, machines = data.risk.shape
    rating = _NO_RATING
    jobs = len(data.time)
    if policy.formula:
        known = known_terms(data)
        order = lasting_order(policy.formula, known)
        program = program_for(policy.formula, list(TERMS), jobs, data.unit)
        rating = Rating(program, known, ints(jobs), jobs if order is None else 1)
        policy = policy if order is None else policy._replace(priority=order)
    is_meant = (policy.machine != ANYWHERE) & (data.risk[data.family, policy.machine] <= HOPELESS)
    queue = np.where(is_meant, families + policy.machine, data.family)
    job_at = np.lexsort((policy.priority, queue))
    seat = np.empty_like(job_at)
    seat[job_at] = np.arange(len(job_at))
    first_seat = np.searchsorted(queue[job_at], np.arange(families + machines + 1))
    liking = np.where(data.risk > HOPELESS, np.inf, data.risk + policy.preference)
    home = np.append(liking.argmin(axis=1), np.arange(machines))
    mean_time = max(float(data.time.mean()), 1.0)
    layout = job_at, seat, queue, first_seat, home, liking.argmin(axis=0)
    return Queues(
        policy.rule, policy.priority, *layout, policy.preference * mean_time, policy.weights, mean_time, rating
    )
