"""The words of format 3, and what earlier formats keep."""

import openpyxl
import pytest

import evo_sched as es
from tests.support import DATA

ROWS = [{"job": job, "step": step, "machine": f"M{step}", "time": 2} for job in "AB" for step in (1, 2)]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines.strip().splitlines():
            sheet.append(
                [float(cell) if cell.replace(".", "").isdecimal() else cell or None for cell in line.strip().split("|")]
            )
    del book["Sheet"]
    book.save(path)
    return path


@pytest.fixture
def dairy(tmp_path):
    return workbook(
        tmp_path / "dairy.xlsx",
        Orders="""Batch No|Product|Qty (l)|Due
        Y1|Yoghurt|600|2027-03-01 09:00
        Y2|Yoghurt|600|2027-03-01 09:00
        Y3|Yoghurt|600|2027-03-01 09:00""",
        Recipes="Product|Step|Resource|Time (min)|Rate (l/h)|Crew|Crew size|Max wait (min)|Holds until next step|"
        """Material|Material per pc
        Yoghurt|10|Vat|30||||90|yes|Milk|1
        Yoghurt|20|Filler|0|600|Packers|2||||""",
        Staff="Name|Group\nAda|Packers\nBen|Packers",
        Deliveries="Material|Arrives|Qty\nMilk|2027-03-01 06:00|1200\nMilk|2027-03-01 12:00|600",
        Settings="setting|value\nstart|2027-03-01 06:00\ntime_unit|minute",
    )


def test_a_planners_columns_become_limits_and_the_page_says_why_orders_are_late(dairy, tmp_path):
    with pytest.raises(es.InputError, match='--column job="Batch No"'):
        es.read(dairy)
    instance = es.read(dairy, columns={"job": "Batch No"}, strict=True)
    vat, filler = instance.to_dict()["routes"]
    assert (vat["hold"], vat["max_wait"], vat["consumes"], filler["rate"], filler["uses"]) == (
        True,
        90,
        "1 Milk",
        10,
        "2 Packers",
    )
    result = es.solve(instance, method="edd")
    assert result.metrics["makespan"] == 6 * 60 + 90
    for name in ("plan.html", "plan.xlsx", "plan.png"):
        result.save(tmp_path / name)
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert all(text in page for text in ("waiting for material Milk", "Pool Packers", "waits in the machine", "Stock"))
    assert {"pool load", "stock left"} <= set(openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames)
    assert es.check(instance, tmp_path / "plan.xlsx")


def test_after_names_steps_unless_its_cells_name_jobs():
    by_steps = es.build(operations=[ROWS[0], ROWS[1] | {"after": "start"}])
    by_jobs = es.build(operations=[*ROWS[:2], ROWS[2] | {"after": "A"}, ROWS[3]])
    assert [(shop.to_dict()["format"], es.solve(shop, method="spt").value) for shop in (by_steps, by_jobs)] == [
        (3, 2),
        (2, 8),
    ]


@pytest.mark.parametrize(("settings", "format", "first_start"), [({}, 3, 0), ({"format": 2}, 1, 9)])
def test_a_release_on_a_later_step_is_that_steps_unless_the_file_states_an_earlier_format(
    settings, format, first_start
):
    instance = es.build(operations=[ROWS[0], ROWS[1] | {"release": 9}], settings=settings)
    assert (instance.to_dict()["format"], es.solve(instance, method="spt").schedule[0]["start"]) == (
        format,
        first_start,
    )


def test_an_earlier_format_only_carries_the_new_columns_and_says_how_to_make_them_count():
    instance = es.build(operations=[ROWS[0] | {"max_wait": 0}, ROWS[1]], settings={"format": 2})
    assert instance.to_dict()["format"] < 3
    assert "--set format=3" in instance.notes[0]


@pytest.mark.parametrize(
    ("cells", "meaning"), [({"Lot size": 4, "unit_time": 1}, "quantity"), ({"Transfer": 4}, "delay")]
)
def test_a_header_keeps_its_old_meaning_where_the_new_one_has_nothing_to_go_on(cells, meaning):
    assert es.build(operations=[row | cells for row in ROWS]).to_dict()["operations"][0][meaning] == 4


PROJECT = """****
projects :  1
jobs (incl. supersource/sink ):  4
  - renewable : 1 R
  - nonrenewable : 0 N
  - doubly constrained : 0 D
PRECEDENCE RELATIONS:
jobnr. #modes #successors successors
1 1 2 2 3
2 1 1 4
3 1 1 4
4 1 0
REQUESTS/DURATIONS:
jobnr. mode duration R 1
----
1 1 0 0
2 1 3 2
3 1 4 2
4 1 0 0
RESOURCEAVAILABILITIES:
R 1
CAPACITY
****
"""


@pytest.mark.parametrize(("capacity", "makespan"), [(3, 7), (4, 4)])
def test_a_project_of_psplib_is_read_drawn_and_proved(capacity, makespan, tmp_path):
    (tmp_path / "p.sm").write_text(PROJECT.replace("CAPACITY", str(capacity)))
    instance = es.read(tmp_path / "p.sm")
    result = es.solve(instance, evaluations=100, workers=1)
    assert (result.value, result.optimal) == (makespan, True)
    for name in ("plan.html", "plan.csv"):
        result.save(tmp_path / name)
    assert es.check(instance, tmp_path / "plan.csv")


def test_the_frozen_sample_opens_with_its_plan():
    instance = es.read(DATA / "frozen" / "job-shop-3.json")
    assert instance.to_dict()["format"] == 3
    assert es.check(instance, DATA / "frozen" / "job-shop-3.result.json")
