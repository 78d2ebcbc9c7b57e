"""The terms of a priority formula for a job that waits, and a test whether the formula keeps a queue's order."""

from collections.abc import Mapping

import numpy as np

from evo_sched.formulas.program import Program, program_for, run
from evo_sched.formulas.tree import NAME, NUMBER, Formula, applied, named, number, simplified
from evo_sched.problems.parallel_machines.model import ProblemData
from evo_sched.runtime.jit import Floats, kernel
from evo_sched.runtime.primitives import NEVER

TERMS = {
    "time": "The time of one attempt.",
    "work_left": "The same as time.",
    "due": "The job's due date.",
    "weight": "The job's weight.",
    "release": "The job's release.",
    "mean_setup": "The mean setup into the job's family.",
    "least_rework": "The family's chance of failing on the machine that suits it best.",
    "mean_time": "The mean time of all jobs.",
    "slack": "due - now - time.",
    "now": "The moment of the decision.",
    "setup": "The setup that the job would need on this machine.",
    "rework": "Its chance of failing here.",
    "family_queue": "How many jobs of its family wait.",
    "queue_length": "How many jobs wait in all.",
}
TIME, DUE = 0, 2
SLACK, NOW, SETUP, REWORK, FAMILY_QUEUE, QUEUE_LENGTH = range(8, 14)
"""The terms before these are known beforehand."""
_OF_THE_JOB = {"time", "work_left", "due", "weight", "release"}
"""All others, but for the slack, are the same throughout a family's queue."""
_SLACK = applied("-", applied("-", named("due"), named("now")), named("time"))


def known_terms(data: ProblemData) -> Floats:
    """By term and job. A job without a due date is due after all work."""
    far = data.release.max() + 2 * (data.time + data.setups.max()).sum()
    due = np.where(data.due < NEVER, data.due, max(far, 2 * data.due.max(where=data.due < NEVER, initial=0)))
    ticks = data.time, due, data.release, data.mean_setup[data.family]
    time, due, release, mean_setup = (data.unit * column for column in ticks)
    least_rework = data.risk.min(axis=1)[data.family]
    columns = time, time, due, data.weight, release, mean_setup, least_rework, time.mean()
    return np.array(np.broadcast_arrays(*columns), float)


def lasting_order(formula: Formula, known: Floats) -> Floats | None:
    """A key that orders each family's queue as the formula does at every moment, if the formula shows one.

    Then only the first job of each queue needs to be looked at, as under the built-in rules.
    """
    uniform = {name: float(row[0]) for name, row in zip(TERMS, known, strict=False) if np.ptp(row) == 0}
    if (part := _part_of_the_job(formula, uniform)) is None:
        return None
    program = program_for(part, list(TERMS), known.shape[1], 1.0)
    program.values[: len(program.terms)] = known[program.terms]
    _run_on_all(program)
    keys = program.values[program.result].copy()
    return keys if (np.abs(keys) <= 1e30).all() else None


def _part_of_the_job(formula: Formula, uniform: Mapping[str, float]) -> Formula | None:
    """Of a formula that is the sum of a part that tells a family's jobs apart, and a part that does not."""
    formula = simplified((_SLACK if formula.kind == NAME and formula.name == "slack" else formula).with_values(uniform))
    if formula.names <= _OF_THE_JOB:
        return formula
    if not formula.names & {*_OF_THE_JOB, "slack"}:
        return number(0)
    parts = [_part_of_the_job(operand, uniform) for operand in formula.operands]
    is_number = [operand.kind == NUMBER for operand in formula.operands]
    is_scaled = (formula.kind == "*" and any(is_number)) or (formula.kind == "/" and is_number[1])
    if None in parts or not (formula.kind in ("+", "-", "negative") or is_scaled):
        return None
    return applied(formula.kind, *filter(None, parts))


@kernel
def _run_on_all(program: Program) -> None:
    run(program, program.values.shape[1])
