"""Flexible job shops whose routes split and join (Birgin and others 2014).

Each chain of operations without a fork becomes a job that needs the chains before it. A step is the operation's
number in the file, counted from 1.
"""

from collections import defaultdict
from typing import Any

from evo_sched.reading.layouts import Layout, Lines, table_of_lines
from evo_sched.reading.tables.document import Document


def _resembles(lines: Lines) -> bool:
    """Three counts, then an arc if the second announces any."""
    return lines.shape(1) == [3] and (lines.shape(2)[1] in (2, 3) or lines.peek()[1] == "0")


def _parse(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    count, arcs, machines = lines.numbers("the numbers of operations, arcs and machines", 3)
    count, machines = lines.count(count, "the number of operations"), lines.count(machines, "the number of machines")
    before, after = defaultdict(set), defaultdict(set)
    for _ in range(arcs and lines.count(arcs, "the number of arcs")):
        # ScheduleOpt's files add the number of the product that an arc is in, which follows from the arcs.
        first, second, *_ = lines.numbers("an arc", 3 if len(lines.peek()) == 3 else 2)
        if not all(isinstance(end, int) and 0 <= end < count for end in (first, second)):
            raise lines.fault(f"an arc names an operation that is not among 0 to {count - 1}.")
        before[second].add(first)
        after[first].add(second)
    job_of: list[str] = []
    heads: list[tuple[int, int]] = []
    rows = []
    for operation in range(count):
        earlier = min(before[operation], default=operation)
        if len(before[operation]) == len(after[earlier]) == 1 and earlier < operation:
            job_of.append(job_of[earlier])
        else:
            job_of.append(f"J{len(heads) + 1}")
            heads.append((operation, lines.line + 1))
        step = {"job": job_of[-1], "step": operation + 1}
        rows += [(lines.line, step | option) for option in _options(lines, operation, machines)]
    needs = ((line, job_of[head], sorted(before[head])) for head, line in heads if before[head])
    jobs = [(line, {"job": job, "needs": "|".join(job_of[part] for part in parts)}) for line, job, parts in needs]
    return [Document({"operations": table_of_lines(rows), "jobs": table_of_lines(jobs)}, {}, "job-shop")]


def _options(lines: Lines, operation: int, machines: int) -> list[dict[str, Any]]:
    choices, *numbers = lines.numbers(f"the machines and times of operation {operation}")
    if len(numbers) != 2 * lines.count(choices, "an operation's number of machines"):
        raise lines.fault(
            f"operation {operation} needs {2 * choices} numbers, not {len(numbers)}. Is the file cut off?"
        )
    for machine in numbers[::2]:
        if not isinstance(machine, int) or not 0 <= machine < machines:
            raise lines.fault(
                f"operation {operation} names machine {machine}, but they count from 0 to {machines - 1}."
            )
    return [{"machine": f"M{m + 1}", "time": time} for m, time in zip(numbers[::2], numbers[1::2], strict=True)]


LAYOUT = Layout("assembly", "Routes that split and join (Birgin and others 2014).", _resembles, _parse)
