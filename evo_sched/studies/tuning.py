"""Tuning a method's parameters, and judging the winner on instances that it was not tuned on."""

import logging
from dataclasses import replace
from os import PathLike

import numpy as np

from evo_sched.errors import InputError
from evo_sched.formulas.params import RULE
from evo_sched.model.params import Spec, spelled_as
from evo_sched.solving.options import Budget
from evo_sched.studies import tuning_report
from evo_sched.studies.cases import Case, cases_of
from evo_sched.studies.description import Block, DescriptionLike, listed, within
from evo_sched.studies.plan import SHARED_KEYS, budget_of, runs_of, then_of, variant_for
from evo_sched.studies.portable import unpacked
from evo_sched.studies.runner import Tally, extra, runner_for
from evo_sched.studies.scores import work_warning
from evo_sched.studies.spaces import METHOD, Entrant, entrants_of, parameter_names, starting_values
from evo_sched.studies.statistics import relative, wilcoxon
from evo_sched.studies.study import working_in
from evo_sched.studies.tuning_report import Tuning

_HELD_OUT = Spec(float, 0.4, "", 0.01, 0.99)
_OUTPUTS = ("best.toml", "trials.csv", "runs.csv", "tuning.html", "tuning.md", "tuning.tex")


def tune(
    tuning: DescriptionLike,
    out: str | PathLike[str] | None = None,
    *,
    workers: int | None = None,
    cluster: str | None = None,
    callback: Tally | None = None,
) -> Tuning:
    """Tune a method's parameters, and test the winner on held-out instances. The same call resumes.

    Args:
        tuning: A TOML file or a dict that names the instances, one method or several, and the trials.
        out: The folder for best.toml and the report. By default it is named after the file.
        workers: How many cores to use. By default all.
        cluster: The address of a Dask scheduler to run on instead.
        callback: Gets the number of trials that are done and the number of all.

    Returns:
        A `Tuning`, whose `params` go to `solve`.

    Raises:
        InputError: If the description is faulty, or the extra `tune` is not installed.

    Example:
        >>> import evo_sched as es
        >>> shops = {"problem": "flow-shop", "jobs": 6, "count": 13}
        >>> design = {"generate": shops, "method": "ga", "tune": ["elite"], "trials": 2, "generations": 1}
        >>> es.tune(design, "tuned", workers=1).method
        'ga'
    """
    extra("optuna", "tune")
    from evo_sched.studies import racing

    block = Block.of(tuning)
    with within(block.file):
        block.allow((*SHARED_KEYS, "method", "params", "tune", "space", "trials", "held_out", "seed"))
        budget = budget_of(block)
        seeds = block.seeds()
        count = block.whole("trials", 40, 1, 100_000)
        seed = block.whole("seed", 0, 0, 2**32 - 1)
        training, held_out = _split(block, np.random.default_rng(seed))
        entrants = _entrants(block, [*training, *held_out], budget)
    folder = block.folder(out)
    with (
        working_in(folder, _OUTPUTS, [block.file, *(case.file for case in (*training, *held_out))]) as store,
        runner_for(store, workers, budget.workers or 1, cluster) as runner,
    ):
        race = racing.Race(runner, training, seeds, entrants)
        trials = race.run(count, seed, callback)
        best = min((trial for trial in trials if trial.is_complete), key=lambda trial: trial.scores[-1])
        winner = best.variant if best.scores[-1] < 0 else replace(race.defaults, label="tuned")
        pair = [race.defaults, winner]
        store.adopt(runs_of(held_out, pair, seeds))
        usual, tuned = racing.mean_values(runner, held_out, pair, seeds)
        gains = np.nan_to_num(relative(usual, tuned), nan=-1.0)
        work = {
            f"the {name}": racing.mean_evaluations(runner, held_out, each, seeds)
            for name, each in zip(("defaults", "winner"), pair, strict=True)
        }
        is_by_generations = budget.generations is not None and work["the winner"] > work["the defaults"]
        found = Tuning(
            folder,
            winner.method,
            {name: unpacked(value) for name, value in winner.params.items()},
            float(gains.mean()),
            wilcoxon(gains, "greater"),
            racing.importances(trials),
            work_warning(work) if is_by_generations else "",
        )
        if found.warning:
            logging.getLogger("evo_sched").warning(found.warning)
        entrant = next(each for each in entrants if each.defaults.method == winner.method)
        compared = {case.name: values for case, *values in zip(held_out, usual, tuned, strict=True)}
        tuning_report.save(found, trials, {each.name: each.spec for each in entrant.dimensions}, compared)
    return found


def _entrants(block: Block, cases: list[Case], budget: Budget) -> list[Entrant]:
    if any(len(case.goals) > 1 for case in cases):
        raise InputError("A tuning needs one objective. A weighted sum such as 2*makespan+total-completion is one.")
    then = then_of(block, cases)
    methods = [Block({METHOD: each}, block.file).function(METHOD) for each in listed(block.values.get(METHOD))]
    if not methods:
        raise InputError("method is an empty list.")
    names = dict.fromkeys(case.problem for case in cases)
    variants = []
    unused = set(block.table_as_spelled("params")) if len(methods) > 1 else set()
    for method in methods:
        params = starting_values(block, method)
        if len(methods) > 1 and method != RULE:
            # Each takes those of the fixed parameters that it has.
            known = parameter_names(method, names)
            params = {name: value for name, value in params.items() if spelled_as(known, {name: value}).keys() <= known}
        unused -= {name for name in unused if spelled_as(params, {name: None}).keys() <= params.keys()}
        variants.append(replace(variant_for(method, params, budget, cases, then, block.home), label="defaults"))
    if unused:
        raise InputError(f"None of the methods has the parameter {', '.join(sorted(unused))}.")
    if len({variant.method for variant in variants}) < len(variants):
        raise InputError("Two of the methods have the same name.")
    return entrants_of(block, variants, names)


def _split(block: Block, rng: np.random.Generator) -> tuple[list[Case], list[Case]]:
    """Twins count once, so that none is on both sides. The order is random, since a race begins with the first few."""
    cases = list({case.digest: case for case in cases_of(block)}.values())
    cases = [cases[place] for place in rng.permutation(len(cases))]
    if isinstance(block.values.get("held_out"), list | tuple | str):
        held_out = cases_of(block, "held_out", generated=False)
    else:
        share = _HELD_OUT.accept("held_out", block.values.get("held_out", _HELD_OUT.default))
        held_out = cases[: max(min(round(share * len(cases)), len(cases) - 1), 1)]
    unseen = {case.digest for case in held_out}
    if not (training := [case for case in cases if case.digest not in unseen]):
        raise InputError("No instance is left to tune on once some are held out. Give more instances.")
    return training, held_out
