"""Options that several commands share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import evo_sched as es
from evo_sched.errors import InputError, quoted

if TYPE_CHECKING:
    from evo_sched.loading.documents import Options

Seed = Annotated[int, Option(metavar="N", help="The seed of all randomness.")]
Workers = Annotated[int | None, Option(metavar="N", help="Cores to use. By default all.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON and nothing else.")]
Settings = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Give or override a setting.")]
Now = Annotated[str, Option(metavar="T", help="The present: a number, or a date if the instance has a start.")]
Freeze = Annotated[
    str | None, Option(metavar="T", help="Keep the machines and order of what starts within this time, such as 8h.")
]
ResultFile = Annotated[Path, Argument(metavar="RESULT", help="A saved result or schedule.")]


def pairs(option: str, texts: list[str] | None) -> dict[str, Any]:
    for text in texts or ():
        if "=" not in text:
            raise InputError(f"{option} needs KEY=VALUE, not {quoted(text)}.")
    return {key.strip(): value.strip() for key, value in (text.split("=", 1) for text in texts or ())}


@dataclass
class Source:
    """Where an instance comes from."""

    file: Annotated[
        Path,
        Argument(
            metavar="FILE", help="The instance: JSON, CSV, a workbook, a folder, a public layout, or benchmark:NAME."
        ),
    ]
    problem: Annotated[str | None, Option(metavar="NAME", help="The problem, if the file leaves doubt.")] = None
    format: Annotated[str | None, Option(metavar="NAME", help="The file's layout, if it leaves doubt.")] = None
    index: Annotated[int | None, Option(metavar="K", help="Which of the file's instances, from 1.")] = None
    settings: Settings = None
    column: Annotated[list[str] | None, Option(metavar="OURS=YOURS", help="Say which of your columns is which.")] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="The text encoding, such as cp1252.")] = None
    decimal: Annotated[str | None, Option(metavar="point|comma", help="The decimal mark.")] = None
    date_order: Annotated[str | None, Option(metavar="dmy|mdy", help="How to read 03/04/2026.")] = None
    strict: Annotated[bool, Option("--strict", help="Refuse a file with a note that may change the plan.")] = False
    ignore: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="Keep a column or sheet from counting, in silence. Repeatable.")
    ] = None
    reading: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Take every sheet and column as this says. See inspect --out.")
    ] = None

    def read(self, *, has_objective: bool = False) -> "es.Instance":
        """Notes go to standard error. With an objective at hand, the one on the default objective is void."""
        from evo_sched.reading.tables.notes import require_certainty, without_idle_weights
        from evo_sched.reports.terminal import show_notes

        instance = self.open()
        notes = without_idle_weights(instance.notes) if has_objective else instance.notes
        if self.strict:
            require_certainty(str(self.file), notes)
        show_notes(notes)
        instance.document.is_strict = self.strict
        return instance

    def open(self) -> "es.Instance":
        from evo_sched.loading.documents import read_each

        return next(iter(read_each(self.file, [self.index], self.options()).values()))

    def options(self) -> "Options":
        from evo_sched.loading.documents import Options

        names = ("problem", "format", "encoding", "decimal", "date_order", "reading")
        plain = {name: getattr(self, name) for name in names}
        settings = pairs("--set", self.settings)
        columns = pairs("--column", self.column)
        return Options(settings=settings, columns=columns, ignore=tuple(self.ignore or ()), **plain)


@dataclass
class Effort:
    """What a search is after, and what it may spend."""

    objective: Annotated[
        str | None, Option(metavar="NAME", help="What to minimise: a, or a,b for a front, or 2*a+b.")
    ] = None
    then: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Then improve this, and worsen no earlier aim. Repeat it for more, or say none."),
    ] = None
    time_limit: Annotated[float | None, Option(metavar="S", help="Seconds. 10 unless another limit is given.")] = None
    generations: Annotated[int | None, Option(metavar="N", help="A budget that a seed repeats exactly.")] = None
    evaluations: Annotated[int | None, Option(metavar="N", help="The same, in candidates priced.")] = None
    seed: Seed = 0
    workers: Workers = None
    param: Annotated[list[str] | None, Option(metavar="KEY=VALUE", help="Set a parameter of the method.")] = None
    params: Annotated[Path | None, Option(metavar="FILE.toml", help="Read parameters from a file.")] = None

    def options(self) -> dict[str, Any]:
        from evo_sched.solving.options import given_params

        names = ("objective", "time_limit", "generations", "evaluations", "seed", "workers")
        plain = {name: getattr(self, name) for name in names}
        return plain | {"then": self.then or None, "params": given_params(self.params) | pairs("--param", self.param)}

    def progress(self) -> Any:
        from evo_sched.reports.terminal import search_progress
        from evo_sched.solving.options import Budget

        budget = Budget(self.time_limit, self.generations, evaluations=self.evaluations)
        return search_progress(budget.seconds, budget.generations, budget.evaluations)


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter as options, and hand the command the filled dataclass."""
    declared = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: p.annotation for name, p in declared.items() if is_dataclass(p.annotation)}
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [
        p.replace(kind=p.KEYWORD_ONLY) for name in declared for p in fields.get(name, {name: declared[name]}).values()
    ]

    @wraps(command)
    def run(**given: Any) -> None:
        filled = {name: group(**{field: given.pop(field) for field in fields[name]}) for name, group in groups.items()}
        command(**filled, **given)

    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in flat}
    return run
