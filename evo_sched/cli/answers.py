"""How quotes and differences are printed."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from evo_sched.replanning.differences import Difference
from evo_sched.replanning.quoting import Quote
from evo_sched.reports.terminal import say, show_table
from evo_sched.reports.wording import cell_text, counted, length_text, moment_in, number, promise_rows


def show_quotes(quotes: Sequence[Quote]) -> None:
    def row(line: Mapping[str, Any]) -> list[str]:
        due, safe, earliest = (cell_text(moment_in(line, name)) for name in ("due", "completion", "earliest"))
        return [line["job"], due, safe or "none found", earliest, counted(len(line["delayed"]), "order")]

    show_table(
        ("order", "due", "hurting nobody", "at the earliest", "which delays"), [row(q.to_dict()) for q in quotes]
    )
    for quote in (quote for quote in quotes if quote.delayed):
        say(f"\nWith {quote.job} at its earliest, these are late:")
        names = ("due", "old_completion", "completion")
        rows = [
            [line["job"], *(cell_text(moment_in(line, name)) for name in names), _late_by(line)]
            for line in quote.delayed
        ]
        show_table(("order", "due", "planned finish", "would finish", "late by"), rows)
    if len(quotes) > 1:
        say("\nEach order is quoted as if it were the only new one.")


def _late_by(line: Mapping[str, Any]) -> str:
    due, completion = (moment_in(line, name) for name in ("due", "completion"))
    if isinstance(due, datetime) and isinstance(completion, datetime):
        return length_text(completion - due)
    return number(line["completion"] - line["due"])


def show_difference(difference: Difference, first: str, second: str) -> None:
    def change(old: float | None, new: float | None) -> str:
        return "" if old is None or new is None or old == new else f"{'+' if new > old else ''}{number(new - old)}"

    if difference.measures:
        rows = [(name, *map(number, pair), change(*pair)) for name, pair in difference.measures.items()]
        show_table(("measure", first, second, "change"), rows, numeric=(1, 2, 3))
        say()
    say(f"Planned finishes: {len(difference.orders):,} differ, and {difference.same:,} are the same.")
    if difference.orders:
        only = {"new": f"only in {second}", "cancelled": f"only in {first}"}
        orders = [(*row[:-1], only.get(row[-1], row[-1])) for row in promise_rows(difference.orders)]
        show_table(("order", first, second, "change"), orders)
    for note in difference.notes:
        say(note, "yellow")
