"""The columns of a plan that comes back: which hold the planner's reports, and which are not understood."""

from collections.abc import Collection
from typing import Any

from evo_sched.errors import InputError, quoted
from evo_sched.reading.headers.words import folded, header_in
from evo_sched.reading.tables.notes import Notes

DONE_QUANTITY = "done_quantity"
TO_FILL_IN = ("pinned", "actual_start", "actual_end")
"""Columns for the planner. Where jobs have quantities, there is DONE_QUANTITY too."""
REPORTS = (*TO_FILL_IN, DONE_QUANTITY)
OWN = " (own)"
"""Follows the name of a column of the user's that a plan needs for itself."""

_REALLY = "actual actually act real really reported true ist tatsächlich tatsächlicher tatsächliches 실제 実績 実際"
_FILLERS = frozenset(("time", "date", "at", "on", "of", "so", "far", "is", "zeit", "datum"))
_MADE = f"done made completed complete finished produced good yield confirmed fertig gefertigt 완료 {_REALLY}"
_FORMS = {
    "pinned": [["pinned pin locked lock fixed frozen fixiert 고정 固定"]],
    "actual_start": [[_REALLY, "start started begin began beginn anfang 시작 開始"], ["started began begun"]],
    "actual_end": [
        [_REALLY, "end ended finish finished completion completed stop done ende 종료 終了"],
        ["ended finished"],
    ],
    DONE_QUANTITY: [[_MADE, "quantity qty piece pcs pc count unit amount menge stück 수량 数量"], ["made gutmenge"]],
}
"""Each way to say it has a word from each of its lists, and no other."""


def report_in(header: str) -> str | None:
    """The report that a header stands for."""
    spelt = {folded(name): name for name in REPORTS}.get(folded(header))
    words = header_in(header).words - _FILLERS
    fitting = (
        name
        for name, forms in _FORMS.items()
        for form in forms
        if len(words) == len(form) and all(words.intersection(choices.split()) for choices in form)
    )
    return None if header.endswith(OWN) else spelt or next(fitting, None)


def with_reports_named(rows: list[Any], of_the_instance: Collection[str], notes: Notes, source: str) -> list[Any]:
    """Several columns may hold one report, as when a planner adds one that the sheet has already."""
    headers = dict.fromkeys(header for row in rows if isinstance(row, dict) for header in row)
    texts = (header for header in headers if isinstance(header, str) and header not in (*REPORTS, *of_the_instance))
    names = {header: name for header in texts if (name := report_in(header))}
    if not names:
        return rows
    for header, name in names.items():
        if folded(header) != folded(name):
            notes.tell("In the plan, {}.", f"{quoted(header)} is taken for {name}")

    def renamed(row: dict[str, Any]) -> dict[str, Any]:
        found = {header: cell for header, cell in row.items() if header not in names}
        for header in (header for header in names if row.get(header) not in (None, "")):
            if found.get(names[header]) not in (None, "", row[header]):
                raise InputError(
                    f"{source}: job {row.get('job')} has two values for {names[header]}, one of them under "
                    f"{quoted(header)}. Clear one."
                )
            found[names[header]] = row[header]
        return found

    return [renamed(row) if isinstance(row, dict) else row for row in rows]


def note_unread(rows: list[Any], known: Collection[str], notes: Notes) -> None:
    filled = dict.fromkeys(header for row in rows if isinstance(row, dict) for header in row if header not in known)
    for header in filled:
        cells = (row.get(header) for row in rows if isinstance(row, dict))
        if not str(header).endswith(OWN) and any(cell not in (None, "") for cell in cells):
            notes.warn(
                f"Not read from the plan: {{}}. Reports go under {', '.join(REPORTS)}.",
                quoted(header),
            )
