"""The names in a plan that comes back, spelled as its instance spells them."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from evo_sched.errors import quoted, suggestion
from evo_sched.model.instance import Instance
from evo_sched.reading.names import spelling_of
from evo_sched.reading.plan_columns import REPORTS
from evo_sched.reading.tables.notes import Notes


def with_known_names(instance: Instance, rows: list[Any], notes: Notes) -> list[Any]:
    """A name that the instance lacks is taken for the one that differs from it only in case, spacing or width."""
    jobs = getattr(getattr(instance, "jobs", None), "names", ())
    kinds = {"job": jobs} | {kind: getattr(instance, f"{kind}s", None) or () for kind in ("machine", "operator")}
    for kind, known in kinds.items():
        if names := {name for name in known if isinstance(name, str)}:
            rows = _respelled(rows, kind, names, notes)
    return rows


def _respelled(rows: list[Any], kind: str, known: set[str], notes: Notes) -> list[Any]:
    named = [row for row in rows if isinstance(row, dict) and isinstance(row.get(kind), str) and row[kind]]
    strangers = [row for row in named if row[kind] not in known]
    if not strangers:
        return rows
    spellings = _by_spelling(known)
    # Two jobs may differ in case alone, and one of them be cancelled.
    taken = {(row["job"], str(row.get("step"))) for row in named} if kind == "job" else set()
    changes = {}
    for row in strangers:
        name = spellings.get(spelling_of(row[kind]))
        if name and (name, str(row.get("step"))) not in taken:
            changes[id(row)] = row | {kind: name}
            notes.tell("In the plan, {}.", f"{quoted(row[kind])} is taken for {quoted(name)}")
        elif kind != "job" and any(row.get(report) not in (None, "") for report in REPORTS[1:]):
            hint = suggestion(row[kind], known)
            notes.warn(f"Work is reported for no {kind} of the instance, so it keeps none busy: {{}}.{hint}", row[kind])
    return [changes.get(id(row), row) for row in rows]


def _by_spelling(names: Iterable[str]) -> dict[str, str]:
    spelled = {name: spelling_of(name) for name in names}
    counts = Counter(spelled.values())
    return {spelling: name for name, spelling in spelled.items() if counts[spelling] == 1}
