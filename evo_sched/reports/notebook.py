"""What a notebook shows, and results as DataFrames."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from evo_sched import problems
from evo_sched.model.instance import Instance
from evo_sched.model.result import Result
from evo_sched.reading.tables.notes import warnings_among
from evo_sched.reports.job_facts import JobFacts
from evo_sched.reports.wording import headline, number, printable, summary

_MOST_ROWS = 15


def display(title: str, rows: Iterable[Sequence[object]], heads: Sequence[str] = (), notes: Iterable[str] = ()) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{_text(cell)}</{tag}>' for cell in cells) + "</tr>"

    listed = list(rows)
    lines = [*([line("th", heads)] if heads else []), *(line("td", row) for row in listed[:_MOST_ROWS])]
    more = [f"... and {len(listed) - _MOST_ROWS:,} more."] if len(listed) > _MOST_ROWS else []
    remarks = "".join(f"<p>{_text(note)}</p>" for note in (*more, *notes))
    # Without these classes, a notebook would set a name between two dollar signs as mathematics.
    opening = '<div class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}<b>{_text(title)}</b><table>{''.join(lines)}</table>{remarks}</div>"


def _text(value: object) -> str:
    return escape(printable(str(value)))


def instance_display(instance: Instance) -> str:
    document = instance.document
    problem = problems.named(instance.problem)
    jobs = {row["job"] for table in document.tables.values() for row in table.rows if "job" in row}
    rows = [(name, f"{len(table.rows):,} rows: {', '.join(table.columns)}") for name, table in document.tables.items()]
    rows += [(name, str(value)) for name, value in document.settings.items()]
    rows.append(("objectives", ", ".join(problem.objectives_for(instance))))
    return display(f"{instance.name}: {instance.problem}, {len(jobs):,} jobs", rows, notes=instance.notes[:_MOST_ROWS])


def result_display(result: Result) -> str:
    found = ("schedule", f"{len(result.schedule):,} operations, verified")
    rows = [*summary(result)[1:], found if result.genome is None else ("genome", str(result.genome))]
    if result.front:
        rows.append(("front", f"{len(result.front)} schedules"))
    shown = ("makespan", "mean-completion", "mean-tardiness", "tardy-jobs")
    rows += [
        (name, number(result.metrics[name])) for name in shown if name in result.metrics and name not in dict(rows)
    ]
    return display(headline(result), rows, notes=warnings_among(result.notes))


def frame_of(result: Result, instance: Instance | None) -> Any:
    import pandas as pd

    if result.genome is not None:
        return pd.DataFrame(result.schedule)
    facts = JobFacts(result, instance)
    rows = []
    for row in result.schedule:
        due = {"due": facts.due[row["job"]]} if row["job"] in facts.due else {}
        rows.append(facts.beside(row | due, row["job"], row["step"]))
    frame = pd.DataFrame(rows)
    for column in {"start_at", "end_at"} & set(result.schedule[0]):
        frame[column] = pd.to_datetime(frame[column])
    return frame.fillna({"setup": 0})
