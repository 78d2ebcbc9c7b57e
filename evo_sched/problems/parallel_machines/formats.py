"""The OR-Library weighted-tardiness files, and Cicirello's files with setups."""

import re
from typing import Any

from evo_sched.errors import InputError
from evo_sched.model.params import Spec
from evo_sched.reading.layouts import Layout, Lines, table_of_lines
from evo_sched.reading.tables.document import Document

_SETTINGS = {"machines": 1, "objective": "weighted-tardiness"}
Numbered = list[tuple[int, float]]
"""Numbers, each with its line."""


def _jobs(times: Numbered, weights: Numbered, dues: Numbered) -> list[tuple[int, dict[str, Any]]]:
    return [
        (line, {"job": f"J{job}", "time": time, "weight": weight, "due": due})
        for job, ((line, time), (_, weight), (_, due)) in enumerate(zip(times, weights, dues, strict=True), 1)
    ]


def _or_library(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    """The file has no header, so the number of jobs comes from a setting, from its name, or from its 125 instances."""
    numbers: Numbered = []
    while lines.peek():
        listed = lines.numbers("the times, weights and due dates")
        numbers += [(lines.line, number) for number in listed]
    named = re.match(r"wt([0-9]{1,6})", lines.path.name.lower())
    count = settings.pop("jobs", named[1] if named else None if len(numbers) % 375 else len(numbers) // 375)
    if count is None:
        raise InputError(f"{lines.path}: does not say how many jobs an instance has. Give that with --set jobs=N.")
    count = Spec(int, 1, "", 1, 10**6).accept(f"{lines.path}: jobs", count)
    if len(numbers) % (3 * count):
        raise lines.fault(f"{len(numbers)} numbers are no whole instances of {count} jobs. Is the file cut off?")
    parts = [numbers[first : first + count] for first in range(0, len(numbers), count)]
    tables = (table_of_lines(_jobs(*parts[first : first + 3])) for first in range(0, len(parts), 3))
    return [Document({"jobs": table}, dict(_SETTINGS), "parallel-machines") for table in tables]


def _skip_to(lines: Lines, caption: str) -> list[str]:
    while not " ".join(words := lines.words(f"'{caption}'")).startswith(caption):
        pass
    return words


def _cicirello(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    size = _skip_to(lines, "Problem Size:")[-1]
    count = Spec(int, 1, "", 1, 10**6).accept(f"{lines.path}: line {lines.line}: the size", size)
    columns: list[Numbered] = []
    for caption in ("Process Times:", "Weights:", "Duedates:"):
        _skip_to(lines, caption)
        found = (lines.numbers(f"entry {job + 1} under '{caption}'", 1)[0] for job in range(count))
        columns.append([(lines.line, number) for number in found])
    _skip_to(lines, "Setup Times:")
    setups = []
    while lines.peek()[:1] != ["End"]:
        before, after, time = lines.numbers("a setup's two jobs and its time", 3)
        if before not in range(-1, count) or after not in range(count):
            raise lines.fault(f"a setup names a job that is not among 0 to {count - 1}.")
        setups.append(
            (lines.line, {"from": f"J{before + 1}" if before >= 0 else "start", "to": f"J{after + 1}", "time": time})
        )
    lines.words("the end marker")
    jobs = table_of_lines((line, row | {"family": row["job"]}) for line, row in _jobs(*columns))
    machines = table_of_lines([(1, {"machine": "M1", "family": "start"})])
    tables = {"jobs": jobs, "machines": machines, "setups": table_of_lines(setups)}
    return [Document(tables, dict(_SETTINGS), "parallel-machines")]


LAYOUTS = (
    Layout(
        "wt",
        "OR-Library weighted tardiness (Crauwels, Potts and Van Wassenhove 1998). --set jobs=N gives the size.",
        lambda lines: lines.shape(1)[0] > 5,
        _or_library,
    ),
    Layout(
        "cicirello",
        "Weighted tardiness with setups (Cicirello 2003).",
        lambda lines: lines.peek()[:2] == ["Problem", "Instance:"],
        _cicirello,
    ),
)
