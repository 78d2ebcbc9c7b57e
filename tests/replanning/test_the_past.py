"""What was done keeps its times on the wall, and reports are facts."""

import csv
import json
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evo_sched as es
from tests.problems.shops import FEATURES, random_tables
from tests.support import DATA, EXAMPLES, edited, violations

CASES = DATA / "replanning"
BRIEF = {"generations": 1, "params": {"effort": 3e-4}}
MONDAY = {"start": "2027-03-22 06:00", "time_unit": "minute"}
PROBLEMS = ["parallel-machines", "reentrant"]


def replanned(instance, plan, now, **settings):
    instance = es.read(CASES / instance, settings=settings)
    new = es.reschedule(instance, CASES / plan, now, **BRIEF)
    assert es.check(instance, new)
    return {(row["job"], row["step"]): row for row in new.schedule}, new


def on_the_wall(rows):
    return {(row["job"], row["step"], row["machine"], row["start_at"], row["end_at"]) for row in rows}


AS_PLANNED = on_the_wall(json.loads((CASES / "small-plan.json").read_text())["schedule"])


@pytest.mark.parametrize("plan", ["small-plan.xlsx", "small-plan.json"])
@pytest.mark.parametrize(("instance", "now"), [("small-newstart.xlsx", "06:00"), ("small-overtime.xlsx", "06:30")])
def test_a_new_start_and_longer_shifts_leave_yesterday_alone(instance, now, plan):
    rows, new = replanned(instance, plan, f"2027-03-23 {now}")
    assert on_the_wall(rows.values()) == AS_PLANNED
    assert (new.moves, new.promises, rows["B", 10]["setup"]) == ([], [], 30)
    assert not any("actual" in row for row in new.schedule)


def test_running_work_gains_from_overtime_that_is_still_to_come():
    """By 13:00 on Monday, 210 of its 360 minutes are done."""
    assert (
        replanned("small-overtime.xlsx", "small-plan.json", "2027-03-22 13:00")[0]["B", 20]["end_at"]
        == "2027-03-22 15:30:00"
    )


def test_work_goes_on_after_a_stop():
    rows, _ = replanned("small-down.xlsx", "small-plan.xlsx", "2027-03-23 07:15", resume=True)
    assert (rows["B", 20]["start_at"], rows["B", 20]["end_at"]) == ("2027-03-22 09:30:00", "2027-03-23 07:45:00")


def test_a_row_that_was_not_reported_keeps_its_setup_and_is_not_actual():
    rows, _ = replanned("small.xlsx", "small-plan-actual.xlsx", "2027-03-22 10:00")
    assert (rows["B", 10]["setup"], rows["B", 10]["start_at"]) == (30, "2027-03-22 09:30:00")
    assert [key for key, row in rows.items() if row.get("actual")] == [("A", 10)]


def test_checks_of_a_workbook_speak_in_dates():
    instance = es.read(CASES / "small.xlsx")
    assert "on Mill 1 at Mon 2027-03-22 07:00" in violations(instance, CASES / "small-plan-overlap.xlsx")
    assert "starts at Mon 2027-03-22 20:00, outside the shifts" in violations(instance, CASES / "small-plan-night.xlsx")
    assert es.check(instance, CASES / "small-plan-no-end.xlsx").metrics["makespan"] == 480 + 360


def test_a_move_by_hand_holds_if_it_is_pinned(tmp_path):
    book = openpyxl.load_workbook(CASES / "small-plan-moved.xlsx")
    book["schedule"]["L1"], book["schedule"]["L3"] = "pinned", "x"
    book.save(tmp_path / "pinned.xlsx")
    for plan, start in ((CASES / "small-plan-moved.xlsx", "22 09:30"), (tmp_path / "pinned.xlsx", "24 06:00")):
        assert start in replanned("small.xlsx", plan, "2027-03-22 06:30")[0]["B", 20]["start_at"]


