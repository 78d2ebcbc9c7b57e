"""The parts of reentrant, joined into a `Problem`."""

from evo_sched.model.objectives import COMPLETION, DUE_DATE, FLOW_TIME
from evo_sched.model.presentation import Presentation
from evo_sched.model.problem import Problem
from evo_sched.problems.reentrant import bounds, check, decoder, generator, instance, past, rollout, rules
from evo_sched.problems.reentrant.schema import SCHEMA
from evo_sched.problems.shared.objective_weights import boundable_maximum


class Reentrant(Problem[instance.ReentrantInstance]):
    name = "reentrant"
    summary = "Lots visit identical machines once per layer. Each layer needs a mask, and loading one takes a setup."
    schema = SCHEMA
    objectives = (*COMPLETION, *DUE_DATE, *FLOW_TIME, "setup-time")
    methods = {**rules.METHODS, **rollout.METHODS}
    classic_formulas = rules.CLASSIC_FORMULAS
    design = generator.Design
    presentation = Presentation(colour_by=("product", "family"))

    loads = staticmethod(instance.loads)
    build = staticmethod(instance.build)
    objectives_for = staticmethod(instance.objectives_for)
    decoder = staticmethod(decoder.decoder_for)
    boundable = staticmethod(boundable_maximum)
    bound = staticmethod(bounds.lower_bound)
    check = staticmethod(check.check)
    formula_pricer = staticmethod(rules.formula_pricer)
    generate = staticmethod(generator.generate)
    steps = staticmethod(instance.steps)
    timekeeper = staticmethod(past.ReentrantRowTiming)
    remainder = staticmethod(past.remainder)
    size = staticmethod(instance.size)
