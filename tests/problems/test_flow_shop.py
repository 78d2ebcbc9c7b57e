from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evo_sched as es
from evo_sched.problems.flow_shop import bounds
from evo_sched.problems.shared.objective_weights import bound_from
from tests.support import DATA, QUICK, decoder_for, effort, violations, written

OBJECTIVES = ("total-penalty", "makespan", "total-completion", "weighted-tardiness", "tardy-jobs", "max-lateness")


def build(times, jobs=(), **settings):
    rows = [{"job": f"J{j}", **{f"M{m}": time for m, time in enumerate(row, 1)}} for j, row in enumerate(times, 1)]
    return es.build("flow-shop", operations=rows, jobs=jobs, settings=settings)


@st.composite
def shops(draw, most=5):
    count, machines, small = draw(st.integers(1, most)), draw(st.integers(1, 3)), st.integers(0, 4)
    times = [[draw(st.integers(0, 9)) for _ in range(machines)] for _ in range(count)]
    weights = ("weight", "earliness_weight", "tardiness_weight") if draw(st.booleans()) else ()
    jobs = [{"job": f"J{j + 1}", "due": 5 * draw(small), **{w: draw(small) for w in weights}} for j in range(count)]
    due_date = draw(st.none() | st.integers(0, 60))
    return build(times, jobs, due_date=due_date, idle_weight=draw(small), wip_weight=draw(small))


def plain_penalty(instance, order):
    """Backward timing, trying every due date or every shift."""
    times = np.array(instance.times)[list(order)] // 10**6
    starts = np.zeros_like(times)
    starts[:, -1] = times[:, -1].cumsum() - times[:, -1]
    for machine in reversed(range(times.shape[1] - 1)):
        for place in reversed(range(len(times))):
            following = starts[place + 1 : place + 2, machine]
            starts[place, machine] = min([starts[place, machine + 1], *following]) - times[place, machine]
    starts -= starts[0, 0]
    ends = starts + times
    early, tardy = (np.array(w)[list(order)] // 10**6 for w in (instance.earliness_weight, instance.tardiness_weight))
    dues = range(ends.max() + 1 if instance.due_date is None else instance.due_date // 10**6 + 1)
    timeliness = min(early @ (due - ends[:, -1]).clip(0) + tardy @ (ends[:, -1] - due).clip(0) for due in dues)
    idle, wip = (starts[1:] - ends[:-1]).sum(), (starts[:, 1:] - ends[:, :-1]).sum()
    return timeliness + (instance.idle_weight * idle + instance.wip_weight * wip) // 10**6


@pytest.mark.parametrize(
    ("machines", "weight", "sequence", "figures", "optimum"),
    [
        (2, 1, "15324", (25, 37, 8, 2, 47), 46),
        (2, 3, "14523", (34, 55, 12, 0, 67), 67),
        (3, 1, "41235", (36, 44, 18, 2, 64), 51),
        (3, 3, "34215", (38, 58, 8, 13, 79), 68),
    ],
)
def test_the_papers_examples(machines, weight, sequence, figures, optimum):
    instance = es.read(DATA / f"flow-paper-{machines}.json", settings={"tardiness_weight": weight})
    metrics = es.check(instance, decoder_for(instance).schedule(np.array(list(map(int, sequence))) - 1)).metrics
    assert tuple(map(metrics.get, ("due_date", "earliness_tardiness", "idle", "wip", "total-penalty"))) == figures
    assert es.solve(instance, method="exact").value == es.solve(instance).value == optimum


@pytest.mark.parametrize(("file", "value"), [("flow-paper-2", 47), ("flow-paper-3", 79), ("flow-50x3", 14553)])
def test_v_shape_reference_values(file, value):
    assert es.solve(es.read(DATA / f"{file}.json"), method="v-shape").value == value


@given(shops(), st.randoms())
def test_backward_timing_matches_the_plain_version(instance, random):
    order = random.sample(range(len(instance.times)), len(instance.times))
    assert decoder_for(instance, decoder="permutation").plan(np.array(order)).claimed == plain_penalty(instance, order)


@pytest.mark.parametrize("objective", OBJECTIVES)
@given(instance=shops())
def test_exact_search_and_bounds_agree_with_brute_force(objective, instance):
    decoder = decoder_for(instance, objective, decoder="permutation")
    orders = np.array(list(permutations(range(len(instance.times)))))
    optimum = min(es.check(instance, decoder.schedule(order)).metrics[objective] for order in orders)
    assert es.solve(instance, method="exact", objective=objective).value == optimum
    assert es.solve(instance, objective=objective, **QUICK).value == optimum
    bound = bounds.penalty_bound if objective == "total-penalty" else bounds.forward_bound
    assert bound_from(bound(decoder._data), decoder.unit) <= optimum


@given(shops(most=12), st.sampled_from(OBJECTIVES))
def test_local_search_never_loses(instance, objective):
    decoder = decoder_for(instance, objective)
    genome = min(decoder.seeds(), key=decoder.cost)
    assert decoder.cost(decoder.improve(genome, effort(1e5)).genome) <= decoder.cost(genome)


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=6))
def test_johnson_and_cds_are_optimal_on_two_machines(times):
    values = {es.solve(build(times), method=m, objective="makespan").value for m in ("johnson", "cds", "exact")}
    assert len(values) == 1


def test_neh_matches_the_plain_version():
    times = np.random.default_rng(0).integers(1, 99, (15, 4))

    def makespan(order):
        ends = [0] * 5
        for job in order:
            for before, machine in pairwise(range(5)):
                ends[machine] = max(ends[machine], ends[before]) + times[job, before]
        return ends[-1]

    order = []
    for job in np.argsort(-times.sum(axis=1), kind="stable"):
        order = min(([*order[:place], job, *order[place:]] for place in range(len(order) + 1)), key=makespan)
    assert es.solve(build(times.tolist()), method="neh", objective="makespan").value == makespan(order)


def test_the_v_shape_decoder_works_on_several_machines():
    instance = es.generate("flow-shop", jobs=20)
    result = es.solve(instance, generations=2, params={"decoder": "v-shape", "effort": 0.002})
    assert result.value < es.solve(instance, method="v-shape").value


def test_overtaking_is_a_violation():
    slots = [("J1", 1, 0), ("J2", 1, 1), ("J2", 2, 2), ("J1", 2, 3)]
    schedule = [{"job": j, "step": s, "machine": f"M{s}", "start": t, "end": t + 1} for j, s, t in slots]
    assert "overtakes" in violations(build([[1, 1], [1, 1]]), schedule)


@pytest.mark.parametrize(
    "text", ["jobs, machines\r\n 3 2 1 0 0\r\ntimes:\r\n 3 1 2\r\n 1 4 2\r\n", "3 2\n0 3 1 1\n0 1 1 4\n0 2 1 2\n"]
)
def test_taillard_and_vrf_files(tmp_path, text):
    result = es.solve(es.read(written(tmp_path, text)))
    assert (result.problem, result.objective, result.value) == ("flow-shop", "makespan", 8)
    with pytest.raises(es.InputError, match="cut off"):
        es.read(written(tmp_path, text.rstrip()[:-2]))


def test_biskup_feldmann_files(tmp_path):
    """The due date is 4. Job 2 ends on it, and job 1 is 6 late at weight 2."""
    instance = es.read(written(tmp_path, "1\n2\n6 1 2\n4 3 5\n"), settings={"h": 0.4})
    assert es.solve(instance).value == 12
