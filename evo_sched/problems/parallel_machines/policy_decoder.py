"""Under rework: random keys encode a dispatching policy around EDDR, evaluated on fresh scenarios each generation."""

import copy

import numpy as np

from evo_sched.encodings.random_keys import LAST_KEY, RandomKeys, keys_for
from evo_sched.model.decoder import Decoder, Gene, Genome, Genomes, Improvement
from evo_sched.model.effort import Effort
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.problems.parallel_machines import rules, sampling
from evo_sched.problems.parallel_machines.instance import ParallelInstance
from evo_sched.problems.parallel_machines.model import model_of
from evo_sched.problems.parallel_machines.policy import ANYWHERE, EDDR, Policy, Weights, queues_of
from evo_sched.problems.parallel_machines.replay import policy_in
from evo_sched.problems.parallel_machines.sequencing import Placements, Sequencer, spliced
from evo_sched.problems.parallel_machines.simulator import log_of, play
from evo_sched.problems.shared.scenarios import Purpose, Seeds, is_surely_less, scenarios, values_of
from evo_sched.runtime.jit import Floats

_WEIGHTS = 6
_IS_FACTOR = np.array([True, True, True, False, False, False])
_REACH = np.array([6.0, 6.0, 6.0, 2.0, 16.0, 8.0])
"""A key of one half gives EDDR's weight. Factors reach so many doublings across all keys, the others so many units."""
_FOR_LISTS, _FOR_WEIGHTS = 0.9, 0.1
"""Shares of a local search. A trial of weights plays every scenario, and gains less than the lists do."""
_WEIGHTS_ONLY, _NUDGE = 0.7, 0.1
"""The chance that a trial leaves the machines' preferences alone, and its step in keys."""
_FINALISTS = 3
_OUTCOMES = 6
"""Scenarios on which a Python function prices a policy. It is too slow for the compiled objectives' hundreds."""
_SECONDS_PER_GENOME = 0.002


