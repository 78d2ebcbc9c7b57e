"""Random instances by the papers' designs."""

from dataclasses import replace
from typing import Any

import numpy as np

from evo_sched import problems
from evo_sched.core.instance import Instance
from evo_sched.core.params import SEED, distribute
from evo_sched.reading.interpreting import as_it_stands


def generate(problem: str, /, *, seed: int = 0, **settings: Any) -> Instance:
    """A random instance. `evo-sched list` shows each problem's settings."""
    chosen = problems.named(problem)
    (design,) = distribute(settings, chosen.design, kind="setting")
    document = chosen.generate(design, np.random.default_rng(SEED.accept("seed", seed)))
    return as_it_stands(replace(document, name=f"{problem}-{seed}"))
