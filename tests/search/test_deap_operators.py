"""One test for each trap in DEAP."""

import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from deap import creator, tools

import evo_sched as es
from evo_sched.encodings import Permutation, RandomKeys, Repetition
from evo_sched.search import deap_operators
from evo_sched.search.members import Population
from evo_sched.search.operators import toolbox_for
from tests.support import hard

RNG = np.random.default_rng(0)
FROM_DEAP = {
    "selection": "selTournament",
    "crossover": "cxOrdered",
    "mutation": tools.mutShuffleIndexes,
    "population": 20,
}


def test_runs_repeat_in_any_thread_and_leave_the_global_state_alone():
    def run(_):
        return es.solve(hard("flow-shop"), method="ga", generations=10, params=FROM_DEAP).schedule

    state, classes = random.getstate(), set(vars(creator))
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(run, range(2))) == [run(0)] * 2
    assert (random.getstate(), set(vars(creator))) == (state, classes)


@pytest.mark.parametrize("name", ["cxOnePoint", "cxTwoPoint"])
def test_slices_are_really_swapped(name):
    both = []

    def spy(first, second):
        both.extend(getattr(tools, name)(first, second))
        return first, second

    toolbox_for(RandomKeys(9), crossover=spy).mate(np.zeros((1, 9)), np.full((1, 9), 0.5), RNG)
    assert [set(child) for child in both] == [{0, 0.5}] * 2


@pytest.mark.parametrize("name", ["cxOrdered", "cxPartialyMatched", "cxUniformPartialyMatched"])
def test_repeated_items_keep_their_counts(name):
    encoding = Repetition([3, 1, 4])
    children = toolbox_for(encoding, crossover=name).mate(encoding.sample(30, RNG), encoding.sample(30, RNG), RNG)
    assert all(np.bincount(child).tolist() == [3, 1, 4] for child in children)


@pytest.mark.parametrize("name", ["selRoulette", "selStochasticUniversalSampling", "roulette"])
def test_wheels_favour_low_costs_and_survive_zeros(name):
    select = toolbox_for(RandomKeys(2), selection=name).select
    counts = np.bincount(select(Population(np.zeros((3, 2)), np.array([1.0, 8, 10])), 300, RNG), minlength=3)
    assert counts[0] > 2 * counts[1] > counts[2]
    assert len(select(Population(np.zeros((3, 2)), np.zeros(3)), 7, RNG)) == 7


@pytest.mark.parametrize("kind", ["selection", "crossover", "mutation"])
@pytest.mark.parametrize("encoding", [RandomKeys(6), Permutation(6)], ids=["keys", "order"])
def test_every_operator_works_or_is_refused_with_a_reason(kind, encoding):
    working = []
    for name in deap_operators.named(kind):
        try:
            found = es.evolve(
                lambda genome: genome[0],
                encoding,
                method="ga",
                generations=3,
                workers=1,
                params={kind: name, "population": 12, "mutation_rate": 1},
            )
            assert np.array_equal(encoding.from_list(found.genome), found.genome)
            working.append(name)
        except es.InputError as error:
            assert name in str(error)
    assert len(working) >= 2


def test_an_operator_that_breaks_a_permutation_is_refused():
    with pytest.raises(es.InputError, match=r"cxTwoPoint does not work.*every item exactly once"):
        es.solve(hard("flow-shop"), method="ga", generations=1, params={"crossover": "cxTwoPoint"})
