import numpy as np
import pytest

from evo_sched.encodings import Permutation, RandomKeys, Repetition

ENCODINGS = [kind(length) for kind in (Permutation, RandomKeys) for length in (1, 2, 9)] + [Repetition([3, 0, 1, 4])]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_operators_give_valid_genomes_and_spare_their_input(encoding):
    rng = np.random.default_rng(0)
    parents = encoding.sample(60, rng).reshape(2, 30, -1)
    before = parents.copy()
    crossed = [cross(*parents, rng) for cross in encoding.crossovers().values()]
    mutated = [mutate(parents[0], rng) for mutate in encoding.mutations().values()]
    for children in crossed + mutated:
        assert np.array_equal([encoding.from_list(encoding.to_list(child)) for child in children], children)
        assert encoding.length < 3 or not np.array_equal(children, parents[0])
    assert np.array_equal(parents, before)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_keys_and_distances(encoding):
    genomes = encoding.sample(20, np.random.default_rng(0))
    assert np.array_equal(encoding.from_keys(encoding.to_keys(genomes)), genomes)
    distances = encoding.distance(genomes[0], genomes)
    assert np.array_equal(distances == 0, (genomes == genomes[0]).all(axis=1))
    assert distances.max() <= 1
