"""The parts of job-shop, joined into a `Problem`."""

from evo_sched.model.objectives import COMPLETION, DUE_DATE, EARLINESS, FLOW_TIME, SHOP_FLOOR
from evo_sched.model.problem import Problem
from evo_sched.problems.job_shop import building, check, decoder, formats, generator, instance, learning, past
from evo_sched.problems.job_shop.as_run import as_run
from evo_sched.problems.job_shop.constructions.selection import CONSTRUCTIONS
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.job_shop.methods import METHODS, adopted, lower_bound, minding_chance, simulate
from evo_sched.problems.job_shop.params import DecoderParams
from evo_sched.problems.job_shop.schema import SCHEMA, schema_for
from evo_sched.problems.job_shop.two_part import two_part_decoder_for
from evo_sched.problems.shared.recoding import RANDOM_KEYS, TWO_PART


class JobShop(Problem[ShopInstance]):
    name = "job-shop"
    summary = "Every job has its own route, with machines, operators, fixtures, setups, shifts, batches and assemblies."
    schema = SCHEMA
    objectives = (*COMPLETION, *DUE_DATE, *FLOW_TIME, "setup-time", *SHOP_FLOOR, *EARLINESS)
    methods = METHODS
    encodings = {TWO_PART: minding_chance(two_part_decoder_for), RANDOM_KEYS: minding_chance(decoder.keys_decoder_for)}
    constructions = CONSTRUCTIONS
    classic_formulas = learning.CLASSIC_FORMULAS
    classic_routings = learning.CLASSIC_ROUTINGS
    layouts = formats.LAYOUTS
    decoder_params = DecoderParams
    design = generator.Design

    schema_for = staticmethod(schema_for)
    build = staticmethod(building.build)
    objectives_for = staticmethod(instance.objectives_for)
    boundable = staticmethod(decoder.boundable)
    decoder = staticmethod(minding_chance(decoder.decoder_for))
    bound = staticmethod(lower_bound)
    misfits = staticmethod(check.misfits)
    unkept_limits = staticmethod(check.unkept_limits)
    check = staticmethod(check.check)
    formula_pricer = staticmethod(learning.formula_pricer)
    routing_pricer = staticmethod(learning.routing_pricer)
    wants_routing = staticmethod(learning.wants_routing)
    lessons = staticmethod(learning.lessons)
    quick_value = staticmethod(learning.quick_value)
    generate = staticmethod(generator.generate)
    loads = staticmethod(instance.loads)
    size = staticmethod(instance.size)
    steps = staticmethod(instance.steps)
    timekeeper = staticmethod(past.ShopRowTiming)
    as_run = staticmethod(as_run)
    remainder = staticmethod(past.remainder)
    adopted = staticmethod(adopted)
    simulate = staticmethod(simulate)

    def has_chance(self, instance: ShopInstance) -> bool:
        return instance.has_chance

    def on_the_means(self, instance: ShopInstance) -> ShopInstance:
        return instance.on_the_means
