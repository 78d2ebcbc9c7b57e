"""Evolutionary production scheduling. The names in `__all__` are public; the modules behind them are internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from evo_sched.api.checking import check
    from evo_sched.api.comparing import compare
    from evo_sched.api.evolving import Evolved, evolve
    from evo_sched.api.generating import generate
    from evo_sched.api.reading import build, read
    from evo_sched.api.rescheduling import reschedule
    from evo_sched.api.results import read_result
    from evo_sched.api.simulating import simulate
    from evo_sched.api.solving import solve
    from evo_sched.api.toolboxes import toolbox
    from evo_sched.core.errors import InputError, NoScheduleError
    from evo_sched.core.problem import Instance
    from evo_sched.core.result import Progress, Result
    from evo_sched.core.schedule import Verdict
    from evo_sched.core.simulation import Simulation
    from evo_sched.studies.study import Study, read_study, run_study
    from evo_sched.studies.tuning import Tuning, tune

__version__ = "0.1.0"
__all__ = [
    "Evolved",
    "InputError",
    "Instance",
    "NoScheduleError",
    "Progress",
    "Result",
    "Simulation",
    "Study",
    "Tuning",
    "Verdict",
    "build",
    "check",
    "compare",
    "evolve",
    "generate",
    "read",
    "read_result",
    "read_study",
    "reschedule",
    "run_study",
    "simulate",
    "solve",
    "toolbox",
    "tune",
]

# Loaded on first use, so that the command's help does not wait for Numba.
_HOMES = {
    "api.checking": ["check"],
    "api.comparing": ["compare"],
    "api.evolving": ["Evolved", "evolve"],
    "api.generating": ["generate"],
    "api.reading": ["build", "read"],
    "api.rescheduling": ["reschedule"],
    "api.results": ["read_result"],
    "api.simulating": ["simulate"],
    "api.solving": ["solve"],
    "api.toolboxes": ["toolbox"],
    "core.errors": ["InputError", "NoScheduleError"],
    "core.problem": ["Instance"],
    "core.result": ["Progress", "Result"],
    "core.schedule": ["Verdict"],
    "core.simulation": ["Simulation"],
    "studies.study": ["Study", "read_study", "run_study"],
    "studies.tuning": ["Tuning", "tune"],
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
