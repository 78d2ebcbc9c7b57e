"""CP-SAT as a method of your own, beside the default search in a study. It needs: pip install ortools"""

from collections import defaultdict
from tempfile import TemporaryDirectory

from ortools.sat.python import cp_model

import evo_sched as es


def cp_sat(instance: es.Instance, time_limit: float, seed: int) -> list[dict]:
    """The makespan of a classic job shop. For a shop with more to it, the checker would refuse the answer."""
    operations, model = instance.to_dict()["operations"], cp_model.CpModel()
    horizon = sum(row["time"] for row in operations)
    starts, makespan = [model.new_int_var(0, horizon, "") for _ in operations], model.new_int_var(0, horizon, "")
    on_machine, ready = defaultdict(list), defaultdict(int)
    for row, start in zip(operations, starts, strict=True):
        on_machine[row["machine"]].append(model.new_fixed_size_interval_var(start, row["time"], ""))
        model.add(start >= ready[row["job"]])
        ready[row["job"]] = start + row["time"]
    for intervals in on_machine.values():
        model.add_no_overlap(intervals)
    model.add_max_equality(makespan, ready.values())
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.random_seed = time_limit, seed
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise TimeoutError("CP-SAT found no schedule")
    times = map(solver.value, starts)
    return [row | {"start": start, "end": start + row["time"]} for row, start in zip(operations, times, strict=True)]


if __name__ == "__main__":
    shops = {
        "problem": "job-shop",
        "jobs": 8,
        "operations": 4,
        "machines": 4,
        "flexibility": 0,
        "fixtures": 0,
        "count": 2,
    }
    study = {"generate": shops, "objective": "makespan", "methods": [cp_sat, "memetic", "mwkr"], "time_limit": 1}
    with TemporaryDirectory() as folder:
        means = es.run_study(study, folder, workers=1).runs.groupby("label").value.mean()
    print(", ".join(f"{label} {value}" for label, value in means.items()))
