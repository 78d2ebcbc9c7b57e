"""The page and the workbook of a plan with dates."""

import errno
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evo_sched as es
from evo_sched.reports.days import Days
from evo_sched.reports.job_facts import JobFacts
from evo_sched.reports.lateness import cause_text, late_orders
from evo_sched.reports.timeline import Timeline
from tests.browser import needs_browser, outcome, printed
from tests.problems.shops import FEATURES, random_tables
from tests.support import EXAMPLES

AWKWARD = "</script><img src=x onerror=alert(1)>"


def shop(clock="elapsed", **tables):
    """A takes the saw until 11:00 and W until 13:00. B saws until 13:00, and drills for an hour on each of two days."""
    rows = [
        ("A", "Saw", 5, None),
        ("A", "Lathe", 2, "W"),
        ("B", "Saw", 2, None),
        ("B", "Drill", 2, "W"),
        ("C", "Oven", 9, None),
    ]
    jobs = [("A", "2027-01-04 14:00", "Acme"), ("B", "2027-01-04 12:00", AWKWARD), ("C", "2027-01-04 14:00", "Acme")]
    return es.build(
        operations=[dict(zip(("job", "machine", "time", "operator"), row, strict=True)) for row in rows],
        jobs=[dict(zip(("job", "due", "customer"), job, strict=True)) for job in jobs],
        shifts=[{"weekday": "Mon-Fri", "start": "6:00", "end": "14:00"}],
        settings={"start": "2027-01-04 06:00", "time_unit": "hour", "clock": clock},
        **tables,
    )


def explained(instance, method="lpt"):
    result = es.solve(instance, method=method)
    facts = JobFacts(result, instance)
    timeline = Timeline(facts, result.schedule)
    return {order.job: order for order in late_orders(facts, timeline)}, Days(facts, timeline, None), facts


@pytest.mark.parametrize("clock", ["working", "elapsed"])
def test_the_reasons_and_loads_by_hand(clock):
    late, days, _ = explained(shop(clock))
    hours = {cause_text(cause): length / timedelta(hours=1) for cause, length in late["B"].parts.items()}
    assert hours == {"closed hours": 16, "waiting for machine Saw": 5, "work": 4}
    assert {job: (order.late_by / timedelta(hours=1), order.is_late_alone) for job, order in late.items()} == {
        "B": (19, False),
        "C": (17, True),
    }
    assert (days.bottleneck, days.loads["machine", "Oven"]) == (("machine", "Oven"), [(8, 8), (1, 8)])
    assert days.loads["operator", "W"] == [(3, 8), (1, 8)]


