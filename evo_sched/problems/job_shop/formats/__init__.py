"""The public layouts of job shops."""

from evo_sched.problems.job_shop.formats import assembly, oven, projects, routes, stages

LAYOUTS = (*routes.LAYOUTS, assembly.LAYOUT, oven.LAYOUT, projects.LAYOUT, *stages.LAYOUTS)
