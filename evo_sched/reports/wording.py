"""Formatting that the terminal, the workbook and the page share."""

import re
from collections import Counter
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any

from evo_sched.model.result import Result

MOVE_HEADS = ("job", "step", "change", "was", "is")
PROMISE_HEADS = ("order", "was to finish", "now finishes", "change")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_STOPS = {
    "time": "the time limit",
    "bound": "the lower bound",
    "generations": "the last generation",
    "evaluations": "the last evaluation",
    "stagnation": "stagnation",
    "interrupt": "Ctrl-C",
    "callback": "the callback",
}


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return text if text.isprintable() else _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)


def number(value: float | None) -> str:
    if value is None:
        return "none"
    return f"{value:.{2 if abs(value) >= 1000 else 4}f}".rstrip("0").rstrip(".")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def length_text(length: timedelta) -> str:
    """Such as 2 d 3 h 20 min. Seconds count only within an hour."""
    seconds = round(abs(length).total_seconds())
    seconds = seconds if seconds < 3600 else 60 * round(seconds / 60)
    parts = {"d": seconds // 86_400, "h": seconds // 3600 % 24, "min": seconds // 60 % 60, "s": seconds % 60}
    return " ".join(f"{count} {unit}" for unit, count in parts.items() if count) or "0 min"


def span(interval: list[float]) -> str:
    return " to ".join(map(number, interval))


def gap(result: Result) -> str:
    if result.optimal:
        return "0 % (proven optimal)"
    return "unknown" if result.gap is None else f"{100 * result.gap:.2f} %"


def headline(result: Result) -> str:
    values = result.values or {result.objective: result.value}
    figures = ", ".join(f"{name} {number(value)}" for name, value in values.items())
    return f"{result.instance}: {'expected ' if result.interval else ''}{figures}"


def is_one_scenario(result: Result) -> bool:
    """Whether its schedule shows what may happen, rather than what is planned."""
    return bool(result.interval and result.schedule and "attempt" in result.schedule[0])


def changes_text(result: Result) -> str:
    if not result.moves and not result.promises:
        return "0 planned finishes changed; nothing moved."
    counts = Counter(move["change"] for move in result.moves or ())
    others = "".join(f", {count:,} {change}" for change, count in counts.items() if change not in ("moved", "slid"))
    moved, slid = (counts[name] if (stated := getattr(result, name)) is None else stated for name in ("moved", "slid"))
    promises = "" if result.promises is None else f"{_finishes(len(result.promises))} changed; "
    return f"{promises}{counted(moved, 'operation')} moved, {slid:,} only slid in time{others}."


def _finishes(count: int) -> str:
    return f"{count:,} planned finish{'' if count == 1 else 'es'}"


def moment_in(line: Mapping[str, Any], name: str) -> float | datetime | None:
    """The date, if there is one."""
    return datetime.fromisoformat(line[f"{name}_at"]) if line.get(f"{name}_at") else line.get(name)


def promise(line: dict[str, Any]) -> tuple[str, Any, Any, str]:
    """The cells under PROMISE_HEADS."""
    was, now = (moment_in(line, name) for name in ("old_completion", "completion"))
    if was is None or now is None:
        return line["job"], was, now, "new" if was is None else "cancelled"
    if isinstance(was, datetime) and isinstance(now, datetime):
        return line["job"], was, now, f"{length_text(now - was)} {'later' if now > was else 'earlier'}"
    change = line["completion"] - line["old_completion"]
    return line["job"], was, now, f"{number(abs(change))} {'later' if change > 0 else 'earlier'}"


@lru_cache(maxsize=4096)
def day_text(day: date) -> str:
    """A large plan's page has a million of them, and `strftime` is slow."""
    return f"{day:%a %Y-%m-%d}"


def cell_text(cell: Any) -> str:
    if isinstance(cell, datetime):
        return f"{day_text(cell.date())} {cell.time().isoformat('seconds').removesuffix(':00')}"
    if isinstance(cell, date):
        return day_text(cell)
    return "" if cell is None else cell if isinstance(cell, str) else number(cell)


def promise_rows(promises: list[dict[str, Any]]) -> tuple[tuple[str, ...], ...]:
    return tuple(tuple(map(cell_text, promise(line))) for line in promises)


def move_rows(moves: list[dict[str, Any]]) -> tuple[tuple[str, ...], ...]:
    def place(move: dict[str, Any], prefix: str) -> str:
        start = move.get(f"{prefix}start")
        pair = " with ".join(str(move[prefix + name]) for name in ("machine", "operator") if prefix + name in move)
        return "" if start is None else f"{pair} at {cell_text(moment_in(move, f'{prefix}start'))}"

    return tuple(
        (move["job"], str(move["step"]), move["change"], place(move, "old_"), place(move, "")) for move in moves
    )


def summary(result: Result) -> list[tuple[str, str]]:
    values = result.values or {result.objective: result.value}
    lines = [("instance", f"{result.instance} ({result.problem})"), *((name, number(v)) for name, v in values.items())]
    if result.interval:
        lines.append(("95 % interval", f"{span(result.interval)}, expected over {result.scenarios:,} fresh scenarios"))
    if versus := result.versus:
        lines.append((f"minus {versus['rule']}", f"{number(versus['difference'])} ({span(versus['interval'])})"))
    if result.policy:
        formulas = (f", {name} {result.policy[name]}" for name in ("priority", "routing") if name in result.policy)
        lines.append(("policy", f"{result.policy['rule']}{''.join(formulas)}"))
    if result.lower_bound is not None:
        lines += [("lower bound", number(result.lower_bound)), ("gap", gap(result))]
    if result.gap_to_best_known is not None:
        lines.append(("best known", f"{number(result.best_known)}, gap {100 * result.gap_to_best_known:z.2f} %"))
    lines += [("then", f"{name}: {number(value)}") for name, value in (result.then or {}).items()]
    stop = f", stopped by {_STOPS[result.stopped_by]}" if result.stopped_by in _STOPS else ""
    effort = f"{counted(result.evaluations, 'evaluation')} in {result.seconds:.2f} s{stop}"
    return [*lines, ("method", f"{result.method}, seed {result.seed}: {effort}")]
