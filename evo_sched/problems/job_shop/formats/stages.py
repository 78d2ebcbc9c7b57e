"""The public layouts of hybrid flow shops and unrelated machines, which are job shops with alternatives."""

from itertools import accumulate
from typing import Any

from evo_sched.problems.job_shop.formats.additions import setup_matrices
from evo_sched.problems.shared.machines import MOST_MACHINES
from evo_sched.reading.layouts import Layout, Lines, table_of_lines
from evo_sched.reading.tables.document import Document


def _resembles_hybrid_flow(lines: Lines) -> bool:
    """With as many jobs as stages it looks like a flow shop with due dates, but those exceed the number of jobs."""
    shape = lines.shape(4)
    if shape[:2] != [1, 1] or not str(shape[2]) == str(shape[3]) == lines.peek(1)[0]:
        return False
    return lines.peek() != lines.peek(1) or max(map(float, lines.peek(2))) <= float(lines.peek()[0])


def _hybrid_flow(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    jobs = lines.count(lines.numbers("the number of jobs", 1)[0], "the number of jobs")
    stages = lines.count(lines.numbers("the number of stages", 1)[0], "the number of stages")
    counts = [
        lines.count(count, "a stage's number of machines")
        for count in lines.numbers("the machines of each stage", stages)
    ]
    if max(counts) > MOST_MACHINES:
        raise lines.fault(f"a stage has more machines than the limit of {MOST_MACHINES:,}.")
    names = [
        "|".join(f"M{n + 1}" for n in range(last - count, last))
        for count, last in zip(counts, accumulate(counts), strict=True)
    ]
    rows = []
    for job in range(1, jobs + 1):
        route = enumerate(zip(names, lines.numbers(f"the times of job {job}", stages), strict=True), 1)
        rows += [
            (lines.line, {"job": f"J{job}", "step": step, "machine": name, "time": time})
            for step, (name, time) in route
        ]
    return [Document({"operations": table_of_lines(rows)}, {}, "job-shop")]


def _parallel_setups(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    jobs, machines, *_ = lines.numbers("the numbers of jobs and machines", 2 if len(lines.peek()) == 2 else 3)
    jobs, machines = lines.count(jobs, "the number of jobs"), lines.count(machines, "the number of machines")
    lines.numbers("the number of machines again", 1)
    rows = []
    for job in (f"J{number}" for number in range(1, jobs + 1)):
        numbers = lines.numbers(f"the machines and times of job {job}", 2 * machines)
        if numbers[::2] != list(range(machines)):
            raise lines.fault(f"job {job} does not list the machines in their order from 0.")
        step = {"job": job, "step": 1, "family": job}
        rows += [(lines.line, step | {"machine": f"M{n}", "time": time}) for n, time in enumerate(numbers[1::2], 1)]
    if lines.words("the word SSD") != ["SSD"]:
        raise lines.fault("the word SSD should stand here, before the setups.")
    setups = setup_matrices(lines, machines, [f"J{number}" for number in range(1, jobs + 1)], has_captions=True)
    return [Document({"operations": table_of_lines(rows), "setups": setups}, {}, "job-shop")]


LAYOUTS = (
    Layout(
        "hybrid-flow",
        "Flow shops with identical machines at each stage (Pan and others 2017).",
        _resembles_hybrid_flow,
        _hybrid_flow,
    ),
    Layout(
        "parallel-setups",
        "Unrelated machines with setups (Vallada and Ruiz 2011).",
        lambda lines: lines.shape(2) in ([2, 1], [3, 1]) and lines.peek(1) == lines.peek()[1:2],
        _parallel_setups,
    ),
)
