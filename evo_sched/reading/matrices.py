"""Tables in other shapes than a row per fact: setups as a matrix, a route matrix beside a time matrix, wide tables."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations
from typing import Any

from evo_sched.errors import quoted
from evo_sched.reading.cells.contents import contents_of, is_nothing, name_in, sample_of
from evo_sched.reading.cells.totals import amount_in, says_total
from evo_sched.reading.cells.units import NAMES
from evo_sched.reading.headers.matching import Matcher
from evo_sched.reading.headers.vocabulary import Vocabulary
from evo_sched.reading.headers.words import header_in
from evo_sched.reading.names import spelling_of
from evo_sched.reading.tables.document import Faults, Table
from evo_sched.reading.tables.notes import Notes
from evo_sched.reading.tables.record import Contents

_ROUTE_WORDS = {"route", "routing", "machine", "sequence", "order", "reihenfolge"}


def _body(table: Table) -> tuple[list[str], list[str]]:
    """The names down the first column, and the other headers."""
    corner, *others = table.columns or [""]
    return [name_in(row.get(corner)) or "" for row in table.rows], others


def _timed(header: str, *labels: str) -> str:
    """A header with the unit that one of the labels states."""
    unit = next(filter(None, (header_in(label).unit for label in labels)), None)
    return f"{header} ({NAMES[unit]})" if unit else header


def _from_cells(origin: Table, cells: list[tuple[int, dict[str, Any]]]) -> Table:
    rows = [row for _, row in cells]
    numbers = [origin.number(index) for index, _ in cells]
    return Table(
        origin.label, rows, numbers, faults=origin.faults, left_out=origin.left_out, is_hidden=origin.is_hidden
    )


def setups_from_matrix(name: str, table: Table, vocabulary: Vocabulary, notes: Notes) -> Table | None:
    """Families down the first column and again along the header."""
    if len(table.columns) < 3 or len(table.rows) > 2 * len(table.columns):
        return None
    down, across = _body(table)
    shared = {spelling_of(header) for header in across} & set(map(spelling_of, down))
    is_numeric = all(contents_of(sample_of(table, header)) in (Contents.NUMBERS, Contents.EMPTY) for header in across)
    is_of_jobs = "job" in vocabulary.senses(table.columns[0]) and "setup_time" not in vocabulary.senses(name)
    if len(shared) < 2 or 2 * len(shared) < len(across) or not is_numeric or is_of_jobs:
        return None
    corner = table.columns[0]
    time = _timed("time", table.columns[0], name)
    rows_are, columns_are = (
        ("to", "from")
        if corner.casefold().replace("\\", " ").replace("/", " ").split()[:1] == ["to"]
        else ("from", "to")
    )
    cells = [
        (index, {rows_are: down[index], columns_are: header, time: row[header]})
        for index, row in enumerate(table.rows)
        for header in across
        if not is_nothing(row.get(header))
    ]
    sides = "before" if rows_are == "from" else "after"
    notes.tell(f"Read as a matrix of setups, with the family {sides} in each row: {{}}.", table.label)
    return _from_cells(table, cells)


def operations_from_matrices(
    tables: dict[str, Table], vocabulary: Vocabulary, notes: Notes, faults: Faults
) -> tuple[str, str, Table] | None:
    """The names of a route matrix and of its time matrix, and the operations that they hold."""
    matrices = {
        name: table
        for name, table in tables.items()
        if len(table.columns) > 2 and not table.is_hidden and _is_matrix(table, vocabulary)
    }
    for (route_name, route), (time_name, times) in permutations(matrices.items() if len(matrices) < 6 else (), 2):
        jobs, steps = _body(route)
        has_same_jobs = sorted(jobs) == sorted(_body(times)[0]) and len(set(jobs)) == len(jobs)
        if not has_same_jobs or not _is_route(route_name, route, time_name, times, vocabulary):
            continue
        machines = {name_in(row[step]) for row in route.rows for step in steps if not is_nothing(row.get(step))}
        is_by_machine = machines <= set(times.columns) and steps != times.columns[1:]
        if not is_by_machine and len(steps) != len(times.columns) - 1:
            continue
        holds_places = not is_by_machine and _holds_places(route, steps, vocabulary)
        what = "each machine's place in the route" if holds_places else "the machine of each step"
        notes.tell(
            f"Read as two matrices, the first with {what} and the second with the times: {{}}.",
            route.label,
            times.label,
        )
        are_names = len(_stems(steps)) > 1 and not any(step[0].isdigit() for step in steps)
        if holds_places and (not are_names or "machine" in vocabulary.senses(route_name)):
            notes.warn(
                f"The numbers of {route.label} are taken for each machine's place in the route. If they are the "
                "machines of the steps, head the columns Step 1, Step 2 and so on. If not, give the machines' names."
            )
        time = _timed("time", times.columns[0], time_name)
        cells = _operations(route, times, time, faults, is_by_machine=is_by_machine, holds_places=holds_places)
        return route_name, time_name, _from_cells(route, list(cells))
    return None


def _operations(
    route: Table, times: Table, time: str, faults: Faults, *, is_by_machine: bool, holds_places: bool
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each with the index of its row in the route matrix. Its time stands under its machine, or in the same column."""
    jobs, steps = _body(route)
    time_rows = dict(zip(_body(times)[0], times.rows, strict=True))
    for index, (job, row) in enumerate(zip(jobs, route.rows, strict=True)):
        for place, step in enumerate(steps, 1):
            length = time_rows[job].get(name_in(row.get(step)) or "" if is_by_machine else times.columns[place])
            if not is_nothing(row.get(step)):
                number, machine = (row[step], step) if holds_places else (place, _machine(row[step]))
                yield index, {"job": job, "step": number, "machine": machine, time: length}
            elif not is_by_machine and not is_nothing(length) and amount_in(length) != 0:
                faults.add(route.place(index), f"has nothing under {quoted(step)}, but {times.label} has a time there.")


