"""Each part of the search does what it is there for. Seeds are fixed and work is counted."""

import numpy as np
import pytest

import evo_sched as es
from evo_sched.encodings import RandomKeys
from evo_sched.model.decoder import Decoder, Improvement
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.workers import Workers
from evo_sched.search import generic
from evo_sched.search.genetic import BiasedRandomKeys, BrkgaParams
from evo_sched.search.members import Population
from evo_sched.search.memetic import MemeticParams, memetic, survivors
from evo_sched.search.operators import toolbox_for
from evo_sched.search.run import Run
from tests.support import DATA, decoder_for, effort, hard

PROBLEMS = ("batch-flow", "flow-shop", "job-shop", "parallel-machines", "reentrant")


class SumOfKeys(Decoder):
    encoding = RandomKeys(200)

    def evaluate(self, genomes):
        return genomes.sum(axis=1)

    def schedule(self, genome):
        return []


def level(*values):
    genomes = np.repeat(np.array(values)[:, None], SumOfKeys.encoding.length, axis=1)
    return Population(genomes, SumOfKeys().evaluate(genomes))


def instance_of(name):
    if name == "whole-shop":
        return es.read(DATA / "plant-1.json")
    if name == "no-rework":
        rng = np.random.default_rng(0)
        rows = [[int(rng.integers(1, limit)) for limit in (100, 1200, 10)] for _ in range(40)]
        jobs = [{"job": f"J{j}", "time": time, "due": due, "weight": w} for j, (time, due, w) in enumerate(rows)]
        return es.build("parallel-machines", jobs=jobs, machines=[{"machine": "M"}])
    return hard(name)


@pytest.mark.parametrize("name", ["flow-shop", "job-shop", "reentrant", "whole-shop"])
def test_later_generations_improve_on_the_founders(name):
    # With due dates, the whole shop's best rule is too good to be beaten in so short a time.
    goal = "total-completion" if name == "whole-shop" else None
    result = es.solve(instance_of(name), objective=goal, generations=6, params={"effort": 0.004})
    founders = min(line.value for line in result.history if line.generation == 0)
    assert result.history[-1].value < founders


@pytest.mark.parametrize("name", [*PROBLEMS, "whole-shop"])
def test_the_default_search_is_strictly_better_than_every_rule(name):
    best, second, *_ = es.compare(instance_of(name), generations=3, params={"effort": 0.005})
    assert best.method == "memetic"
    assert best.value < second.value


@pytest.mark.parametrize(
    "name", ["batch-flow", "job-shop", "parallel-machines", "no-rework", "reentrant", "whole-shop"]
)
def test_a_child_is_neither_parent_and_takes_after_both(name):
    decoder, rng = decoder_for(instance_of(name)), np.random.default_rng(0)
    distances, copies = [], 0
    for _ in range(20):
        first, second, stranger = decoder.encoding.sample(3, rng)
        child = decoder.recombine(first, second, rng)
        distances.append(decoder.distances_among(np.array([child, first, second, stranger]))(0)[1:])
        copies += decoder.cost(child) in (decoder.cost(first), decoder.cost(second)) and min(distances[-1]) == 0
    to_first, to_second, to_stranger = np.mean(distances, axis=0)
    assert copies <= 5
    assert 0 < min(to_first, to_second) <= max(to_first, to_second) < to_stranger


class OnlyRecombination(SumOfKeys):
    """Without a local search."""

    def improve(self, genome, effort):
        return Improvement(genome, 0)


class OwnRecombination(OnlyRecombination):
    def recombine(self, first, second, rng):
        return np.minimum(first, second)


@pytest.mark.parametrize(("decoder", "fewest"), [(OnlyRecombination(), 105), (OwnRecombination(), 200)])
def test_the_default_search_joins_what_is_good_in_two_parents(decoder, fewest):
    """Each parent has a hundred good keys. No mutation makes another."""
    good_front = np.repeat([0.1, 0.9], 100)
    parents = np.array([good_front, good_front[::-1]])
    run = Run(decoder, Timer(), Workers(1), generations=30, starts=parents)
    run.evolve(memetic(run, MemeticParams(population=2, diversity=0)))
    assert (run.best == 0.1).sum() >= fewest


def test_survivors_are_the_best_that_keep_their_distance():
    candidates = level(0.9, 0.11, 0.5, 0.1)
    assert survivors(candidates, 2, 0.0, SumOfKeys()).genomes[:, 0].tolist() == [0.1, 0.11]
    assert survivors(candidates, 2, 0.2, SumOfKeys()).genomes[:, 0].tolist() == [0.1, 0.5]


@pytest.mark.parametrize("selection", ["tournament", "roulette", "selTournament"])
def test_selection_favours_the_cheaper(selection):
    toolbox = toolbox_for(SumOfKeys.encoding, selection=selection)
    middle, best, worst = np.bincount(toolbox.select(level(0.5, 0.1, 0.9), 600, np.random.default_rng(0)), minlength=3)
    assert best > middle > worst


def test_the_bias_is_the_share_of_keys_from_the_elite_parent():
    run = Run(SumOfKeys(), Timer(), Workers(1), generations=1)
    search = BiasedRandomKeys(run, BrkgaParams(elite_share=0.2, mutant_share=0.0, bias=0.8))
    elite, *children = search.next(level(0.9, 0.9, 0.1, 0.9, 0.9), np.random.default_rng(0)).genomes
    assert (elite == 0.1).all()
    assert np.mean(np.array(children) == 0.1) == pytest.approx(0.8, abs=0.05)


@pytest.mark.parametrize(
    ("name", "objective", "since"),
    [
        ("flow-shop", "total-completion", 0.0),
        ("job-shop", "weighted-tardiness", 0.0),
        ("parallel-machines", None, 0.0),
        ("reentrant", None, 0.72),  # Its annealing is the last of three stages.
        ("whole-shop", None, 0.0),
    ],
)
def test_hot_annealing_leaves_a_good_schedule_for_worse_ones_and_remembers_it(name, objective, since):
    decoder = decoder_for(instance_of(name), objective)

    def improve(genome, work):
        return decoder.improve(genome, work) or generic.anneal(decoder, genome, work)

    good = improve(min(decoder.seeds(), key=decoder.cost), effort(3e7)).genome
    walks = [improve(good, effort(1e7, seed)._replace(cooled_from=since, cooled_to=since + 0.01)) for seed in range(3)]
    assert max(decoder.cost(walk.genome) for walk in walks) <= decoder.cost(good)
    assert max(decoder.cost(walk.walker) for walk in walks) > decoder.cost(good)


@pytest.mark.parametrize(
    ("name", "objective"),
    [("flow-shop", "makespan"), ("no-rework", "weighted-tardiness"), ("job-shop", "makespan")],
    ids=["iterated greedy", "dynasearch", "tabu search"],
)
def test_a_local_search_beats_the_best_rule(name, objective):
    instance = es.generate(name, seed=1, jobs=30, machines=15) if name == "flow-shop" else instance_of(name)
    decoder = decoder_for(instance, objective)
    start = min(decoder.seeds(), key=decoder.cost)
    assert decoder.cost(decoder.improve(start, effort(1e7)).genome) < decoder.cost(start)
