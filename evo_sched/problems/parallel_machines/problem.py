"""The parts of parallel-machines, joined into a `Problem`."""

from evo_sched.model.objectives import COMPLETION, DUE_DATE, FLOW_TIME
from evo_sched.model.presentation import Presentation
from evo_sched.model.problem import Problem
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
from evo_sched.problems.parallel_machines.instance import ParallelInstance
from evo_sched.problems.parallel_machines.schema import SCHEMA
from evo_sched.problems.shared.objective_weights import boundable_maximum
from evo_sched.problems.shared.recoding import PERMUTATION


class ParallelMachines(Problem[ParallelInstance]):
    name = "parallel-machines"
    summary = "Each job needs one of several machines, with setups between families, until it passes inspection."
    schema = SCHEMA
    objectives = (*COMPLETION, *DUE_DATE, *FLOW_TIME, "setup-time", "reworks")
    methods = rules.METHODS
    encodings = {PERMUTATION: decoder.lists_decoder_for}
    classic_formulas = rules.CLASSIC_FORMULAS
    layouts = formats.LAYOUTS
    decoder_params = rules.Sampling
    design = generator.Design
    presentation = Presentation(colour_by=("product", "family"), key_figures=(*Presentation.key_figures, "reworks"))

    loads = staticmethod(instance.loads)
    size = staticmethod(instance.size)
    build = staticmethod(instance.build)
    objectives_for = staticmethod(instance.objectives_for)
    decoder = staticmethod(decoder.decoder_for)
    boundable = staticmethod(boundable_maximum)
    bound = staticmethod(bounds.lower_bound)
    check = staticmethod(check.check)
    formula_pricer = staticmethod(rules.formula_pricer)
    generate = staticmethod(generator.generate)
    steps = staticmethod(instance.steps)
    timekeeper = staticmethod(past.ParallelRowTiming)
    remainder = staticmethod(past.remainder)
    adopted = staticmethod(replay.adopted)
    simulate = staticmethod(replay.simulate)

    def has_chance(self, instance: ParallelInstance) -> bool:
        return bool(instance.rework)
