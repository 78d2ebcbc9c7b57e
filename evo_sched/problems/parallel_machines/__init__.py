"""Parallel machines with setups and rework (Kang, Kim, Park and Shin 2007)."""

from evo_sched.core.objectives import COMPLETION, DUE_DATE
from evo_sched.core.problem import Problem
from evo_sched.problems.parallel_machines import (
    bounds,
    check,
    decoder,
    formats,
    generator,
    instance,
    past,
    replay,
    rules,
)


class ParallelMachines(Problem[instance.ParallelInstance]):
    name = "parallel-machines"
    summary = "Each job needs one of several machines, with setups between families, until it passes inspection."
    schema = instance.SCHEMA
    objectives = (*COMPLETION, *DUE_DATE, "setup-time", "reworks")
    methods = rules.METHODS
    classic_formulas = rules.CLASSIC_FORMULAS
    layouts = formats.LAYOUTS
    decoder_params = rules.Sampling
    design = generator.Design

    loads = staticmethod(instance.loads)
    size = staticmethod(instance.size)
    build = staticmethod(instance.build)
    objectives_for = staticmethod(instance.objectives_for)
    decoder = staticmethod(decoder.decoder_for)
    bound = staticmethod(bounds.lower_bound)
    check = staticmethod(check.check)
    formula_pricer = staticmethod(rules.formula_pricer)
    generate = staticmethod(generator.generate)
    steps = staticmethod(instance.steps)
    timekeeper = staticmethod(past.ParallelTimekeeper)
    remainder = staticmethod(past.remainder)
    adopted = staticmethod(replay.adopted)
    simulate = staticmethod(replay.simulate)
