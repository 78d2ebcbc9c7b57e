"""The commands that make and judge schedules."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

import evo_sched as es
from evo_sched.cli.options import AsJson, Effort, ResultFile, Seed, Source, Workers, grouped

Method = Annotated[
    str | None, Option(metavar="NAME", help="A search or a rule from `evo-sched list`, or module:function.")
]
Checkpoint = Annotated[Path | None, Option(metavar="FILE", help="Save the search here, and go on from here.")]


@dataclass
class Delivery:
    """Where a result goes."""

    out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Save as .json, .csv, .xlsx, .html, .png, .svg or .pdf. Repeatable."),
    ] = None
    pick: Annotated[int | None, Option(metavar="K", help="Which member of a front to show and save.")] = None
    as_json: AsJson = False

    def deliver(self, work: Callable[[], "es.Result"], *inputs: Path | None) -> None:
        """Check the paths, then do the work, then print and save."""
        from evo_sched.io.writing import json_text, require_writable
        from evo_sched.reports import terminal
        from evo_sched.saving import RESULT_SUFFIXES

        for path in self.out or ():
            require_writable(path, RESULT_SUFFIXES, inputs)
        result = work()
        try:
            result = result if self.pick is None else result.pick(self.pick)
        finally:
            # A wrong pick does not cost the search.
            for path in self.out or ():
                result.save(path)
        if self.as_json:
            print(json_text(result.to_dict(), ascii_only=True), end="")
            return
        terminal.show_result(result)
        for path in self.out or ():
            terminal.say(f"Saved {path}")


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
    now: Annotated[str, Option(metavar="T", help="The present: a number, or a date if the instance has a start.")],
    method: Method = None,
    effort: Effort,
    checkpoint: Checkpoint = None,
    delivery: Delivery,
) -> None:
    """Plan an updated instance anew from an old result. What has started stays."""
    options = {"method": method, "checkpoint": checkpoint}
    delivery.deliver(
        lambda: _watched(effort, es.reschedule, source.read(has_objective=True), result, now, **options),
        source.file,
        result,
        checkpoint,
    )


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
    """Run a saved policy on fresh scenarios of rework."""
    from evo_sched.io.writing import require_writable
    from evo_sched.reports.terminal import show_simulation

    if out:
        require_writable(out, [".json"], [source.file, result])
    simulation = es.simulate(source.read(has_objective=True), result, scenarios=scenarios, seed=seed, workers=workers)
    if out:
        simulation.save(out)
    if as_json:
        print(json.dumps(simulation.to_dict()))
    else:
        show_simulation(simulation)
