"""Random shops with random sets of limits, and their truth by trying every start on a grid of hours.

Nothing here shares code with the product.
"""

from itertools import count, pairwise

import numpy as np

import evo_sched as es

FEATURES = [
    "after",
    "max_wait",
    "hold",
    "transfer",
    "release",
    "latest_end",
    "can_pause",
    "uses",
    "setups",
    "consumes",
    "calendars",
    "operator",
    "delay",
    "alternatives",
    "downtime",
    "no_machine",
]
BEYOND_THE_GRID = [
    "batches",
    "lots",
    "needs",
    "fixture",
    "instants",
    "speed",
    "working_clock",
    "extra_shift",
    "setup_table",
]
SHIFTS = {"early": ((0, 5), (7, 14), (16, 22)), "late": ((3, 12), (14, 24))}


def random_tables(seed, lengths=(2, 2), features=FEATURES, share=0.4):
    rng = np.random.default_rng(seed)
    has = {name for name in features if rng.random() < share} | {str(rng.choice(["hold", "max_wait", "uses", "after"]))}

    def often(name, chance=0.5):
        return name in has and rng.random() < chance

    def some(low, high):
        return int(rng.integers(low, high + 1))

    jobs, operations = [], []
    for number, length in enumerate(lengths):
        job = {"job": f"J{number}", "quantity": some(1, 3), "due": some(3, 12 * len(lengths))}
        job |= {"latest_end": some(7, 9 * len(lengths))} if often("latest_end", 1 / len(lengths)) else {}
        job |= {"lot_size": some(1, 2)} if often("lots") else {}
        job |= {"needs": f"J{some(0, number - 1)}"} if number and often("needs", 0.3) else {}
        jobs.append(job)
        for step in range(1, length + 1):
            row = {"job": job["job"], "step": step, "machine": f"M{some(0, 2)}", "time": some(0, 1), "unit_time": 1}
            row |= {"time": 0, "unit_time": 0} if often("instants", 0.3) else {}
            row |= {"machine": "M0|M1"} if often("alternatives") else {}
            row |= (
                {"after": "|".join(str(n) for n in range(1, step) if rng.random() < 0.5) or "start"}
                if often("after")
                else {}
            )
            row |= {"max_wait": some(0, 2)} if often("max_wait") and step < length else {}
            row |= {"hold": True} if often("hold") and step < length else {}
            row |= {"transfer": 1} if often("transfer") and "batches" not in has else {}
            row |= {"delay": some(1, 2)} if often("delay") and step < length else {}
            row |= {"release": some(1, 6)} if often("release", 0.3) and step > 1 else {}
            row |= {"can_pause": False} if often("can_pause") else {}
            row |= {"uses": f"{some(1, 3)} Crew"} if often("uses", 0.7) else {}
            row |= {"consumes": "Resin"} if often("consumes") else {}
            row |= {"operator": "Ann"} if often("operator") else {}
            row |= {"fixture": "Vice"} if often("fixture") else {}
            if often("no_machine", 0.3) and not row.get("hold"):
                row |= {"machine": None, "uses": row.get("uses", "1 Crew")}
            elif often("setups", 0.7):
                row |= {"setup_time": some(1, 2), "family": str(rng.choice(["a", "b"]))}
                row |= {"setup_uses": "2 Crew"} if often("uses") else {}
            operations.append(row)
    tables = {"jobs": jobs, "operations": operations, "settings": {"format": 3}}
    tables["machines"] = machines = [{"machine": f"M{number}"} for number in range(3)]
    tables["pools"] = [{"pool": "Crew", "capacity": 3}]
    tables["stock"] = [
        {"material": "Resin", "quantity": 3},
        {"material": "Resin", "quantity": 6 * sum(lengths), "time": 6},
    ]
    tables["downtime"] = [{"machine": "M0", "start": 4, "end": 6}] * ("downtime" in has)
    machines[1] |= {"capacity": 4} if "batches" in has else {}
    machines[2] |= {"speed": 1.5} if "speed" in has else {}
    if "setup_table" in has:
        tables["setups"] = [{"from": "a", "to": "b", "time": 4, "cost": 2}, {"from": "b", "to": "b", "time": 1}]
    if has & {"calendars", "working_clock"}:
        tables["settings"] |= {"start": "2027-01-04 00:00", "time_unit": "hour"}
        names = SHIFTS if "calendars" in has else {"early": SHIFTS["early"]}
        tables["shifts"] = [
            {"weekday": "Mon-Sun", "start": f"{begin}:00", "end": f"{end}:00"}
            | ({"calendar": name} if "calendars" in has else {})
            for name, spans in names.items()
            for begin, end in spans
        ]
        if "extra_shift" in has:
            tables["shifts"].append(
                tables["shifts"][0] | {"weekday": None, "date": "2027-01-04", "start": "13:00", "end": "15:00"}
            )
    if "calendars" in has:
        machines[some(0, 2)]["calendar"] = "early"
        tables["pools"] = [{"pool": "Crew", "capacity": 2}, {"pool": "Crew", "capacity": 1, "calendar": "late"}]
    return tables


def built(tables):
    return es.build("job-shop", **tables)


