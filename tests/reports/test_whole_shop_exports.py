from datetime import datetime

import openpyxl

import evo_sched as es
from evo_sched.reports.gantt import Gantt
from tests.browser import needs_browser, rendered
from tests.support import EXAMPLES

SHOP = es.build(
    operations=[
        {"job": "A", "machine": "M", "time": 9, "setup_time": 1, "operator": "=W"},
        *({"job": job, "machine": "Oven", "time": 3} for job in "BC"),
    ],
    machines=[{"machine": "Oven", "capacity": 2, "calendar": "always"}],
    shifts=[{"weekday": "Mon-Fri", "start": "6:00", "end": "14:00"}],
    settings={"start": "2027-01-04 06:00", "time_unit": "hour"},
)


def test_the_chart_shows_operators_batches_pauses_and_closed_hours():
    bars = Gantt(es.solve(SHOP, method="spt"), SHOP).bars
    day = {("setup", 0, 1), ("work", 1, 8), ("pause", 8, 24), ("closed", 8, 24), ("work", 24, 26)}
    for lane in ("M", "operator =W"):
        assert {(bar.kind, bar.start, bar.end) for bar in bars if bar.lane == lane} == day
    assert [(bar.label, bar.details[0]) for bar in bars if bar.lane == "Oven"] == [("batch 1", "B, C")]


def test_the_workbook_has_a_list_per_operator_and_reads_back(tmp_path):
    es.solve(SHOP, method="spt").save(tmp_path / "plan.xlsx")
    heads, line = openpyxl.load_workbook(tmp_path / "plan.xlsx")["operators"].values
    assert heads[:3] == ("operator", "start", "end")
    assert line[:3] == ("=W", datetime(2027, 1, 4, 7), datetime(2027, 1, 5, 8))
    assert es.check(SHOP, tmp_path / "plan.xlsx").metrics["makespan"] == 26


@needs_browser
def test_the_demo_needs_no_option(command, tmp_path):
    done = command("solve", EXAMPLES / "plant.xlsx", "--generations", 0, "--out", tmp_path / "plan.html")
    assert (done.returncode, done.stderr) == (0, "")
    body, title = rendered(tmp_path / "plan.html")
    assert "weighted-tardiness" in title
    assert all(word in body for word in ("operator Late 1", "Furnace", ">closed<", ">pause<"))
