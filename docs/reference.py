"""Writes the reference in python.md from the docstrings: python docs/reference.py"""

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import evo_sched
from evo_sched import extending

PAGE = Path(__file__).with_name("python.md")
MARK = "<!-- All below is written by reference.py from the docstrings. -->\n"


def public_functions() -> dict[str, Callable[..., Any]]:
    """Those of the two packages, and the methods of the classes that they return."""
    found = {name: getattr(package, name) for package in (evo_sched, extending) for name in package.__all__}
    functions = {name: each for name, each in found.items() if inspect.isfunction(each)}
    return functions | {name: method for owner in _classes() for name, method in _methods(owner).items()}


def sections_of(function: Callable[..., Any]) -> dict[str, str]:
    summary, *rest = re.split(r"\n\n(Args|Returns|Raises|Example):\n", inspect.getdoc(function) or "")
    return {"Summary": summary} | dict(zip(rest[::2], map(textwrap.dedent, rest[1::2]), strict=True))


def entries_in(section: str) -> dict[str, str]:
    pairs = (entry.split(": ", 1) for entry in re.split(r"\n(?! )", section) if entry)
    return {name: " ".join(text.split()) for name, text in pairs}


def page() -> str:
    return PAGE.read_text("utf-8").partition(MARK)[0] + MARK + "".join(f"\n{block}\n" for block in _blocks())


def _classes() -> list[type]:
    return [each for name in evo_sched.__all__ if inspect.isclass(each := getattr(evo_sched, name))]


def _own(owner: type) -> list[str]:
    return [name for name in vars(owner) if not name.startswith("_")]


def _methods(owner: type) -> dict[str, Callable[..., Any]]:
    members = {f"{owner.__name__}.{name}": getattr(owner, name) for name in _own(owner)}
    return {name: member for name, member in members.items() if inspect.isroutine(member)}


def _blocks() -> Iterator[str]:
    for package in (evo_sched, extending):
        yield f"## Functions of `{package.__name__}`"
        for name in package.__all__:
            if inspect.isfunction(function := getattr(package, name)):
                yield from _function(name, function, "###")
    yield "## Classes"
    for owner in _classes():
        yield f"### `{owner.__name__}`"
        yield inspect.getdoc(owner) or ""
        fields = (
            [field.name for field in dataclasses.fields(owner)]
            if dataclasses.is_dataclass(owner)
            else getattr(owner, "_fields", [])
        )
        properties = [name for name in _own(owner) if isinstance(getattr(owner, name), property)]
        if names := [f"`{name}`" for name in (*fields, *properties) if name[0] != "_" and name != "document"]:
            yield textwrap.fill(f"It has {', '.join(names)}.", 120)
        for name, method in _methods(owner).items():
            yield from _function(name, method, "####")


def _function(name: str, function: Callable[..., Any], level: str) -> Iterator[str]:
    sections = sections_of(function)
    parameters = inspect.signature(function).parameters.values()
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters if each.name != "self"])
    yield f"{level} `{name}`"
    yield textwrap.fill(f"`{name}{bare}`", 120)
    yield sections["Summary"]
    if "Args" in sections:
        rows = (f"| `{argument}` | {text} |" for argument, text in entries_in(sections["Args"]).items())
        yield "\n".join(["| argument | is |", "| --- | --- |", *rows])
    outcomes = [f"- Returns: {' '.join(sections['Returns'].split())}"] if "Returns" in sections else []
    outcomes += [f"- Raises `{error}`: {text}" for error, text in entries_in(sections.get("Raises", "")).items()]
    yield "\n".join(outcomes)
    yield f"```pycon\n{sections['Example']}\n```"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
