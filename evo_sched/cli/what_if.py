"""The commands that answer a question about a plan, and change no file."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import evo_sched as es
from evo_sched.cli.options import AsJson, Freeze, Now, ResultFile, Seed, Source, Workers, grouped


@grouped
def quote(
    *,
    source: Source,
    result: ResultFile,
    now: Now,
    freeze: Freeze = None,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds for all orders. 10 unless --generations is given.")
    ] = None,
    generations: Annotated[int | None, Option(metavar="N", help="A budget that a seed repeats exactly.")] = None,
    seed: Seed = 0,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Say when the orders that a plan lacks can be shipped, and whom that hurts."""
    from evo_sched.cli.answers import show_quotes

    instance = source.read(has_objective=True)
    quotes = es.quote(
        instance, result, now, freeze=freeze, time_limit=time_limit, generations=generations, seed=seed, workers=workers
    )
    if as_json:
        print(json.dumps([each.to_dict() for each in quotes]))
    else:
        show_quotes(quotes)


def diff(
    first: Annotated[Path, Argument(metavar="RESULT", help="A saved result: JSON or a workbook.")],
    second: Annotated[Path, Argument(metavar="RESULT", help="The one to set beside it.")],
    as_json: AsJson = False,
) -> None:
    """Set two plans side by side, by order and by measure."""
    from evo_sched.cli.answers import show_difference

    difference = es.diff(first, second)
    if as_json:
        print(json.dumps(difference.to_dict()))
    else:
        show_difference(difference, first.name, second.name)
