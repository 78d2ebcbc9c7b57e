"""Saving a result in the form that the file's extension names."""

from os import PathLike
from pathlib import Path

from evo_sched.core.problem import Instance
from evo_sched.core.result import Result
from evo_sched.io.writing import json_text, require_writable, write_text

SUFFIXES = (".json",)


def save_result(result: Result, instance: Instance | None, target: str | PathLike[str]) -> None:
    path = Path(target)
    require_writable(path, SUFFIXES, [instance.document.path] if instance else [])
    write_text(path, json_text(result.to_dict()))
