"""A step of which some pieces are made takes the share of its time that the others are of the quantity."""

from dataclasses import replace
from fractions import Fraction

from evo_sched.calendars.ticks import micro
from evo_sched.model.row_timing import MADE_BEFORE
from evo_sched.model.schedule import Schedule
from evo_sched.problems.job_shop.instance import Operation, ShopInstance, rounded_up


def less_made_pieces(shop: ShopInstance, rows: Schedule) -> ShopInstance:
    made = {(row["job"], row["step"]): micro(row[MADE_BEFORE]) for row in rows if MADE_BEFORE in row}
    if not made:
        return shop

    def rest_of(job: str, operation: Operation) -> Operation:
        pieces = made.get((job, operation.step), 0)
        if not 0 < pieces < shop.quantities.get(job, 0):
            return operation
        share = 1 - Fraction(pieces, shop.quantities[job])
        options = [option._replace(time=rounded_up(option.time * share)) for option in operation.options]
        return operation._replace(options=tuple(each._replace(lead=min(each.lead, each.time)) for each in options))

    pairs = zip(shop.jobs.names, shop.routes, strict=True)
    return replace(shop, routes=[[rest_of(job, operation) for operation in route] for job, route in pairs])
