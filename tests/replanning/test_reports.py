"""What a planner types into a plan or the orders, and what the next plan makes of it."""

import json

import openpyxl
import pytest

import evo_sched as es
from evo_sched.loading.plans import plan_for
from evo_sched.reading.tables.notes import Notes, warnings_among
from tests.support import DATA, EXAMPLES, edited

CASES = DATA / "replanning"
BRIEF = {"generations": 1, "params": {"effort": 3e-4}}


def shop(*rows, **tables):
    """Each row is a job, a step, a machine, a time, and any further cells."""
    names = ("job", "step", "machine", "time")
    return es.build(
        "job-shop", operations=[dict(zip(names, row, strict=False)) | dict(*row[4:]) for row in rows], **tables
    )


def replanned(instance, plan, now, **options):
    new = es.reschedule(instance, plan, now, **BRIEF | options)
    assert es.check(instance, new).violations == []
    return {(row["job"], row["step"]): (row["start"], row["end"]) for row in new.schedule}, new


def in_turn(instance):
    return es.solve(instance, method="fcfs").schedule


TWO = [("A", 1, "Saw", 10), ("B", 1, "Saw", 10)]


def typed_into(folder, instance, header, value, sheet="schedule"):
    """Into the first row of a saved plan, under a further header."""
    es.solve(instance, method="fcfs").save(folder / "plan.xlsx")
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    column = book[sheet].max_column + 1
    book[sheet].cell(1, column, header)
    book[sheet].cell(2, column, value)
    book.save(folder / "plan.xlsx")
    return folder / "plan.xlsx"


@pytest.mark.parametrize("header", ["actual_end", "Actual finish", "Finished at", "ACT END", "Ist-Ende", "actualEnd"])
def test_a_report_is_read_under_any_likely_header(tmp_path, header):
    instance = shop(*TWO)
    for plan in (typed_into(tmp_path, instance, header, 13), edited(in_turn(instance), "A", 1, **{header: 13})):
        assert replanned(instance, plan, 14)[0]["B", 1] == (13, 23)


@pytest.mark.parametrize("header", ["Pinned", "Locked", "PIN"])
def test_so_is_a_pin(header):
    instance = shop(*TWO)
    plan = edited(in_turn(instance), "B", 1, start=30, end=40, **{header: "x"})
    assert replanned(instance, plan, 1, params={"steadiness": 0})[0]["B", 1] == (30, 40)


def test_what_is_not_read_is_a_warning_and_refused_if_strict(tmp_path):
    instance = shop(*TWO)
    for header, sheet in (("Really over", "schedule"), ("actual_end", "jobs")):
        plan = typed_into(tmp_path, instance, header, 13, sheet)
        assert header in warnings_among(replanned(instance, plan, 14)[1].notes)[0]
        with pytest.raises(es.InputError, match="--strict"):
            es.reschedule(es.build(**instance.to_dict(), strict=True), plan, 14)


def test_a_column_of_the_orders_is_no_report(tmp_path):
    instance = shop(("A", 1, "Saw", 10, {"Started": "by Ann"}), TWO[1])
    es.solve(instance, method="fcfs").save(tmp_path / "plan.xlsx")
    assert replanned(instance, tmp_path / "plan.xlsx", 3)[1].moves == []


def test_a_machine_in_another_case_is_booked_once():
    instance = shop(*TWO)
    plan = edited(in_turn(instance), "A", 1, machine="SAW", actual_start=0, actual_end=15)
    assert replanned(instance, plan, 5)[0]["B", 1] == (15, 25)
    plan = edited(plan, "A", 1, machine="Sav")
    assert "Did you mean 'Saw'" in replanned(instance, plan, 5)[1].notes[0]


@pytest.mark.parametrize("no", ["no", "false", "0", float("nan")])
def test_a_row_that_is_not_actual_is_checked(no):
    instance = shop(*TWO)
    rows = edited(in_turn(instance), "A", 1, end=5, actual=no)
    try:
        verdict = es.check(instance, rows)
    except es.InputError as error:
        assert no != no and "column actual" in str(error)
    else:
        assert (verdict.ok, verdict.reported) == (False, 0)


