"""Tiny whole shops with features mixed at random, and every schedule of one, worked out hour by hour."""

from itertools import combinations, product

import numpy as np

import evo_sched as es

FEATURES = (
    *("alternatives", "quantities", "operators", "needs", "delays", "batches", "calendars"),
    *("setup_times", "setups", "downtime", "resume", "fixtures", "releases"),
)
OBJECTIVES = (
    *("makespan", "max-lateness", "total-completion", "weighted-tardiness", "tardy-jobs"),
    *("setup-time", "busy-time", "setup-cost", "weighted-flow-time", "max-flow-time", "max-tardiness"),
)
_SHIFTS = {"early": range(5), "late": range(3, 9), None: (*range(4), *range(5, 20))}


def random_tables(seed, features, lengths=(2, 1, 1)):
    """Time counts hours from a Monday's midnight. Operations of no length turn up by themselves."""
    rng = np.random.default_rng(seed)

    def number(feature, limit):
        return int(rng.integers(limit)) if feature is None or feature in features else 0

    def one_of(feature, *choices):
        return choices[number(feature, len(choices))]

    operations = []
    for job, length in enumerate(lengths):
        for step in range(1, length + 1):
            shared = {"job": f"J{job}", "step": step, "family": one_of(None, "x", "x", "y", None)}
            shared |= {"delay": number("delays", 3), "fixture": one_of("fixtures", None, None, "F")}
            shared["size"] = 1 + number("batches", 2)
            for machine in rng.permutation(["A", "B"]).tolist()[: 1 + number("alternatives", 2)]:
                row = shared | {"machine": machine, "time": number(None, 5), "unit_time": number("quantities", 2)}
                row |= {"setup_time": number("setup_times", 3), "operator": one_of("operators", None, "P", "Q", "crew")}
                operations.append(
                    row | ({"max_time": row["time"] + 2 * row["unit_time"] + 1} if number("batches", 3) == 1 else {})
                )
    jobs = [
        {"job": f"J{j}", "release": number("releases", 5), "due": number(None, 12), "weight": number(None, 4)}
        | {"quantity": 1 + number("quantities", 2)}
        for j in range(len(lengths))
    ]
    for later, earlier in combinations(rng.permutation(len(lengths)).tolist(), 2):
        if number("needs", len(lengths)) == 1:
            jobs[later]["needs"] = "|".join(filter(None, [jobs[later].get("needs"), f"J{earlier}"]))
    machines = [
        {"machine": name, "family": "x", "calendar": one_of("calendars", None, "always", "late")} for name in "AB"
    ]
    machines[0]["capacity"] = 3 if "batches" in features else None
    tables = {"operations": operations, "jobs": jobs, "machines": machines}
    tables["operators"] = [
        {"operator": name, "group": "crew", "calendar": one_of("calendars", None, "early")} for name in "PQ"
    ]
    settings = {"start": "2027-01-04 00:00", "time_unit": "hour", "clock": "elapsed", "resume": "resume" in features}
    if "calendars" in features:
        spans = [("early", 0, 5), ("late", 3, 9), (None, 0, 4), (None, 5, 20)]
        tables["shifts"] = [
            {"calendar": c, "weekday": "Mon-Sun", "start": f"{a}:00", "end": f"{b}:00"} for c, a, b in spans
        ]
        tables["holidays"] = [{"date": "2027-01-05"}]
    if "setups" in features:
        pairs = [("x", "y", None), ("y", "*", None), ("x", "x", "B"), ("*", "y", "A")]
        tables["setups"] = [
            {"from": a, "to": b, "machine": m, "time": number(None, 3), "cost": number(None, 5)} for a, b, m in pairs
        ]
    if "downtime" in features:
        owners = [{"machine": one_of(None, "A", "B")}, {"operator": "P"}]
        tables["downtime"] = [owner | {"start": (t := number(None, 8)), "end": t + 2} for owner in owners]
    return {"settings": settings, **tables}


def random_shop(seed, features, lengths=(2, 1, 1)):
    return es.build("job-shop", **random_tables(seed, features, lengths))


