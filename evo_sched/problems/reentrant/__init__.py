"""Photolithography: lots that return to one group of machines for each layer, with masks (Baek and Kim)."""

from evo_sched.core.objectives import COMPLETION, DUE_DATE
from evo_sched.core.problem import Problem
from evo_sched.problems.reentrant import bounds, check, decoder, generator, instance, past, rollout, rules


class Reentrant(Problem[instance.ReentrantInstance]):
    name = "reentrant"
    summary = "Lots visit identical machines once per layer. Each layer needs a mask, and loading one takes a setup."
    schema = instance.SCHEMA
    objectives = (*COMPLETION, *DUE_DATE, "setup-time")
    methods = {**rules.METHODS, **rollout.METHODS}
    classic_formulas = rules.CLASSIC_FORMULAS
    design = generator.Design

    loads = staticmethod(instance.loads)
    build = staticmethod(instance.build)
    objectives_for = staticmethod(instance.objectives_for)
    decoder = staticmethod(decoder.decoder_for)
    bound = staticmethod(bounds.lower_bound)
    check = staticmethod(check.check)
    formula_pricer = staticmethod(rules.formula_pricer)
    generate = staticmethod(generator.generate)
    steps = staticmethod(instance.steps)
    timekeeper = staticmethod(past.ReentrantTimekeeper)
    remainder = staticmethod(past.remainder)
    size = staticmethod(instance.size)