def test_a_due_date_shows_as_it_was_typed(tmp_path):
    es.solve(es.read(CASES / "due-weekend.xlsx"), method="edd").save(tmp_path / "x.jobs.csv")
    (row,) = csv.DictReader((tmp_path / "x.jobs.csv").read_text().splitlines())
    assert (row["due"], row["late by"]) == ("2027-03-27 12:00:00", "1 d 18 h 30 min")


def test_a_late_start_and_an_end_on_time_two_steps_later():
    case = json.loads((CASES / "late-then-on-time.json").read_text())
    instance = es.build(**case["tables"])
    new = es.reschedule(instance, case["old"], case["now"], objective=case["objective"], **BRIEF)
    assert [(row["start"], row["end"], "actual" in row) for row in new.schedule if row["job"] == "J2"] == [
        (6, 8, True),
        (8, 9, False),
        (9, 16, True),
    ]


def dated(problem, end="14:00", holidays=(), **settings):
    tables = es.read(EXAMPLES / f"{problem}.json").to_dict() | {"rework": [], "format": 2}
    shifts = [{"weekday": "Mon-Fri", "start": "6:00", "end": end}]
    tables = {name: rows for name, rows in tables.items() if rows} | {
        "settings": tables["settings"] | MONDAY | settings
    }
    return es.build(**tables, shifts=shifts, holidays=[{"date": day} for day in holidays])


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize(
    "change", [{"start": "2027-03-23 06:00"}, {"end": "16:00"}, {"end": "10:00"}, {"holidays": ["2027-03-22"]}]
)
def test_the_other_problems_keep_their_past_too(problem, change, tmp_path):
    old = es.solve(dated(problem), **BRIEF)
    old.save(tmp_path / "old.xlsx")
    done = on_the_wall(row for row in old.schedule if row["end_at"] < "2027-03-23")
    for plan in (old, old.schedule, tmp_path / "old.xlsx"):
        new = es.reschedule(dated(problem, **change), plan, "2027-03-23 06:00", **BRIEF)
        assert on_the_wall(row for row in new.schedule if row["end_at"] < "2027-03-23") == done != set()
        assert not any("actual" in row for row in new.schedule)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_their_checks_speak_in_dates(problem):
    rows = es.solve(dated(problem), **BRIEF).schedule
    last = max(rows, key=lambda row: row["start"])
    assert "2027-03-2" in violations(dated(problem), edited(rows, last["job"], last["step"], start=0))
    assert es.check(dated(problem), edited(rows, last["job"], last["step"], end=None))
    night = edited(rows, last["job"], last["step"], start=480, start_at="2027-03-22 20:00:00")
    assert "outside the shifts" in violations(dated(problem), night)


@pytest.mark.parametrize(("clock", "suffix"), [("working", "xlsx"), ("elapsed", "json")])
@pytest.mark.thorough
def test_a_plan_from_a_plan_every_day_for_a_month_loses_nothing(clock, suffix, tmp_path):
    """Every day the start moves on, the shifts change, and some work is reported to have ended late."""
    routes = [
        {"job": f"J{job}", "machine": machine, "time": 170 + 23 * (job % 5), "family": "xy"[job % 2]}
        for job in range(24)
        for machine in ("Saw", "Mill 1|Mill 2", "Saw")
    ]
    setups = [{"from": a, "to": b, "time": 20} for a, b in ("xy", "yx")]

    def shop(day):
        shifts = [{"weekday": "Mon-Fri", "start": "6:00", "end": f"{13 + day.day % 3}:00"}]
        return es.build(
            operations=routes, setups=setups, shifts=shifts, settings=MONDAY | {"start": day, "clock": clock}
        )

    today, done, reports = datetime(2027, 3, 22, 6), {}, set()
    plan = es.solve(shop(today), **BRIEF)
    for day in range(30):
        today += timedelta(1)
        plan.save(file := tmp_path / f"plan.{suffix}")
        overnight = [row for row in plan.schedule if str(today - timedelta(1)) < row["end_at"] < str(today)]
        if overnight and day % 3 == 0:
            last = max(overnight, key=lambda row: row["end_at"])
            ended = f"{today - timedelta(1):%Y-%m-%d} 18:30:00"
            file = edited(plan.schedule, last["job"], last["step"], actual_end=ended)
            reports.add((last["job"], last["step"], ended))
        plan = es.reschedule(shop(today), file, today, **BRIEF)
        over = {(r["job"], r["step"]): r for r in plan.schedule if r["end_at"] < str(today)}
        facts = {key: (r["machine"], r["start_at"], r["end_at"], r.get("setup")) for key, r in over.items()}
        assert facts.items() >= done.items()
        assert {(r["job"], r["step"], r["end_at"]) for r in plan.schedule if r.get("actual")} == reports
        assert es.check(shop(today), plan)
        done = facts
    assert len(done) > 50
    assert len(reports) > 4