def test_the_date_order_holds_for_the_plan():
    instance = es.read(CASES / "dots.xlsx", date_order="dmy")
    assert replanned(instance, CASES / "dots-plan.xlsx", "04.01.2027 12:00")[1].now_at == "2027-01-04 12:00:00"


def test_a_rush_order_comes_behind_frozen_work():
    times, _ = replanned(es.read(CASES / "freeze-rush.csv"), CASES / "freeze-plan.json", 10, freeze=120)
    assert times["RUSH", 1] == (180, 240)


def test_a_batch_goes_on_without_its_mate():
    times, new = replanned(es.read(CASES / "oven-done.json"), CASES / "oven-plan.xlsx", 7)
    assert (times, new.moves) == ({("B", 1): (0, 5), ("B", 2): (5, 10), ("B", 3): (10, 15)}, [])


def test_a_done_step_keeps_its_delay_day_after_day():
    rows = [("A", 1, "Paint", 2, {"delay": 20}), ("A", 2, "Pack", 1)]
    plan = in_turn(shop(*rows))
    today = shop((*rows[0][:4], {"delay": 20, "status": "done"}), rows[1])
    for now in (5, 9):
        times, plan = replanned(today, plan, now, params={"steadiness": 0})
        assert times["A", 2] == (22, 23)


def test_a_done_job_leaves_its_machine_in_its_family():
    setups = [{"from": "red", "to": "white", "time": 9}]
    rows = [("A", 1, "Mixer", 2, {"family": "red"}), ("B", 1, "Mixer", 2, {"family": "white", "release": 11})]
    plan = in_turn(shop(*rows, setups=setups))
    today = shop(rows[0], (*rows[1][:4], {"family": "white"}), setups=setups, jobs=[{"job": "A", "status": "done"}])
    assert replanned(today, plan, 2)[0]["B", 1] == (11, 13)


def test_a_step_that_joins_a_route_leaves_finished_work_alone():
    rows = [("A", 10, "Saw", 2), ("A", 20, "Mill", 2), ("A", 30, "Mill", 2), ("A", 40, "Pack", 2)]
    plan = in_turn(shop(*rows))
    today = shop(*rows, ("A", 15, "Drill", 3))
    times, new = replanned(today, plan, 5)
    assert [times["A", step] for step in (10, 20, 30, 15, 40)] == [(0, 2), (2, 4), (4, 6), (6, 9), (9, 11)]
    assert "new step" in warnings_among(new.notes)[0]
    assert replanned(today, new, 7)[1].moves == []
    assert not es.check(today, [{**row, "out_of_turn": False} for row in new.schedule])


WITH_A_FIXTURE = [
    ("A", 1, "M", 10, {"fixture": "F", "release": 2}),
    ("B", 1, "N", 5, {"fixture": "F", "setup_time": 12}),
]


@pytest.mark.parametrize("pinned", ["", "A", "B"])
@pytest.mark.parametrize("has_news", [False, True])
def test_a_setup_that_has_begun_lets_earlier_work_have_its_fixture(pinned, has_news):
    plan = [
        {"job": "A", "step": 1, "machine": "M", "start": 2, "end": 12, "fixture": "F"},
        {"job": "B", "step": 1, "machine": "N", "start": 12, "end": 17, "fixture": "F", "setup": 12},
    ]
    today = shop(*WITH_A_FIXTURE, *[("C", 1, "O", 1)] * has_news)
    times, _ = replanned(today, edited(plan, pinned, 1, pinned="x"), 1)
    assert (times["A", 1], times["B", 1]) == ((2, 12), (12, 17))


def test_a_reported_start_stands_against_a_later_stop():
    today = shop(*TWO, downtime=[{"machine": "Saw", "start": 8, "end": 12}])
    times, new = replanned(today, edited(in_turn(shop(*TWO)), "A", 1, actual_start=1), 4)
    assert (times["A", 1], times["B", 1]) == ((1, 15), (15, 25))
    assert "runs into a stop" in warnings_among(new.notes)[0]
    assert [replanned(today, new, now)[1].moves for now in (9, 13)] == [[], []]


