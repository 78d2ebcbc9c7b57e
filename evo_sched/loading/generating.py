"""Random instances by the papers' designs."""

from dataclasses import replace
from typing import Any

import numpy as np

from evo_sched import problems
from evo_sched.loading.documents import as_it_stands
from evo_sched.model.instance import Instance
from evo_sched.model.params import SEED, distribute


def generate(problem: str, /, *, seed: int = 0, **settings: Any) -> Instance:
    """A random instance. `evo-sched list` shows each problem's settings."""
    chosen = problems.named(problem)
    (design,) = distribute(settings, chosen.design, kind="setting")
    document = chosen.generate(design, np.random.default_rng(SEED.accept("seed", seed)))
    return as_it_stands(replace(document, name=f"{problem}-{seed}"))
