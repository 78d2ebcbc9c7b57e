"""Files as people save them."""

import io
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest

import evo_sched as es
from evo_sched import problems
from tests.support import DATA, EXAMPLES, written

CLEAN = "job,machine,time\nA,Saw,1.5\nA,Mill,2.25\nB,Mill,3\n"
ROWS = [
    {"job": "A", "machine": "Saw", "time": 1.5},
    {"job": "A", "machine": "Mill", "time": 2.25},
    {"job": "B", "machine": "Mill", "time": 3},
]


def operations(path, **options):
    return es.read(path, **options).to_dict()["operations"]


def csv_file(folder, content):
    (folder / "plan.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / "plan.csv"


def workbook(folder, merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for span in merged:
        book.worksheets[0].merge_cells(span)
    book.save(folder / "plan.xlsx")
    return folder / "plan.xlsx"


@pytest.mark.parametrize("path", sorted((DATA / "typed").iterdir()), ids=lambda path: path.name)
def test_one_shop_as_people_save_it(path):
    result = es.solve(es.read(path), generations=1)
    assert result.value == 5.55
    assert {row["machine"] for row in result.schedule} & {"Mill", "Fräse", "절단기"}


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        "sep=|\n" + CLEAN.replace(",", "|"),
        CLEAN.replace(",", ";").replace(".", ","),
        'Week 12, hall 3\n\n ORDER No. , Work Center,Duration (h)\n,,\nA, Saw ,"1,5"\nA,Mill,"2,25"\n\nB,Mill,3,,\n',
    ],
)
def test_the_same_table_in_other_forms(tmp_path, content):
    assert operations(csv_file(tmp_path, content)) == ROWS


@pytest.mark.parametrize(
    ("name", "encoding"), [("Größe à 3°", "cp1252"), ("선반", "cp949"), ("フライス盤", "cp932"), ("旋盤", "cp932")]
)
def test_code_pages(tmp_path, name, encoding):
    assert operations(csv_file(tmp_path, CLEAN.replace("Saw", name).encode(encoding)))[0]["machine"] == name


@pytest.mark.parametrize(
    ("content", "message", "option", "expected"),
    [
        ('job,machine,time\nA,M,"1,234"', "--decimal", {"decimal": "comma"}, ("time", 1.234)),
        ("job;machine;time\nA;M;1.234", "--decimal", {"decimal": "comma"}, ("time", 1234)),
        ("job,machine,time\nA,Станок,1".encode("cp1251"), "--encoding", {"encoding": "cp1251"}, ("machine", "Станок")),
        ("job,machine,time,due\nA,M,1,03/04/2026", "--date-order", {"date_order": "mdy"}, ("due", 3)),
        ("Teil,machine,time\nA,M,1", "--column", {"columns": {"job": "Teil"}}, ("job", "A")),
        (
            "order,lot,machine,time\nA,B,M,1",
            "both mean job",
            {"columns": {"lot": "part"} | {"job": "order"}},
            ("job", "A"),
        ),
    ],
)
def test_doubt_is_named_with_the_option_that_settles_it(tmp_path, content, message, option, expected):
    path, settings = csv_file(tmp_path, content), {"start": "2026-03-01", "time_unit": "days"}
    with pytest.raises(es.InputError, match=message):
        es.read(path, settings=settings)
    assert operations(path, settings=settings, **option)[0][expected[0]] == expected[1]


def test_other_cells_settle_the_notation(tmp_path):
    path = csv_file(
        tmp_path, "job;machine;time;due\nA;M;1,234;03.04.2026\nB;M;2,5;13.04.2026 12:00\nC;M;1:30;4 April 2026"
    )
    rows = operations(path, settings={"start": "2026-04-01", "time_unit": "hour"})
    assert [(row["time"], row["due"]) for row in rows] == [(1.234, 48), (2.5, 300), (1.5, 72)]


def test_names_are_text(tmp_path):
    assert [row["job"] for row in operations(csv_file(tmp_path, "job,machine,time\nNA,M,1\n007,M,1\n7,M,1"))] == [
        "NA",
        "007",
        "7",
    ]


