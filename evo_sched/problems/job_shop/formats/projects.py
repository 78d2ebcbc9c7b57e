"""PSPLIB's single-mode projects (Kolisch and Sprecher 1996): one job, whose steps take only from pools."""

from collections import defaultdict
from typing import Any

from evo_sched.problems.job_shop.limit_columns import NO_STEP
from evo_sched.reading.layouts import Layout, Lines, table_of_lines
from evo_sched.reading.tables.document import Document


def _resembles(lines: Lines) -> bool:
    return any(lines.peek(ahead)[:1] == ["projects"] for ahead in range(6)) and lines.peek()[0].startswith("***")


def _skip_to(lines: Lines, caption: str) -> list[str]:
    """Returns the words of the line that begins so."""
    words: list[str] = []
    while not " ".join(words).startswith(caption):
        words = lines.words(f"the line {caption}")
    return words


def _count_after(lines: Lines, caption: str) -> int:
    words = " ".join(_skip_to(lines, caption)).partition(":")[2].split()
    if not (words and words[0].isdecimal() and len(words[0]) < 8):
        raise lines.fault(f"{caption} needs a whole number.")
    return int(words[0])


def _parse(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    count = lines.count(_count_after(lines, "jobs"), "the number of activities")
    resources = _count_after(lines, "- renewable")
    if _count_after(lines, "- nonrenewable") or _count_after(lines, "- doubly"):
        raise lines.fault("only renewable resources are read.")
    earlier = _precedences(lines, count)
    _skip_to(lines, "REQUESTS/DURATIONS")
    _skip_to(lines, "---")
    rows = []
    for activity in range(1, count + 1):
        number, _, time, *demands = lines.numbers(
            f"the mode, duration and demands of activity {activity}", 3 + resources
        )
        if number != activity:
            raise lines.fault(f"activity {activity} should come here.")
        row = {"job": "project", "step": activity, "time": time, "after": "|".join(earlier[activity]) or NO_STEP}
        uses = " + ".join(f"{amount} R{resource}" for resource, amount in enumerate(demands, 1) if amount)
        rows.append((lines.line, row | {"uses": uses or "0 R1"}))
    _skip_to(lines, "RESOURCEAVAILABILITIES")
    lines.words("the resources' names")
    capacities = lines.numbers("the capacities", resources)
    pools = [(lines.line, {"pool": f"R{number}", "capacity": each}) for number, each in enumerate(capacities, 1)]
    while lines.peek() and lines.peek()[0].startswith("***"):
        lines.words("")
    return [Document({"operations": table_of_lines(rows), "pools": table_of_lines(pools)}, {}, "job-shop")]


def _precedences(lines: Lines, count: int) -> dict[int, list[str]]:
    _skip_to(lines, "PRECEDENCE RELATIONS")
    lines.words("the heads of the precedences")
    earlier = defaultdict(list)
    for activity in range(1, count + 1):
        numbers = lines.numbers(f"the successors of activity {activity}")
        if len(numbers) < 3 or numbers[0] != activity or numbers[2] != len(numbers) - 3:
            raise lines.fault(
                f"activity {activity} should come here, with its modes and as many successors as it announces."
            )
        if numbers[1] != 1:
            raise lines.fault("only projects with one mode per activity are read.")
        for successor in numbers[3:]:
            if successor not in range(1, count + 1):
                raise lines.fault(f"there is no activity {successor}.")
            earlier[successor].append(str(activity))
    return earlier


LAYOUT = Layout("psplib", "Projects of PSPLIB, with one mode (Kolisch and Sprecher 1996).", _resembles, _parse)
