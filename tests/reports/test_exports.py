import csv
import re
from datetime import timedelta
from xml.etree import ElementTree

import openpyxl
import pytest

import evo_sched as es
from evo_sched import problems
from tests.browser import needs_browser, rendered
from tests.support import EXAMPLES, QUICK

NAMES = [
    "=1+1",
    "</script><script>document.title='broken'</script>",
    "<img src=x onerror=document.title=1>",
    "$\\x$",
    "007",
    "'@a",
]


@pytest.fixture(scope="module")
def awkward():
    rows = [{"job": name, "machine": NAMES[n % 2], "time": 5, "due": 6, "=note": name} for n, name in enumerate(NAMES)]
    instance = es.build(operations=rows, name=NAMES[1])
    return instance, es.solve(instance, **QUICK)


@pytest.mark.parametrize("problem", list(problems.BUILT_IN))
def test_every_problem_in_every_form(problem, tmp_path):
    instance = es.read(EXAMPLES / f"{problem}.json")
    result = es.solve(instance, **QUICK)
    for suffix, start in {
        "png": b"\x89PNG",
        "pdf": b"%PDF",
        "gantt.svg": b"<?xml",
        "html": b"<!doctype",
        "jobs.csv": b"job,",
    }.items():
        result.save(tmp_path / f"plan.{suffix}")
        assert (tmp_path / f"plan.{suffix}").read_bytes().startswith(start)
    for suffix in ("csv", "xlsx", "json"):
        result.save(tmp_path / f"plan.{suffix}")
        assert es.check(instance, tmp_path / f"plan.{suffix}") == es.check(instance, result.schedule)
    assert len(list(tmp_path.iterdir())) == 8


def test_names_stay_text_in_sheets_and_pictures(awkward, tmp_path):
    instance, result = awkward
    for suffix in ("csv", "xlsx", "svg"):
        result.save(tmp_path / f"plan.{suffix}")
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx") for row in sheet.rows for cell in row]
    assert {cell.data_type for cell in cells if cell.value in (*NAMES, "=note")} == {"s"}
    assert not any(
        cell.startswith("=") for row in csv.reader((tmp_path / "plan.csv").read_text().splitlines()) for cell in row
    )
    assert es.check(instance, tmp_path / "plan.csv") and es.check(instance, tmp_path / "plan.xlsx")
    assert {"=1+1", "$\\x$"} <= set(ElementTree.parse(tmp_path / "plan.svg").getroot().itertext())


@needs_browser
def test_names_stay_text_in_the_page(awkward, tmp_path):
    awkward[1].save(tmp_path / "plan.html")
    body, title = rendered(tmp_path / "plan.html")
    assert title.startswith("&lt;/script&gt;")
    assert "<img" not in re.sub(r'"[^"]*"', "", body)
    assert ">=1+1</text>" in body


@needs_browser
@pytest.mark.parametrize("jobs", [8, 500])
@pytest.mark.thorough
def test_the_page_draws_every_operation(jobs, tmp_path):
    result = es.solve(es.generate("job-shop", jobs=jobs, fixtures=0), method="edd")
    result.save(tmp_path / "plan.html")
    body, _ = rendered(tmp_path / "plan.html")
    assert body.count('<g class="point">') == 10 * jobs
    assert "rmsdod" in body


def test_check_says_what_an_edit_cost_or_broke(command, tmp_path):
    file, plan, clock = (
        EXAMPLES / "job-shop.json",
        tmp_path / "plan.xlsx",
        ("--set", "start=2027-01-04 06:00", "--set", "time_unit=min"),
    )
    command("solve", file, *clock, "--generations", 1, "--out", plan)
    book = openpyxl.load_workbook(plan)
    head, *rows = book["schedule"].rows
    assert "customer" in [cell.value for cell in head]
    start, end = max(rows, key=lambda row: row[4].value)[3:5]

    def checked_after_moving(minutes):
        start.value, end.value = (cell.value + timedelta(minutes=minutes) for cell in (start, end))
        book.save(plan)
        return command("check", file, plan, *clock)

    assert re.search(r"makespan .*\(\+30 by the edit\)", checked_after_moving(30).stdout)
    broken = checked_after_moving(-200)
    assert broken.returncode == 1
    assert "before step" in broken.stdout


def test_outputs_are_checked_before_the_search(command, tmp_path, monkeypatch):
    monkeypatch.setattr(es, "solve", None, raising=False)
    for out, message in (("nowhere/plan.csv", "does not exist"), ("plan.docx", "cannot write this kind")):
        assert message in command("solve", EXAMPLES / "job-shop.json", "--out", tmp_path / out).stderr


def test_a_failed_write_keeps_the_old_file(awkward, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.csv").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(es.InputError, match="No space left"):
        awkward[1].save(tmp_path / "plan.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
