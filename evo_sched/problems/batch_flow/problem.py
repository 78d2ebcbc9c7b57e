"""The parts of batch-flow, joined into a `Problem`."""

from evo_sched.model.presentation import Presentation
from evo_sched.model.problem import Problem
from evo_sched.problems.batch_flow import bounds, check, decoder, exact, formats, generator, instance, rules
from evo_sched.problems.batch_flow.schema import SCHEMA
from evo_sched.problems.shared.recoding import PERMUTATION


class BatchFlow(Problem[instance.BatchInstance]):
    name = "batch-flow"
    summary = "An oven that takes batches of one family, then a machine that takes one job at a time."
    schema = SCHEMA
    objectives = ("makespan",)
    methods = {**rules.METHODS, "exact": exact.METHOD}
    encodings = {PERMUTATION: decoder.OrderDecoder}
    layouts = formats.LAYOUTS
    design = generator.Design
    presentation = Presentation(batch_step=1)

    size = staticmethod(instance.size)
    loads = staticmethod(instance.loads)
    build = staticmethod(instance.build)
    decoder = staticmethod(decoder.FirstFitDecoder)
    bound = staticmethod(bounds.strong_bound)
    check = staticmethod(check.check)
    generate = staticmethod(generator.generate)
