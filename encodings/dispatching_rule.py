"""Your own dispatching rule: write its schedule as rows, let the checker judge it, and search on from there."""

from collections import Counter, defaultdict

import evo_sched as es


def dispatch(instance: es.Instance) -> list[dict]:
    """Of the operations that can start first, the one with the least slack per operation left."""
    tables, routes, rows = instance.to_dict(), defaultdict(list), []
    due, free = {job["job"]: job["due"] for job in tables["jobs"]}, Counter()
    for operation in tables["operations"]:
        routes[operation["job"]].append(operation)

    def rank(route: list[dict]) -> tuple[float, float]:
        start = max(free[route[0]["job"]], free[route[0]["machine"]])
        return start, (due[route[0]["job"]] - start - sum(step["time"] for step in route)) / len(route)

    while waiting := [route for route in routes.values() if route]:
        route = min(waiting, key=rank)
        start, operation = rank(route)[0], route.pop(0)
        free[operation["job"]] = free[operation["machine"]] = start + operation["time"]
        rows.append(operation | {"start": start, "end": start + operation["time"]})
    return rows


if __name__ == "__main__":
    instance = es.generate("job-shop", jobs=20, flexibility=0, fixtures=0, min_allowance=1, max_allowance=3)
    schedule = dispatch(instance)
    own, improved = es.check(instance, schedule), es.solve(instance, initial=schedule, time_limit=1)
    print(f"mean tardiness {improved.value} after a search from this rule's {own.metrics['mean-tardiness']}")
