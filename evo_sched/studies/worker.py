"""One run of a study, as a worker makes it. It needs no file."""

import json
import os
import threading
import time
import zlib
from functools import cache, lru_cache
from typing import Any, NamedTuple

from evo_sched.core.errors import InputError
from evo_sched.solving.solve import solve
from evo_sched.studies.cargo import unpacked
from evo_sched.studies.cases import thawed
from evo_sched.studies.plan import PlannedRun
from evo_sched.studies.store import Outcome

_FIGURES = ("value", "lower_bound", "optimal", "seconds", "evaluations", "generations", "stopped_by")
_instance = lru_cache(maxsize=8)(thawed)


class Order(NamedTuple):
    """A tuple, which Dask sends along with its task. Other objects it would keep on one worker, which may die."""

    key: str
    name: str
    content: bytes
    options: dict[str, Any]
    owner: int
    """The id of the process that runs the study."""

    @classmethod
    def of(cls, run: PlannedRun) -> "Order":
        variant, budget = run.variant, run.variant.budget
        options = budget.record() | {
            "method": variant.function or variant.method,
            "params": variant.params,
            "objective": run.case.function or run.case.objective,
        }
        return cls(run.key, run.case.name, run.case.content, options | {"seed": run.seed}, os.getpid())


def perform(order: Order) -> Outcome:
    if os.getppid() == order.owner:
        _end_with(order.owner)
    try:
        options = {name: unpacked(value) for name, value in order.options.items()}
        options["params"] = {name: unpacked(value) for name, value in options["params"].items()}
        result = solve(_instance(order.content, order.name), **options)
    except (Exception, SystemExit) as error:
        return Outcome(order.key, str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    summary = {name: getattr(result, name) for name in _FIGURES}
    summary |= {f"metric.{name}": value for name, value in result.metrics.items()}
    summary["history"] = [(point.seconds, point.value) for point in result.history]
    return Outcome(
        order.key, None, json.dumps(summary), zlib.compress(json.dumps(result.to_dict(), default=str).encode(), 1)
    )


@cache
def _end_with(parent: int) -> None:
    """A worker that outlived a killed study would take cores from the resumed one."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
