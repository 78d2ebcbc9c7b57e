"""Writing a result to the files of --out. If one cannot be written, the result is saved elsewhere."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Annotated

from typer import Option

import evo_sched as es
from evo_sched.cli.options import AsJson
from evo_sched.errors import InputError


@dataclass
class Delivery:
    out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Save as .json, .csv, .xlsx, .html, .png, .svg or .pdf. Repeatable."),
    ] = None
    pick: Annotated[int | None, Option(metavar="K", help="Which member of a front to show and save.")] = None
    as_json: AsJson = False

    def deliver(self, work: Callable[[], "es.Result"], *inputs: Path | None) -> None:
        """Check the paths, then do the work, then save and print."""
        from evo_sched.io.writing import RESULT_SUFFIXES, json_text, require_writable
        from evo_sched.reports import terminal

        for path in self.out or ():
            require_writable(path, RESULT_SUFFIXES, inputs)
        result = work()
        saved = []
        failures = []
        try:
            result = result if self.pick is None else result.pick(self.pick)
        finally:
            # A wrong pick does not cost the search.
            for path in self.out or ():
                try:
                    saved.append(save_somewhere(result.save, path))
                except InputError as error:
                    failures.append(str(error))
        if self.as_json:
            print(json_text(result.to_dict(), ascii_only=True), end="")
        else:
            terminal.show_result(result)
            for path in saved:
                terminal.say(f"Saved {path}")
        if failures:
            raise InputError("\n".join(failures))


def save_somewhere(save: Callable[[Path], None], path: Path) -> Path:
    from evo_sched.reports.terminal import warn

    try:
        save(path)
    except InputError as error:
        for other in _other_paths(path):
            with suppress(InputError):
                save(other)
                warn(f"{error} It is saved as {other} instead.")
                return other
        raise
    return path


def _other_paths(path: Path) -> Iterator[Path]:
    """A free name beside it, then in the temporary folder. All extensions stay, since they say what is written."""
    stem, dot, extensions = path.name.partition(".")
    for folder in (path.parent, Path(tempfile.gettempdir())):
        names = (folder / f"{stem}-{number}{dot}{extensions}" for number in count(2))
        yield next(name for name in names if not name.exists())