def test_all_faults_come_at_once_with_their_places(tmp_path):
    path = workbook(
        tmp_path,
        operations=[
            ["Plan"],
            ["job", "machine", "time"],
            ["Shaft", "M", -1],
            ["Gear", "M", "soon"],
            ["Bush", "M", "=1+1"],
        ],
        jobs=[["job", "due"], ["Shatf", 4]],
    )
    with pytest.raises(es.InputError) as caught:
        es.read(path)
    for fault in (
        "sheet operations, row 3 (job Shaft), column time",
        "row 4 (job Gear)",
        "formula without a value",
        "Did you mean 'Shaft'",
    ):
        assert fault in str(caught.value)


def test_misspelt_columns_get_a_suggestion(tmp_path, caplog):
    with pytest.raises(es.InputError, match="Is 'machnie' meant to be 'machine'"):
        es.read(csv_file(tmp_path, CLEAN.replace("machine", "machnie")))
    es.read(csv_file(tmp_path, "job,machine,time,relase\nA,M,1,4"))
    assert "Is 'relase' meant to be 'release'" in caplog.text


def test_a_workbook_with_merged_cells_real_dates_and_other_sheets(tmp_path):
    due = datetime(2027, 1, 5, 6)
    path = workbook(
        tmp_path,
        merged=["A2:A3"],
        Orders=[
            ["Order", "Machine", "Time", "Due"],
            ["A", "Saw", time(1, 30), due],
            [None, "Mill", timedelta(hours=26), due],
        ],
        Notes=[["Call the supplier"]],
        Settings=[["start", datetime(2027, 1, 4, 6)], ["Time unit", "hours"]],
    )
    assert [tuple(row.values()) for row in operations(path)] == [("A", "Saw", 1.5, 24), ("A", "Mill", 26, 24)]


def test_formulas_give_their_saved_values(tmp_path):
    path, packed = workbook(tmp_path, operations=[["job", "machine", "time"], ["A", "M", "=2*3"]]), io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            new.writestr(
                name,
                old.read(name)
                .replace(b"<v />", b"<v>6</v>")
                .replace(b"<v></v>", b"<v>6</v>")
                .replace(b"<v/>", b"<v>6</v>"),
            )
    path.write_bytes(packed.getvalue())
    assert operations(path)[0]["time"] == 6


def test_xls_and_ods_with_merged_cells(tmp_path):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for number, row in enumerate([list(ROWS[0]), *(list(row.values()) for row in ROWS)]):
        for column, cell in enumerate(row):
            if column or number not in (1, 2):
                sheet.write(number, column, cell)
    sheet.write_merge(1, 2, 0, 0, "A")
    book.save(str(tmp_path / "plan.xls"))
    pd.DataFrame(ROWS).set_index(["job", "machine"]).to_excel(tmp_path / "plan.ods", engine="odf")
    assert operations(tmp_path / "plan.xls") == operations(tmp_path / "plan.ods") == ROWS


@pytest.mark.parametrize("problem", list(problems.BUILT_IN))
def test_templates_folders_and_frames_hold_the_same_instance(problem, tmp_path):
    instance = es.read(EXAMPLES / f"{problem}.json")
    stored = instance.to_dict()
    instance.save(tmp_path / "plan.xlsx")
    assert es.read(tmp_path / "plan.xlsx").to_dict() == stored
    assert all(meaning for *_, meaning in openpyxl.load_workbook(tmp_path / "plan.xlsx")["help"].values)
    frames = {name: pd.DataFrame(rows) for name, rows in stored.items() if isinstance(rows, list)}
    assert es.build(problem, settings=stored["settings"], **frames).to_dict() == stored
    for name, frame in frames.items():
        frame.to_csv(tmp_path / f"{name}.csv", index=False)
    assert (
        es.read(tmp_path, problem=problem if problem == "flow-shop" else None, settings=stored["settings"]).to_dict()
        == stored
    )


def test_a_column_per_machine_is_a_flow_shop(tmp_path):
    instance = es.read(written(tmp_path, "job;Saw;Mill;customer\nA;1,5;2;Pumps\nB;3;1;Valves", "plan.csv"))
    assert (instance.problem, instance.machines) == ("flow-shop", ["Saw", "Mill"])


def test_dates_that_lost_their_format_get_a_warning(tmp_path, caplog):
    path = csv_file(tmp_path, "job,machine,time,due\nA,M,1,46401.5\n")
    es.read(path)
    assert not caplog.text
    es.read(path, settings={"start": "2027-01-04", "time_unit": "hour"})
    assert "format its cells as dates" in caplog.text
