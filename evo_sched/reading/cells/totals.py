"""Rows and columns that only add the others up."""

import math
import re
from typing import Any

from evo_sched.io.cell_values import Unsaved
from evo_sched.reading.cells.notation import duration
from evo_sched.reading.cells.parsing import is_number
from evo_sched.reading.tables.document import Table

TOTALS = "totals"
_TOTAL = re.compile(
    r"(?:^|\s)(?:(?:sub|grand )?-? ?totals?|sum|summe|gesamt|합계|소계|合計|小計)(?![\w-])", re.IGNORECASE
)
_TOLERANCE = 5e-3
"""Sums are often taken before their parts are rounded."""


def says_total(cell: Any) -> bool:
    return isinstance(cell, str) and len(cell) < 60 and _TOTAL.search(cell.replace("_", " ")) is not None


def amount_in(cell: Any) -> float | None:
    if isinstance(cell, str) and is_number(cell.replace(",", ".")):
        return float(cell.replace(",", "."))
    if (length := duration(cell)) is not None:
        return length.total_seconds()
    return float(cell) if is_number(cell) and abs(cell) < 1e300 else None


def leave_out_total_rows(table: Table) -> None:
    """A job may be called Total, so the word alone is not enough: the row must also add up, or lack a cell of text."""
    if len(table.rows) < 2:
        return
    texts = [name for name, cell in table.rows[0].items() if isinstance(cell, str) and amount_in(cell) is None]
    labels = {cell for name in table.columns[:3] for cell in {row.get(name) for row in table.rows} if says_total(cell)}
    last = len(table.rows) - 1
    suspects = (
        [index for index, row in enumerate(table.rows) if index == last or not labels.isdisjoint(row.values())]
        if labels
        else [last]
    )
    totals: list[int] = []
    for index in suspects:
        row = table.rows[index]
        is_labelled = not labels.isdisjoint(table.rows[index].values())
        words = [cell for cell in row.values() if isinstance(cell, str) and amount_in(cell) is None]
        is_bare = len(words) == is_labelled and len(texts) > len(words)
        if (is_labelled and is_bare and len(row) > 1) or ((is_labelled or is_bare) and _adds_up(table, index, totals)):
            totals.append(index)
    if totals:
        table.left_out[TOTALS] = [table.number(index) for index in totals]
        kept = sorted(set(range(len(table.rows))) - set(totals))
        table.rows = [table.rows[index] for index in kept]
        table.numbers = [table.number(index) for index in kept]


def _adds_up(table: Table, index: int, totals: list[int]) -> bool:
    """Whether every number of the row is the sum of its column since the last total, or of all of it."""
    numbers = {name: amount for name, cell in table.rows[index].items() if (amount := amount_in(cell)) is not None}
    if not numbers:
        return any(isinstance(cell, Unsaved) for cell in table.rows[index].values())
    since = table.rows[totals[-1] + 1 if totals else 0 : index]
    everything = (
        [table.rows[place] for place in sorted(set(range(index)) - set(totals))]
        if index == len(table.rows) - 1
        else since
    )
    return any(
        rows and all(_is_sum(amount, [row.get(name) for row in rows]) for name, amount in numbers.items())
        for rows in (since, everything)
    )


def is_total_column(table: Table, header: str, others: list[str]) -> bool:
    """By its name, or because it is the sum of two or more others in each of three or more rows."""
    if says_total(header):
        return True
    amounts = ((amount_in(row.get(header)), [row.get(other) for other in others]) for row in table.rows)
    return len(others) > 1 and len(table.rows) > 2 and all(total and _is_sum(total, parts) for total, parts in amounts)


def _is_sum(total: float, cells: list[Any]) -> bool:
    return math.isclose(total, sum(amount_in(cell) or 0 for cell in cells), rel_tol=_TOLERANCE)
