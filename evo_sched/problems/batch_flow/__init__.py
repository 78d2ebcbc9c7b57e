"""A batch machine that feeds a single machine (Koh, Koo and Kim 2008)."""

from evo_sched.core.problem import Problem
from evo_sched.problems.batch_flow import bounds, check, decoder, exact, formats, generator, instance, rules


class BatchFlow(Problem[instance.BatchInstance]):
    name = "batch-flow"
    summary = "An oven that takes batches of one family, then a machine that takes one job at a time."
    schema = instance.SCHEMA
    objectives = ("makespan",)
    methods = {**rules.METHODS, "exact": exact.METHOD}
    layouts = formats.LAYOUTS
    design = generator.Design

    size = staticmethod(instance.size)
    loads = staticmethod(instance.loads)
    build = staticmethod(instance.build)
    decoder = staticmethod(decoder.FirstFitDecoder)
    bound = staticmethod(bounds.strong_bound)
    check = staticmethod(check.check)
    generate = staticmethod(generator.generate)
