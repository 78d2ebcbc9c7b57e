"""One shop said in two ways: with everyday features, and as the plain shop that means exactly the same."""

from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

import evo_sched as es

Row = dict[str, Any]
FEATURES = ("delay", "setup_time", "calendar", "furnace", "operators")
_DAY = 1440
_SHIFT = 480
"""Minutes, on every day of the week."""
_FAMILIES = 4


class Twins(NamedTuple):
    featured: es.Instance
    plain: es.Instance
    has_calendar: bool

    def excess(self, featured: es.Result, plain: es.Result) -> float:
        """In per cent. Makespans are compared in working time, and tardiness on the wall, where it is minimised."""
        ours, theirs = featured.value, plain.value
        if self.has_calendar and featured.objective == "makespan":
            ours = _in_working_time(ours)
        elif self.has_calendar:
            ends = {row["job"]: row["end"] for row in sorted(plain.schedule, key=lambda row: row["end"])}
            jobs = self.featured.to_dict()["jobs"]
            theirs = sum(job["weight"] * max(_on_the_wall(ends[job["job"]]) - job["due"], 0) for job in jobs)
        return 100 * (ours / theirs - 1)


def random_routes(jobs: int, machines: int, choices: int, rng: np.random.Generator) -> list[Row]:
    """As Taillard (1993) draws them. With several choices, each step may go to up to so many machines."""
    return [
        {"job": f"J{job}", "step": step, "machine": f"M{machine + 1}", "time": time}
        for job in range(1, jobs + 1)
        for step, first in enumerate(rng.permutation(machines).tolist(), 1)
        for time in [int(rng.integers(1, 100))]
        for machine in dict.fromkeys([first, *rng.integers(machines, size=rng.integers(choices)).tolist()])
    ]


def two_stage_routes(jobs: int, machines: int, rng: np.random.Generator) -> list[Row]:
    """Every job passes the first half of the machines first: the hard design of Storer, Wu and Vaccari (1992)."""
    half = machines // 2
    return [
        {"job": f"J{job}", "step": step, "machine": f"M{machine + 1}", "time": int(rng.integers(1, 100))}
        for job in range(1, jobs + 1)
        for step, machine in enumerate([*rng.permutation(half), *half + rng.permutation(machines - half)], 1)
    ]


def random_features(rng: np.random.Generator) -> list[str]:
    """One as often as several."""
    count = 1 if rng.random() < 0.5 else rng.integers(2, len(FEATURES) + 1)
    return sorted(rng.choice(FEATURES, count, replace=False).tolist())


def twins_of(routes: list[Row], features: Collection[str], rng: np.random.Generator) -> Twins:
    """Jobs are due at 1.3 times their work. Delays count on the wall, so beside a calendar both have them as steps."""
    plain = [row | {"step": 2 * row["step"]} for row in routes]
    featured = [dict(row) for row in plain]
    machines = [{"machine": name} for name in dict.fromkeys(row["machine"] for row in routes)]
    longest = max(row["time"] for row in routes)
    plain_tables: dict[str, Any] = {}
    tables: dict[str, Any] = {"machines": machines}
    if "setup_time" in features:
        plain_tables = _add_setups(featured, plain, longest // 3, rng)
    if "operators" in features:
        featured = [row | {"operator": f"at {row['machine']}"} for row in featured]
        far = 10 * sum(row["time"] for row in routes)
        tables["downtime"] = [{"machine": machines[0]["machine"], "start": far, "end": far + longest}]
    if "furnace" in features:
        machines[rng.integers(len(machines))]["capacity"] = 1.5
    if "delay" in features:
        waits = _waits(plain, longest // 3, rng)
        plain += waits
        delays = {(row["job"], row["step"] - 1): {"delay": row["time"]} for row in waits}
        as_delays = [row | delays.get((row["job"], row["step"]), {}) for row in featured]
        featured = featured + waits if "calendar" in features else as_delays
    jobs = _due_dates(plain, rng)
    tables["jobs"] = jobs
    if "calendar" in features:
        tables["jobs"] = [job | {"due": _on_the_wall(job["due"])} for job in jobs]
        tables["shifts"] = [{"weekday": "Mon-Sun", "start": "6:00", "end": "14:00"}]
        tables["settings"] = {"start": "2027-01-04 06:00", "time_unit": "minute", "clock": "elapsed"}
    return Twins(
        es.build("job-shop", operations=featured, **tables),
        es.build("job-shop", operations=plain, jobs=jobs, **plain_tables),
        "calendar" in features,
    )


def with_one_operator_fewer(routes: list[Row]) -> es.Instance:
    count = len({row["machine"] for row in routes}) - 1
    crew = [{"operator": f"W{number + 1}", "group": "crew"} for number in range(count)]
    return es.build("job-shop", operations=[row | {"operator": "crew"} for row in routes], operators=crew)


def with_small_obstacles(routes: list[Row], makespan: int) -> es.Instance:
    """One short stop halfway, one delay of 1 and a loose horizon."""
    stop = {"machine": routes[0]["machine"], "start": makespan // 2, "end": makespan // 2 + 10}
    first = routes[0]["job"], routes[0]["step"]
    operations = [row | {"delay": 1} if (row["job"], row["step"]) == first else row for row in routes]
    return es.build("job-shop", operations=operations, downtime=[stop], settings={"horizon": 3 * makespan})


def _add_setups(featured: list[Row], plain: list[Row], longest: int, rng: np.random.Generator) -> dict[str, list[Row]]:
    """Returns the plain shop's tables."""
    families = [f"F{number}" for number in range(_FAMILIES)]
    family_of = {job: str(rng.choice(families)) for job in dict.fromkeys(row["job"] for row in plain)}
    machines = list(dict.fromkeys(row["machine"] for row in plain))
    times = {(machine, family): int(rng.integers(1, longest + 2)) for machine in machines for family in families}
    for row, twin in zip(featured, plain, strict=True):
        row["family"] = twin["family"] = family_of[row["job"]]
        row["setup_time"] = times[row["machine"], row["family"]]
    setups = [
        {"from": before, "to": family, "time": time, "machine": machine}
        for (machine, family), time in times.items()
        for before in ("idle", *families)
        if before != family
    ]
    return {"setups": setups, "machines": [{"machine": name, "family": "idle"} for name in machines]}


def _waits(routes: list[Row], longest: int, rng: np.random.Generator) -> list[Row]:
    """After every step but the last, one on a machine of the job's own."""
    steps = dict.fromkeys((row["job"], row["step"]) for row in routes)
    return [
        {"job": job, "step": step + 1, "machine": f"way of {job}", "time": int(rng.integers(1, longest + 2))}
        for job, step in steps
        if (job, step + 2) in steps
    ]


def _due_dates(routes: list[Row], rng: np.random.Generator) -> list[Row]:
    work: Counter[str] = Counter()
    for (job, _), time in {(row["job"], row["step"]): row["time"] for row in routes}.items():
        work[job] += time
    return [
        {"job": job, "due": int(1.3 * time), "weight": int(rng.choice([1, 2, 2, 2, 4]))} for job, time in work.items()
    ]


def _on_the_wall(worked: float) -> float:
    """Of an end, which lies before the night that it meets."""
    return worked + (_DAY - _SHIFT) * ((worked - 1) // _SHIFT)


def _in_working_time(moment: float) -> float:
    return moment - (_DAY - _SHIFT) * (moment // _DAY)
