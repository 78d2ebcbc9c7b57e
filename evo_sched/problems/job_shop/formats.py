"""The JSPLIB and FJSPLIB layouts."""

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


def _fjsplib(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    header = lines.numbers("the numbers of jobs and machines", 2 if len(lines.peek()) == 2 else 3)
    known, rows = range(1, lines.count(header[1], "the number of machines") + 1), []
    for job in range(1, lines.count(header[0], "the number of jobs") + 1):
        numbers = iter(lines.numbers(f"the operations of job {job}"))
        try:
            for step in range(1, lines.count(next(numbers), "the number of operations") + 1):
                for _ in range(lines.count(next(numbers), "an operation's number of machines")):
                    rows.append(_row(lines, job, step, next(numbers), next(numbers), known))
        except StopIteration:
            raise lines.fault(f"job {job} ends in the middle of its operations. Is the file cut off?") from None
        if next(numbers, None) is not None:
            raise lines.fault(f"job {job} has more numbers than its operations need.")
    return _document(rows)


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
)