class BruteForce:
    """Reads the raw tables itself, and shares nothing with the product."""

    def __init__(self, tables):
        self.tables, self.jobs = tables, {row["job"]: row for row in tables["jobs"]}
        self.resources = {row[kind]: row for kind in ("machine", "operator") for row in tables[f"{kind}s"]}
        self.steps = {}
        for row in tables["operations"]:
            for person in "PQ" if row["operator"] == "crew" else [row["operator"]]:
                time = row["time"] + row["unit_time"] * self.jobs[row["job"]]["quantity"]
                self.steps.setdefault((row["job"], row["step"]), []).append(row | {"operator": person, "time": time})

    def schedules(self, rows=(), ends=None, free=None, family=None):
        """Each batch as early as it can be, in every order and on every pair."""
        ends, free, family = ends or {}, free or {}, family or dict.fromkeys("AB", "x")
        if len(rows) == len(self.steps):
            yield list(rows)
        waiting = [step for step in self.steps if step not in ends and all(s in ends for s in self._before(step))]
        for count in range(1, len(waiting) + 1):
            for batch in (b for group in combinations(waiting, count) for b in product(*map(self.steps.get, group))):
                if count > 1 and not self._may_share(batch):
                    continue
                machine, crew = (
                    batch[0]["machine"],
                    {batch[0]["machine"], *(o["operator"] for o in batch if o["operator"])},
                )
                ready = max(self._ready(option, ends, free) for option in batch)
                setup = self._setup(family[machine], batch)
                start, end = self._timed(
                    crew, max(free.get(r, 0) for r in crew), ready, setup, max(o["time"] for o in batch)
                )
                keys = ("job", "step", "machine", "operator")
                new = [
                    {key: o[key] for key in keys} | {"start": start, "end": end, "batch": len(rows) + 1} for o in batch
                ]
                taken = dict.fromkeys([*crew, *(o["fixture"] for o in batch if o["fixture"])], end)
                over = {(o["job"], o["step"]): end + o["delay"] for o in batch}
                yield from self.schedules(
                    (*rows, *new), ends | over, free | taken, family | {machine: batch[0]["family"]}
                )

    def _before(self, step):
        if step[1] > 1:
            return [(step[0], step[1] - 1)]
        parts = filter(None, self.jobs[step[0]].get("needs", "").split("|"))
        return [max(other for other in self.steps if other[0] == part) for part in parts]

    def _ready(self, option, ends, free):
        before = self._before((option["job"], option["step"]))
        return max(self.jobs[option["job"]]["release"], free.get(option["fixture"], 0), *map(ends.get, before))

    def _may_share(self, batch):
        """The search gives a batch one operator at most."""
        is_alike = (
            len({(o["machine"], o["family"]) for o in batch}) == 1 and len({o["operator"] for o in batch} - {None}) < 2
        )
        fits = sum(o["size"] for o in batch) <= (self.resources[batch[0]["machine"]].get("capacity") or 0)
        is_short = max(o["time"] for o in batch) <= min(o.get("max_time", 99) for o in batch)
        return is_alike and fits and is_short and sum(bool(o["fixture"]) for o in batch) < 2

    def _setup(self, before, batch):
        after, rows = batch[0]["family"], self.tables.get("setups", []) if before and batch[0]["family"] else []
        for machine in (batch[0]["machine"], None):
            for pair in ((before, after), *(((before, "*"), ("*", after)) if before != after else ())):
                for row in rows:
                    if (row["from"], row["to"], row["machine"]) == (*pair, machine):
                        return row["time"]
        return 0 if after and before == after else max(option["setup_time"] for option in batch)

    def _is_down(self, crew, hour):
        return any(
            row.get("machine", row.get("operator")) in crew and row["start"] <= hour < row["end"]
            for row in self.tables.get("downtime", ())
        )

    def _is_open(self, crew, hour):
        calendars = [self.resources[name]["calendar"] for name in crew] if "shifts" in self.tables else []
        is_on_shift = all(c == "always" or (hour % 24 in _SHIFTS[c] and hour // 24 != 1) for c in calendars)
        return is_on_shift and not (self.tables["settings"]["resume"] and self._is_down(crew, hour))

    def _timed(self, crew, free, ready, setup, time):
        hours = [hour for hour in range(free, free + 250) if self._is_open(crew, hour)]
        for first in range(len(hours)):
            begin, start = hours[first], hours[first + setup]
            end = hours[first + setup + time - 1] + 1 if time else start
            is_cut = any(self._is_down(crew, hour) for hour in range(begin, end))
            is_inside = begin == end and self._is_down(crew, begin) and self._is_down(crew, begin - 1)
            if start >= ready and (self.tables["settings"]["resume"] or not (is_cut or is_inside)):
                return start, end
        raise AssertionError("too few hours were looked at")
