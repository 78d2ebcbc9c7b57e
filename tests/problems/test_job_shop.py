from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evo_sched as es
from evo_sched.problems.job_shop import rules
from evo_sched.problems.job_shop.dispatching.priorities import RULES
from evo_sched.problems.job_shop.model import model_of
from tests.support import DATA, QUICK, bound_for, decoder_for, edited, violations, written

FEATURES = ("alternatives", "fixtures", "releases", "setups", "downtime")
OBJECTIVES = ("makespan", "max-lateness", "total-completion", "weighted-tardiness", "tardy-jobs", "setup-time")
DESIGN = es.read(DATA / "jobshop-50x10-2.json")


def random_shop(seed, features, lengths=(2, 2, 1)):
    """Operations of no length and second visits to a machine turn up by themselves."""
    rng = np.random.default_rng(seed)

    def number(limit):
        return int(rng.integers(limit))

    def alternatives():
        return rng.permutation(["A", "B"]).tolist()[: 1 + ("alternatives" in features and number(2))]

    operations = []
    for job, length in enumerate(lengths):
        for step in range(1, length + 1):
            fixture = [None, "F", "G"][number(3)] if "fixtures" in features else None
            shared = {"job": f"J{job}", "step": step, "family": "xy"[number(2)], "fixture": fixture}
            operations += [shared | {"machine": machine, "time": number(7)} for machine in alternatives()]
    late = 5 if "releases" in features else 1
    tables = {
        "jobs": [
            {"job": f"J{j}", "release": number(late), "due": number(12), "weight": number(4)}
            for j in range(len(lengths))
        ],
        "machines": [{"machine": machine, "available": number(late), "family": "x"} for machine in "AB"],
        "fixtures": [{"fixture": "F", "available": number(late)}, {"fixture": "G", "count": 2}],
    }
    if "setups" in features:
        pairs = [("x", "y", None), ("y", "x", None), ("x", "y", "B")]
        tables["setups"] = [{"from": a, "to": b, "machine": machine, "time": number(4)} for a, b, machine in pairs]
    if "downtime" in features:
        tables["downtime"] = [{"machine": "AB"[number(2)], "start": t, "end": t + 2} for t in (number(6), number(15))]
    return es.build("job-shop", operations=operations, **tables)


def every_schedule(shop, rows=(), ready=None, free=None, family=None, copies=None):
    """Each operation as early as it can be, in every order and on every machine."""
    ready = ready or dict(zip(shop.jobs.names, shop.jobs.release, strict=True))
    free = free or {name: machine.available for name, machine in shop.machines.items()}
    family, copies = family or dict.fromkeys(free, "x"), copies or shop.fixtures
    if len(rows) == sum(map(len, shop.routes)):
        yield list(rows)
    for job, route in zip(shop.jobs.names, shop.routes, strict=True):
        for operation in route[sum(row["job"] == job for row in rows) :][:1]:
            for machine, _, time, *_ in operation.options:
                setup, held = (
                    shop.setups.between(family[machine], operation.family, machine).time,
                    sorted(copies.get(operation.fixture, [0])),
                )
                start = max(ready[job], free[machine] + setup, held[0])
                for begin, end in shop.machines[machine].downtime:
                    start = end + setup if start - setup < end and begin < start + time else start
                end = start + time
                row = {
                    "job": job,
                    "step": operation.step,
                    "machine": machine,
                    "start": start // 10**6,
                    "end": end // 10**6,
                }
                later = copies | ({operation.fixture: [end, *held[1:]]} if operation.fixture else {})
                states = ready | {job: end}, free | {machine: end}, family | {machine: operation.family}, later
                yield from every_schedule(shop, (*rows, row), *states)


@pytest.mark.parametrize("present", list(product((False, True), repeat=len(FEATURES))))
def test_every_mix_of_features_against_brute_force(present):
    features = [feature for feature, is_present in zip(FEATURES, present, strict=True) if is_present]
    instance = random_shop(int("".join(str(int(flag)) for flag in present), 2), features)
    metrics = [es.check(instance, schedule).metrics for schedule in every_schedule(instance)]
    for objective in OBJECTIVES:
        optimum = min(found[objective] for found in metrics)
        assert bound_for(instance, objective) <= optimum
        assert es.solve(instance, objective=objective, generations=2, params={"effort": 3e-4}).value == optimum


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.sets(st.sampled_from(FEATURES)), st.sampled_from(OBJECTIVES), st.booleans())
def test_searches_on_larger_shops_stay_feasible_and_beat_the_rules(seed, features, objective, uses_keys):
    instance = random_shop(seed, features, lengths=(4, 5, 3, 4, 1, 6))
    params = {"effort": 3e-4, "decoder": "random-keys" if uses_keys else "permutation"}
    result = es.solve(instance, objective=objective, generations=1, params=params)
    assert result.value <= min(es.solve(instance, method=rule, objective=objective).value for rule in ("spt", "mdd"))


