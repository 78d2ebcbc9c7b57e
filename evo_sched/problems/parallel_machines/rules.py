"""The four rules of Kang, Kim, Park and Shin (2007), and the report on a policy."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from evo_sched.calendars.ticks import MICRO
from evo_sched.formulas.params import RULE, SUMMARY, FormulaParams
from evo_sched.formulas.tree import Formula
from evo_sched.model.params import Params, real, whole
from evo_sched.model.problem import Method, Task
from evo_sched.model.schedule import Plan
from evo_sched.problems.parallel_machines.instance import ParallelInstance
from evo_sched.problems.parallel_machines.model import Model, model_of
from evo_sched.problems.parallel_machines.policy import (
    ATCS,
    EDDR,
    LEAST_KEY,
    Policy,
    Weights,
    by_formula,
    plain_policy,
    queues_of,
)
from evo_sched.problems.parallel_machines.sampling import (
    mean_cost,
    measure,
    seconds_each,
)
from evo_sched.problems.parallel_machines.simulator import log_of, play
from evo_sched.problems.parallel_machines.stored_policy import stored_policy
from evo_sched.problems.parallel_machines.terms import TERMS
from evo_sched.problems.shared.objective_weights import weights_for
from evo_sched.problems.shared.scenarios import Purpose, estimate_of, fitted_count, scenarios, values_of
from evo_sched.runtime.primitives import NEVER


@dataclass(frozen=True)
class Sampling(Params):
    scenarios: int | None = whole(None, "Scenarios behind a value under rework. Fitted to the size.", 2, 10**6)


@dataclass(frozen=True)
class EddrParams(Sampling):
    nr: float = real(
        1.0, "A rework is expected to take so many times a mean setup and the job.", 0, 1000, tune=(0.2, 20)
    )


@dataclass(frozen=True)
class AtcsParams(Sampling):
    k1: float | None = real(
        None, "The scale of slack. By default from the due dates' range.", 1e-3, 1e4, tune=(0.2, 20)
    )
    k2: float | None = real(None, "The scale of setups. By default from their severity.", 1e-3, 1e4, tune=(0.01, 5))


@dataclass(frozen=True)
class JobFormula(Sampling, FormulaParams):
    terms = TERMS


CLASSIC_FORMULAS = (
    "due",
    "slack",
    "(time + setup) / weight",
    "(time + setup) / (1 - rework) / weight",
    "max(slack, 0) + time + 3 * setup",
    "time + setup + 5 * (rework - least_rework) * (time + mean_setup)",
    "log(time / weight) + max(slack, 0) / (5 * mean_time) + 3 * setup / mean_setup",
)
_RATINGS_PER_DECISION = 120
"""With so many jobs, rating all that wait takes as long as the rest of a scenario, and fewer scenarios fit."""
_SCENARIOS_FOR_LEARNING = 4
"""Per instance. All formulas meet the same ones, and more instances teach more than more scenarios."""


def edd(model: Model) -> Policy:
    return plain_policy(model.data, LEAST_KEY, model.data.due, Weights())


def ms(model: Model) -> Policy:
    return plain_policy(model.data, LEAST_KEY, model.data.due - model.data.time, Weights())


def eddr(model: Model, nr: float = 1.0) -> Policy:
    return plain_policy(model.data, EDDR, model.data.due, Weights(nr=nr))


def atcs(model: Model, k1: float | None = None, k2: float | None = None) -> Policy:
    """With the estimates of k1 and k2 by Lee, Bhaskaran and Pinedo (1997)."""
    data = model.data
    time = max(data.time.mean(), 1e-9)
    setup = max(data.mean_setup[data.family].mean(), 1e-9)
    span = len(data.time) * (time + 0.3 * setup) / len(data.available)
    dues = data.due[data.due < NEVER] if (data.due < NEVER).any() else np.zeros(1)
    tightness = max(1 - dues.mean() / span, 0.05)
    spread = np.ptp(dues) / span
    k1 = k1 or max(4.5 + spread if spread <= 0.5 else 6 - 2 * spread, 0.5)
    k2 = k2 or tightness / (2 * math.sqrt(setup / time))
    worth = (np.array(model.instance.jobs.weight, float) / MICRO).clip(1e-9) / data.time.clip(1e-9)
    return plain_policy(data, ATCS, -np.log(worth), Weights(k1=float(k1 * time), k2=float(k2 * setup)))


RULES: dict[str, Callable[..., Policy]] = {"eddr": eddr, "edd": edd, "ms": ms, "atcs": atcs}


def sample_size(task: Task[ParallelInstance], slowness: float = 1.0) -> int:
    return fitted_count(task, slowness * seconds_each(model_of(task.instance)))


def report(task: Task[ParallelInstance], name: str, policy: Policy, count: int) -> Plan:
    """One scenario's schedule and, under rework, the expectation over fresh scenarios with the difference from eddr."""
    model = model_of(task.instance)
    seeds = scenarios(task.seed, Purpose.REPORT, count)
    schedule = model.schedule(log_of(model.data, policy, seeds[:1]))
    if not task.instance.rework:
        return Plan(schedule)
    task.clock.load("scipy.special")
    is_plain = name == "eddr" and policy.weights == Weights()
    measured = measure(model, [policy] if is_plain else [policy, eddr(model)], seeds, task.workers)
    estimate = estimate_of(task.objective, measured[0], "eddr", measured[-1])
    claimed = float(values_of(task.objective, measured[0].metrics)[0])
    return Plan(schedule, claimed, policy=stored_policy(model, name, policy), estimate=estimate)


def _run(name: str, task: Task[ParallelInstance]) -> Plan:
    constants = {key: value for key, value in task.params.record().items() if key != "scenarios"}
    return report(task, name, RULES[name](model_of(task.instance), **constants), sample_size(task))


def _run_formula(task: Task[ParallelInstance]) -> Plan:
    data = model_of(task.instance).data
    policy = by_formula(data, task.params.formula)
    slowness = 1 + queues_of(data, policy).rating.depth // _RATINGS_PER_DECISION
    return report(task, RULE, policy, sample_size(task, slowness))


def formula_pricer(task: Task[ParallelInstance]) -> Callable[[Formula], float]:
    model = model_of(task.instance)
    objective, unit = weights_for(task.objective, task.instance.jobs, model.tick)
    seeds = scenarios(task.seed, Purpose.SEARCH, _SCENARIOS_FOR_LEARNING if task.instance.rework else 1)

    def price(formula: Formula) -> float:
        queues = queues_of(model.data, by_formula(model.data, formula))
        return mean_cost(objective, play(model.data, queues, seeds)) * float(unit)

    return price


METHODS = {
    "edd": Method("Earliest due date.", partial(_run, "edd"), Sampling),
    "ms": Method("Least slack.", partial(_run, "ms"), Sampling),
    "atcs": Method("Apparent tardiness cost with setups.", partial(_run, "atcs"), AtcsParams),
    "eddr": Method(
        "Earliest due date in each family, then the earliest expected end.", partial(_run, "eddr"), EddrParams
    ),
    RULE: Method(SUMMARY, _run_formula, JobFormula, is_rule=False),
}
