"""What a planner waits for: the page of a large plan, and a new plan around pins."""

import tempfile
import time
from pathlib import Path

import numpy as np

import evo_sched as es
from experiments.targets.harness import Bench, report, suite


@suite
def planner_page(bench: Bench) -> str:
    """The page of a plant with 1,000 and with 10,000 orders."""
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        # The first loads the libraries.
        for orders in (10, 1000, 10_000):
            result = es.solve(es.generate("job-shop", design="plant", jobs=orders, seed=bench.seed), method="edd")
            began = time.perf_counter()
            result.save(Path(folder) / "plan.html")
            seconds.append(time.perf_counter() - began)
            report(f"{orders} orders", operations=len(result.schedule), seconds=seconds[-1])
    return f"{seconds[1]:.1f} s and {seconds[2]:.1f} s"


@suite
def reschedule_pins(bench: Bench) -> str:
    """11,000 operations with up to 300 pins, after a stop, under a limit of 1 s."""
    instance = es.generate("job-shop", jobs=1100, operations=10, machines=20, seed=bench.seed)
    old = es.solve(instance, method="edd")
    span = old.metrics["makespan"]
    now = span // 10
    stop = {"machine": old.schedule[0]["machine"], "start": now + 1, "end": now + span // 200}
    today = es.build(**instance.to_dict(), downtime=[stop])
    later = [place for place, row in enumerate(old.schedule) if row["start"] > 2 * now]
    seconds = []
    for count in (0, 3, 30, 300):
        pins = set(np.random.default_rng(bench.seed).choice(later, count, replace=False).tolist())
        rows = [row | {"pinned": place in pins} for place, row in enumerate(old.schedule)]
        new = es.reschedule(today, old.to_dict() | {"schedule": rows}, now, time_limit=bench.scale, workers=2)
        seconds.append(new.seconds)
        report(f"{count} pins", seconds=new.seconds, moved=new.moved, of_the_old_value=new.value / old.value)
    return f"{min(seconds):.1f} to {max(seconds):.1f} s"
