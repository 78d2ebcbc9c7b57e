"""The words and numbers that the terminal, the workbook and the page have in common."""

import re

from evo_sched.core.result import Result

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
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


def summary(result: Result) -> list[tuple[str, str]]:
    lines = [("instance", f"{result.instance} ({result.problem})"), (result.objective, number(result.value))]
    if result.interval and result.versus and result.policy:
        lines += [
            ("95 % interval", f"{span(result.interval)}, expected over {result.scenarios:,} fresh scenarios"),
            (
                f"minus {result.versus['rule']}",
                f"{number(result.versus['difference'])} ({span(result.versus['interval'])})",
            ),
            ("policy", result.policy["rule"]),
        ]
    if result.lower_bound is not None:
        lines += [("lower bound", number(result.lower_bound)), ("gap", gap(result))]
    stop = f", stopped by {_STOPS[result.stopped_by]}" if result.stopped_by in _STOPS else ""
    effort = f"{result.evaluations:,} evaluation{'s' * (result.evaluations != 1)} in {result.seconds:.2f} s{stop}"
    return [*lines, ("method", f"{result.method}, seed {result.seed}: {effort}")]