class PolicyDecoder(Decoder):
    """Keys: the weights, a preference per family and machine, a priority per job, and a machine per job.

    A machine key below one half leaves the job in its family's queue.
    """

    keeps_to_evaluations = True

    def __init__(self, task: Task[ParallelInstance]) -> None:
        self._task = task
        self._model = model_of(task.instance)
        self._data = data = self._model.data
        self._sequencer = Sequencer(self._model, task.objective)
        self._cuts = np.cumsum([_WEIGHTS, data.risk.size, len(data.time)])
        self.encoding = RandomKeys(int(self._cuts[-1]) + len(data.time))
        self.settling = max(self._sequencer.settling, 0.1)
        self._each = sampling.seconds_each(self._model)
        self._count = rules.sample_size(task)
        self.chosen_params = {"scenarios": self._count}
        self._seeds = self._sample(0, 0.0)
        self._incumbents = [(name, rule(self._model)) for name, rule in rules.RULES.items()]
        # Twice the plain playing time, since each scenario is also measured by every objective.
        runs = 2 * ((len(self._incumbents) + _FINALISTS) / 2 + 2)
        self.concluding = max(runs, 3 * task.answers) * self._count * self._each / min(task.workers.count, 2)

    def evaluate(self, genomes: Genomes) -> Floats:
        outcomes = (play(self._data, queues_of(self._data, self.policy(keys)), self._seeds) for keys in genomes)
        return np.array([sampling.mean_cost(self._sequencer.costing.objective, found) for found in outcomes])

    def genes(self) -> list[Gene]:
        jobs = self._task.instance.jobs.names
        machines = ("any", *self._task.instance.machines)
        return [
            *(Gene(f"weight: {name}") for name in Weights._fields[:_WEIGHTS]),
            *[Gene("a family's preference for a machine")] * self._data.risk.size,
            *(Gene("priority", job) for job in jobs),
            *(Gene("machine", job, None, machines) for job in jobs),
        ]

    def value(self, cost: float) -> float:
        return cost * float(self._sequencer.unit)

    def schedule(self, genome: Genome) -> Schedule:
        return self.plan(genome).schedule

    def outcomes(self, genome: Genome) -> list[Schedule]:
        policy = self.policy(genome)
        seeds = scenarios(self._task.seed, Purpose.SEARCH, _OUTCOMES)
        return [self._model.schedule(log_of(self._data, policy, seed)) for seed in seeds[:, None]]

    def plan(self, genome: Genome) -> Plan:
        return rules.report(self._task, "evolved", self.policy(genome), self._count)

    def seeds(self) -> list[Genome]:
        """EDDR itself, and EDDR with a stronger dislike of setups and rework, on due dates and on short jobs."""
        eddr = rules.eddr(self._model)
        wary = eddr._replace(weights=Weights(nr=3.0, setup=3.0, margin=1.0))
        shortest = wary._replace(priority=rules.atcs(self._model).priority)
        policies = [*(policy for _, policy in self._incumbents), *self._sequencer.textbook_policies()]
        listed = (self.listed(self._sequencer.played_by(policy, self._seeds[:1])) for policy in policies)
        return [*map(self.keys, (eddr, wary, shortest)), *listed]

    def encode(self, plan: Plan) -> Genome:
        policy = policy_in(self._model, plan.schedule, plan.policy)
        self._incumbents.append((plan.policy["rule"] if plan.policy else "evolved", policy))
        return self.keys(policy)

    def improve(self, genome: Genome, effort: Effort) -> Improvement:
        """Anneal the jobs' lists on expected times, then try other weights on the scenarios."""
        rng = np.random.default_rng(int(effort.rng[0]))
        best, last, moves = self._sequencer.anneal(self.placements(genome), effort.share(_FOR_LISTS))
        found = min(genome, self.listed(best, genome), key=self.cost)
        cost = self.cost(found)
        trials = int(_FOR_WEIGHTS * effort.steps * 1e-9 / (self._each * len(self._seeds)))
        trials = 0 if effort.stop[0] else int(min(trials, effort.evaluations - moves))
        for _ in range(trials):
            trial = found.copy()
            genes = rng.integers(_WEIGHTS if rng.random() < _WEIGHTS_ONLY else self._cuts[1], size=2)
            trial[genes] = (trial[genes] + rng.normal(0, _NUDGE, 2)).clip(0, LAST_KEY)
            if (trial_cost := self.cost(trial)) < cost:
                found = trial
                cost = trial_cost
        return Improvement(found, moves + trials, self.listed(last, found))

    def recombine(self, first: Genome, second: Genome, rng: np.random.Generator) -> Genome:
        return self.listed(spliced(self.placements(first), self.placements(second), rng), first)

    def renewed(self, generation: int, progress: float) -> "PolicyDecoder":
        fresh = copy.copy(self)
        fresh._seeds = self._sample(generation, progress)
        return fresh

    def conclude(self, finalists: Genomes) -> Plan:
        """Choose on a second set of scenarios. A finalist wins only if it beats the best rule significantly."""
        task = self._task
        distinct = list({keys.tobytes(): keys for keys in finalists}.values())[:_FINALISTS]
        count = max(self._count // 4, 10) if task.clock.reason == "interrupt" else self._count
        policies = [*(policy for _, policy in self._incumbents), *map(self.policy, distinct)]
        seeds = scenarios(task.seed, Purpose.SELECTION, max(count // 2, 10))
        measured = sampling.measure(self._model, policies, seeds, task.workers)
        values = np.array([values_of(task.objective, sample.metrics) for sample in measured])
        known = len(self._incumbents)
        holder = values[:known].mean(axis=1).argmin()
        challenger = known + values[known:].mean(axis=1).argmin()
        task.clock.load("scipy.special")
        if is_surely_less(values[challenger], values[holder], len(distinct)):
            return rules.report(task, "evolved", policies[challenger], count)
        return rules.report(task, self._incumbents[holder][0], policies[holder], count)

    def policy(self, genome: Genome) -> Policy:
        weights, preference, priority, machine = np.split(genome, self._cuts)
        reach = (weights - 0.5) * _REACH
        chosen = Weights(*np.where(_IS_FACTOR, 2.0**reach, reach).tolist())
        meant = np.where(machine < 0.5, ANYWHERE, ((2 * machine - 1) * len(self._data.available)).astype(np.int64))
        return Policy(EDDR, priority.copy(), meant, (preference - 0.5).reshape(self._data.risk.shape), chosen)

    def keys(self, policy: Policy) -> Genome:
        weights = np.array(policy.weights[:_WEIGHTS])
        reach = np.where(_IS_FACTOR, np.log2(weights.clip(1e-9)), weights)
        machine = np.where(
            policy.machine == ANYWHERE, 0.25, 0.5 + (policy.machine + 0.5) / (2 * len(self._data.available))
        )
        priority = keys_for(np.argsort(policy.priority, kind="stable"))
        return np.concatenate([0.5 + reach / _REACH, 0.5 + policy.preference.ravel(), priority, machine]).clip(
            0, LAST_KEY
        )

    def _sample(self, generation: int, progress: float) -> Seeds:
        count = int(min(max((1 + 2 * progress) * _SECONDS_PER_GENOME / self._each, 2), 300))
        return scenarios(self._task.seed, Purpose.SEARCH, count, generation)

    def placements(self, genome: Genome) -> Placements:
        policy = self.policy(genome)
        if (policy.machine == ANYWHERE).any():
            return self._sequencer.played_by(policy, self._seeds[:1])
        return np.argsort(np.argsort(policy.priority, kind="stable")).astype(float), policy.machine

    def listed(self, placed: Placements, like: Genome | None = None) -> Genome:
        """A genome in which every job is meant for a machine. It takes the weights of `like` if that is one too."""
        keys = self.keys(Policy(EDDR, *placed, np.zeros_like(self._data.risk), Weights(margin=1.0)))
        if like is not None and like[self._cuts[2] :].min() >= 0.5:
            keys[: self._cuts[1]] = like[: self._cuts[1]]
        return keys
