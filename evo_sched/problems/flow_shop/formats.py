"""The public flow-shop and common-due-date layouts."""

from itertools import product
from typing import Any

from evo_sched.reading.layouts import Layout, Lines, table_of_lines
from evo_sched.reading.tables.document import Document


def _operation(job: int, machine: int, time: float) -> dict[str, Any]:
    return {"job": f"J{job}", "step": machine, "machine": f"M{machine}", "time": time}


def _for_makespan(rows: list[tuple[int, dict[str, Any]]]) -> Document:
    return Document({"operations": table_of_lines(rows)}, {"objective": "makespan"}, "flow-shop")


def _taillard(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    documents = []
    while lines.peek():
        lines.words("a caption")
        jobs, machines, *_ = lines.numbers("the jobs, machines, seed and two bounds", 5)
        jobs, machines = lines.count(jobs, "the number of jobs"), lines.count(machines, "the number of machines")
        lines.words("the caption of the times")
        rows = []
        for machine in range(1, machines + 1):
            times = lines.numbers(f"the times of machine {machine}", jobs)
            rows += [(lines.line, _operation(job, machine, time)) for job, time in enumerate(times, 1)]
        documents.append(_for_makespan(rows))
    return documents


def _resembles_vrf(lines: Lines) -> bool:
    """The job-shop layout, with every job passing the machines in their order."""
    if lines.shape(1) != [2] or not lines.peek(1):
        return False
    in_order = [str(machine) for machine in range(len(lines.peek(1)) // 2)]
    rows = [lines.peek(ahead)[::2] for ahead in range(1, len(lines))]
    return all(row == in_order[: len(row)] for row in rows)


def _vrf(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    jobs, machines = lines.numbers("the numbers of jobs and machines", 2)
    jobs, machines = lines.count(jobs, "the number of jobs"), lines.count(machines, "the number of machines")
    rows = []
    for job in range(1, jobs + 1):
        numbers = lines.numbers(f"the machines and times of job {job}", 2 * machines)
        if numbers[::2] != list(range(machines)):
            raise lines.fault(f"job {job} does not pass the machines in their order from 0.")
        rows += [(lines.line, _operation(job, machine, time)) for machine, time in enumerate(numbers[1::2], 1)]
    return [_for_makespan(rows)]


def _common_due_date(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    documents = []
    for number in range(1, lines.count(lines.numbers("the number of instances", 1)[0], "the number of instances") + 1):
        (jobs,) = lines.numbers(f"the number of jobs of instance {number}", 1)
        rows = []
        for job in range(1, lines.count(jobs, "the number of jobs") + 1):
            time, early, tardy = lines.numbers(f"the time and two weights of job {job}", 3)
            rows.append((lines.line, _operation(job, 1, time) | {"earliness_weight": early, "tardiness_weight": tardy}))
        documents.append(Document({"operations": table_of_lines(rows)}, {}, "flow-shop"))
    return documents


def _resembles_tardiness(lines: Lines) -> bool:
    """Two counts, a due date per job, and a row per job."""
    shape = lines.shape(4)
    return (
        shape[:2] == [1, 1]
        and [str(count) for count in shape[2:]] == [*lines.peek(), *lines.peek(1)]
        and not _resembles_setups(lines)
    )


def _tardiness(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    jobs = lines.count(lines.numbers("the number of jobs", 1)[0], "the number of jobs")
    machines = lines.count(lines.numbers("the number of machines", 1)[0], "the number of machines")
    dues = [
        (lines.line, {"job": f"J{job}", "due": due}) for job, due in enumerate(lines.numbers("the due dates", jobs), 1)
    ]
    rows = []
    for job in range(1, jobs + 1):
        times = lines.numbers(f"the times of job {job}", machines)
        rows += [(lines.line, _operation(job, machine, time)) for machine, time in enumerate(times, 1)]
    tables = {"operations": table_of_lines(rows), "jobs": table_of_lines(dues)}
    return [Document(tables, {"objective": "total-tardiness"}, "flow-shop")]


def _resembles_setups(lines: Lines) -> bool:
    """Two counts, a row per job, and then rows as long as there are jobs."""
    if lines.shape(2) != [1, 1] or not all(
        word.isdecimal() and len(word) < 7 for word in (*lines.peek(), *lines.peek(1))
    ):
        return False
    jobs, machines = int(lines.peek()[0]), int(lines.peek(1)[0])
    if jobs == machines:
        return len(lines) > jobs + 3 and len(lines.peek(2)) == machines
    return len(lines.peek(2)) == machines and len(lines.peek(jobs + 2)) == jobs


def _setups(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    jobs = lines.count(lines.numbers("the number of jobs", 1)[0], "the number of jobs")
    machines = lines.count(lines.numbers("the number of machines", 1)[0], "the number of machines")
    rows = []
    for job in range(1, jobs + 1):
        times = lines.numbers(f"the times of job {job}", machines)
        rows += [(lines.line, _operation(job, machine, time)) for machine, time in enumerate(times, 1)]
    setups = []
    for machine, ahead in product(range(1, machines + 1), range(1, jobs + 1)):
        times = lines.numbers(f"the setups of machine {machine} after job {ahead}", jobs)
        setups += [
            (lines.line, {"from": f"J{ahead}", "to": f"J{behind}", "time": time, "machine": f"M{machine}"})
            for behind, time in enumerate(times, 1)
            if behind != ahead
        ]
    tables = {"operations": table_of_lines(rows), "setups": table_of_lines(setups)}
    return [Document(tables, {"objective": "makespan"}, "flow-shop")]


LAYOUTS = (
    Layout("flow-setups", "Flow shops with setups (Ruiz, Maroto and Alcaraz 2005).", _resembles_setups, _setups),
    Layout(
        "flow-tardiness",
        "Flow shops with due dates (Vallada, Ruiz and Minella 2008).",
        _resembles_tardiness,
        _tardiness,
    ),
    Layout("taillard", "Flow shops of Taillard (1993).", lambda lines: lines.shape(3) == [-1, 5, -1], _taillard),
    Layout("vrf", "Flow shops of Vallada, Ruiz and Framinan (2015).", _resembles_vrf, _vrf),
    Layout(
        "biskup-feldmann",
        "One machine and a common due date (Biskup and Feldmann 2001). Give h with --set.",
        lambda lines: lines.shape(3) == [1, 1, 3],
        _common_due_date,
    ),
)
