"""`evolve`: the search methods on a user's own cost function and encoding."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from os import PathLike
from typing import Any

import numpy as np

from evo_sched.errors import InputError, quoted
from evo_sched.model.decoder import Encoding, Genome
from evo_sched.model.params import Spec, distribute
from evo_sched.model.result import Callback, Progress
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.workers import Workers
from evo_sched.search.function import Cost, FunctionDecoder
from evo_sched.search.methods import SEARCHES, StopParams
from evo_sched.search.nsga2 import final_front
from evo_sched.solving.methods import method_for
from evo_sched.solving.options import Budget, ParamsLike, given_params
from evo_sched.solving.searching import Searcher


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
    method: str | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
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
        method: `memetic` (the default), `ga`, `brkga`, `local-search` or `nsga2`.
        time_limit: Seconds. Without it and `generations`, it is 10.
        generations: A budget in generations. Work is then counted, so that a seed repeats on any number of workers.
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
    budget = Budget(time_limit, generations, seed, workers)
    starts = [_genome(encoding, genes) for genes in initial]
    bound = Spec(float, None, "", -1e300, 1e300).accept("lower_bound", lower_bound)
    probe = encoding.sample(1, np.random.default_rng(0))[0]
    with Timer(budget.seconds) as clock, Workers(budget.workers) as pool:
        decoder = FunctionDecoder(cost, encoding, probe)
        method = method_for(method, int(np.prod(decoder.shape)))
        groups = distribute(given_params(params), SEARCHES[method].params, StopParams)
        searcher = Searcher(method, groups, budget, callback, checkpoint)
        run = searcher.prepare(decoder, clock, pool, starts)
        # A function cannot be compared with an earlier one, but its value at one point can.
        searcher.resume(
            run, {"function": [probe.tolist(), decoder.evaluate(probe[None]).tolist()]} if checkpoint else {}
        )
        run.bound = None if bound is None or decoder.shape else Fraction(bound)
        searcher.finish(run)
        front = list(zip(*final_front(run), strict=True)) if decoder.shape else []
        figures = run.evaluations, run.generation, round(clock.elapsed, 4), clock.reason or "done", run.improvements
    return Evolved(run.best, run.best_cost, *figures, [(genome, tuple(costs.tolist())) for genome, costs in front])


def _genome(encoding: Encoding, genes: Any) -> Genome:
    try:
        genome = encoding.from_list(encoding.to_list(np.asarray(genes)))
        if not np.array_equal(genome, genes):
            raise ValueError("it is not of this encoding")
    except (ValueError, TypeError, IndexError) as error:
        raise InputError(f"initial must list genomes, but {quoted(genes)} is none: {error}.") from None
    return genome
