"""A shop without chance whose good plans stand up to it: its steps take their expected times, and it is due sooner.

The searches on fixed times are far quicker than any on scenarios, and in this shop they favour the right jobs.
"""

import math
from dataclasses import replace

from evo_sched.calendars.ticks import common_tick
from evo_sched.problems.job_shop.features import OF_THE_GRAPH, Feature
from evo_sched.problems.job_shop.instance import Operation, Option, ShopInstance

_SLIP = 0.6
"""Flow times grow by about this share of the steps' coefficient of variation, as each waits for the latest of two."""
_FINEST = 100
"""Expected times are rounded to about so many ticks of a typical step."""


def hedged(instance: ShopInstance) -> ShopInstance:
    """It has the same genomes. Where times bear on limits they stay, and the due dates make up for them."""
    tick = common_tick([*instance.lengths, *instance.moments])
    operations = instance.operations
    planned = sum(operation.options[0].time for operation in operations) or 1
    expected = sum(_mean_and_variance(instance, each, each.options[0])[0] for each in operations) or 1
    stretch = 1 + _SLIP * variation(instance)
    routes = instance.routes
    if instance.has_only(OF_THE_GRAPH & ~Feature.HORIZON) and expected > planned:
        grain = tick if planned > _FINEST * tick * len(operations) else math.gcd(tick, max(tick // 10, 1))
        routes = [[_at_expected_times(instance, operation, grain) for operation in route] for route in routes]
    else:
        stretch *= expected / planned
    jobs = instance.jobs
    due = [
        due if due is None or due < release else release + round((due - release) / stretch / tick) * tick
        for due, release in zip(jobs.due, jobs.release, strict=True)
    ]
    # The pin keeps the tick.
    return replace(instance, routes=routes, jobs=replace(jobs, due=due, pins=[tick]))


def variation(instance: ShopInstance) -> float:
    """A typical step's coefficient of variation, with its breakdowns and repeats."""
    moments = [_mean_and_variance(instance, each, each.options[0]) for each in instance.operations]
    return math.sqrt(sum(variance for _, variance in moments) / (sum(mean**2 for mean, _ in moments) or 1))


def _mean_and_variance(instance: ShopInstance, operation: Operation, option: Option) -> tuple[float, float]:
    """Of the time that it takes on its machine until it passes (Hopp and Spearman 2000, chapter 8)."""
    machine = instance.machines.get(option.machine)
    repair = machine.mttr if machine else 0
    slowness = 1 + repair / machine.mtbf if machine and repair else 1
    mean = option.time * slowness
    variance = (option.spread * mean) ** 2 + 2 * option.time * (slowness - 1) * repair
    passes = 1 - operation.rework
    return mean / passes, variance / passes + operation.rework * (mean / passes) ** 2


def _at_expected_times(instance: ShopInstance, operation: Operation, grain: int) -> Operation:
    def stretched(option: Option) -> Option:
        time = round(_mean_and_variance(instance, operation, option)[0] / grain) * grain
        longest = option.max_time and option.max_time + time - option.time
        return option._replace(time=time, max_time=longest)

    return operation._replace(options=tuple(map(stretched, operation.options)))
