from itertools import permutations
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import evo_sched as es
from evo_sched.problems.batch_flow import exact
from evo_sched.problems.batch_flow.bounds import paper_bounds
from evo_sched.problems.batch_flow.packing_bounds import arc_flow, martello_toth
from experiments.targets.batch_flow import python_makespan
from tests.support import DATA, QUICK, bound_for, decoder_for, edited, violations, written

PAPER = es.read(DATA / "batch-paper.json")
JOB = st.tuples(st.sampled_from("AB"), st.integers(0, 10), st.integers(0, 9), st.integers(0, 9))


def build(jobs, capacity=10):
    columns = ("family", "size", "batch_time", "time")
    rows = [{"job": f"J{number}", **dict(zip(columns, job, strict=True))} for number, job in enumerate(jobs, 1)]
    return es.build("batch-flow", jobs=rows, settings={"capacity": capacity})


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for place in range(len(rest)):
            yield [*rest[:place], [items[0], *rest[place]], *rest[place + 1 :]]


def fits(batch, capacity=10):
    return len({job[0] for job in batch}) == 1 and sum(job[1] for job in batch) <= capacity


def brute_force(jobs, capacity=10):
    def makespan(batches):
        oven = end = 0
        for batch in batches:
            oven += max(job[2] for job in batch)
            end = max(end, oven) + sum(job[3] for job in batch)
        return end

    feasible = (batches for batches in partitions(jobs) if all(fits(batch, capacity) for batch in batches))
    return min(makespan(order) for batches in feasible for order in permutations(batches))


@pytest.mark.parametrize(
    ("file", "method", "value"),
    [
        ("batch-paper", "lff-js", 103),
        ("batch-paper", "tff-js", 102),
        ("batch-paper", "pff-js", 102),
        ("batch-paper", "exact", 102),
        ("batch-paper", "ga", 102),
        ("batch-50x2", "lff-js", 561),
        ("batch-50x2", "tff-js", 565),
        ("batch-50x2", "pff-js", 561),
    ],
)
def test_reference_values(file, method, value):
    assert es.solve(es.read(DATA / f"{file}.json"), method=method).value == value


def test_the_papers_bounds():
    assert paper_bounds(PAPER) == (102, 94)


def test_jobs_above_half_the_oven_go_alone():
    result = es.solve(es.build("batch-flow", jobs=[job | {"size": 0.51} for job in PAPER.to_dict()["jobs"]]))
    assert (result.value, result.optimal, result.metrics["batches"]) == (234, True, 13)


def test_decimal_sizes_are_exact():
    instance = build([("A", size, 5, 0) for size in (0.1, 0.2, 0.7)], capacity=1)
    assert es.solve(instance, method="lff-js").value == 5


@given(st.lists(JOB, min_size=1, max_size=6))
def test_search_exact_and_bounds_agree_with_brute_force(jobs):
    instance, optimum = build(jobs), brute_force(jobs)
    proven = es.solve(instance, method="exact")
    assert (proven.value, proven.optimal) == (optimum, True)
    assert es.solve(instance, **QUICK).value == optimum
    assert max(*paper_bounds(instance), bound_for(instance)) <= optimum


@given(st.lists(JOB, min_size=1, max_size=5))
def test_the_program_alone_finds_the_optimum(jobs):
    decoder = decoder_for(build(jobs))
    solved = exact._milp(exact._program(decoder.model.data, 0, 1000), {})
    assert round(solved.fun) * decoder.unit == brute_force(jobs)


def test_the_program_is_not_misled_by_sizes_that_nearly_fit_together():
    data = decoder_for(build([("A", 5000001, 9, 1), ("A", 5000002, 1, 3), ("A", 4999997, 9, 5)], 10**7)).model.data
    for high in (16, 19, 100):
        assert round(exact._milp(exact._program(exact._in_common_units(data), 0, high), {}).fun) <= 16


@example([(1, 9, 1), (2, 1, 3), (-3, 9, 5)], 10**7)
@given(
    st.lists(st.tuples(st.integers(-3, 3), st.integers(1, 9), st.integers(1, 9)), min_size=3, max_size=5),
    st.sampled_from([10**3, 10**5, 10**7, 10**11]),
)
def test_sizes_that_only_just_fit_give_no_false_proof(near_half, capacity):
    """Without the local search ahead of it, which would hide a wrong answer."""
    jobs = [("A", capacity // 2 + offset, *times) for offset, *times in near_half]
    with patch.object(exact, "_LOCAL_SEARCH_STEPS", 0.0), patch.object(exact, "strong_bound", lambda _: 0):
        found = es.solve(build(jobs, capacity), method="exact")
    assert found.lower_bound <= brute_force(jobs, capacity) <= found.value
    assert found.optimal or capacity > 10**5
    assert found.value == 16 or [job[1] for job in jobs] != [5000001, 5000002, 4999997]


@given(st.lists(st.integers(1, 10), min_size=1, max_size=8))
def test_packing_bounds_hold(sizes):
    fewest = min(len(bins) for bins in partitions(sizes) if max(map(sum, bins)) <= 10)
    assert martello_toth(np.array(sizes), 10) <= fewest
    assert fewest - 1 <= arc_flow(np.array(sizes), 10, 5.0).batches() <= fewest


def test_the_kernel_matches_plain_first_fit_and_johnson():
    instance = es.generate("batch-flow", jobs=60, families=3)
    decoder, jobs = decoder_for(instance), instance.to_dict()["jobs"]
    for keys in decoder.encoding.sample(20, np.random.default_rng(0)):
        assert decoder.plan(keys).claimed == python_makespan(jobs, keys)[0]


def test_the_checker_names_what_is_wrong():
    jobs = [("A", 6, 4, 1), ("A", 4, 4, 1)]
    schedule = es.solve(build(jobs)).schedule
    assert "above the capacity" in violations(build([jobs[0], ("A", 5, 4, 1)]), schedule)
    assert "mixes the families A and B" in violations(build([jobs[0], ("B", 4, 4, 1)]), schedule)
    assert "needs 5" in violations(build([jobs[0], ("A", 4, 5, 1)]), schedule)
    assert "before step 1 ends" in violations(build(jobs), edited(schedule, "J1", 2, start=3, end=4))


def test_a_job_larger_than_the_oven_is_refused():
    with pytest.raises(es.InputError, match=r"row 2 \(job J2\), column size: 11 is larger"):
        build([("A", 1, 1, 1), ("A", 11, 1, 1)])


def test_bin_packing_files(tmp_path):
    path = written(tmp_path, "2\n a\n 10.0 3 2\n6.5\n3.5\n7\n b\n10 1 1\n4\n")
    assert es.solve(es.read(path, index=1)).value == 2
    with pytest.raises(es.InputError, match="holds 2 instances"):
        es.read(path)
