"""Lines with blocking, without waits, with setups and in several factories, against a plain timing of every order."""

from itertools import permutations, product

import numpy as np
import pytest

import evo_sched as es
from evo_sched.problems.flow_shop.variants import beam


def random_line(seed, jobs, machines=3, **settings):
    rng = np.random.default_rng(seed)
    names = [f"J{job}" for job in range(jobs)]
    drawn = {"no_wait": rng.random() < 0.3, "blocking": rng.random() < 0.5, "factories": int(rng.choice([1, 1, 2]))}
    times = rng.integers(0, 9, (jobs, machines))
    setups = rng.integers(0, 6, (machines, jobs, jobs)) * (rng.random() < 0.6 or not drawn["blocking"])
    instance = es.build(
        "flow-shop",
        settings=drawn | settings,
        operations=[{"job": names[j], "machine": f"M{m}", "time": int(t)} for (j, m), t in np.ndenumerate(times)],
        jobs=[{"job": name, "due": int(rng.integers(5, 25))} for name in names],
        setups=[
            {"from": names[a], "to": names[b], "machine": f"M{m}", "time": int(time)}
            for (m, a, b), time in np.ndenumerate(setups)
            if setups.any()
        ],
    )
    return instance, times, setups


def ends_on_one_line(order, times, setups, settings):
    """Starts are raised until every rule holds."""
    machines = times.shape[1]
    start = np.zeros((len(order), machines), int)
    while True:
        before = start.copy()
        for (place, job), m in product(enumerate(order), range(machines)):
            if m:
                start[place, m] = max(start[place, m], start[place, m - 1] + times[job, m - 1])
            if settings["no_wait"] and m + 1 < machines:
                start[place, m] = max(start[place, m], start[place, m + 1] - times[job, m])
            if place:
                ahead = order[place - 1]
                is_held = settings["blocking"] and m + 1 < machines
                leaves = start[place - 1, m + 1] if is_held else start[place - 1, m] + times[ahead, m]
                start[place, m] = max(start[place, m], leaves + setups[m, ahead, job])
        if (start == before).all():
            return {job: start[place, -1] + times[job, -1] for place, job in enumerate(order)}


@pytest.mark.parametrize("seed", range(10))
def test_the_search_and_the_bound_meet_the_best_of_all_orders(seed):
    instance, times, setups = random_line(seed, 4)
    settings = instance.to_dict()["settings"]
    due = [row["due"] for row in instance.to_dict()["jobs"]]
    plans = [
        ends_on_one_line(order[:cut], times, setups, settings) | ends_on_one_line(order[cut:], times, setups, settings)
        for order in permutations(range(4))
        for cut in (range(3) if settings["factories"] > 1 else [0])
    ]
    best = {
        "makespan": min(max(ends.values()) for ends in plans),
        "total-tardiness": min(sum(max(end - due[job], 0) for job, end in ends.items()) for ends in plans),
    }
    for objective, value in best.items():
        result = es.solve(instance, objective=objective, generations=1, workers=1)
        assert (result.value, result.optimal) == (value, True)
        decoder = es.decoder(instance, objective)
        assert decoder.evaluate(decoder.improve(decoder.sample(1, 0)[0], evaluations=3000)) == value


@pytest.mark.parametrize(
    ("seed", "settings"), [*((seed, {}) for seed in range(5)), (5, {"no_wait": True, "factories": 1})]
)
@pytest.mark.parametrize("objective", ["makespan", "total-completion+max-lateness"])
def test_on_longer_lines_the_search_beats_the_rules_and_stays_above_the_bound(seed, settings, objective):
    instance = random_line(seed, 14, **settings)[0]
    rules = [es.solve(instance, objective=objective, method=rule) for rule in ("neh", "cds", "johnson", "v-shape")]
    result = es.solve(instance, objective=objective, evaluations=20_000, workers=1, initial=rules[1])
    assert result.lower_bound <= result.value < min(rule.value for rule in rules)


TWO_JOBS = [{"job": job, "machine": f"M{m}", "time": 2} for job in "AB" for m in (1, 2)]


@pytest.mark.parametrize(
    ("tables", "starts", "fault"),
    [
        ({"settings": {"no_wait": True}}, (0, 3, 3, 5), "waits for 1"),
        ({"settings": {"blocking": True}}, (0, 3, 2, 5), "before job A leaves M1 at 3"),
        ({"setups": [{"from": "A", "to": "*", "time": 1}]}, (0, 2, 2, 4), "before its setup of 1"),
        ({"settings": {"factories": 2}}, (0, 2, 2, 4), "needs a factory from 1 to 2"),
    ],
)
def test_the_checker_refuses_what_only_the_variant_forbids(tables, starts, fault):
    rows = [
        {"job": row["job"], "step": int(row["machine"][1]), "machine": row["machine"], "start": start, "end": start + 2}
        for row, start in zip(TWO_JOBS, starts, strict=True)
    ]
    assert es.check(es.build("flow-shop", operations=TWO_JOBS), rows)
    assert fault in es.check(es.build("flow-shop", operations=TWO_JOBS, **tables), rows).violations[0]


def test_setups_go_by_family_where_jobs_have_one_and_a_misspelt_job_is_refused():
    jobs = [{"job": "A", "family": "red"}, {"job": "B", "family": "blue"}]
    setups = [{"from": "red", "to": "blue", "time": 5}, {"from": "blue", "to": "red", "time": 3}]
    instance = es.build("flow-shop", operations=TWO_JOBS, jobs=jobs, setups=setups)
    assert (es.solve(instance, generations=1).value, instance.to_dict()["format"]) == (9, 3)
    with pytest.raises(es.InputError, match="there is no job 'red'"):
        es.build("flow-shop", operations=TWO_JOBS, setups=setups)
    with pytest.raises(es.InputError, match="does not offer 'total-penalty'"):
        es.solve(instance, objective="total-penalty")


@pytest.mark.parametrize("suffix", [".xlsx", ".json"])
def test_a_plan_for_several_factories_survives_its_files(suffix, tmp_path):
    instance = es.generate("flow-shop", jobs=6, factories=2, max_setup=9, blocking=True)
    instance.save(tmp_path / f"line{suffix}")
    es.solve(instance, method="neh").save(tmp_path / f"plan{suffix}")
    assert es.check(es.read(tmp_path / f"line{suffix}"), tmp_path / f"plan{suffix}")


@pytest.mark.parametrize(
    ("text", "makespan"), [("2\n1\n3\n4\n0 5\n2 0\n", 9), ("2\n2\n3 1\n4 1\n0 5\n2 0\n0 1\n1 0\n", 10)]
)
def test_the_public_layout_of_setups_is_read(text, makespan, tmp_path):
    (tmp_path / "line.txt").write_text(text)
    assert es.solve(es.read(tmp_path / "line.txt"), method="exact").value == makespan


def test_a_beam_that_keeps_every_order_finds_the_best_blocking_one():
    settings = {"no_wait": False, "blocking": True}
    for seed in range(5):
        times = np.random.default_rng(seed).integers(1, 20, (5, 4))

        def makespan(order, times=times):
            return max(ends_on_one_line(order, times, np.zeros((4, 5, 5), int), settings).values())

        assert makespan(beam.order_of(times, 120, np.zeros(1, np.uint8))) == min(map(makespan, permutations(range(5))))
