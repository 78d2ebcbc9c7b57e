"""`env`, which needs Gymnasium only once it is called."""

from collections.abc import Callable
from importlib.util import find_spec
from typing import TYPE_CHECKING

from evo_sched.errors import InputError
from evo_sched.model.instance import Instance

if TYPE_CHECKING:
    from evo_sched.learning.shop_env import ShopEnv


def env(instance: Instance | Callable[[int], Instance], objective: str | None = None) -> "ShopEnv":
    """Open a job shop as a Gymnasium environment, in which a step is one decision of the dispatcher.

    The observation has a row for each candidate, whose columns `env.terms` names, and the action is a row.
    `env.action_masks()` and `info["action_mask"]` say which rows count. An episode's rewards add up to minus the
    objective, and its last `info["result"]` is a verified `Result`.

    Args:
        instance: A job shop, or a function from a seed to one, which gives each episode its own.
        objective: A built-in objective or a weighted sum. By default the instance's own.

    Returns:
        A `gymnasium.Env`.

    Raises:
        InputError: If the extra `rl` is not installed, or the instance is no job shop.

    Example:
        >>> import evo_sched as es
        >>> env = es.env(es.generate("job-shop", jobs=4, operations=3, machines=3), objective="makespan")
        >>> observation, info = env.reset(seed=0)
        >>> total, is_over = 0.0, False
        >>> while not is_over:
        ...     times = observation[info["action_mask"], env.terms.index("time")]
        ...     observation, reward, is_over, _, info = env.step(times.argmin())
        ...     total += reward
        >>> total == -info["result"].value
        True
    """
    if find_spec("gymnasium") is None:
        raise InputError('env needs Gymnasium. Install it with: pip install "evo-sched[rl]"')
    from evo_sched.learning.shop_env import ShopEnv

    return ShopEnv(instance, objective)
