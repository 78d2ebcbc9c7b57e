"""How a new plan differs from the old one."""

from typing import Any

from evo_sched.core.schedule import Schedule

Row = dict[str, Any]


def moves_between(old: Schedule, new: Schedule, kept: Schedule, cut: Schedule) -> list[Row]:
    """A row per operation that changed. Of those that had started, `kept` stay and `cut` start again."""
    before, after, restarted, started = map(_by_operation, (old, new, cut, kept))
    jobs, moves = {row["job"] for row in new}, []
    for key in after | before:
        job, step, attempt = key
        was, now = _place(before.get(key), "old_"), _place(after.get(key), "")
        if attempt > 1 and job in jobs and not (was and now):
            continue  # A further attempt that only one scenario has is no change of plan.
        if key in restarted:
            change = "restarted"
        elif not (was and now):
            change = "new" if now else "cancelled"
        elif list(was.values()) != list(now.values()):
            change = "ran otherwise" if key in started else "moved"
        else:
            continue
        moves.append({"job": job, "step": step, "change": change, **was, **now})
    return moves


def _by_operation(rows: Schedule) -> dict[tuple[str, int, int], Row]:
    return {(row["job"], row["step"], row.get("attempt", 1)): row for row in rows}


def _place(row: Row | None, prefix: str) -> Row:
    return {f"{prefix}{name}": row[name] for name in ("machine", "operator", "start") if name in row} if row else {}
