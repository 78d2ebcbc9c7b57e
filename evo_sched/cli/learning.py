"""The command that evolves a rule."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import evo_sched as es
from evo_sched.cli.delivery import save_somewhere
from evo_sched.cli.options import AsJson, Seed, Settings, Source, Workers
from evo_sched.errors import InputError


def learn(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Instances of one problem.")],
    objective: Annotated[str | None, Option(metavar="NAME", help="What to minimise.")] = None,
    time_limit: Annotated[float | None, Option(metavar="S", help="Seconds. 60 unless --generations is given.")] = None,
    generations: Annotated[int | None, Option(metavar="N", help="A budget that a seed repeats exactly.")] = None,
    held_out: Annotated[float, Option(metavar="SHARE", help="Of the files, kept back to judge the rule.")] = 0.25,
    routing: Annotated[
        bool | None, Option(help="Evolve a routing formula too. By default under chance or warm-up.")
    ] = None,
    seed: Seed = 0,
    workers: Workers = None,
    problem: Annotated[str | None, Option(metavar="NAME", help="The problem, if the files leave doubt.")] = None,
    settings: Settings = None,
    out: Annotated[Path | None, Option(metavar="FILE.toml", help="Save the rule, for solve --params.")] = None,
    as_json: AsJson = False,
) -> None:
    """Evolve a priority formula, and set it against the built-in rules on instances that it has not seen."""
    from evo_sched.io.writing import require_writable
    from evo_sched.learning.learn import DEFAULT_SECONDS
    from evo_sched.reports.terminal import say, search_progress, show_table, warn
    from evo_sched.reports.wording import number

    if out:
        require_writable(out, [".toml"], files)
    instances = [Source(file, problem, settings=settings).read(has_objective=bool(objective)) for file in files]
    with search_progress(
        DEFAULT_SECONDS if time_limit is None and generations is None else time_limit, generations
    ) as callback:
        learned = es.learn(
            instances,
            objective=objective,
            time_limit=time_limit,
            generations=generations,
            seed=seed,
            workers=workers,
            held_out=held_out,
            callback=callback,
            routing=routing,
        )
    saved = None
    try:
        saved = out and save_somewhere(learned.save, out)
    except InputError as error:
        warn(f"{error} The rule is printed instead.")
    if as_json:
        print(json.dumps(asdict(learned) | {"best_rule": learned.best_rule, "ratio": learned.ratio}))
        return
    say("".join(f"{name} = {formula}\n" for name, formula in learned.params.items()), "bold")
    show_table(("method", learned.objective), [(name, number(value)) for name, value in learned.values.items()], (1,))
    say(f"\n{learned.verdict}")
    say(f"Held out: {', '.join(learned.held_out)}")
    if saved:
        say(f"Saved {saved}. Use it with: evo-sched solve FILE --method rule --params {saved}")
