"""Due dates and setup matrices, which some public sets add to their routes."""

from collections import Counter
from fractions import Fraction
from typing import Any

from evo_sched.calendars.ticks import MICRO, micro
from evo_sched.model.params import Spec
from evo_sched.reading.layouts import Lines, table_of_lines
from evo_sched.reading.tables.document import Document, Table

_FACTOR = Spec(float, None, "", 0, 1000)


def with_due_dates(document: Document, factor: Any) -> Document:
    """Singer and Pinedo (1998): due at a multiple of the work.

    The first fifth of the jobs weigh 4, the last 1, the rest 2.
    """
    work: Counter[str] = Counter()
    for row in document.table("operations").rows:
        work[row["job"]] += row["time"]
    exact = Fraction(micro(_FACTOR.accept("due_factor", factor)), MICRO)
    count = len(work)
    rows = [
        {
            "job": job,
            "due": int(exact * Fraction(total)),
            "weight": 4 if 5 * place < count else 2 if 5 * place < 4 * count else 1,
        }
        for place, (job, total) in enumerate(work.items())
    ]
    document.tables["jobs"] = Table("table jobs", rows)
    document.settings["objective"] = "weighted-tardiness"
    return document


def setup_matrices(lines: Lines, machines: int, families: list[str], *, has_captions: bool = False) -> Table:
    """A square matrix per machine, whose row is the family before.

    Nothing follows itself, so diagonals are passed over.
    """
    rows = []
    for machine in (f"M{number}" for number in range(1, machines + 1)):
        if has_captions:
            lines.words(f"the caption of the setups on {machine}")
        for before in families:
            times = lines.numbers(f"the setups after {before} on {machine}", len(families))
            pairs = ((after, time) for after, time in zip(families, times, strict=True) if time and after != before)
            rows += [
                (lines.line, {"from": before, "to": after, "time": time, "machine": machine}) for after, time in pairs
            ]
    return table_of_lines(rows)