@pytest.mark.parametrize(
    ("rule", "value"),
    [("spt", 320.24), ("edd", 131.48), ("mdd", 113.96), ("mst", 96.74), ("s/rpt+spt", 139.08), ("rmsdod", 145.24)],
)
def test_reference_values(rule, value):
    assert es.solve(DESIGN, method=rule).value == value


@pytest.mark.parametrize(
    ("rule", "first"),
    [
        ("lpt", "long"),
        ("twr", "short"),
        ("mwkr", "many"),
        ("lwkr", "short"),
        ("mopnr", "many"),
        ("odd", "many"),
        ("rmo", "short"),
        ("cexspt", "long"),
        ("atc", "long"),
        ("covert", "long"),
    ],
)
def test_which_job_a_rule_starts_with(rule, first):
    """Only `long` is late, and its time fits into the others' slack."""
    routes = {"many": [3, 20, 20], "long": [5], "short": [4]}
    operations = [{"job": job, "machine": "A", "time": time} for job, times in routes.items() for time in times]
    jobs = [{"job": "many", "due": 55}, {"job": "long", "due": 4, "weight": 3}, {"job": "short", "due": 90}]
    assert es.solve(es.build("job-shop", operations=operations, jobs=jobs), method=rule).schedule[0]["job"] == first


@pytest.mark.parametrize("decoder", ["permutation", "random-keys"])
def test_every_rule_has_a_genome(decoder):
    for instance in (DESIGN, random_shop(1, FEATURES, lengths=(4, 5, 3, 4))):
        chosen = decoder_for(instance, decoder=decoder)
        for rule in range(len(RULES)):
            table = rules.by_rule(model_of(instance), rule)
            assert np.array_equal(chosen.timetable(chosen.genome(table)).start, table.start)


def test_distances_follow_genomes_that_change_in_place():
    decoder = decoder_for(DESIGN)
    genomes = decoder.encoding.sample(3, np.random.default_rng(0))
    assert (decoder.distances_among(genomes)(0) > 0).tolist() == [False, True, True]
    genomes[2] = genomes[0]
    assert (decoder.distances_among(genomes)(0) > 0).tolist() == [False, True, False]


def test_the_delay_allowance_lets_a_machine_wait():
    """An urgent job arrives at 1. Non-delay starts the long one at 0; an active schedule may wait."""
    operations = [
        {"job": "long", "machine": "A", "time": 9},
        {"job": "urgent", "machine": "A", "time": 1, "release": 1},
    ]
    decoder = decoder_for(es.build("job-shop", operations=operations), decoder="random-keys")
    assert [decoder.schedule(np.array([0.9, 0.1, delay]))[0]["job"] for delay in (0, 0.99)] == ["long", "urgent"]


def test_a_setup_may_run_before_the_job_arrives_but_not_during_downtime():
    tables = {
        "operations": [{"job": "J", "machine": "A", "time": 2, "family": "y", "release": 4}],
        "machines": [{"machine": "A", "family": "x"}],
        "setups": [{"from": "x", "to": "y", "time": 3}],
    }
    early = es.solve(es.build("job-shop", **tables), **QUICK)
    stopped = es.build("job-shop", **tables, downtime=[{"machine": "A", "start": 1, "end": 2}])
    assert (early.value, early.schedule[0]["setup"], es.solve(stopped, **QUICK).value) == (6, 3, 7)
    assert "overlaps the downtime" in violations(stopped, early.schedule)


def test_the_checker_counts_copies_and_machines():
    operations = [{"job": job, "machine": job, "time": 2, "fixture": "F"} for job in "AB"]
    two = es.build("job-shop", operations=operations, fixtures=[{"fixture": "F", "count": 2}])
    result = es.solve(two)
    assert (result.value, result.optimal, result.metrics["utilisation"]) == (2, True, 1)
    assert "gives up fixture F" in violations(es.build("job-shop", operations=operations), result.schedule)
    assert "belongs on A" in violations(two, edited(result.schedule, "A", 1, machine="B"))


@pytest.mark.parametrize(
    ("text", "value"), [("# two\n2 2\n0 3 1 2\n1 4 0 1\n", 6), ("2 2 1.5\n2 1 1 3 2 1 2 2 2\n1 1 2 4\n", 5)]
)
def test_public_layouts(tmp_path, text, value):
    result = es.solve(es.read(written(tmp_path, text)), **QUICK)
    assert (result.problem, result.value) == ("job-shop", value)
    with pytest.raises(es.InputError, match="cut off"):
        es.read(written(tmp_path, text[:-3]))
