import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from evo_sched.runtime.primitives import argsort, below, stream


@njit
def _sorted(keys):
    order = np.zeros(len(keys), np.int64)
    argsort(keys, order, order.copy())
    return order


@njit
def _throws(rng, count):
    return np.array([below(rng, 6) for _ in range(count)])


@given(st.integers(0, 400))
def test_argsort_is_stable(count):
    keys = np.random.default_rng(count).integers(0, 20, count)
    assert np.array_equal(_sorted(keys), np.argsort(keys, kind="stable"))


def test_the_generator_throws_a_fair_die():
    assert np.allclose(np.bincount(_throws(stream(1), 60_000)), [10_000] * 6, rtol=0.04)
