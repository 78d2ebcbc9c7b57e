"""The shop as the past of a plan amends it. Rescheduling plans for that shop, and `check` holds the plan against it."""

from evo_sched.model.schedule import Schedule
from evo_sched.problems.job_shop.as_run.done_steps import with_done_steps
from evo_sched.problems.job_shop.as_run.made_pieces import less_made_pieces
from evo_sched.problems.job_shop.as_run.out_of_turn import in_the_order_run
from evo_sched.problems.job_shop.instance import ShopInstance


def as_run(instance: ShopInstance, rows: Schedule) -> ShopInstance:
    return less_made_pieces(in_the_order_run(with_done_steps(instance, rows), rows), rows)
