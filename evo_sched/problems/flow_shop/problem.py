"""The parts of flow-shop, joined into a `Problem`."""

from evo_sched.model.objectives import COMPLETION, DUE_DATE, FLOW_TIME
from evo_sched.model.presentation import Presentation
from evo_sched.model.problem import Problem
from evo_sched.problems.flow_shop import bounds, check, decoder, exact, formats, generator, instance, rules
from evo_sched.problems.flow_shop.schema import SCHEMA, schema_for
from evo_sched.problems.shared.objective_weights import boundable_maximum
from evo_sched.problems.shared.recoding import PERMUTATION, RANDOM_KEYS


class FlowShop(Problem[instance.FlowInstance]):
    name = "flow-shop"
    summary = "Every job passes the same machines, and every machine takes the jobs in the same order."
    schema = SCHEMA
    objectives = ("total-penalty", *COMPLETION, *DUE_DATE, *FLOW_TIME)
    methods = {**rules.METHODS, "exact": exact.METHOD}
    encodings = {PERMUTATION: decoder.order_decoder_for, RANDOM_KEYS: decoder.keys_decoder_for}
    constructions = {
        "beam": "Iterative beam search, for the makespan or for sums of completion or unweighted tardiness. "
        "Under blocking, for the makespan."
    }
    layouts = formats.LAYOUTS
    decoder_params = decoder.DecoderParams
    design = generator.Design
    presentation = Presentation(lanes_follow_route=True, common_due_dates={"total-penalty": "due_date"})

    schema_for = staticmethod(schema_for)
    size = staticmethod(instance.size)
    loads = staticmethod(instance.loads)
    build = staticmethod(instance.build)
    objectives_for = staticmethod(instance.objectives_for)
    decoder = staticmethod(decoder.decoder_for)
    boundable = staticmethod(boundable_maximum)
    bound = staticmethod(bounds.lower_bound)
    check = staticmethod(check.check)
    generate = staticmethod(generator.generate)
