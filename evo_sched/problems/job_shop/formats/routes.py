"""The public layouts that list a job per line."""

from collections.abc import Callable, Iterator
from typing import Any

from evo_sched.core.tables import Document
from evo_sched.io.layout import Layout, Lines, table_of_lines

Row = tuple[int, dict[str, Any]]


def _row(lines: Lines, job: int, step: int, machine: float, time: float, known: range) -> Row:
    if not isinstance(machine, int) or machine not in known:
        raise lines.fault(f"job {job} names machine {machine}, but they count from {known[0]} to {known[-1]}.")
    return lines.line, {"job": f"J{job}", "step": step, "machine": f"M{machine - known[0] + 1}", "time": time}


def _document(rows: list[Row]) -> list[Document]:
    return [Document({"operations": table_of_lines(rows)}, {}, "job-shop")]


def _jsplib(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    jobs, machines = lines.numbers("the numbers of jobs and machines", 2)
    known = range(lines.count(machines, "the number of machines"))
    rows: list[Any] = []
    for job in range(1, lines.count(jobs, "the number of jobs") + 1):
        # Routes may differ in length, but a last line that is shorter than all others has been cut.
        is_last = job == jobs > 1 and len(rows) == (jobs - 1) * machines
        numbers = lines.numbers(f"the machines and times of job {job}", 2 * machines if is_last else None)
        if len(numbers) % 2:
            raise lines.fault(f"job {job} has a machine without a time. Is the file cut off?")
        pairs = enumerate(zip(numbers[::2], numbers[1::2], strict=True), 1)
        rows += [_row(lines, job, step, machine, time, known) for step, (machine, time) in pairs]
    return _document(rows)


def _job_lines(lines: Lines, jobs: float, option_rows: Callable[[Iterator[Any], int, int], list[Row]]) -> list[Row]:
    """A line per job: its number of operations, and for each the number of machines and what `option_rows` reads."""
    rows = []
    for job in range(1, lines.count(jobs, "the number of jobs") + 1):
        numbers = iter(lines.numbers(f"the operations of job {job}"))
        try:
            for step in range(1, lines.count(next(numbers), "the number of operations") + 1):
                for _ in range(lines.count(next(numbers), "an operation's number of machines")):
                    rows += option_rows(numbers, job, step)
        except StopIteration:
            raise lines.fault(f"job {job} ends in the middle of its operations. Is the file cut off?") from None
        if next(numbers, None) is not None:
            raise lines.fault(f"job {job} has more numbers than its operations need.")
    return rows


def _fjsplib(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    header = lines.numbers("the numbers of jobs and machines", 2 if len(lines.peek()) == 2 else 3)
    known = range(1, lines.count(header[1], "the number of machines") + 1)

    def option(numbers: Iterator[Any], job: int, step: int) -> list[Row]:
        return [_row(lines, job, step, next(numbers), next(numbers), known)]

    return _document(_job_lines(lines, header[0], option))


def _workers(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    jobs, machines, workers = lines.numbers("the numbers of jobs, machines and workers", 3)
    known, workers = (
        range(1, lines.count(machines, "the number of machines") + 1),
        lines.count(workers, "the number of workers"),
    )

    def pairs(numbers: Iterator[Any], job: int, step: int) -> list[Row]:
        machine, rows = next(numbers), []
        for _ in range(lines.count(next(numbers), "a machine's number of workers")):
            worker, time = next(numbers), next(numbers)
            if not isinstance(worker, int) or not 1 <= worker <= workers:
                raise lines.fault(f"job {job} names worker {worker}, but they count from 1 to {workers}.")
            line, row = _row(lines, job, step, machine, time, known)
            rows.append((line, row | {"operator": f"W{worker}"}))
        return rows

    return _document(_job_lines(lines, jobs, pairs))


LAYOUTS = (
    Layout(
        "jsplib",
        "Job shops as pairs of machine and time, machines from 0.",
        lambda lines: lines.shape(1) == [2] and lines.path.suffix.lower() != ".fjs",
        _jsplib,
    ),
    Layout(
        "fjsplib",
        "Flexible job shops after Brandimarte (1993), machines from 1.",
        lambda lines: lines.shape(1) in ([2], [3]),
        _fjsplib,
    ),
    Layout(
        "workers",
        "Flexible job shops with a worker for every operation (Hutter and others 2025).",
        lambda lines: lines.shape(1) == [3],
        _workers,
    ),
)
