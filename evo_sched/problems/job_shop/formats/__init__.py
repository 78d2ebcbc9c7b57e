"""The public layouts of job shops."""

from evo_sched.problems.job_shop.formats import assembly, oven, routes, stages

LAYOUTS = (*routes.LAYOUTS, assembly.LAYOUT, oven.LAYOUT, *stages.LAYOUTS)
