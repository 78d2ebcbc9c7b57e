"""`evolve`: the search methods on a user's own cost function and encoding."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from os import PathLike
from typing import Any

import numpy as np

from evo_sched.errors import InputError, quoted
from evo_sched.model.decoder import Encoding, Genome
from evo_sched.model.params import Spec
from evo_sched.model.problem import Task
from evo_sched.model.result import Callback, Progress
from evo_sched.problems.function.decoder import Cost, probe_for, values_of
from evo_sched.problems.function.problem import problem
from evo_sched.runtime import tally
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.user_code import resolved
from evo_sched.runtime.workers import Workers
from evo_sched.search.front_decoder import final_front
from evo_sched.search.names import SEARCH_NAMES
from evo_sched.solving.methods import MethodLike, method_for
from evo_sched.solving.objectives import objectives_of, problem_of
from evo_sched.solving.options import Budget, ParamsLike, given_params
from evo_sched.solving.request import Request
from evo_sched.solving.searching import Searcher, SearchMethod


@dataclass(frozen=True, eq=False)
class Evolved:
    """The best genome and its value. With several objectives, that is by the first, and `front` has the others."""

    genome: Genome = field(repr=False)
    value: float
    evaluations: int
    generations: int
    seconds: float
    stopped_by: str
    history: list[Progress] = field(repr=False)
    front: list[tuple[Genome, tuple[float, ...]]] = field(repr=False)


def evolve(
    cost: Cost,
    encoding: Encoding,
    *,
    method: MethodLike = None,
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    params: ParamsLike = None,
    initial: Sequence[Any] = (),
    lower_bound: float | None = None,
    callback: Callback | None = None,
    checkpoint: str | PathLike[str] | None = None,
) -> Evolved:
    """Minimise a Python or Numba function of a genome by one of the search methods.

    Args:
        cost: From a genome to a number, or to two or three for a front. Infinity marks a genome as infeasible.
        encoding: The space of genomes, from `evo_sched.encodings`.
        method: `memetic` (the default), `ga`, `brkga`, `local-search`, `nsga2` or an `algorithm` of your own.
        time_limit: Seconds. Without any limit, it is 10.
        generations: A budget in generations. Work is then counted, so that a seed repeats on any number of workers.
        evaluations: A budget in calls of the function, which no search passes. Work is counted here too.
        seed: The seed of all randomness.
        workers: Threads or processes. By default one per core.
        params: As in `solve`.
        initial: Genomes to start from.
        lower_bound: A cost at which to stop.
        callback: As in `solve`.
        checkpoint: As in `solve`.

    Returns:
        An `Evolved`, with the best genome and its value.

    Raises:
        InputError: For a bad option, or if `cost` raises or returns NaN. The message shows the genome.

    Example:
        >>> import evo_sched as es
        >>> from evo_sched.encodings import Permutation
        >>> es.evolve(lambda order: order @ [1, 2, 3, 4], Permutation(4), generations=2, workers=1).genome
        array([3, 2, 1, 0])
    """
    if not callable(cost) or not isinstance(encoding, Encoding):
        raise InputError(f"evolve needs a function and an encoding such as Permutation(10), not {quoted(encoding)}.")
    budget = Budget(time_limit, generations, seed, workers, evaluations)
    starts = [_genome(encoding, genes) for genes in initial]
    bound = Spec(float, None, "", -1e300, 1e300).accept("lower_bound", lower_bound)
    instance = problem(cost, encoding)
    goals = objectives_of(instance, None)
    request = Request(problem_of(instance), instance, goals, method, budget, None, None, callback, checkpoint)
    search = _search_for(request, given_params(params))
    with Timer(budget.seconds) as clock, Workers(budget.workers) as pool:
        task = Task(instance, goals[0], search.decoder_params, seed, clock, pool, encoding=search.run_params.encoding)
        searcher = Searcher(request, search, search.decoder(request, task), task)
        run = searcher.run
        # The search may work on keys that stand for the function's genomes.
        has_keys = run.decoder.encoding is not encoding
        run.starts = [encoding.to_keys(start[None])[0] for start in starts] if has_keys else starts
        # The function has been tried on one genome.
        run.evaluations = int((evaluations or 0) > 1)
        if checkpoint:
            # A function cannot be compared with an earlier one, but its value at one point can.
            probe = probe_for(encoding)
            searcher.resume({"function": [probe.tolist(), [values_of(cost, probe).tolist()]]})
        run.bound = None if bound is None or len(goals) > 1 else Fraction(bound)
        searcher.finish()
        figures = run.evaluations, run.generation, round(clock.elapsed, 4), clock.reason or "done", run.improvements
    tally.count(run.evaluations)

    def genome_of(found: Genome) -> Genome:
        return encoding.from_keys(found[None])[0] if has_keys else found

    front = zip(*final_front(run), strict=True) if len(goals) > 1 else ()
    members = [(genome_of(genome), tuple(costs.tolist())) for genome, costs in front]
    return Evolved(genome_of(run.best), run.best_cost, *figures, members)


def _search_for(request: Request, given: dict[str, Any]) -> SearchMethod:
    asked = resolved(request.method)
    name = method_for(asked, len(request.goals))
    if not callable(asked):
        return SearchMethod.built_in(request, name, given)
    if request.checkpoint:
        raise InputError(f"Only the built-in searches keep a checkpoint: {', '.join(SEARCH_NAMES)}.")
    return SearchMethod.of_algorithm(request, asked, given)


def _genome(encoding: Encoding, genes: Any) -> Genome:
    try:
        genome = encoding.from_list(encoding.to_list(np.asarray(genes)))
        if not np.array_equal(genome, genes):
            raise ValueError("it is not of this encoding")
    except (ValueError, TypeError, IndexError) as error:
        raise InputError(f"initial must list genomes, but {quoted(genes)} is none: {error}.") from None
    return genome
