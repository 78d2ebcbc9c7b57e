"""The `evo-sched` command: parse, call the library, print. Commands import the library late, so that help is quick."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from evo_sched import __version__
from evo_sched.cli import instances, learning, planning, studies, what_if
from evo_sched.errors import InputError, NoScheduleError

_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(planning.solve)
app.command()(instances.inspect)
app.command()(planning.check)
app.command()(planning.compare)
app.command()(planning.simulate)
app.command()(planning.reschedule)
app.command()(what_if.quote)
app.command()(what_if.diff)
app.command()(instances.generate)
study = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Run an experiment, or report on one.")
study.command()(studies.run)
study.command()(studies.report)
app.add_typer(study, name="study")
app.command()(studies.tune)
app.command()(learning.learn)
app.command("list")(instances.list_all)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"evo-sched {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Evolutionary production scheduling. Exit status: 0 done, 1 a check failed or nothing fits, 2 bad input."""


def main() -> None:
    # Most objects are the libraries' own and live to the end. Collecting among them is a fifth of a short run.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="evo-sched")
    except InputError as error:
        from evo_sched.reports.wording import printable

        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(1 if isinstance(error, NoScheduleError) else 2)
