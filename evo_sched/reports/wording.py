"""The words and numbers that the terminal, the workbook and the page have in common."""

import re
from typing import Any

from evo_sched.core.result import Result

MOVE_HEADS = ("job", "step", "change", "was", "is")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_STOPS = {
    "time": "the time limit",
    "bound": "the lower bound",
    "generations": "the last generation",
    "stagnation": "stagnation",
    "interrupt": "Ctrl-C",
    "callback": "the callback",
}


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)


def number(value: float | None) -> str:
    if value is None:
        return "none"
    return f"{value:.{2 if abs(value) >= 1000 else 4}f}".rstrip("0").rstrip(".")


def span(interval: list[float]) -> str:
    return " to ".join(map(number, interval))


def gap(result: Result) -> str:
    if result.optimal:
        return "0 % (proven optimal)"
    return "unknown" if result.gap is None else f"{100 * result.gap:.2f} %"


def headline(result: Result) -> str:
    values = result.values or {result.objective: result.value}
    figures = ", ".join(f"{name} {number(value)}" for name, value in values.items())
    return f"{result.instance}: {'expected ' * bool(result.interval)}{figures}"


def move_rows(moves: list[dict[str, Any]]) -> tuple[tuple[str, ...], ...]:
    def place(move: dict[str, Any], prefix: str) -> str:
        start = move.get(f"{prefix}start")
        pair = " with ".join(str(move[prefix + name]) for name in ("machine", "operator") if prefix + name in move)
        return "" if start is None else f"{pair} at {move.get(f'{prefix}start_at') or number(start)}"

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
        lines.append(("policy", result.policy["rule"]))
    if result.lower_bound is not None:
        lines += [("lower bound", number(result.lower_bound)), ("gap", gap(result))]
    stop = f", stopped by {_STOPS[result.stopped_by]}" if result.stopped_by in _STOPS else ""
    effort = f"{result.evaluations:,} evaluation{'s' * (result.evaluations != 1)} in {result.seconds:.2f} s{stop}"
    return [*lines, ("method", f"{result.method}, seed {result.seed}: {effort}")]
