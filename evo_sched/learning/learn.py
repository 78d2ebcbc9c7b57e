"""Learning a rule on some instances, and judging it on others."""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import zip_longest
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from evo_sched.errors import InputError, NoScheduleError, quoted
from evo_sched.formulas.params import RULE, terms_of
from evo_sched.formulas.parsing import parse
from evo_sched.io.writing import require_writable, write_toml
from evo_sched.learning.evolution import Evolution
from evo_sched.learning.judging import Judge
from evo_sched.loading.instances import read
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import Objective
from evo_sched.model.params import Spec
from evo_sched.model.problem import Problem, Task
from evo_sched.model.result import Callback
from evo_sched.reports.notebook import display
from evo_sched.reports.wording import number
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.workers import Workers
from evo_sched.solving.methods import params_for
from evo_sched.solving.objectives import objective_of, problem_of
from evo_sched.solving.options import Budget
from evo_sched.solving.solve import solve

InstanceLike = Instance | str | PathLike[str]
DEFAULT_SECONDS = 60.0
_HELD_OUT = Spec(float, 0.25, "", 0.01, 0.99)
_ROUTING = Spec(bool, False, "")
_SECONDS_PER_RULE = 1
_MOST_STRETCHES = 16


@dataclass(frozen=True, repr=False)
class Learned:
    """What `learn` found: the formula is `priority`, and `routing` is a second one or None.

    `values` has the mean objective of the rule and of each built-in one, on the held-out instances.
    """

    priority: str
    problem: str
    objective: str
    values: dict[str, float]
    trained_on: list[str]
    held_out: list[str]
    generations: int
    evaluations: int
    seconds: float = field(compare=False)
    routing: str | None = None

    @property
    def params(self) -> dict[str, str]:
        """For `solve` with the method `rule`."""
        return {"priority": self.priority} | ({"routing": self.routing} if self.routing else {})

    @property
    def best_rule(self) -> str:
        """The built-in rule that does best on the held-out instances."""
        return min((name for name in self.values if name != RULE), key=self.values.__getitem__)

    @property
    def ratio(self) -> float | None:
        """The rule's value over that one's, if that is above 0."""
        theirs = self.values[self.best_rule]
        return self.values[RULE] / theirs if 0 < theirs < np.inf else None

    @property
    def verdict(self) -> str:
        ours, theirs = self.values[RULE], self.values[self.best_rule]
        share = "" if self.ratio is None else f": {self.ratio:.2f} of it"
        count = f"{len(self.held_out)} held-out instance{'' if len(self.held_out) == 1 else 's'}"
        found = f"On {count}, the rule has a mean {self.objective} of {number(ours)}"
        advice = "" if ours < theirs else " It is no better, so keep to that rule, or learn from more instances."
        return f"{found}, and the best built-in rule, {self.best_rule}, has {number(theirs)}{share}.{advice}"

    def save(self, path: str | PathLike[str]) -> None:
        """Write the formula as the file that `solve --method rule --params` takes.

        Args:
            path: A TOML file.

        Raises:
            InputError: If it has another extension, or cannot be written.

        Example:
            >>> import evo_sched as es
            >>> shops = [es.generate("job-shop", jobs=8, operations=3, machines=3, seed=seed) for seed in range(4)]
            >>> es.learn(shops, generations=0).save("rule.toml")
        """
        require_writable(Path(path), [".toml"])
        usage = f"For {self.problem}: evo-sched solve FILE --method {RULE} --params THIS_FILE"
        write_toml(Path(path), self.params, [usage, self.verdict])

    def __repr__(self) -> str:
        return f"<Learned {', routed by '.join(map(repr, self.params.values()))}. {self.verdict}>"

    def _repr_html_(self) -> str:
        rows = [(name, number(value)) for name, value in self.values.items()]
        return display(", routed by ".join(self.params.values()), rows[:6], ("method", self.objective), [self.verdict])


