"""The oven scheduling problem of Lackner and others (2023), as MiniZinc data."""

import re
from collections.abc import Iterator
from typing import Any

from evo_sched.errors import InputError, quoted
from evo_sched.reading.layouts import Layout, Lines
from evo_sched.reading.tables.document import Document

_OBJECTIVES = {
    "mult_factor_total_runtime": "busy-time",
    "mult_factor_finished_toolate": "tardy-jobs",
    "mult_factor_total_setuptimes": "setup-time",
    "mult_factor_total_setupcosts": "setup-cost",
}


class _Data:
    """The file's assignments."""

    def __init__(self, lines: Lines) -> None:
        self._path = lines.path
        kept = []
        while lines.peek():
            kept.append("".join(lines.words("")).partition("%")[0])
        *statements, rest = "".join(kept).split(";")
        if rest:
            raise lines.fault(f"{quoted(rest)} does not end with a semicolon. Is the file cut off?")
        self._values = dict(statement.partition("=")[::2] for statement in statements)

    def numbers(self, name: str, count: int) -> list[int]:
        """Of a number, a list or a matrix row by row. More are padding."""
        found = self._whole_numbers(name, self._text(name))
        if len(found) < count:
            raise self.fault(name, f"has {len(found)} numbers, but needs {count}.")
        return found[:count]

    def number(self, name: str) -> int:
        return self.numbers(name, 1)[0]

    def sets(self, name: str, count: int) -> list[list[int]]:
        found = re.findall(r"\{([^{}]*)\}", self._text(name))
        if len(found) != count:
            raise self.fault(name, f"has {len(found)} sets, but needs {count}.")
        return [sorted(self._whole_numbers(name, text)) for text in found]

    def fault(self, name: str, text: str) -> InputError:
        return InputError(f"{self._path}: {name} {text}")

    def _text(self, name: str) -> str:
        if name not in self._values:
            raise self.fault(name, "is missing. Is the file cut off?")
        return self._values[name]

    def _whole_numbers(self, name: str, text: str) -> list[int]:
        words = re.findall(r"[^\[\]|,]+", text)
        if strange := [word for word in words if not re.fullmatch("[0-9]{1,12}", word)]:
            raise self.fault(name, f"holds {quoted(strange[0])}, which is no whole number.")
        return list(map(int, words))


def _parse(lines: Lines, settings: dict[str, Any]) -> list[Document]:
    data = _Data(lines)
    ovens = data.number("m")
    families = data.number("a")
    horizon = data.number("l")
    if any(data.numbers("min_cap", ovens)):
        raise data.fault("min_cap", "is not 0 for every oven, and a least load cannot be planned.")
    states = zip(data.numbers("max_cap", ovens), data.numbers("initState", ovens), strict=True)
    machines = [
        {"machine": f"M{n}", "capacity": room, "family": f"F{state}"} for n, (room, state) in enumerate(states, 1)
    ]
    changes = zip(data.numbers("setup_times", families**2), data.numbers("setup_costs", families**2), strict=True)
    setups = [
        {"from": f"F{cell // families + 1}", "to": f"F{cell % families + 1}", "time": time, "cost": cost}
        for cell, (time, cost) in enumerate(changes)
    ]
    objective = "+".join(f"{data.number(key)}*{name}" for key, name in _OBJECTIVES.items() if data.number(key))
    tables = {"machines": machines, "setups": setups, "downtime": list(_closed(data, ovens, horizon))}
    return [
        Document.of("job-shop", {"horizon": horizon, "objective": objective}, operations=_jobs(data, ovens), **tables)
    ]


def _jobs(data: _Data, ovens: int) -> Iterator[dict[str, Any]]:
    count = data.number("n")
    names = {
        "time": "min_time",
        "max_time": "max_time",
        "size": "size",
        "release": "earliest_start",
        "due": "latest_end",
    }
    columns = {ours: data.numbers(theirs, count) for ours, theirs in names.items()}
    for job, (eligible, family) in enumerate(
        zip(data.sets("eligible_machine", count), data.numbers("attribute", count), strict=True)
    ):
        if not eligible or not 1 <= eligible[0] <= eligible[-1] <= ovens:
            raise data.fault("eligible_machine", f"must give job {job + 1} some of the ovens 1 to {ovens}.")
        row = {"job": f"J{job + 1}", "machine": "|".join(f"M{oven}" for oven in eligible), "family": f"F{family}"}
        yield row | {name: cells[job] for name, cells in columns.items()}


def _closed(data: _Data, ovens: int, horizon: int) -> Iterator[dict[str, Any]]:
    """Between two open intervals that touch, a stop of no length."""
    each = data.number("s")
    spans = list(zip(data.numbers("m_a_s", ovens * each), data.numbers("m_a_e", ovens * each), strict=True))
    for oven in range(ovens):
        is_open = sorted(span for span in spans[oven * each : (oven + 1) * each] if span[0] < span[1])
        edges = [0, *(edge for span in is_open for edge in span), horizon]
        for start, end in zip(edges[::2], edges[1::2], strict=True):
            if start < end or 0 < start == end < horizon:
                yield {"machine": f"M{oven + 1}", "start": start, "end": end}


def _resembles(lines: Lines) -> bool:
    heads = ("".join(lines.peek(ahead)) for ahead in range(min(len(lines), 100)))
    return any(re.search(r"(^|;)(setup_costs|max_cap|eligible_machine)=", head) for head in heads)


LAYOUT = Layout(
    "oven", "Ovens with setups and opening hours (Lackner and others 2023), as MiniZinc data.", _resembles, _parse
)
