"""A week on a random shop: each day brings some news, and the plan comes back through a file."""

import copy
import json

import numpy as np
import openpyxl

import evo_sched as es
from tests.problems import shops, tiny_shops

BRIEF = {"evaluations": 1500, "workers": 1}
LIMITS = [name for name in [*tiny_shops.FEATURES, *tiny_shops.BEYOND_THE_GRID] if name != "latest_end"]
NEWS = ["none", "report", "pieces", "stop", "rush", "cancel", "pin", "done", "step", "freeze"]
HARD_LIMITS = ("max_wait", "hold", "can_pause")


def random_shop(seed):
    """In turn one with waits, pools and stock, and one with all that the graph of operations carries."""
    if seed % 2:
        return tiny_shops.random_tables(seed, (3, 3, 2, 2, 3), LIMITS, 0.35)
    rng = np.random.default_rng(seed)
    tables = shops.random_tables(seed, [name for name in shops.FEATURES if rng.random() < 0.5], (3, 3, 2, 2, 3))
    return es.build("job-shop", **tables).to_dict()


def key_of(row):
    return row["job"], row["step"]


def place_of(row):
    return row["machine"], row["start"], row["end"]


class Week:
    def __init__(self, seed, folder):
        self.rng = np.random.default_rng(seed)
        self.folder = folder
        self.tables = random_shop(seed)
        self.tables.pop("problem", None)
        self.now = 0
        self.plan = es.solve(self.instance(), objective="total-completion", **BRIEF)
        self.day = max(round(self.plan.metrics["makespan"] / 6), 1)

    def instance(self):
        return es.build("job-shop", **self.tables)

    def pick(self, rows):
        return rows[self.rng.integers(len(rows))] if rows else None

    def next_day(self):
        """Returns the news, the edits by operation, and the old plan. Refused news leave all as it was."""
        before = copy.deepcopy(self.tables)
        self.now += self.day
        news = NEWS[self.rng.integers(len(NEWS))]
        edits = getattr(self, f"_{news}")() or {}
        self.news = news
        old = self.plan
        options = {"freeze": self.day} if news == "freeze" else {}
        try:
            self.plan = es.reschedule(self.instance(), self._sent_back(edits), self.now, **BRIEF, **options)
        except es.InputError as error:
            if not self._may_refuse(error):
                raise
            self.tables = before
            return "refused", {}, old
        return news, edits, old

    def _may_refuse(self, error):
        """News can break a pin, or a hard limit behind work that has started."""
        if self.news in ("none", "pin", "done"):
            return False
        has_limits = any(name in row for row in self.tables["operations"] for name in HARD_LIMITS)
        is_limit = isinstance(error, es.NoScheduleError) or "does not fit the instance" in str(error)
        return "cannot hold" in str(error) or (has_limits and is_limit)

    def _sent_back(self, edits):
        if self.rng.random() < 0.5:
            stored = self.plan.to_dict()
            stored["schedule"] = [row | edits.get(key_of(row), {}) for row in stored["schedule"]]
            (self.folder / "plan.json").write_text(json.dumps(stored))
            return self.folder / "plan.json"
        self.plan.save(self.folder / "plan.xlsx")
        book = openpyxl.load_workbook(self.folder / "plan.xlsx")
        header, *rows = book["schedule"].rows
        for cells in rows:
            row = {head.value: cell for head, cell in zip(header, cells, strict=True)}
            for name, value in edits.get((row["job"].value, row["step"].value), {}).items():
                row[name].value = value
        book.save(self.folder / "plan.xlsx")
        return self.folder / "plan.xlsx"

    def _running(self):
        return [row for row in self.plan.schedule if row["start"] < self.now < row["end"]]

    def _none(self):
        pass

    def _report(self):
        row = self.pick(self._running())
        return row and {key_of(row): {"actual_start": row["start"], "actual_end": self.now + int(self.rng.integers(4))}}

    def _pieces(self):
        quantities = self.instance().quantities
        several = [row for row in self._running() if quantities.get(row["job"], 0) > 10**6 and "batch" not in row]
        row = self.pick(several)
        return row and {key_of(row): {"done_quantity": 1}}

    def _stop(self):
        if row := self.pick([row for row in self.plan.schedule if row["end"] > self.now and row["machine"]]):
            start = self.now + int(self.rng.integers(-1, 3))
            stop = {"machine": row["machine"], "start": start, "end": start + 3}
            self.tables["downtime"] = [*self.tables.get("downtime", []), stop]

    def _rush(self):
        model = self.pick([row for row in self.tables["operations"] if row.get("machine")])
        rush = {"job": f"rush {self.now}", "step": 1, "machine": model["machine"], "time": 2}
        self.tables["operations"].append(rush | ({"operator": model["operator"]} if "operator" in model else {}))

    _freeze = _rush

    def _cancel(self):
        needed = "|".join(str(row.get("needs")) for row in self.tables.get("jobs", []))
        jobs = sorted({row["job"] for row in self.tables["operations"] if row["job"] not in needed})
        if len(jobs) > 3 and not any("status" in row for row in self.tables["operations"]):
            job = self.pick(jobs)
            for name in {"jobs", "operations"} & self.tables.keys():
                self.tables[name] = [row for row in self.tables[name] if row["job"] != job]

    def _pin(self):
        row = self.pick([row for row in self.plan.schedule if row["start"] >= self.now])
        return row and {key_of(row): {"pinned": "x"}}

    def _done(self):
        over = {key_of(row) for row in self.plan.schedule if row["end"] <= self.now > row["start"]}
        if len(over) < len(self.plan.schedule):
            for row in self.tables["operations"]:
                row |= {"status": "done"} if key_of(row) in over else {}
        self.tables.get("settings", {}).setdefault("format", 3)
        self.tables.pop("format", None)

    def _step(self):
        """Ahead of all of a job's steps."""
        row = self.pick([row for row in self.tables["operations"] if row["step"] == 1 and row.get("machine")])
        if row and (row["job"], 0) not in map(key_of, self.tables["operations"]):
            self.tables["operations"].append({"job": row["job"], "step": 0, "machine": row["machine"], "time": 1})