def learn(
    instances: Iterable[InstanceLike],
    *,
    objective: str | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    held_out: float | Iterable[InstanceLike] = 0.25,
    callback: Callback | None = None,
    routing: bool | None = None,
) -> Learned:
    """Evolve a priority formula by genetic programming, and judge it on instances that it has not seen.

    Args:
        instances: Instances of one problem, or their paths.
        objective: A built-in objective or a weighted sum. By default the instances' own.
        time_limit: Seconds. Without it and `generations`, it is 60.
        generations: A budget in generations. Work is then counted, so that a seed repeats on any number of workers.
        seed: The seed of all randomness.
        workers: Threads or processes. By default one per core.
        held_out: The share of the instances that is kept back to judge the formula, or a list of further instances.
        callback: As in `solve`.
        routing: Whether to evolve a routing formula with it. By default for job shops that have a choice of machines,
            and chance or a warm-up.

    Returns:
        A `Learned`, whose `params` go to `solve` with the method `rule`.

    Raises:
        InputError: If there are too few instances, they are of different problems, or theirs takes no formulas.

    Example:
        >>> import evo_sched as es
        >>> shops = [es.generate("job-shop", jobs=8, operations=3, machines=3, seed=seed) for seed in range(4)]
        >>> learned = es.learn(shops, objective="mean-completion", generations=1)
        >>> es.solve(shops[0], method="rule", params=learned.params).method
        'rule'
    """
    budget = Budget(
        DEFAULT_SECONDS if time_limit is None and generations is None else time_limit, generations, seed, workers
    )
    training, unseen = _split(_opened(instances), held_out, np.random.default_rng(budget.seed))
    problem, goal = _common([*training, *unseen], objective)
    is_routed = all(map(problem.wants_routing, training)) if routing is None else _ROUTING.accept("routing", routing)
    terms = [terms_of(problem), terms_of(problem, "routing_terms")][: 1 + is_routed]
    with Timer(budget.seconds) as clock, Workers(budget.workers) as pool:
        tasks = [
            Task(each, goal, problem.decoder_params(), budget.seed + number, clock, pool)
            for number, each in enumerate(_lessons(problem, training))
        ]
        pricers = [problem.routing_pricer(task) if is_routed else problem.formula_pricer(task) for task in tasks]
        texts = problem.classic_formulas, problem.classic_routings
        classics = [[parse(text, names) for text in each] for each, names in zip(texts, terms, strict=False)]
        began = clock.elapsed
        by_rules = _values_of_rules(problem, unseen, goal, budget.seed)
        # The formula's own turn on those instances comes last, and takes as long as a few of these rules.
        clock.reserve(3 * (clock.elapsed - began) / len(by_rules))
        judge = Judge(pricers, pool, clock)
        evolution = Evolution(judge, [list(each) for each in terms], clock, budget.seed)
        formulas = map(str, evolution.run(classics, budget.generations, callback))
        params = dict(zip(("priority", "routing"), formulas, strict=False))
        values = {RULE: float(np.mean([_value(each, RULE, goal, budget.seed, params) for each in unseen])), **by_rules}
        seconds = round(clock.elapsed, 4)
    ranked = dict(sorted(values.items(), key=lambda item: item[1]))
    return Learned(
        params["priority"],
        problem.name,
        goal.name,
        ranked,
        [each.name for each in training],
        [each.name for each in unseen],
        evolution.generation,
        judge.evaluations,
        seconds,
        params.get("routing"),
    )


def _opened(given: Iterable[InstanceLike]) -> list[Instance]:
    """Twins count once, so that none is on both sides."""
    listed = [given] if isinstance(given, Instance | str | PathLike) else given
    if not isinstance(listed, Iterable):
        raise InputError(f"learn needs a list of instances or of paths, not {quoted(given)}.")
    opened = [read(each) if isinstance(each, str | PathLike) else each for each in listed]
    return list({_content(instance): instance for instance in opened}.values())


def _content(instance: Instance) -> str:
    problem_of(instance)
    return json.dumps(instance.to_dict(), default=str)


def _split(instances: list[Instance], held_out: Any, rng: np.random.Generator) -> tuple[list[Instance], list[Instance]]:
    if isinstance(held_out, int | float):
        count = max(min(round(_HELD_OUT.accept("held_out", held_out) * len(instances)), len(instances) - 1), 1)
        unseen = [instances[place] for place in sorted(rng.permutation(len(instances))[:count])]
    else:
        unseen = _opened(held_out)
    kept_back = set(map(_content, unseen))
    training = [instance for instance in instances if _content(instance) not in kept_back]
    if not training or not unseen:
        raise InputError("learn needs at least two different instances: some to learn from, and some to keep back.")
    return training, unseen


def _common(instances: Sequence[Instance], objective: str | None) -> tuple[Problem[Any], Objective]:
    first = instances[0]
    goal = objective_of(first, objective)
    if goal.functions:
        raise InputError("learn takes a built-in objective, or a weighted sum of them.")
    for other in instances[1:]:
        if other.problem != first.problem:
            raise InputError(
                f"One rule is for one problem, but {first.name} is {first.problem} and {other.name} is {other.problem}."
            )
        try:
            objective_of(other, goal.name)
        except InputError as error:
            raise InputError(f"{other.name}: {error}") from None
    return problem_of(first), goal


def _lessons(problem: Problem[Any], training: list[Instance]) -> list[Instance]:
    """Every instance has a part. Further stretches of long ones cost more time than they teach."""
    rounds = zip_longest(*map(problem.lessons, training))
    return [lesson for lessons in rounds for lesson in lessons if lesson is not None][
        : max(len(training), _MOST_STRETCHES)
    ]


def _values_of_rules(
    problem: Problem[Any], instances: Sequence[Instance], goal: Objective, seed: int
) -> dict[str, float]:
    names = [name for name, method in problem.methods.items() if method.is_rule]
    values = [[_value(instance, name, goal, seed, {}) for name in names] for instance in instances]
    return dict(zip(names, np.mean(values, axis=0).tolist(), strict=True))


def _value(instance: Instance, method: str, goal: Objective, seed: int, params: dict[str, str]) -> float:
    """Infinite if the schedule breaks a limit. Under chance, the one time limit gives all the same scenarios."""
    problem = problem_of(instance)
    (own,) = params_for(problem, method, params)
    task = Task(instance, goal, own, seed, Timer(_SECONDS_PER_RULE), Workers(1))
    if (value := problem.quick_value(task, method)) is not None:
        return value
    with suppress(NoScheduleError):
        options: dict[str, Any] = {"objective": goal.name, "seed": seed, "params": params}
        return solve(instance, method=method, time_limit=_SECONDS_PER_RULE, **options).value
    return np.inf
