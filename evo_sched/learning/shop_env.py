"""The job shop's simulator behind Gymnasium's interface."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from evo_sched.errors import InputError, NoScheduleError, quoted
from evo_sched.model.instance import Instance
from evo_sched.model.problem import Task
from evo_sched.model.result import Result
from evo_sched.model.schedule import Plan
from evo_sched.problems.job_shop.chance.episodes import Episodes
from evo_sched.problems.job_shop.dispatching.terms import TERMS
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.job_shop.methods import within_limits
from evo_sched.problems.shared.scenarios import Purpose, scenarios
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.workers import Workers
from evo_sched.solving.objectives import objective_of, problem_of
from evo_sched.solving.results import verified

Observation = NDArray[np.float32]
_MOST_ROWS = 256
_LARGEST = 1e30


class ShopEnv(gymnasium.Env[Observation, Any]):
    """An action on a row that does not count takes the first row, and `info["invalid_action"]` says so."""

    def __init__(self, source: Instance | Callable[[int], Instance], objective: str | None) -> None:
        self.terms = list(TERMS)
        self._source = source
        self._objective = objective
        self._open(source(0) if callable(source) else source)
        # Later instances may be larger than the first.
        self._rows = min(self._episodes.most_candidates * (2 if callable(source) else 1), _MOST_ROWS)
        self.observation_space = gymnasium.spaces.Box(-_LARGEST, _LARGEST, (self._rows, len(TERMS)), np.float32)
        self.action_space = gymnasium.spaces.Discrete(self._rows)
        self._seed = 0
        self._paid = 0.0

    @property
    def instance(self) -> Instance:
        """That of the present episode."""
        return self._episodes.instance

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """A seed brings the luck of the first scenario that `simulate` has under that seed."""
        super().reset(seed=seed)
        self._seed = int(self.np_random.integers(1 << 31)) if seed is None else seed
        if callable(self._source):
            self._open(self._source(self._seed))
        self._episodes.begin(scenarios(self._seed, Purpose.SIMULATION, 1))
        self._paid = 0.0
        return self._observation(), {"action_mask": self.action_masks()}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        episodes = self._episodes
        if not episodes.count:
            raise InputError("No episode is running. Call reset first.")
        if not 0 <= (row := int(action)) < self._rows:
            raise InputError(f"The action must be a row from 0 to {self._rows - 1}, not {quoted(action)}.")
        is_invalid = row >= episodes.count
        episodes.decide(0 if is_invalid else row)
        info: dict[str, Any] = {"action_mask": self.action_masks(), "invalid_action": is_invalid}
        if not episodes.count:
            info["result"] = self._result()
        value = info["result"].value if info.get("result") else episodes.value
        reward = self._paid - value
        self._paid = value
        return self._observation(), reward, not episodes.count, False, info

    def action_masks(self) -> NDArray[np.bool_]:
        mask = np.zeros(self._rows, np.bool_)
        mask[: self._episodes.count] = True
        return mask

    def _open(self, instance: Instance) -> None:
        problem = problem_of(instance)
        if not isinstance(instance, ShopInstance):
            raise InputError(f"env is for job-shop, and {instance.name} is {instance.problem}.")
        goal = objective_of(instance, self._objective)
        if goal.functions:
            raise InputError("env takes a built-in objective, or a weighted sum of them.")
        self._task = Task(instance, goal, problem.decoder_params(), 0, Timer(), Workers(1))
        self._episodes = Episodes(instance, goal)

    def _observation(self) -> Observation:
        observation = np.zeros((self._rows, len(TERMS)), np.float32)
        observation[: self._episodes.count] = self._episodes.candidates(self._rows)
        return observation

    def _result(self) -> Result | None:
        """None if the decisions break a hard limit that no waiting can keep."""
        task = replace(self._task, seed=self._seed)
        plan = Plan(within_limits(task, self._episodes.schedule))
        try:
            return verified(problem_of(task.instance), task, "env", plan)
        except NoScheduleError:
            return None
