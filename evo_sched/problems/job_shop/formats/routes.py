"""The public layouts that list a job per line."""

from collections.abc import Callable, Iterator
from typing import Any

from evo_sched.errors import InputError
from evo_sched.problems.job_shop.formats.additions import setup_matrices, with_due_dates
from evo_sched.reading.cells.parsing import is_number
from evo_sched.reading.layouts import Layout, Lines, table_of_lines
from evo_sched.reading.tables.document import Document

Row = tuple[int, dict[str, Any]]
_END_MARKER = ["-1", "-1"]
_LONGEST_PREFACE = 200


def _row(lines: Lines, job: int, step: int, machine: float, time: float, known: range) -> Row:
    if not isinstance(machine, int) or machine not in known:
        raise lines.fault(f"job {job} names machine {machine}, but they count from {known[0]} to {known[-1]}.")
    return lines.line, {"job": f"J{job}", "step": step, "machine": f"M{machine - known[0] + 1}", "time": time}


def _document(rows: list[Row]) -> list[Document]:
    return [Document({"operations": table_of_lines(rows)}, {}, "job-shop")]


def _pairs(lines: Lines) -> list[Row]:
    jobs, machines = lines.numbers("the numbers of jobs and machines", 2)
    known = range(lines.count(machines, "the number of machines"))
    rows: list[Row] = []
    for job in range(1, lines.count(jobs, "the number of jobs") + 1):
        # Routes may differ in length, but a last line that is shorter than all others has been cut.
        is_last = job == jobs > 1 and len(rows) == (jobs - 1) * machines and lines.peek()[-2:] != _END_MARKER
        is_marked = lines.peek()[-2:] == _END_MARKER
        numbers = lines.numbers(f"the machines and times of job {job}", 2 * machines if is_last else None)
        if len(numbers) % 2:
            raise lines.fault(f"job {job} has a machine without a time. Is the file cut off?")
        numbers = numbers[:-2] if is_marked else numbers
        pairs = enumerate(zip(numbers[::2], numbers[1::2], strict=True), 1)
        rows += [_row(lines, job, step, machine, time, known) for step, (machine, time) in pairs]
    return rows


