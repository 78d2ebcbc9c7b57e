"""How a new plan differs from the old one."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple

from evo_sched.model.row_timing import MADE_BEFORE
from evo_sched.model.schedule import Schedule
from evo_sched.replanning.history import History

Row = dict[str, Any]
Key = tuple[str, int, int]


class Changes(NamedTuple):
    moves: list[Row]
    """A row per operation that changed."""
    moved: int
    slid: int


def changes_between(old: Schedule, new: Schedule, history: History) -> Changes:
    """An open operation has moved unless it is in the longest common subsequence of its machine's old and new order."""
    before, after, restarted, started = map(_by_operation, (old, new, history.cut, history.kept))
    # Whether there is a further attempt depends on the scenario, and is no change of plan.
    jobs = {row["job"] for row in new}
    attempts = {key[:2] for key in started}
    is_open = {
        key for key in before.keys() & after.keys() - started.keys() if key[2] == 1 or (*key[:2], key[2] - 1) in started
    }
    staying = _staying([key for key in after if key in is_open], before, after)
    moves = []
    slid = 0
    for key in after | before:
        job, step, attempt = key
        was, now = _place(before.get(key), "old_"), _place(after.get(key), "")
        if attempt > 1 and job in jobs and key not in is_open and not (was and key[:2] in attempts and key in started):
            continue
        has_slid = key in staying and before[key]["start"] != after[key]["start"]
        slid += has_slid
        if key in restarted:
            change = "resumed" if MADE_BEFORE in restarted[key] else "restarted"
        elif not (was and now):
            change = "new" if now else "cancelled"
        elif key in is_open and key not in staying:
            change = "moved"
        elif key in started and any(before[key].get(name) != after[key].get(name) for name in ("start", "end")):
            change = "ran otherwise"
        elif was.get("old_operator") != now.get("operator"):
            change = "reassigned"
        elif has_slid:
            change = "slid"
        else:
            continue
        moves.append({"job": job, "step": step, "change": change, **was, **now})
    return Changes(moves, len(is_open) - len(staying), slid)


def _staying(keys: Iterable[Key], before: dict[Key, Row], after: dict[Key, Row]) -> set[Key]:
    by_machine = defaultdict(list)
    for key in keys:
        if before[key]["machine"] == after[key]["machine"]:
            by_machine[after[key]["machine"]].append(key)
    staying: set[Key] = set()
    for listed in by_machine.values():
        # Members of a batch have no order among themselves.
        listed.sort(key=lambda key: (after[key]["start"], before[key]["start"]))
        staying.update(listed[place] for place in longest_rising([before[key]["start"] for key in listed]))
    return staying


def longest_rising(values: list[float]) -> list[int]:
    """The places of a longest subsequence that never falls, last first, by patience sorting."""
    tops: list[int] = []
    ahead: list[int | None] = []
    for place, value in enumerate(values):
        pile = bisect_right(tops, value, key=values.__getitem__)
        ahead.append(tops[pile - 1] if pile else None)
        tops[pile : pile + 1] = [place]
    chain = tops[-1:]
    while chain and (earlier := ahead[chain[-1]]) is not None:
        chain.append(earlier)
    return chain


def promises_between(old: Schedule, new: Schedule) -> list[Row]:
    """A row per job whose completion has changed: the longest put off first, then the new and the cancelled."""
    before, after = ({row["job"]: row for row in sorted(rows, key=lambda row: row["end"])} for rows in (old, new))
    found = []
    for job in after | before:
        line: Row = {"job": job}
        for prefix, row in (("old_", before.get(job, {})), ("", after.get(job, {}))):
            line |= {f"{prefix}completion{at}": row[f"end{at}"] for at in ("", "_at") if f"end{at}" in row}
        if _put_off_by(line) != 0:
            found.append(line)
    return sorted(found, key=lambda line: (_put_off_by(line) is None, -(_put_off_by(line) or 0)))


def _put_off_by(line: Row) -> float | None:
    if "old_completion" not in line or "completion" not in line:
        return None
    if "old_completion_at" in line and "completion_at" in line:
        was, now = (datetime.fromisoformat(line[name]) for name in ("old_completion_at", "completion_at"))
        return (now - was).total_seconds()
    return line["completion"] - line["old_completion"]


def _by_operation(rows: Schedule) -> dict[Key, Row]:
    return {(row["job"], row["step"], row.get("attempt", 1)): row for row in rows}


def _place(row: Row | None, prefix: str) -> Row:
    names = ("machine", "operator", "start", "start_at")
    return {f"{prefix}{name}": row[name] for name in names if name in row} if row else {}
