"""Running one run of a study in a worker process."""

import json
import os
import socket
import threading
import time
import zlib
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import psutil

from evo_sched.errors import InputError
from evo_sched.solving.solve import solve
from evo_sched.studies.cases import instance_from
from evo_sched.studies.plan import PlannedRun
from evo_sched.studies.portable import unpacked
from evo_sched.studies.store import Outcome

_FIGURES = ("value", "lower_bound", "optimal", "seconds", "evaluations", "generations", "stopped_by")
_SECONDS_BETWEEN_LOOKS = 0.2


class Order(NamedTuple):
    """A tuple, which Dask sends along with its task. Other objects it would keep on one worker, which may die."""

    key: str
    name: str
    content: bytes
    code: Any
    options: dict[str, Any]
    owner: tuple[int, str]
    """The id of the process that runs the study, and its machine."""

    @classmethod
    def of(cls, run: PlannedRun) -> "Order":
        variant = run.variant
        budget = run.variant.budget
        options = budget.record() | {
            "method": variant.function or variant.method,
            "params": variant.params,
            "then": variant.then,
            "objective": run.case.goals,
            "seed": run.seed,
        }
        case = run.case
        return cls(run.key, case.name, case.content, case.code, options, (os.getpid(), socket.gethostname()))


def perform(order: Order) -> Outcome:
    _end_with(order.owner)
    try:
        options = {name: unpacked(value) for name, value in order.options.items()}
        options["params"] = {name: unpacked(value) for name, value in options["params"].items()}
        options["objective"] = list(map(unpacked, options["objective"]))
        result = solve(instance_from(order.content, order.name, unpacked(order.code)), **options)
    except (Exception, SystemExit) as error:
        return Outcome(order.key, str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    summary = {name: getattr(result, name) for name in _FIGURES}
    summary |= {f"metric.{name}": value for name, value in result.metrics.items()}
    summary["history"] = [(point.seconds, point.value) for point in result.history]
    summary["counts"] = [point.evaluations for point in result.history]
    if result.front:
        summary["front"] = [list((member.values or {}).values()) for member in result.front]
    return Outcome(
        order.key, None, json.dumps(summary), zlib.compress(json.dumps(result.to_dict(), default=str).encode(), 1)
    )


@cache
def _end_with(owner: tuple[int, str]) -> None:
    """A worker that outlived a killed study would take cores from the resumed one.

    The process itself is watched: on Windows, a parent's id stays the same after its end.
    """

    def watch(study: psutil.Process) -> None:
        with suppress(psutil.NoSuchProcess):
            while study.is_running() and study.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_SECONDS_BETWEEN_LOOKS)
        os._exit(1)

    with suppress(psutil.Error):
        for ancestor in psutil.Process().parents():
            # On a cluster, the study's id may by chance be that of another process here.
            if (ancestor.pid, socket.gethostname()) == owner:
                threading.Thread(target=watch, args=(ancestor,), daemon=True).start()
