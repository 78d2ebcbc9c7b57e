"""The commands that make and judge schedules."""

import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

import evo_sched as es
from evo_sched.cli.delivery import Delivery
from evo_sched.cli.options import AsJson, Effort, Freeze, Now, ResultFile, Seed, Source, Workers, grouped

Method = Annotated[
    str | None, Option(metavar="NAME", help="A search or a rule from `evo-sched list`, or module:function.")
]
Checkpoint = Annotated[Path | None, Option(metavar="FILE", help="Save the search here, and go on from here.")]


def _watched(effort: Effort, search: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    with effort.progress() as callback:
        return search(*arguments, **effort.options(), **options, callback=callback)


@grouped
def solve(
    *,
    source: Source,
    method: Method = None,
    effort: Effort,
    initial: Annotated[Path | None, Option(metavar="RESULT", help="Start from this schedule, and do no worse.")] = None,
    checkpoint: Checkpoint = None,
    delivery: Delivery,
) -> None:
    """Find a schedule and verify it."""
    options = {"method": method, "initial": initial, "checkpoint": checkpoint}
    delivery.deliver(
        lambda: _watched(effort, es.solve, source.read(has_objective=bool(effort.objective)), **options),
        source.file,
        effort.params,
        checkpoint,
    )


@grouped
def reschedule(
    *,
    source: Source,
    result: ResultFile,
    now: Now,
    freeze: Freeze = None,
    method: Method = None,
    effort: Effort,
    checkpoint: Checkpoint = None,
    delivery: Delivery,
) -> None:
    """Bring an old plan up to date. What has started stays, and little else moves."""
    from evo_sched.reading.tables.notes import WARNING
    from evo_sched.reports.terminal import show_notes

    def work() -> "es.Result":
        instance = source.read(has_objective=True)
        found = _watched(
            effort, es.reschedule, instance, result, now, method=method, checkpoint=checkpoint, freeze=freeze
        )
        # The plan's warnings are logged, and the instance's notes were shown before.
        show_notes(note for note in found.notes if note not in instance.notes and not note.startswith(WARNING))
        return found

    delivery.deliver(work, source.file, result, checkpoint)


@grouped
def check(source: Source, result: ResultFile, as_json: AsJson = False) -> None:
    """Verify a schedule, whoever made it, and recompute its values."""
    from evo_sched.reports.terminal import show_verdict

    verdict = es.check(source.read(has_objective=True), result)
    if as_json:
        print(json.dumps({"ok": verdict.ok, **asdict(verdict)}))
    else:
        show_verdict(verdict)
    raise Exit(0 if verdict else 1)


@grouped
def compare(source: Source, effort: Effort, as_json: AsJson = False) -> None:
    """Run every rule and the default search, and show one table."""
    from evo_sched.reports.terminal import show_comparison

    results = _watched(effort, es.compare, source.read(has_objective=bool(effort.objective)))
    if as_json:
        print(json.dumps([result.to_dict() for result in results]))
    else:
        show_comparison(results)


@grouped
def simulate(
    source: Source,
    result: ResultFile,
    scenarios: Annotated[int, Option(metavar="N", help="How many scenarios to play.")] = 1000,
    seed: Seed = 0,
    workers: Workers = None,
    out: Annotated[Path | None, Option(metavar="FILE.json", help="Save every scenario's schedule.")] = None,
    as_json: AsJson = False,
) -> None:
    """Run a result's plan or rules on fresh scenarios of chance."""
    from evo_sched.io.writing import require_writable
    from evo_sched.reports.terminal import show_simulation

    if out:
        require_writable(out, [".json"], [source.file, result])
    instance = source.read(has_objective=True)
    simulation = es.simulate(instance, result, scenarios=scenarios, seed=seed, workers=workers)
    if out:
        simulation.save(out)
    if as_json:
        print(json.dumps(simulation.to_dict()))
    else:
        show_simulation(simulation, instance.document.calendar)
