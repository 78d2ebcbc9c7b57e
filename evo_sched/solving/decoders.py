"""The decoder for a run's objectives and encoding, and `decoder`, which hands it to users."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from evo_sched import problems
from evo_sched.framework.open_decoder import OpenDecoder, Subject
from evo_sched.framework.own_searches import OwnImprover
from evo_sched.model.decoder import Decoder
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import MAXIMA, Objective, blended
from evo_sched.model.params import SEED, distribute
from evo_sched.model.problem import Task
from evo_sched.problems.shared.recoding import decoder_of
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.user_code import Function
from evo_sched.runtime.workers import Workers
from evo_sched.search.front_decoder import FrontDecoder
from evo_sched.solving.objectives import ObjectiveLike, objectives_of, problem_of
from evo_sched.solving.options import ParamsLike, given_params
from evo_sched.solving.own_objective import OwnObjectiveDecoder


def decoder(
    instance: Instance,
    objective: ObjectiveLike = None,
    encoding: str | None = None,
    *,
    params: ParamsLike = None,
    seed: int = 0,
) -> OpenDecoder:
    """Open an instance's compiled decoder, for any algorithm or library to work on.

    Args:
        instance: From `read`, `build`, `generate`, `benchmark` or `problem`.
        objective: As in `solve`: one, or a list of two or three.
        encoding: `random-keys` for every problem, `permutation` where there is an order of jobs, or `two-part` for the
            job shop. By default the last of these that the problem has.
        params: The problem's own parameters for searches, such as `scenarios`.
        seed: Under rework, that of the scenarios, which are the same for all genomes.

    Returns:
        An `OpenDecoder`.

    Raises:
        InputError: For an unknown objective, encoding or parameter.

    Example:
        >>> import evo_sched as es
        >>> instance = es.generate("job-shop", jobs=4, operations=3, machines=3)
        >>> decoder = es.decoder(instance, objective="makespan", encoding="two-part")
        >>> decoder.evaluate(decoder.sample(5)).shape
        (5,)
    """
    goals = objectives_of(instance, objective)
    (own,) = distribute(given_params(params), problem_of(instance).decoder_params)
    name = usual_encoding(instance) if encoding is None else encoding
    task = Task(instance, goals[0], own, SEED.accept("seed", seed), Timer(), Workers(1), encoding=name)
    return OpenDecoder(Subject(instance, goals), decoder_for_all(task, goals))


def usual_encoding(instance: Instance) -> str | None:
    """For users' own algorithms."""
    return next(iter(problem_of(instance).encodings), None)


def decoder_for(task: Task[Any], improve: Function | None = None) -> Decoder:
    """`improve` is a local search of the user's, in place of the problem's or the instance's own."""
    problem = problems.named(task.instance.problem)
    has_own = task.objective.functions and problem.has_operations
    found = OwnObjectiveDecoder(task) if has_own else decoder_of(problem, task)
    improve = improve or (None if problem.has_operations else task.instance.improve)
    return OwnImprover(Subject(task.instance, [task.objective]), found, improve) if improve else found


def decoder_for_all(task: Task[Any], goals: Sequence[Objective], improve: Function | None = None) -> Decoder:
    if len(goals) == 1:
        return decoder_for(task, improve)

    problem = problems.named(task.instance.problem)
    bounded = problem.boundable(goals) if task.anchor is None else None

    def guide(weights: tuple[float, ...], bound: float | None) -> Decoder:
        goal = blended(goals, [Fraction(str(weight)) for weight in weights])
        allowance = None if bounded is None or bound is None else (bounded, bound)
        return decoder_for(replace(task, objective=replace(goal, allowance=allowance)))

    column = [goal.name for goal in goals].index(bounded) if bounded else None
    return FrontDecoder(len(goals), guide, column, bounded in MAXIMA, problem.joint_decoder(task, goals))
