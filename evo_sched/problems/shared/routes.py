"""Tables that list operations: their steps, and the job's own columns that may stand beside them."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from evo_sched.errors import quoted, suggestion
from evo_sched.reading.tables.document import Faults, Table

Route = dict[int, list[int]]
"""The table's rows for each step, by rising step."""


def routes_in(table: Table, owner: str, faults: Faults) -> dict[str, Route]:
    """The route of each job or product. Without steps, every row is a step of its own."""
    found: dict[str, Route] = {}
    stepped: dict[str, bool] = {}
    counts: Counter[str] = Counter()
    for index, row in enumerate(table.rows):
        name = row[owner]
        counts[name] += 1
        if stepped.setdefault(name, "step" in row) != ("step" in row):
            faults.cell(table, index, "step", f"give a step in all rows of this {owner}, or in none.")
        found.setdefault(name, {}).setdefault(row.get("step", counts[name]), []).append(index)
    return {name: dict(sorted(route.items())) for name, route in found.items()}


def job_rows(operations: Table, jobs: Table, columns: Sequence[str], faults: Faults) -> list[dict[str, Any]]:
    """One row per job, gathered from both tables, which must not contradict themselves or each other."""
    merged: dict[str, dict[str, Any]] = {row["job"]: {"job": row["job"]} for row in operations.rows}
    for table in (jobs, operations):
        for index, row in enumerate(table.rows):
            job = merged.get(row["job"])
            if job is None:
                faults.cell(table, index, "job", f"this job has no operations.{suggestion(row['job'], merged)}")
                continue
            for column in columns:
                if column in row and job.setdefault(column, row[column]) != row[column]:
                    faults.cell(table, index, column, f"another row gives this job {quoted(job[column])}.")
    return list(merged.values())
