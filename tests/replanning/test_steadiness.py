"""Work moves only where that is worth it, and pins hold."""

from collections import defaultdict
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evo_sched as es
from evo_sched.model.baseline_plan import Place
from evo_sched.model.decoder import Improvement
from evo_sched.problems.job_shop.steady import SteadyDecoder
from evo_sched.problems.shared.move_penalties import add_penalties_for_moves, old_places_of
from evo_sched.replanning.shifting import Shifter
from tests.problems.shops import FEATURES, random_tables
from tests.support import DATA, EXAMPLES, edited

BRIEF = {"generations": 2, "params": {"effort": 0.004}}
SHOPS = {
    "orders": ("job-shop", {"design": "orders", "jobs": 20, "machines": 5, "operations": 5, "load": 1.3}),
    "plant": ("job-shop", {"design": "plant", "jobs": 14, "load": 3}),
    "parallel": ("parallel-machines", {"jobs": 40, "rework": False}),
    "rework": ("parallel-machines", {"jobs": 40}),
    "masks": ("reentrant", {"jobs": 20, "allowance": 1.0}),
}


@cache
def planned(shop):
    """An instance, its plan, a moment within it, and the instance after a breakdown then."""
    instance = es.generate(SHOPS[shop][0], seed=2, **SHOPS[shop][1])
    old = es.solve(instance, objective="total-completion" if shop == "plant" else None, **BRIEF)
    span, tables = max(row["end"] for row in old.schedule), instance.to_dict()
    now = sorted(row["start"] for row in old.schedule)[len(old.schedule) // 4]
    machine = next(row["machine"] for row in old.schedule if row["start"] >= now)
    stops = [*tables.get("downtime", ()), {"machine": machine, "start": now, "end": now + span // 4}]
    return instance, old, now, es.build(**tables | {"downtime": stops})


def orders_by_machine(rows, now):
    found = defaultdict(list)
    for row in sorted(rows, key=lambda row: (row["start"], row["job"])):
        if row["start"] >= now and row.get("attempt", 1) == 1:
            found[row["machine"]].append((row["job"], row["step"]))
    return found


def common_length(first, second):
    lengths = np.zeros((len(first) + 1, len(second) + 1), int)
    for i, j in np.ndindex(len(first), len(second)):
        lengths[i + 1, j + 1] = max(lengths[i, j] + (first[i] == second[j]), lengths[i, j + 1], lengths[i + 1, j])
    return lengths[-1, -1]


@given(st.permutations(range(7)), st.lists(st.integers(0, 1), min_size=7, max_size=7))
def test_the_price_of_moves_is_that_of_the_cheapest_operations_to_leave_out(order, machines):
    anchor = {("J", step): Place("MN"[step > 4], step, 1 + step % 3, False) for step in range(7)}
    add_penalties_for_moves(
        old_places_of(anchor, list(anchor), "MN", 1, 1.0), np.array([order]), np.array([machines]), cost := np.zeros(1)
    )
    at_home = [step for step in order if machines[step] == (step > 4)]
    choices = (kept for count in range(8) for kept in combinations(at_home, count))
    in_order = (kept for kept in choices if all(a < b or (a > 4) != (b > 4) for a, b in combinations(kept, 2)))
    assert cost[0] == min(sum(1 + step % 3 for step in range(7) if step not in kept) for kept in in_order)


@pytest.mark.parametrize("shop", list(SHOPS))
def test_with_no_new_fact_nothing_moves(shop, tmp_path):
    instance, _, now, _ = planned(shop)
    poor = es.solve(instance, method="ms" if shop in ("parallel", "rework", "masks") else "lpt")
    poor.save(tmp_path / "plan.xlsx")
    for plan in (poor, poor.schedule, tmp_path / "plan.xlsx"):
        new = es.reschedule(instance, plan, now, **BRIEF)
        assert (new.moves, new.moved, new.slid, new.promises) == ([], 0, 0, [])
    assert es.reschedule(instance, poor, now, generations=2, params={"steadiness": 0}).moved


@pytest.mark.parametrize("shop", list(SHOPS))
def test_the_price_trades_moves_against_the_objective(shop):
    _, old, now, broken = planned(shop)
    shifted = es.reschedule(broken, old, now, freeze=10**8)
    rigid, steady, free = (
        es.reschedule(broken, old, now, generations=3, params={"effort": 0.01, "steadiness": price})
        for price in (1e6, 1, 0)
    )
    assert shifted.moved == rigid.moved == 0 < steady.moved < free.moved
    assert steady.value < rigid.value
    assert shop == "rework" or rigid.value <= shifted.value
    assert es.check(broken, steady)


@pytest.mark.parametrize("shop", ["orders", "parallel", "masks"])
def test_the_counts_are_those_of_the_longest_common_subsequence(shop):
    instance, old, now, _ = planned(shop)
    new = es.reschedule(instance, old, now, method="ms" if shop != "orders" else "spt")
    running = {(row["job"], row["step"]) for row in old.schedule if row["start"] - row.get("setup", 0) < now}
    before, after = (
        orders_by_machine([r for r in plan.schedule if (r["job"], r["step"]) not in running], now)
        for plan in (old, new)
    )
    assert new.moved == sum(len(keys) - common_length(keys, after[machine]) for machine, keys in before.items())
    assert [move["change"] for move in new.moves].count("slid") == new.slid > 0


def test_work_that_starts_soon_moves_more_reluctantly():
    """Swapping either pair gains the same."""
    times = {"A": 6, "B": 1, "C": 6, "D": 1}
    rows = [{"job": job, "machine": "M", "time": time, "release": 1000 * (job > "B")} for job, time in times.items()]
    instance = es.build(operations=rows)
    old = es.solve(instance, method="lpt")
    new = es.reschedule(instance, old, 0, objective="total-completion", **BRIEF)
    assert [row["job"] for row in new.schedule] == list("ABDC")


@pytest.mark.parametrize("change", ["due", "machine"])
def test_a_due_date_and_a_further_machine_are_news(change):
    instance, old, now, _ = planned("parallel")
    tables, last = instance.to_dict(), max(old.schedule, key=lambda row: row["end"])["job"]
    if change == "due":
        tables["jobs"] = [job | {"due": 10**5} if job["job"] != last else job for job in tables["jobs"]]
    else:
        tables["machines"].append({"machine": "rented"})
    assert es.reschedule(es.build(**tables), old, now, **BRIEF).moved


@pytest.mark.parametrize("shop", list(SHOPS))
def test_freezing_keeps_the_machines_and_order_of_what_starts_soon(shop):
    _, old, now, broken = planned(shop)
    until = sorted(row["start"] for row in old.schedule)[len(old.schedule) // 2]
    new = es.reschedule(broken, old, now, freeze=until - now, generations=1, params={"steadiness": 0})
    soon, after = (
        orders_by_machine([row for row in old.schedule if row["start"] < until], now),
        orders_by_machine(new.schedule, now),
    )
    for machine, keys in soon.items():
        assert [key for key in after[machine] if key in keys] == keys
    assert new.moved
    assert es.check(broken, new)
    assert shop != "rework" or es.simulate(broken, new, scenarios=2).late


@pytest.mark.parametrize("shop", list(SHOPS))
@pytest.mark.parametrize("options", [BRIEF, {"generations": 1, "params": {"steadiness": 0}}, "rule"])
def test_pins_keep_their_machines_and_starts(shop, options):
    _, old, now, broken = planned(shop)
    repaired = broken.to_dict()["downtime"][-1]["end"]
    later = [
        row for row in old.schedule if row["start"] - row.get("setup", 0) > repaired and row.get("attempt", 1) == 1
    ]
    pins = sorted(later, key=lambda row: (row["step"], -row["start"]) if shop != "plant" else -row["start"])[:2]
    plan = [row | {"pinned": "x"} if row in pins else row for row in old.schedule]
    options = {"method": "spt" if shop in ("orders", "plant") else "ms"} if options == "rule" else options
    new = es.reschedule(broken, plan, now, **options)
    where = [
        {(row["job"], row["step"], row["machine"], row["start"]) for row in rows}
        for rows in (pins, [r for r in new.schedule if r.get("pinned")])
    ]
    assert where[0] == where[1]
    assert es.check(broken, new)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sets(st.sampled_from(FEATURES)), st.integers(0, 9))
def test_a_pin_from_another_feasible_plan_holds_in_any_shop(seed, features, which):
    instance = es.build("job-shop", **random_tables(seed, features, (3, 2, 3, 2)))
    old, goal = es.solve(instance, method="edd").schedule, es.solve(instance, method="lpt").schedule[which]
    plan = [
        {k: v for k, v in goal.items() if k != "batch"} | {"pinned": True}
        if (row["job"], row["step"]) == (goal["job"], goal["step"])
        else row
        for row in old
    ]
    (row,) = (row for row in es.reschedule(instance, plan, 0, **BRIEF).schedule if row.get("pinned"))
    assert (row["machine"], row["start"]) == (goal["machine"], goal["start"])


def test_pins_that_cannot_hold_are_named():
    instance = es.read(DATA / "replanning" / "small.xlsx")
    rows = es.solve(instance, method="edd").schedule
    for cells, words in (
        (
            {"start": 100},
            "job B step 20 on Mill 1 at Mon 2027-03-22 07:40: the earliest start found is Mon 2027-03-22 08:30",
        ),
        ({"machine": "Saw"}, "job B step 20 on Saw .*: that machine cannot do it"),
        ({"pinned": "maybe"}, "'maybe' is no mark"),
    ):
        with pytest.raises(es.InputError, match=words):
            es.reschedule(instance, edited(rows, "B", 20, **{"pinned": True} | cells), 10, **BRIEF)


def test_a_steady_search_resumes_and_a_free_one_stays_free(tmp_path):
    _, old, now, broken = planned("orders")
    for name, params in (("steady", {}), ("free", {"steadiness": 0})):
        first = es.reschedule(broken, old, now, generations=1, params=params, checkpoint=tmp_path / name)
        assert es.reschedule(broken, old, now, generations=1, checkpoint=tmp_path / name).schedule == first.schedule


def test_a_stored_objective_never_names_code():
    instance = es.read(EXAMPLES / "job-shop.json")
    with pytest.raises(es.InputError, match="Unknown objective"):
        es.reschedule(instance, es.solve(instance, method="edd").to_dict() | {"objective": "os:getcwd"}, 5)


def test_a_gain_that_needs_several_moves_together_is_found(monkeypatch):
    """The urgent job gains nothing until it is first on all of its six machines. The local search must not help."""
    monkeypatch.setattr(SteadyDecoder, "improve", lambda _, genome, effort: Improvement(genome, 1))
    machines = [f"M{number}" for number in range(6)]
    rows = [{"job": f"J{job}", "machine": machine, "time": 10} for job in range(8) for machine in machines]
    old = es.solve(es.build("job-shop", operations=rows), method="fcfs").schedule
    today = es.build("job-shop", operations=rows, jobs=[{"job": "J7", "due": 60, "weight": 10}])
    new = es.reschedule(
        today,
        {"schedule": old, "objective": "makespan"},
        0,
        objective="tardy-jobs",
        generations=0,
        params={"steadiness": 0.01},
    )
    assert (new.value, new.moved) == (0, 6)


@pytest.mark.parametrize("method", ["edd", "rolling"])
def test_any_method_pays_for_its_moves_if_asked(method):
    instance = es.generate("job-shop", jobs=12, operations=4, machines=4, seed=3)
    old = es.solve(instance, method="lpt")
    today = es.build(**instance.to_dict(), downtime=[{"machine": "M1", "start": 50, "end": 60}])
    free, steady = (
        es.reschedule(today, old, 50, method=method, generations=1, params=params)
        for params in ({}, {"steadiness": 1e4})
    )
    assert (free.params["steadiness"], free.moved > 0, steady.moved, steady.method) == (0, True, 0, method)


def test_many_pins_hold_without_timing_the_plan_for_each(monkeypatch):
    instance = es.generate("job-shop", jobs=60, operations=6, machines=6, seed=1)
    old = es.solve(instance, method="edd").schedule
    rows = [row | {"pinned": place % 9 == 0 and row["start"] > 400} for place, row in enumerate(old)]
    today = es.build(**instance.to_dict(), downtime=[{"machine": "M1", "start": 101, "end": 130}])
    timings = []
    timed = Shifter.timed
    monkeypatch.setattr(Shifter, "timed", lambda *arguments: timings.append(1) or timed(*arguments))
    new = es.reschedule(today, rows, 100, generations=0)
    assert sum(bool(row.get("pinned")) for row in new.schedule) == sum(row["pinned"] for row in rows) > len(timings)
