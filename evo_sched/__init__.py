"""Evolutionary production scheduling. The names in `__all__` are public; the modules behind them are internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from evo_sched.model import exports as _exports

if TYPE_CHECKING:
    from evo_sched.checking import check
    from evo_sched.errors import InputError, NoScheduleError
    from evo_sched.framework.algorithms import algorithm
    from evo_sched.framework.open_decoder import OpenDecoder
    from evo_sched.framework.search import Search
    from evo_sched.learning.environments import env
    from evo_sched.learning.learn import Learned, learn
    from evo_sched.loading.generating import generate
    from evo_sched.loading.instances import benchmark, build, read
    from evo_sched.loading.plans import read_result
    from evo_sched.model.instance import Instance
    from evo_sched.model.result import Progress, Result
    from evo_sched.model.schedule import Verdict
    from evo_sched.model.schedule_arrays import ScheduleArrays
    from evo_sched.model.simulation import Simulation
    from evo_sched.problems import register
    from evo_sched.problems.function.problem import problem
    from evo_sched.replanning.differences import Difference, diff
    from evo_sched.replanning.quoting import Quote, quote
    from evo_sched.replanning.reschedule import reschedule
    from evo_sched.replanning.simulating import simulate
    from evo_sched.solving.comparing import compare
    from evo_sched.solving.decoders import decoder
    from evo_sched.solving.evolving import Evolved, evolve
    from evo_sched.solving.solve import solve
    from evo_sched.solving.toolboxes import toolbox
    from evo_sched.studies.study import Study, read_study, run_study
    from evo_sched.studies.tuning import tune
    from evo_sched.studies.tuning_report import Tuning

__version__ = "0.2.0"
__all__ = [
    "Difference",
    "Evolved",
    "InputError",
    "Instance",
    "Learned",
    "NoScheduleError",
    "OpenDecoder",
    "Progress",
    "Quote",
    "Result",
    "ScheduleArrays",
    "Search",
    "Simulation",
    "Study",
    "Tuning",
    "Verdict",
    "algorithm",
    "benchmark",
    "build",
    "check",
    "compare",
    "decoder",
    "diff",
    "env",
    "evolve",
    "generate",
    "learn",
    "problem",
    "quote",
    "read",
    "read_result",
    "read_study",
    "register",
    "reschedule",
    "run_study",
    "simulate",
    "solve",
    "toolbox",
    "tune",
]

# Loaded on first use, so that the command's help does not wait for Numba.
_HOMES = {
    "checking": ["check"],
    "solving.comparing": ["compare"],
    "solving.evolving": ["Evolved", "evolve"],
    "loading.generating": ["generate"],
    "loading.instances": ["benchmark", "build", "read"],
    "framework.algorithms": ["algorithm"],
    "framework.open_decoder": ["OpenDecoder"],
    "framework.search": ["Search"],
    "solving.decoders": ["decoder"],
    "problems": ["register"],
    "problems.function.problem": ["problem"],
    "replanning.reschedule": ["reschedule"],
    "replanning.quoting": ["Quote", "quote"],
    "replanning.differences": ["Difference", "diff"],
    "loading.plans": ["read_result"],
    "replanning.simulating": ["simulate"],
    "solving.solve": ["solve"],
    "solving.toolboxes": ["toolbox"],
    "learning.environments": ["env"],
    "learning.learn": ["Learned", "learn"],
    "model.schedule_arrays": ["ScheduleArrays"],
    "errors": ["InputError", "NoScheduleError"],
    "model.instance": ["Instance"],
    "model.result": ["Progress", "Result"],
    "model.schedule": ["Verdict"],
    "model.simulation": ["Simulation"],
    "studies.study": ["Study", "read_study", "run_study"],
    "studies.tuning": ["tune"],
    "studies.tuning_report": ["Tuning"],
}
_exports.supply(lambda: import_module(f"{__name__}.saving"))


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