def test_operators_fixtures_parts_and_stops_are_named():
    rows = [
        {"job": "A", "machine": "M", "time": 3, "operator": "W"},
        {"job": "B", "machine": "N", "time": 1, "operator": "W"},
    ]
    rows += [{"job": job, "machine": job * 2, "time": time, "fixture": "F"} for job, time in (("C", 2), ("D", 1))]
    rows += [{"job": "E", "machine": "O", "time": 1}]
    jobs = [{"job": job, "due": 0, "needs": "A" if job == "E" else None} for job in "ABCDE"]
    dated = {"start": "2027-01-04 06:00", "time_unit": "hour"}
    late = explained(
        es.build(operations=rows, jobs=jobs, downtime=[{"machine": "O", "start": 3, "end": 5}], settings=dated)
    )[0]
    waits = {
        job: {cause_text(c): length.seconds // 3600 for c, length in late[job].parts.items() if c[1]} for job in "BDE"
    }
    assert waits == {
        "B": {"waiting for operator W": 3},
        "D": {"waiting for fixture F": 2},
        "E": {"waiting for part A": 3, "O is down": 2},
    }


@given(st.integers(0, 10**6), st.sets(st.sampled_from(FEATURES)))
def test_the_parts_add_up_and_an_empty_shop_is_never_overrated(seed, features):
    tables = random_tables(seed, features, (3, 2, 3, 2))
    instance = es.build("job-shop", **tables)
    late, days, facts = explained(instance)
    others = [JobFacts(es.solve(instance, method=rule), instance) for rule in ("edd", "spt", "mst")]
    for job, order in late.items():
        work = sum(
            facts.timing.length(run.rows) for run in days._timeline.stints if job in [r["job"] for r in run.rows]
        )
        assert order.total / timedelta(hours=1) == facts.spans[job][1] - facts.release(job)
        assert order.parts.get(("work", ""), timedelta()) == timedelta(hours=work / 10**6)
        assert not order.is_late_alone or all(other.lateness(job) > 0 for other in others)
    assert all(load.busy <= load.open + 1e-9 for loads in days.loads.values() for load in loads)


def replanned():
    stop = {"machine": "Lathe", "start": "2027-01-04 07:00", "end": "2027-01-04 12:30"}
    return es.reschedule(shop(downtime=[stop]), es.solve(shop(), method="lpt"), 1, freeze=100)


@needs_browser
def test_the_page_answers_a_planners_questions_in_order(tmp_path):
    replanned().save(tmp_path / "plan.html")
    script = """return {
        heads: all("h1, h2").filter((head) => head.checkVisibility()).map((head) => head.innerText),
        promises: all("#promises td").map((cell) => cell.innerText),
        late: all("#late tr").slice(1).map((row) => row.cells[1].innerText),
        alone: all(".alone").length, images: all("img").length, axis: gantt.layout.xaxis.type,
    }"""
    page = outcome(tmp_path / "plan.html", script)
    assert page["heads"] == [
        "instance: 3 of 3 orders are late",
        "Planned finishes that changed",
        "Late orders",
        "Load by day",
        "Schedule",
        "Lists for the day",
    ]
    assert page["promises"][:5] == ["A", "Acme", "Mon 2027-01-04 13:00", "Tue 2027-01-05 06:30", "17 h 30 min later"]
    assert (page["late"][0], page["alone"], page["images"], page["axis"]) == (AWKWARD, 2, 0, "date")


@needs_browser
def test_an_order_can_be_found_and_followed_and_a_days_list_chosen(tmp_path):
    es.solve(shop("working"), method="lpt").save(tmp_path / "plan.html")
    script = """
        const litIn = (trace) => (trace.customdata ?? []).filter((_, bar) => trace.marker.opacity[bar] == 1);
        const lit = () => [...new Set(gantt.data.flatMap(litIn).flat())].sort();
        type("find", "acme", "input");
        const customer = lit();
        all("#late button")[0].click();
        const order = [lit(), gantt.data.at(-1).x, all("#found tbody tr").length];
        type("find", "", "input");
        type("day", "Tue 2027-01-05", "change");
        type("whose", '["operator",null]', "change");
        return [customer, order, lit(), all("#lists h3, #lists td").map((cell) => cell.innerText).slice(0, 5)];
    """
    customer, order, everyone, listed = outcome(tmp_path / "plan.html", script)
    assert (customer, everyone) == (["A", "C"], ["A", "B", "C"])
    assert order == [["B"], [f"2027-01-0{time}:00:00" for time in ("4 11", "4 13", "4 13", "5 07")], 2]
    assert listed == ["W, Tue 2027-01-05", "Mon 04 Jan 13:00", "07:00", "B", "2"]


@needs_browser
def test_each_list_prints_on_a_page_of_a4(tmp_path):
    es.solve(shop(), method="lpt").save(tmp_path / "plan.html")
    outcome(
        tmp_path / "plan.html", 'window.print = () => {}; byId("print").click(); window.onafterprint = null; return 0'
    )
    assert printed(tmp_path / "driven.html") == [(297, 210)] * 4


def test_the_workbook_leads_with_promises_and_prints_a_list_per_page(tmp_path):
    replanned().save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert (book.active.title, book.active["A2"].value, book.active["D2"].value) == (
        "promises",
        "A",
        "17 h 30 min later",
    )
    assert "waiting for machine Saw 5 h" in list(book["late"].values)[1][-1]
    sheet = book["operator days"]
    assert (sheet.page_setup.paperSize, sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.print_title_rows) == (
        9,
        True,
        "$1:$1",
    )
    days = [row[0].date() for row in list(sheet.values)[1:]]
    assert [page.id for page in sheet.row_breaks.brk] == [1 + days.count(date(2027, 1, 4))]


def test_a_column_that_is_filled_in_or_added_again_is_read(tmp_path):
    es.solve(shop(), method="lpt").save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    sheet, heads = book["schedule"], [cell.value for cell in book["schedule"][1]]
    row = 1 + [cells[:2] for cells in sheet.values].index(("Saw", "A"))
    sheet.cell(2, 1 + heads.index("pinned"), "no")
    sheet.cell(1, len(heads) + 1, "actual_end")
    sheet.cell(row, len(heads) + 1, "2027-01-04 10:00")
    book.save(tmp_path / "plan.xlsx")
    new = es.reschedule(shop(), tmp_path / "plan.xlsx", "2027-01-04 10:30", generations=0)
    assert [(row["job"], row["end"]) for row in new.schedule if row.get("actual")] == [("A", 4)]


def locked(monkeypatch, method, name):
    """As Windows treats a file that Excel has open."""
    original = getattr(Path, method)

    def refusing(path, *arguments, **keywords):
        if name == (Path(arguments[0]) if method == "replace" else path).name:
            raise PermissionError(errno.EACCES, "Permission denied")
        return original(path, *arguments, **keywords)

    monkeypatch.setattr(Path, method, refusing)


def test_a_locked_file_is_refused_before_the_search(command, tmp_path, monkeypatch):
    (tmp_path / "plan.xlsx").write_text("yesterday")
    monkeypatch.setattr(es, "solve", None, raising=False)
    locked(monkeypatch, "open", "plan.xlsx")
    assert "open in Excel" in command("solve", EXAMPLES / "job-shop.json", "--out", tmp_path / "plan.xlsx").stderr


def test_a_file_that_is_locked_during_the_search_costs_nothing(command, tmp_path, monkeypatch):
    (tmp_path / "plan-2.xlsx").write_text("taken")
    locked(monkeypatch, "replace", "plan.xlsx")
    outs = ("--out", tmp_path / "plan.xlsx", "--out", tmp_path / "plan.json")
    done = command("solve", EXAMPLES / "job-shop.json", "--method", "edd", *outs)
    assert (done.returncode, sorted(path.name for path in tmp_path.iterdir())) == (
        0,
        ["plan-2.xlsx", "plan-3.xlsx", "plan.json"],
    )
    assert f"saved as {tmp_path / 'plan-3.xlsx'} instead" in done.stderr
    assert es.check(es.read(EXAMPLES / "job-shop.json"), tmp_path / "plan-3.xlsx")


def test_a_rush_order_has_waited_only_since_it_came():
    tables = shop().to_dict()
    tables["operations"].append({"job": "R", "machine": "Press", "time": 2})
    tables["jobs"].append({"job": "R", "due": 4})
    instance = es.build(**tables)
    new = es.reschedule(instance, es.solve(shop(), method="lpt"), 3, generations=0)
    facts = JobFacts(new, instance)
    (rush,) = (order for order in late_orders(facts, Timeline(facts, new.schedule)) if order.job == "R")
    assert (rush.parts, rush.is_late_alone) == ({("work", ""): timedelta(hours=2)}, True)


def long_plan():
    """Forty days of work in an order of machines that is not the alphabet's, and all on time."""
    rows = [
        {"job": f"J{number}", "machine": machine, "time": 2, "due": 2000 + number, "setup_time": 0.5 * (number > 300)}
        for number in range(450)
        for machine in ("Saw", "Mill")
    ]
    return es.solve(
        es.build(operations=rows, settings={"start": "2027-01-04 06:00", "time_unit": "hour"}), method="fcfs"
    )


@needs_browser
def test_a_long_plan_opens_on_its_next_days_and_lists_each_orders_slack(tmp_path):
    long_plan().save(tmp_path / "plan.html")
    script = """
        const [first, last] = gantt.layout.xaxis.range.map(milliseconds);
        const labels = () => gantt.data.find((trace) => trace.name == "work").text.filter(Boolean);
        const opening = labels();
        gantt.layout.xaxis.range = ["2027-02-01", "2027-02-02"];
        labelWhatShows();
        return {
            days: (last - first) / 864e5, lanes: gantt.layout.yaxis.ticktext, opening, later: labels(),
            least: [...all("#slack tr")[1].cells].map((cell) => cell.innerText), orders: all("#slack td button").length,
        }"""
    page = outcome(tmp_path / "plan.html", script)
    assert (round(page["days"]), page["lanes"], page["orders"]) == (2, ["Saw", "Mill"], 450)
    assert ("J0" in page["opening"], "J333" in page["opening"], "J333" in page["later"]) == (True, False, True)
    assert page["least"][0] == "J449"


def test_a_workbook_prints_its_dates_and_says_its_units(tmp_path):
    long_plan().save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    days = book["machine days"]
    first_setup = next(cell for cell in days["C"][1:] if cell.value)
    assert (days["C1"].value, first_setup.row > 200) == ("setup from", True)
    assert days.column_dimensions["C"].width > len(first_setup.number_format)
    assert days["A1"].font.name == days["B2"].font.name
    header, first, *_ = book["schedule"].rows
    row = {head.value: cell for head, cell in zip(header, first, strict=True)}
    assert (row["machine"].value, row["lateness"].value, row["lateness"].number_format) == ("Saw", -1996, '#,##0" h"')
