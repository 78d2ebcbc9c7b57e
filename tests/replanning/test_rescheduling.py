import pytest
from hypothesis import given
from hypothesis import strategies as st

import evo_sched as es
from tests.support import EXAMPLES, edited, hard

BRIEF = {"generations": 1, "params": {"effort": 3e-4}}
ROUTE = [
    {"job": "A", "machine": "M", "time": 4},
    {"job": "A", "machine": "N", "time": 2},
    {"job": "B", "machine": "M", "time": 3},
]
SHOP = es.build(operations=ROUTE)
OLD = [
    {"job": "A", "step": 1, "machine": "M", "start": 0, "end": 4},
    {"job": "A", "step": 2, "machine": "N", "start": 4, "end": 6},
    {"job": "B", "step": 1, "machine": "M", "start": 4, "end": 7},
]


def places(rows):
    return {(row["job"], row["step"], row["machine"], row["start"], row["end"]) for row in rows}


def changes(result):
    return {(move["job"], move["step"]): move["change"] for move in result.moves}


def updated(instance, **tables):
    stored = instance.to_dict() | tables
    del stored["format"]
    return es.build(**stored)


@pytest.mark.parametrize("problem", ["job-shop", "parallel-machines", "reentrant"])
@given(share=st.floats(0, 1.1), cancelled=st.integers(0, 6), is_broken=st.booleans())
def test_the_past_stays_and_the_rest_begins_now(problem, share, cancelled, is_broken):
    instance = es.read(EXAMPLES / f"{problem}.json")
    old, stored = es.solve(instance, **BRIEF), instance.to_dict()
    now, gone = round(share * max(row["end"] for row in old.schedule)), stored["jobs"][cancelled]["job"]
    machine, tables = old.schedule[0]["machine"], {}
    for name in {"jobs", "operations"} & set(stored):
        tables[name] = [row | {"job": "rush"} if row["job"] == gone else row for row in stored[name]]
    tables["downtime"] = [
        *stored.get("downtime", ()),
        *[{"machine": machine, "start": now, "end": now + 90}] * is_broken,
    ]
    changed = updated(instance, **tables)
    new = es.reschedule(changed, old, now, **BRIEF)
    started = [row for row in old.schedule if row["start"] - row.get("setup", 0) < now and row["job"] != gone]
    stays = places(row for row in started if not (is_broken and row["machine"] == machine and row["end"] > now))
    assert es.check(changed, new)
    assert stays == places(row for row in new.schedule if row["start"] - row.get("setup", 0) < now)
    assert (changes(new)["rush", 1], changes(new)[gone, 1]) == ("new", "cancelled")
    assert new.lower_bound is None or new.lower_bound <= new.value


@pytest.mark.parametrize("problem", ["job-shop", "reentrant"])
def test_without_news_the_plan_gets_no_worse(problem):
    old = es.solve(hard(problem), generations=2, params={"effort": 0.01})
    assert es.reschedule(hard(problem), old, 300, method="brkga", generations=0).value <= old.value


def test_an_operation_cut_by_a_breakdown_starts_again():
    new = es.reschedule(updated(SHOP, downtime=[{"machine": "M", "start": 2, "end": 5}]), OLD, 3, **BRIEF)
    assert ("A", 1, "M", 5, 9) in places(new.schedule)
    assert (new.value, changes(new)["A", 1], changes(new)["B", 1]) == (12, "restarted", "slid")


def test_reported_times_override_the_plan_and_delay_what_followed():
    new = es.reschedule(SHOP, edited(OLD, "A", 1, actual_end=5), 6, **BRIEF)
    assert places(new.schedule) == {("A", 1, "M", 0, 5), ("A", 2, "N", 5, 7), ("B", 1, "M", 5, 8)}
    assert (es.check(SHOP, new).ok, es.check(SHOP, new).reported, new.value) == (True, 1, 8)


def test_reports_that_cannot_be_true_are_refused():
    with pytest.raises(es.InputError, match="no later than"):
        es.reschedule(SHOP, edited(OLD, "B", 1, actual_start=9), 5)
    with pytest.raises(es.InputError, match="overlaps"):
        es.reschedule(SHOP, edited(edited(OLD, "B", 1, actual_start=1), "A", 1, actual_start=0), 5, **BRIEF)


def test_a_failed_inspection_is_repeated():
    instance = es.build(jobs=[{"job": "J", "time": 4}], settings={"machines": 1})
    new = es.reschedule(instance, edited(es.solve(instance).schedule, "J", 1, passed=False), 6, **BRIEF)
    assert [(row["start"], row["attempt"], row["passed"]) for row in new.schedule] == [(0, 1, False), (6, 2, True)]


def test_a_rescheduled_policy_can_be_simulated():
    instance = hard("parallel-machines")
    new = es.reschedule(instance, es.solve(instance, method="eddr"), 1500, **BRIEF)
    assert new.interval[0] <= new.value <= new.interval[1]
    assert set(es.simulate(instance, new, scenarios=5).late) == set(new.policy["jobs"]) < set(instance.jobs.names)


def test_the_command_says_what_moved(command, tmp_path):
    file, clock = EXAMPLES / "job-shop.json", ("--set", "start=2027-01-04 06:00", "--set", "time_unit=minute")
    command("solve", file, *clock, "--method", "lpt", "--out", tmp_path / "old.xlsx")
    outs = ("--out", tmp_path / "new.html", "--out", tmp_path / "new.xlsx")
    done = command(
        "reschedule", file, tmp_path / "old.xlsx", *clock, "--now", "2027-01-04 07:00", "--generations", 1, *outs
    )
    assert "moved" in done.stdout
    assert command("check", file, tmp_path / "new.xlsx", *clock).returncode == 0
    assert (
        "cannot be rescheduled"
        in command("reschedule", EXAMPLES / "flow-shop.json", tmp_path / "new.html", "--now", 1).stderr
    )