@settings(max_examples=80)
@given(st.integers(0, 10**6), st.sets(st.sampled_from(FEATURES)), st.floats(0.2, 1))
@pytest.mark.thorough
def test_any_part_of_what_really_happened_may_be_reported(seed, features, share):
    """The truth is another feasible schedule on the same machines, in which everything came later."""
    rng, tables = np.random.default_rng(seed), random_tables(seed, features - {"batches", "downtime"}, (3, 2, 3, 2))
    instance = es.build("job-shop", **tables)
    old = es.solve(instance, method="edd").schedule
    late = [job | {"release": job["release"] + int(rng.integers(6))} for job in tables["jobs"]]
    truth = es.reschedule(es.build("job-shop", **tables | {"jobs": late}), old, 0, freeze=10**6).schedule
    real, now = {(row["job"], row["step"]): row for row in truth}, round(share * max(row["end"] for row in truth))
    reports = {
        (key, end): row[end]
        for key, row in real.items()
        for end in ("start", "end")
        if row[end] < now and rng.random() < 0.4
    }
    plan = [
        row | {f"actual_{end}": reports.get(((row["job"], row["step"]), end)) for end in ("start", "end")}
        for row in old
    ]
    new = es.reschedule(instance, plan, now, **BRIEF)
    rows = {(row["job"], row["step"]): row for row in new.schedule}
    assert {(key, end): rows[key][end] for key, end in reports} == reports
    assert {key for key, row in rows.items() if row.get("actual")} == {key for key, _ in reports}
    assert es.check(instance, new)


def test_work_that_paused_over_a_stop_is_not_made_longer_by_later_shifts(tmp_path):
    def shop(end):
        stop = {"machine": "M", "start": "2027-03-22 08:00", "end": "2027-03-22 11:00"}
        tables = {"shifts": [{"weekday": "Mon-Fri", "start": "6:00", "end": end}], "downtime": [stop]}
        return es.build(
            operations=[{"job": "A", "machine": "M", "time": 300}], settings=MONDAY | {"resume": True}, **tables
        )

    es.reschedule(shop("14:00"), es.solve(shop("14:00")), "2027-03-23 06:00").save(tmp_path / "plan.xlsx")
    (row,) = es.reschedule(shop("13:00"), tmp_path / "plan.xlsx", "2027-03-24 06:00").schedule
    assert row["end_at"] == "2027-03-22 14:00:00"


def test_the_steps_before_a_reported_one_are_over_whatever_the_plan_said():
    instance = es.build(operations=[{"job": "A", "machine": machine, "time": 4, "release": 10} for machine in "MNO"])
    plan = edited(es.solve(instance, method="spt").schedule, "A", 3, actual_start=6)
    rows = es.reschedule(instance, plan, 7, **BRIEF).schedule
    assert [(row["start"], row["end"], row.get("past")) for row in rows] == [(0, 2, True), (2, 6, True), (6, 10, None)]
