"""The job shop with alternative machines and shared fixtures (Bae 2002), and with setups and downtime."""

from evo_sched.core.objectives import COMPLETION, DUE_DATE
from evo_sched.core.problem import Problem
from evo_sched.problems.job_shop import bounds, check, decoder, formats, generator, instance, rules


class JobShop(Problem[instance.ShopInstance]):
    name = "job-shop"
    summary = "Every job has its own route, with alternative machines, shared fixtures, setups and downtime."
    schema = instance.SCHEMA
    objectives = (*COMPLETION, *DUE_DATE, "setup-time")
    methods = rules.METHODS
    layouts = formats.LAYOUTS
    decoder_params = decoder.DecoderParams
    design = generator.Design

    build = staticmethod(instance.build)
    objectives_for = staticmethod(instance.objectives_for)
    decoder = staticmethod(decoder.decoder_for)
    bound = staticmethod(bounds.lower_bound)
    check = staticmethod(check.check)
    generate = staticmethod(generator.generate)
    steps = staticmethod(instance.steps)
    remainder = staticmethod(instance.remainder)
