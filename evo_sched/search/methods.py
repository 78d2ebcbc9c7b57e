"""The search methods by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from evo_sched.model.params import Params, flag, text, whole
from evo_sched.search.genetic import BiasedRandomKeys, BrkgaParams, GaParams, Genetic
from evo_sched.search.local import LocalParams, LocalSearch
from evo_sched.search.memetic import MemeticParams, memetic
from evo_sched.search.names import DEFAULT, FOR_FRONTS
from evo_sched.search.nsga2 import Nsga2, Nsga2Params
from evo_sched.search.opening import ConstructionAlone
from evo_sched.search.run import Run, Strategy


@dataclass(frozen=True)
class RunParams(Params):
    """Those that every search takes."""

    stagnation: int | None = whole(None, "Stop after so many generations without progress; 0 is never.", 0, 10**9)
    seeds: bool = flag(True, "Whether to start from the rules and constructions. ga never does.")
    encoding: str | None = text(None, "One of those of es.decoder, in place of the problem's own.")


@dataclass(frozen=True)
class Search:
    summary: str
    params: type[Params]
    strategy: Callable[[Run, Any], Strategy]
    stagnation: int | None = None
    """The default of that parameter, unless the caller gives generations and no time limit."""


SEARCHES = {
    DEFAULT: Search("Seeded by the rules, every child improved, diversity kept.", MemeticParams, memetic),
    "ga": Search("The plain genetic algorithm of Koh, Koo and Kim (2008).", GaParams, Genetic, stagnation=100),
    "brkga": Search("Biased random keys, seeded by the rules.", BrkgaParams, BiasedRandomKeys),
    "local-search": Search("The problem's local search alone, from the best rule.", LocalParams, LocalSearch),
    FOR_FRONTS: Search("A front for two or three objectives.", Nsga2Params, Nsga2),
}


def searches_with(constructions: Mapping[str, str]) -> dict[str, Search]:
    """With a problem's constructions, which are run, stopped and resumed as searches are."""
    own = {name: Search(summary, Params, partial(ConstructionAlone, name)) for name, summary in constructions.items()}
    return SEARCHES | own
