"""The commands inspect, generate and list."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import evo_sched as es
from evo_sched.cli.options import AsJson, Seed, Settings, Source, grouped, pairs


def generate(
    problem: Annotated[str, Argument(metavar="PROBLEM", help="The problem; see `evo-sched list`.")],
    out: Annotated[Path, Option(metavar="FILE", help="Where to save the instance.")],
    settings: Settings = None,
    seed: Seed = 0,
) -> None:
    """Write a random instance, which also serves as a template to fill in."""
    from evo_sched.reports.terminal import say
    from evo_sched.saving import save_instance

    save_instance(es.generate(problem, **{"seed": seed, **pairs("--set", settings)}), out, as_template=True)
    say(f"Saved {out}")


@grouped
def inspect(
    source: Source,
    out: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Save the reading, to correct it and give it to --reading.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show how a file is read, without solving it: its tables and columns, counts, loads and notes."""
    from evo_sched.io.writing import require_writable
    from evo_sched.loading.readings import save_reading
    from evo_sched.reading.tables.notes import require_certainty
    from evo_sched.reports.inspection import inspection_of, show_inspection
    from evo_sched.reports.terminal import say, show_notes

    if out:
        require_writable(out, [".toml"], [source.file, source.reading])
    instance = save_reading(source.file, source.index, source.options(), out) if out else source.open()
    if as_json:
        print(json.dumps(inspection_of(instance)))
        show_notes(instance.notes)
    else:
        show_inspection(inspection_of(instance))
        if out:
            say(f"Saved {out}")
    if source.strict:
        require_certainty(str(source.file), instance.notes)


def list_all(problem: Annotated[str | None, Argument(metavar="[PROBLEM]", help="Only this problem.")] = None) -> None:
    """Show the problems, methods, objectives and parameters."""
    from evo_sched import problems
    from evo_sched.replanning.baseline import ReplanParams
    from evo_sched.reports import catalogue
    from evo_sched.reports.terminal import say
    from evo_sched.runtime import kernel_cache
    from evo_sched.search.methods import SEARCHES, RunParams

    shown = [problems.named(name) for name in ([problem] if problem else problems.names())]
    catalogue.show_methods(SEARCHES)
    catalogue.show_params("Parameters of every search method", RunParams)
    catalogue.show_params("Parameters of reschedule", ReplanParams)
    catalogue.show_problems(shown)
    folder = kernel_cache.folder_for(Path(kernel_cache.__file__))
    say(f"\nCompiled code is kept in {folder.parent if folder else 'no folder, since none can be written'}")
