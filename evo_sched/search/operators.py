"""Selection, crossover and mutation by name or as functions, gathered in a DEAP toolbox."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from deap import base

from evo_sched.errors import unknown
from evo_sched.model.decoder import Encoding
from evo_sched.runtime.jit import Ints
from evo_sched.search import deap_operators
from evo_sched.search.members import Population

Selection = Callable[[Population, int, np.random.Generator], Ints]

SELECTION_HELP = "How parents are chosen: roulette, tournament, or any DEAP selection."
CROSSOVER_HELP = "One of the encoding's crossovers, or any of DEAP's."
MUTATION_HELP = "One of the encoding's mutations, or any of DEAP's."


def _roulette(population: Population, count: int, rng: np.random.Generator) -> Ints:
    shares = deap_operators.margins(population.costs)
    return rng.choice(len(shares), count, p=shares / shares.sum())


def _tournament(population: Population, count: int, rng: np.random.Generator) -> Ints:
    first, second = rng.integers(len(population.costs), size=(2, count))
    return np.where(population.costs[first] <= population.costs[second], first, second)


_SELECTIONS: Mapping[str, Selection] = {"tournament": _tournament, "roulette": _roulette}


def toolbox_for(encoding: Encoding, *, selection: Any = None, crossover: Any = None, mutation: Any = None) -> Any:
    """A toolbox whose `select`, `mate` and `mutate` work on whole populations. None gives the default operator."""
    toolbox = base.Toolbox()
    for alias, kind, wanted, built_in, adapt in (
        ("select", "selection", selection, _SELECTIONS, deap_operators.selection),
        ("mate", "crossover", crossover, encoding.crossovers(), deap_operators.crossover),
        ("mutate", "mutation", mutation, encoding.mutations(), deap_operators.mutation),
    ):
        from_deap = deap_operators.named(kind)
        if wanted is None:
            toolbox.register(alias, next(iter(built_in.values())))
        elif callable(wanted):
            toolbox.register(alias, adapt(wanted, encoding))
        elif wanted in built_in:
            toolbox.register(alias, built_in[wanted])
        elif wanted in from_deap:
            toolbox.register(alias, adapt(from_deap[wanted], encoding))
        else:
            raise unknown(kind, wanted, [*built_in, *from_deap])
    return toolbox


def usual_operators(encoding: Encoding) -> dict[str, str]:
    """The names of those that None stands for."""
    return {"crossover": next(iter(encoding.crossovers())), "mutation": next(iter(encoding.mutations()))}
