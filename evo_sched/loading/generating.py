"""Random instances by the papers' designs."""

from dataclasses import replace
from typing import Any

import numpy as np

from evo_sched import problems
from evo_sched.loading.documents import as_it_stands
from evo_sched.model.instance import Instance
from evo_sched.model.params import SEED, distribute


def generate(problem: str, /, *, seed: int = 0, **settings: Any) -> Instance:
    """Draw a random instance.

    Args:
        problem: The problem's name.
        seed: The same seed and settings give the same instance.
        **settings: The generator's settings, which `evo-sched list` shows.

    Returns:
        The `Instance`.

    Raises:
        InputError: If the problem or a setting is unknown, or a setting is out of range.

    Example:
        >>> import evo_sched as es
        >>> es.generate("flow-shop", jobs=20, machines=5, seed=7)
        <flow-shop instance 'flow-shop-7'>
    """
    chosen = problems.named(problem)
    (design,) = distribute(settings, chosen.design, kind="setting")
    document = chosen.generate(design, np.random.default_rng(SEED.accept("seed", seed)))
    return as_it_stands(replace(document, name=f"{problem}-{seed}"))