def _jsplib(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    (document,) = _document(_pairs(lines))
    return [with_due_dates(document, settings.pop("due_factor")) if "due_factor" in settings else document]


def _visits_each_machine_once(document: Document) -> bool:
    rows = document.table("operations").rows
    visits = {(row["job"], row["machine"]) for row in rows}
    return len(rows) == len(visits) == len({job for job, _ in visits}) * len({machine for _, machine in visits})


def _resembles_or_library(lines: Lines) -> bool:
    tops = [lines.peek(ahead) for ahead in range(min(len(lines), _LONGEST_PREFACE))]
    return any(len(words) == 2 and words[0] == "instance" for words in tops)


def _or_library(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    """Free text stands before each instance, and its name in a line of its own."""
    documents = []
    factor = settings.pop("due_factor", None)
    while lines.peek():
        words = lines.words("")
        if len(words) == 2 and words[0] == "instance":
            while lines.shape(1) == [-1]:
                lines.words("")
            (document,) = _document(_pairs(lines))
            document.name = words[1]
            _doubt_one_route(document)
            documents.append(document if factor is None else with_due_dates(document, factor))
        elif documents and all(map(is_number, words)):
            raise lines.fault("there is more data than the header announces.")
    if not documents:
        raise lines.fault("no line names an instance.")
    return documents


def _doubt_one_route(document: Document) -> None:
    """OR-Library's flow shops have the layout of its job shops."""
    rows = document.table("operations").rows
    if all(row["machine"] == f"M{row['step']}" for row in rows) and rows[-1]["step"] > 1:
        document.record.other_problem = (
            "All jobs pass the machines in one order. The file is read as a job shop, where jobs may overtake: "
            "--problem job-shop confirms that. For one order of jobs on all machines, give --problem flow-shop."
        )


def _resembles_taillard(lines: Lines) -> bool:
    """With captions, or with two bare matrices of a row per job."""
    shape = lines.shape(3)
    head = lines.peek()
    is_bare = shape[0] in (2, 6) and head[0].isdecimal() and len(head[0]) < 9 and len(lines) == 2 * int(head[0]) + 1
    return shape == [-1, 6, -1] or (is_bare and str(shape[1]) == head[1])


def _taillard(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    def after_caption() -> Lines:
        if lines.shape(1) == [-1]:
            lines.words("")
        return lines

    documents = []
    while lines.peek():
        after_caption()
        jobs, machines, *_ = lines.numbers("the numbers of jobs and machines", 2 if len(lines.peek()) == 2 else 6)
        jobs, machines = lines.count(jobs, "the number of jobs"), lines.count(machines, "the number of machines")
        times = [after_caption().numbers(f"the times of job {job + 1}", machines) for job in range(jobs)]
        rows = []
        for job, lengths in enumerate(times, 1):
            route = enumerate(
                zip(after_caption().numbers(f"the machines of job {job}", machines), lengths, strict=True), 1
            )
            rows += [_row(lines, job, step, machine, time, range(1, machines + 1)) for step, (machine, time) in route]
        documents += _document(rows)
    return documents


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
    """Machines count from 0 if that one is used."""
    header = lines.numbers("the numbers of jobs and machines", 2 if len(lines.peek()) == 2 else 3)
    machines = lines.count(header[1], "the number of machines")

    def option(numbers: Iterator[Any], job: int, step: int) -> list[Row]:
        machine = next(numbers)
        time = next(numbers)
        return [(lines.line, {"job": f"J{job}", "step": step, "machine": machine, "time": time})]

    rows = _job_lines(lines, header[0], option)
    first = 0 if any(row["machine"] == 0 for _, row in rows) else 1
    for line, row in rows:
        if not isinstance(row["machine"], int) or not first <= row["machine"] < first + machines:
            text = (
                f"job {row['job'][1:]} names machine {row['machine']}, but they count from {first} to "
                f"{first + machines - 1}."
            )
            raise InputError(f"{lines.path}: line {line}: {text}")
        row["machine"] = f"M{row['machine'] - first + 1}"
    (document,) = _document(rows)
    if lines.shape(1) == [len({(row["job"], row["step"]) for _, row in rows})]:
        for _, row in rows:
            row["family"] = f"{row['job']}/{row['step']}"
        document.tables["setups"] = setup_matrices(
            lines, machines, list(dict.fromkeys(row["family"] for _, row in rows))
        )
    return [document]


def _workers(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    jobs, machines, workers = lines.numbers("the numbers of jobs, machines and workers", 3)
    known = range(1, lines.count(machines, "the number of machines") + 1)
    workers = lines.count(workers, "the number of workers")

    def pairs(numbers: Iterator[Any], job: int, step: int) -> list[Row]:
        machine = next(numbers)
        rows = []
        for _ in range(lines.count(next(numbers), "a machine's number of workers")):
            worker = next(numbers)
            time = next(numbers)
            if not isinstance(worker, int) or not 1 <= worker <= workers:
                raise lines.fault(f"job {job} names worker {worker}, but they count from 1 to {workers}.")
            line, row = _row(lines, job, step, machine, time, known)
            rows.append((line, row | {"operator": f"W{worker}"}))
        return rows

    return _document(_job_lines(lines, jobs, pairs))


LAYOUTS = (
    Layout(
        "jsplib",
        "Job shops as pairs of machine and time, machines from 0. --set due_factor=1.3 adds due dates and weights.",
        lambda lines: lines.shape(1) == [2] and lines.path.suffix.lower() != ".fjs",
        _jsplib,
        yields_to="vrf",
        is_typical=_visits_each_machine_once,
    ),
    Layout("orlib-jobshop", "OR-Library's files of several job shops.", _resembles_or_library, _or_library),
    Layout(
        "taillard-jobshop", "Job shops of Taillard (1993): times, then machines from 1.", _resembles_taillard, _taillard
    ),
    Layout(
        "fjsplib",
        "Flexible job shops after Brandimarte (1993), machines from 1 or 0, with or without setup matrices.",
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
