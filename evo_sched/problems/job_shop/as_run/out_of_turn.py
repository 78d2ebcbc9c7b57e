"""A step that joins a route behind work that has started comes after that work. So does a part that joins late."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress
from math import inf

from evo_sched.model.baseline_plan import OperationKey
from evo_sched.model.row_timing import OUT_OF_TURN, Row
from evo_sched.model.schedule import Schedule
from evo_sched.problems.job_shop.instance import Operation, ShopInstance

Times = tuple[float, float]
_NEVER = (inf, inf)


def in_the_order_run(shop: ShopInstance, rows: Schedule) -> ShopInstance:
    marked_jobs = {row["job"] for row in rows if row.get(OUT_OF_TURN)}
    if not marked_jobs:
        return shop
    by_key = {(row["job"], row["step"]): row for row in rows}
    names = shop.jobs.names
    routes = list(shop.routes)
    parts = list(shop.parts)
    are_parts = {part for listed in parts for part in listed}

    def times(job: int) -> list[Times]:
        return [_times_of(by_key, (names[job], operation.step)) for operation in shop.routes[job]]

    for job in (job for job, name in enumerate(names) if name in marked_jobs):
        marks = [bool(by_key.get((names[job], operation.step), {}).get(OUT_OF_TURN)) for operation in routes[job]]
        if any(marks):
            first = min(moments for moments, is_marked in zip(times(job), marks, strict=True) if is_marked)
            parts[job] = [part for part in parts[job] if max(times(part)) <= first]
            routes[job] = _reordered(routes[job], times(job), marks, job in are_parts)
    return replace(shop, routes=routes, parts=parts)


def _times_of(rows: Mapping[OperationKey, Row], key: OperationKey) -> Times:
    return (rows[key]["start"], rows[key]["end"]) if key in rows else _NEVER


def _reordered(route: list[Operation], times: list[Times], marks: list[bool], is_part: bool) -> list[Operation]:
    """Two steps of which one came first still do not overlap. Only a marked one can have overtaken the other."""
    ancestors: list[set[int]] = []
    for old, operation in enumerate(route):
        ancestors.append({each for earlier in operation.earlier(old) for each in (earlier, *ancestors[earlier])})
    marked = compress(range(len(route)), marks)
    have_run = {each for old in marked for each in (old, *ancestors[old]) if times[each] <= times[old]}
    order = sorted(range(len(route)), key=lambda old: (times[old] if old in have_run else _NEVER, old))
    place_of = {old: place for place, old in enumerate(order)}
    before: list[set[int]] = [set() for _ in route]
    for old in order:
        for earlier in ancestors[old]:
            if place_of[earlier] > place_of[old] and not marks[old]:
                return route
            first, second = sorted((place_of[earlier], place_of[old]))
            before[second].add(first)
    direct = [places.difference(*(before[place] for place in places)) for places in before]
    reordered = []
    for place, old in enumerate(order):
        followers = {order[later] for later, places in enumerate(direct) if place in places}
        back = route[old].rework_to
        operation = route[old]._replace(
            after=None if direct[place] == set(range(place)[-1:]) else tuple(sorted(direct[place])),
            rework_to=None if back is None or place_of[back] >= place else place_of[back],
        )
        # These were meant for another step than the one that follows now.
        if any(old not in route[other].earlier(other) for other in followers):
            operation = operation._replace(transfer=None, max_wait=None, hold=False)
        if not followers:
            operation = operation._replace(transfer=None)
        reordered.append(operation if followers or is_part else operation._replace(hold=False, max_wait=None))
    return reordered