def _is_matrix(table: Table, vocabulary: Vocabulary) -> bool:
    return not any(vocabulary.senses(header) for header in table.columns[1:])


def _is_route(name: str, table: Table, other_name: str, other: Table, vocabulary: Vocabulary) -> bool:
    """It holds text beside the other's numbers, or else the names of the sheets or their corners tell."""

    def is_numeric(matrix: Table) -> bool:
        return all(contents_of(sample_of(matrix, header)) is not Contents.TEXT for header in matrix.columns[1:])

    def says_time(*labels: str) -> bool:
        return any("time" in vocabulary.senses(label) for label in labels)

    if not is_numeric(other) or not is_numeric(table):
        return is_numeric(other)
    says_route = bool(header_in(name).words & _ROUTE_WORDS)
    return not says_time(name, table.columns[0]) and (says_route or says_time(other_name, other.columns[0]))


def _holds_places(route: Table, headers: list[str], vocabulary: Vocabulary) -> bool:
    """Numbers under the names of machines are places in the route. Under O1 or Step 1 they are machines.

    Under other numbered headers, the rows tell: places count from 1, and leave none out.
    """
    if not all(contents_of(sample_of(route, header)) is Contents.NUMBERS for header in headers):
        return False
    stem, *others = _stems(headers)
    if others or "machine" in vocabulary.senses(stem):
        return True
    if stem in ("", "o", "task") or "step" in vocabulary.senses(stem):
        return False
    rows = ([amount_in(row[header]) for header in headers if not is_nothing(row.get(header))] for row in route.rows)
    return all(set(numbers) == set(range(1, len(numbers) + 1)) for numbers in rows)


def _stems(headers: list[str]) -> set[str]:
    return {re.sub(r"[\d .#_-]+$|[ _-]\w$", "", header).casefold() for header in headers}


def _machine(cell: Any) -> Any:
    name = name_in(cell)
    return f"M{name}" if name and name.isdigit() else cell


def with_job_column(table: Table, matcher: Matcher, notes: Notes) -> Table:
    """For a table with a column per machine, if it names no job: its products, its first column, or its rows are the
    jobs.
    """
    found = matcher.likely(table)
    headers = table.columns
    numeric = [header for header in headers if contents_of(sample_of(table, header)) is Contents.NUMBERS]
    is_wide = not found & {"machine", "time", "unit_time"} and len([h for h in numeric if not says_total(h)]) > 1
    if "job" in found or not is_wide:
        return table
    products = [header for header in headers if matcher.resemblance(header, []) == "product"]
    first = (products or headers)[0]
    names = [name_in(row.get(first)) for row in table.rows]
    counts_rows = names == [str(number) for number in range(1, len(names) + 1)] and first.casefold() in (
        "column 1",
        "no",
        "no.",
        "nr",
        "#",
        "id",
    )
    if products or first not in numeric or counts_rows:
        notes.tell(
            "No column is called job, so the jobs are those of {}.",
            "the first column" if first == "column 1" else quoted(first),
        )
        return table.renamed({first: "job"})
    notes.tell("No column names the jobs, so each row is one: J1, J2 and so on.")
    rows = [{"job": f"J{n}"} | row for n, row in enumerate(table.rows, 1)]
    return replace(table, rows=rows, headers=["job", *headers])
