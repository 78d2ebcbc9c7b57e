"""OR-Library bin packing files: one family, batch time 1 and no second machine, so the makespan counts the bins."""

from typing import Any

from evo_sched.reading.layouts import Layout, Lines, table_of_lines
from evo_sched.reading.tables.document import Document


def _resembles(lines: Lines) -> bool:
    return lines.shape(3) == [1, -1, 3]


def _parse(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    count = lines.count(lines.numbers("the number of instances", 1)[0], "the number of instances")
    return [_instance(lines) for _ in range(count)]


def _instance(lines: Lines) -> Document:
    name = " ".join(lines.words("the next instance's name"))
    capacity, items, _ = lines.numbers(f"the capacity, item count and best value of {name}", 3)
    rows = []
    for item in range(1, lines.count(items, "the number of items") + 1):
        (size,) = lines.numbers(f"the size of item {item} of {name}", 1)
        rows.append((lines.line, {"job": f"J{item}", "family": "F1", "size": size, "batch_time": 1, "time": 0}))
    return Document({"jobs": table_of_lines(rows)}, {"capacity": capacity}, "batch-flow", name)


LAYOUTS = (Layout("binpack", "OR-Library bin packing (Falkenauer 1996).", _resembles, _parse),)