def test_a_stop_that_has_cut_reported_work_off_is_named():
    today = shop(*TWO, downtime=[{"machine": "Saw", "start": 3, "end": 6}])
    times, new = replanned(today, edited(in_turn(shop(*TWO)), "A", 1, actual_start=1), 4)
    assert times["A", 1] == (6, 16)
    assert "starts again" in warnings_among(new.notes)[0]


def lots(**tables):
    rows = [{"job": job, "machine": machine, "unit_time": 0.1} for job in "AB" for machine in ("Saw", "Mill")]
    return es.build(operations=rows, jobs=[{"job": job, "quantity": 500} for job in "AB"], **tables)


@pytest.mark.parametrize(
    ("cells", "stop", "times"),
    [
        ({"done_quantity": 300}, None, (0, 60)),
        ({"done_quantity": 450}, None, (0, 45)),
        ({"done_quantity": 500}, None, (0, 40)),
        ({"done_quantity": 0}, None, (40, 90)),
        ({"done_quantity": 300, "actual_end": 30}, None, (40, 60)),
        ({"done_quantity": 300}, (35, 70), (70, 90)),
        ({"done_quantity": 300}, (50, 70), (0, 80)),
        ({"Qty done": "300 pcs"}, (10, 20), (0, 60)),
    ],
)
def test_the_rest_of_the_pieces_is_planned(tmp_path, cells, stop, times):
    today = lots(downtime=[{"machine": "Saw", "start": stop[0], "end": stop[1]}] if stop else [])
    found, new = replanned(today, edited(in_turn(lots()), "A", 1, **cells), 40)
    assert found["A", 1] == times
    new.save(tmp_path / "plan.xlsx")
    assert replanned(today, tmp_path / "plan.xlsx", 44)[0] == found


def test_made_pieces_outlast_a_later_breakdown():
    _, new = replanned(lots(), edited(in_turn(lots()), "A", 1, done_quantity=300), 40)
    times, new = replanned(lots(downtime=[{"machine": "Saw", "start": 41, "end": 50}]), new, 42)
    assert (times["A", 1], new.moves[0]["change"]) == ((50, 70), "resumed")


@pytest.mark.parametrize(("made", "words"), [(501, "more than"), (-1, "done_quantity"), ("some", "done_quantity")])
def test_a_count_that_cannot_be_is_refused(made, words):
    with pytest.raises(es.InputError, match=words):
        es.reschedule(lots(), edited(in_turn(lots()), "A", 1, done_quantity=made), 40)
    with pytest.raises(es.InputError, match="with a quantity"):
        es.reschedule(shop(*TWO), edited(in_turn(shop(*TWO)), "A", 1, done_quantity=1), 4)


def test_a_plan_without_dates_has_the_columns_for_reports(tmp_path):
    es.solve(lots(), method="fcfs").save(tmp_path / "plan.xlsx")
    header = [cell.value for cell in next(openpyxl.load_workbook(tmp_path / "plan.xlsx")["schedule"].rows)]
    assert header[-4:] == ["done_quantity", "pinned", "actual_start", "actual_end"]


def test_the_frozen_sample_of_a_plan_with_a_past():
    instance = es.read(DATA / "frozen" / "week-3.json")
    stored = json.loads((DATA / "frozen" / "week-3.result.json").read_text())
    assert {"made_before", "work_time", "out_of_turn", "past"} <= {name for row in stored["schedule"] for name in row}
    assert replanned(instance, stored, stored["now"])[1].moves == []


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.*")), ids=lambda path: path.name)
def test_a_plan_as_it_was_saved_reads_without_a_note(tmp_path, path):
    instance = es.read(path)
    result = es.solve(instance, evaluations=1, workers=1)
    for name in ("plan.json", "plan.xlsx", "plan.csv"):
        result.save(tmp_path / name)
        notes = Notes()
        plan_for(instance, tmp_path / name, notes)
        assert notes.lines() == []
