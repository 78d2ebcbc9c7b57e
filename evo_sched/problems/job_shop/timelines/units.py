"""The operations that must be placed together, and the least times before and after each."""

from graphlib import TopologicalSorter

import numpy as np

from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.runtime.jit import Ints


def units_of(instance: ShopInstance) -> Ints:
    """Each operation's unit, numbered so that it follows all that come first.

    Ties join their two ends, and with them all that lies on a path between two members.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    operations = instance.operations
    count = len(operations)
    arcs = [(earlier, later) for later, listed in enumerate(instance.before) for earlier in listed]
    is_tie = [op.ended is None and (op.hold or op.max_wait is not None) for op in operations]
    both_ways = np.array([*arcs, *((later, earlier) for earlier, later in arcs if is_tie[earlier])], int).reshape(-1, 2)
    graph = coo_array((np.ones(len(both_ways)), tuple(both_ways.T)), shape=(count, count))
    component = connected_components(graph, connection="strong")[1].tolist()
    needed: dict[int, list[int]] = {number: [] for number in component}
    for earlier, later in arcs:
        if component[earlier] != component[later]:
            needed[component[later]].append(component[earlier])
    return np.argsort(list(TopologicalSorter(needed).static_order()))[component]


def depth_order(instance: ShopInstance, unit: Ints) -> Ints:
    """Unit by unit, and each operation after those that come first."""
    order = np.array(list(TopologicalSorter(dict(enumerate(instance.before))).static_order()))
    return order[np.argsort(unit[order], kind="stable")]


def heads_of(instance: ShopInstance, order: Ints) -> list[int]:
    """The earliest starts in an empty shop that never pauses, in millionths."""
    operations = instance.operations
    releases = [release for release, route in zip(instance.jobs.release, instance.routes, strict=True) for _ in route]
    heads = [0] * len(operations)
    passed_on = [0] * len(operations)
    for number in order.tolist():
        operation = operations[number]
        if operation.ended is not None:
            heads[number] = operation.ended
            passed_on[number] = 0 if operation.transfer else operation.ended + operation.delay
            continue
        heads[number] = max(
            [releases[number], operation.release, *(passed_on[each] for each in instance.before[number])]
        )
        least = min(option.lead if operation.transfer else option.time for option in operation.options)
        passed_on[number] = heads[number] + least + operation.delay
    return heads


def tails_of(instance: ShopInstance, order: Ints, owner: list[int]) -> list[int]:
    """From each end to that of the last operation with the same owner."""
    operations = instance.operations
    tails = [0] * len(operations)
    for number in order[::-1].tolist():
        options = operations[number].options
        for earlier in instance.before[number] if operations[number].ended is None else ():
            pieces = operations[earlier].transfer
            least = min(option.time_for(pieces) if pieces else option.time for option in options)
            if owner[earlier] == owner[number]:
                tails[earlier] = max(tails[earlier], operations[earlier].delay + least + tails[number])
    return tails
