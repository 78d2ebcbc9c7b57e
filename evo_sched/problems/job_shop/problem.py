"""The parts of job-shop, joined into a `Problem`."""

from evo_sched.model.objectives import COMPLETION, DUE_DATE, EARLINESS, FLOW_TIME, SHOP_FLOOR
from evo_sched.model.problem import Problem
from evo_sched.problems.job_shop import bounds, building, check, decoder, formats, generator, instance, past, rules
from evo_sched.problems.job_shop.constructions.selection import CONSTRUCTIONS
from evo_sched.problems.job_shop.schema import SCHEMA, schema_for
from evo_sched.problems.job_shop.two_part import two_part_decoder_for
from evo_sched.problems.shared.recoding import RANDOM_KEYS, TWO_PART


class JobShop(Problem[instance.ShopInstance]):
    name = "job-shop"
    summary = "Every job has its own route, with machines, operators, fixtures, setups, shifts, batches and assemblies."
    schema = SCHEMA
    objectives = (*COMPLETION, *DUE_DATE, *FLOW_TIME, "setup-time", *SHOP_FLOOR, *EARLINESS)
    methods = rules.METHODS
    encodings = {TWO_PART: two_part_decoder_for, RANDOM_KEYS: decoder.keys_decoder_for}
    constructions = CONSTRUCTIONS
    classic_formulas = rules.CLASSIC_FORMULAS
    layouts = formats.LAYOUTS
    decoder_params = decoder.DecoderParams
    design = generator.Design

    schema_for = staticmethod(schema_for)
    build = staticmethod(building.build)
    objectives_for = staticmethod(instance.objectives_for)
    boundable = staticmethod(decoder.boundable)
    decoder = staticmethod(decoder.decoder_for)
    bound = staticmethod(bounds.lower_bound)
    misfits = staticmethod(check.misfits)
    unkept_limits = staticmethod(check.unkept_limits)
    check = staticmethod(check.check)
    formula_pricer = staticmethod(rules.formula_pricer)
    generate = staticmethod(generator.generate)
    loads = staticmethod(instance.loads)
    size = staticmethod(instance.size)
    steps = staticmethod(instance.steps)
    timekeeper = staticmethod(past.ShopRowTiming)
    remainder = staticmethod(past.remainder)