class Grid:
    """For the features of FEATURES. A plan is a machine and a start for each operation."""

    def __init__(self, tables):
        self.tables = tables
        self.rows = rows = tables["operations"]
        self.jobs = {job["job"]: job for job in tables["jobs"]}
        number = {(row["job"], row["step"]): place for place, row in enumerate(rows)}
        lists = (row.get("after", str(row["step"] - 1)).split("|") for row in rows)
        self.before = [
            [number[row["job"], int(step)] for step in steps if step not in ("0", "start")]
            for row, steps in zip(rows, lists, strict=True)
        ]

    def on_duty(self, hour):
        return sum(row["capacity"] for row in self.tables["pools"] if _is_open(row.get("calendar"), hour))

    def hours(self, machine, uses, since, length, step=1):
        """The first so many hours of work from one on, or back."""
        calendar = next((row.get("calendar") for row in self.tables["machines"] if row["machine"] == machine), None)
        fit = (hour for hour in count(since, step) if _is_open(calendar, hour) and self.on_duty(hour) >= _amount(uses))
        return [next(fit) for _ in range(length)]

    def run(self, place, machine, start):
        row = self.rows[place]
        return self.hours(machine, row.get("uses"), start, row["time"] + self.jobs[row["job"]]["quantity"])

    def fits_its_job(self, place, runs):
        """`runs` has the hours of work up to this operation."""
        row, run = self.rows[place], runs[place]
        job = self.jobs[row["job"]]
        if run[0] < row.get("release", 0) or run[-1] >= job.get("latest_end", 1e9):
            return False
        if row.get("can_pause") is False and run[-1] - run[0] >= len(run):
            return False
        for earlier in self.before[place]:
            giver = self.rows[earlier]
            delay = giver.get("delay", 0)
            end = runs[earlier][-1] + 1
            overlaps = "transfer" in giver and job["quantity"] > 1
            first = runs[earlier][giver["time"]] + 1 if overlaps else end
            if not first + delay <= run[0] <= end + delay + giver.get("max_wait", 1e9) or run[-1] < end + delay:
                return False
        return True

    def fits_the_resources(self, machines, runs):
        setups = [[] for _ in runs]
        for machine in set(machines) - {None}:
            queue = sorted((place for place in range(len(runs)) if machines[place] == machine), key=runs.__getitem__)
            for ahead, place in pairwise([None, *queue]):
                row = self.rows[place]
                is_spared = ahead is not None and row.get("family") == self.rows[ahead].get("family")
                length = 0 if is_spared else row.get("setup_time", 0)
                setups[place] = self.hours(machine, row.get("setup_uses"), runs[place][0] - 1, length, -1)
                if min(setups[place] + runs[place]) < (0 if ahead is None else self._leaves(ahead, runs)):
                    return False
        spans = [range(min(setup + run), run[-1] + 1) for setup, run in zip(setups, runs, strict=True)]
        for hour in range(max(run[-1] for run in runs) + 1):
            crew = sum(
                _amount(row.get("uses")) * (hour in run) + _amount(row.get("setup_uses")) * (hour in setup)
                for row, run, setup in zip(self.rows, runs, setups, strict=True)
            )
            attended = sum("operator" in row and hour in span for row, span in zip(self.rows, spans, strict=True))
            begun = (row for row, run in zip(self.rows, runs, strict=True) if "consumes" in row and run[0] <= hour)
            resin = sum(row["quantity"] for row in self.tables["stock"] if row.get("time", 0) <= hour)
            is_down = any(stop["start"] <= hour < stop["end"] for stop in self.tables["downtime"])
            if (
                crew > self.on_duty(hour)
                or attended > 1
                or sum(self.jobs[row["job"]]["quantity"] for row in begun) > resin
            ):
                return False
            if is_down and any(machine == "M0" and hour in span for machine, span in zip(machines, spans, strict=True)):
                return False
        return True

    def _leaves(self, place, runs):
        row = self.rows[place]
        starts = [
            run[0] - row.get("delay", 0) for run, before in zip(runs, self.before, strict=True) if place in before
        ]
        return max([runs[place][-1] + 1, *(starts if row.get("hold") else [])])

    def plan_within(self, horizon, machines=(), runs=()):
        """Any feasible machines and runs that end by then."""
        place = len(runs)
        if place == len(self.rows):
            return (machines, runs) if self.fits_the_resources(machines, runs) else None
        for machine in (self.rows[place]["machine"] or "").split("|"):
            for start in range(horizon):
                run = self.run(place, machine, start)
                clashes = any(
                    machine and other == machine and set(run) & set(taken)
                    for other, taken in zip(machines, runs, strict=True)
                )
                fits = run[0] == start and run[-1] < horizon and not clashes and self.fits_its_job(place, (*runs, run))
                if fits and (found := self.plan_within(horizon, (*machines, machine or None), (*runs, run))):
                    return found
        return None

    def schedule(self, machines, runs):
        return [
            {name: row.get(name) for name in ("job", "step", "operator")}
            | {"machine": machine, "start": run[0], "end": run[-1] + 1}
            for row, machine, run in zip(self.rows, machines, runs, strict=True)
        ]


def _is_open(calendar, hour):
    return calendar is None or any(begin <= hour % 24 < end for begin, end in SHIFTS[calendar])


def _amount(uses):
    return int(uses.split()[0]) if uses else 0
