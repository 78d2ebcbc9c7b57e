"""Random instances after section 2.5 of Baek and Kim."""

from dataclasses import dataclass

import numpy as np

from evo_sched.errors import InputError
from evo_sched.model.params import Params, real, whole
from evo_sched.reading.tables.document import Document

_TIME = 100


@dataclass(frozen=True)
class Design(Params):
    jobs: int = whole(200, "Lots.", 1, 20_000)
    products: int = whole(10, "Products.", 1, 1000)
    machines: int = whole(6, "Machines.", 1, 1000)
    min_layers: int = whole(5, "The fewest layers of a product.", 1, 100)
    max_layers: int = whole(10, "The most.", 1, 100)
    setup_time: int = whole(100, "The time to load a mask. An operation takes 100.", 0, 10**6)
    mask_slots: int = whole(5, "Masks per machine.", 0, 1000)
    load: float = real(1.0, "Arriving work as a share of the machines' time, without setups.", 0.01, 100)
    allowance: float = real(4.0, "A due date, in multiples of the mean time per layer with its delay.", 0, 100)


def generate(design: Design, rng: np.random.Generator) -> Document:
    if design.min_layers > design.max_layers:
        raise InputError("min_layers must not be above max_layers.")
    layers = rng.integers(design.min_layers, design.max_layers, design.products, endpoint=True)
    delays = [rng.integers(200, 800, count, endpoint=True) for count in layers]
    routes = [
        {"product": f"P{product}", "step": step, "time": _TIME, "delay": delay}
        for product, listed in enumerate(delays, 1)
        for step, delay in enumerate(listed.tolist(), 1)
    ]
    per_layer = design.allowance * (np.mean([listed.mean() for listed in delays]) + _TIME)
    releases = rng.exponential(_TIME * layers.mean() / design.machines / design.load, design.jobs).cumsum().round()
    lots = zip(rng.integers(design.products, size=design.jobs), releases, strict=True)
    jobs = [
        {
            "job": f"J{lot}",
            "product": f"P{p + 1}",
            "release": int(release),
            "due": round(release + per_layer * layers[p]),
        }
        for lot, (p, release) in enumerate(lots, 1)
    ]
    settings = {name: getattr(design, name) for name in ("machines", "mask_slots", "setup_time")}
    return Document.of("reentrant", settings, jobs=jobs, routes=routes)
