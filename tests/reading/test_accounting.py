"""Nothing in a file is dropped without a word, and the words stay worth reading."""

import json
from datetime import date, datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evo_sched as es
from evo_sched import problems
from evo_sched.reading.tables.notes import WARNING
from evo_sched.reading.tables.record import SheetRecord
from tests.browser import needs_browser, rendered
from tests.support import DATA, EXAMPLES, QUICK, written

WORDS = [
    "qty",
    "Setup",
    "time",
    "(h)",
    "min/pc",
    "Due",
    "date",
    "worker",
    "Total",
    "No",
    "release",
    "x",
    "Part",
    "납기",
]
HEADERS = st.lists(st.sampled_from(WORDS), min_size=1, max_size=3).map(" ".join)
FILLINGS = st.sampled_from([3, 2.5, "some text", "High", date(2027, 3, 1), "90 min", "-"])
TROUBLED = "job,machine,time,Price,Customer\nA,M,2,9.5,Acme\nB,M,3,4,Bolt\n"


def template(problem, folder):
    es.generate(problem, jobs=3).save(folder / "clean.xlsx")
    return openpyxl.load_workbook(folder / "clean.xlsx")


def outcome(book, folder):
    """The instance, and all that was said about it."""
    book.save(folder / "changed.xlsx")
    try:
        instance = es.read(folder / "changed.xlsx")
    except es.InputError as error:
        return None, str(error)
    return instance, " ".join(instance.notes)


@pytest.mark.parametrize("problem", list(problems.BUILT_IN))
@settings(max_examples=25)
@given(header=HEADERS, filling=FILLINGS, place=st.integers(0, 9))
def test_any_added_column_is_used_or_named(tmp_path_factory, problem, header, filling, place):
    folder = tmp_path_factory.getbasetemp()
    book = template(problem, folder)
    sheets = [sheet for sheet in book if sheet.max_row > 1 and sheet.title not in ("settings", "help")]
    sheet = sheets[place % len(sheets)]
    column = sheet.max_column + 1
    for row in range(1, sheet.max_row + 1):
        sheet.cell(row, column, header if row == 1 else filling)
    instance, said = outcome(book, folder)
    if instance is not None and header not in said and filling != "-":
        assert any(
            record.meaning
            for record in instance.document.record.sheet_for(sheet.title).columns
            if record.header == header
        )
        assert instance.to_dict() != es.generate(problem, jobs=3).to_dict()
    assert instance is not None or sheet.title in said or "setting" in said


@pytest.mark.parametrize("problem", list(problems.BUILT_IN))
@settings(max_examples=15)
@given(
    headers=st.lists(HEADERS, min_size=1, max_size=3, unique=True),
    filling=FILLINGS,
    rows=st.integers(0, 2),
    is_hidden=st.booleans(),
)
def test_any_added_sheet_is_used_or_named(tmp_path_factory, problem, headers, filling, rows, is_hidden):
    folder = tmp_path_factory.getbasetemp()
    book = template(problem, folder)
    sheet = book.create_sheet("Extra")
    sheet.sheet_state = "hidden" if is_hidden else "visible"
    for row in (headers, *[[filling] * len(headers)] * rows):
        sheet.append(row)
    instance, said = outcome(book, folder)
    sheets: list[SheetRecord] = instance.document.record.sheets if instance else []
    assert "sheet Extra" in said or any(record.label == "sheet Extra" and record.table for record in sheets)


@pytest.mark.parametrize("path", sorted(EXAMPLES.iterdir()), ids=lambda path: path.name)
def test_the_examples_get_no_note(path):
    assert es.read(path, strict=True).notes == []


@pytest.mark.parametrize("problem", list(problems.BUILT_IN))
def test_templates_get_no_note(command, tmp_path, problem):
    for name in ("t.xlsx", "t.json"):
        assert command("generate", problem, "--out", tmp_path / name).returncode == 0
        assert es.read(tmp_path / name).notes == []


def test_like_things_are_told_once_and_what_matters_comes_first(tmp_path):
    heads = ["job", "machine", "time", "Customer", "Remark", *(f"n{n}x" for n in range(9))]
    text = f"{','.join(heads)}\nA,M,1,Acme,rush it,{','.join('1' * 9)}"
    warning, quiet = es.read(written(tmp_path, text, "f.csv")).notes
    assert warning.startswith(f"{WARNING}Not used: 'n0x', 'n1x', 'n2x', 'n3x' and 5 more.")
    assert quiet == "Only carried along to the exports: 'Customer' and 'Remark'."


def test_notes_reach_standard_error_the_figure_and_every_export(command, tmp_path):
    path = written(tmp_path, TROUBLED, "f.csv")
    done = command("solve", path, "--out", tmp_path / "plan.xlsx")
    assert ("'Price'" in done.stderr, "'Customer'" in done.stderr) == (True, True)
    assert ("'Price'" in done.stdout, "'Customer'" in done.stdout) == (True, False)
    quiet = command("solve", path, "--json")
    assert json.loads(quiet.stdout)["notes"] == es.read(path).notes
    assert "'Price'" in quiet.stderr
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [note for (note,) in list(book["notes"].values)[1:]] == es.read(path).notes
    assert any("'Price'" in str(value) for _, value in book["summary"].values)


@needs_browser
def test_the_page_shows_notes_as_text(tmp_path):
    path = written(tmp_path, TROUBLED.replace("Price", "<b>Price"), "f.csv")
    es.solve(es.read(path)).save(tmp_path / "plan.html")
    body, _ = rendered(tmp_path / "plan.html")
    assert body.index("&lt;b&gt;Price") < body.index("Schedule") < body.index("Only carried along")


def test_strict_refuses_until_the_column_is_ignored(command, tmp_path):
    path = written(tmp_path, TROUBLED, "f.csv")
    refused = command("solve", path, "--strict")
    assert (refused.returncode, refused.stdout, "'Price'" in refused.stderr) == (2, "", True)
    assert command("solve", path, "--strict", "--ignore", "price").returncode == 0
    assert (
        "there is no column or sheet 'Prise'. Did you mean 'Price'?"
        in command("solve", path, "--ignore", "Prise").stderr
    )
    rows = [{"job": "A", "machine": "M", "time": 1, "Price": 3}]
    with pytest.raises(es.InputError, match="Price"):
        es.build(operations=rows, strict=True)
    assert es.build(operations=rows, strict=True, ignore=["Price"]).notes == []
    assert es.build(operations=rows, strict=True, settings={"ignore": "Price"}).notes == []


@pytest.mark.parametrize(
    ("text", "ignored", "value"),
    [("job,machine,time,operator\nA,M,2,W\nB,N,2,W", "operator", 2), ("job,cut,sew,lot cost\nA,1,2,7", "sew", 1)],
)
def test_an_ignored_column_does_not_count_even_after_saving(tmp_path, text, ignored, value):
    instance = es.read(written(tmp_path, text, "f.csv"), ignore=ignored, problem="flow-shop" if "cut" in text else None)
    instance.save(tmp_path / "saved.json")
    for each in (instance, es.read(tmp_path / "saved.json")):
        assert es.solve(each, objective="makespan", **QUICK).value == value


def test_the_note_on_weights_holds_only_for_the_default_objective(command, tmp_path):
    path = written(tmp_path, "job,machine,time,due,weight\nA,M,2,1,1\nB,M,2,1,5", "f.csv")
    assert command("solve", path, "--strict").returncode == 2
    done = command("solve", path, "--strict", "--objective", "weighted-tardiness", "--json")
    assert (done.stderr, json.loads(done.stdout)["notes"]) == ("", [])


def test_studies_tell_refuse_and_ignore(tmp_path, caplog):
    path = written(tmp_path, TROUBLED, "f.csv")
    study = {"methods": ["spt"], "seeds": 1, "strict": True}
    with pytest.raises(es.InputError, match="Price"):
        es.run_study(study | {"instances": [str(path)]}, tmp_path / "runs", workers=1)
    done = es.run_study(study | {"instances": [{"file": str(path), "ignore": ["Price"]}]}, tmp_path / "runs", workers=1)
    assert done.runs.value.tolist() == [5]
    assert "f: Only carried along to the exports: 'Customer'." in caplog.text


@pytest.mark.parametrize("problem", list(problems.BUILT_IN))
def test_inspect_counts_and_loads_every_problem(command, problem):
    found = json.loads(command("inspect", EXAMPLES / f"{problem}.json", "--json").stdout)
    schedule = es.solve(es.read(EXAMPLES / f"{problem}.json"), **QUICK).schedule
    assert found["jobs"] == len({row["job"] for row in schedule})
    assert found["operations"] == len({(row["job"], row["step"]) for row in schedule})
    assert {row["machine"] for row in schedule} <= found["loads"].keys()


def test_inspect_shows_each_columns_meaning_and_unit(command):
    lines = [line.split() for line in command("inspect", DATA / "machine-shop.xlsx").stdout.splitlines()]
    assert ["Run", "time", "(min/pc)", "unit_time", "minute", "numbers"] in lines
    assert ["Customer", "(carried", "along)", "text"] in lines
    assert ["Grinder", "3600"] in lines


def test_a_planners_workbook_solves_with_no_option():
    result = es.solve(es.read(DATA / "machine-shop.xlsx"), **QUICK)
    assert result.objective == "weighted-tardiness"
    assert {row["machine"] for row in result.schedule} == {
        "Saw",
        "Lathe 1",
        "Lathe 2",
        "Mill 1",
        "Mill 2",
        "Grinder",
        "QC",
    }


def test_one_order_of_that_workbook_worked_out(tmp_path):
    """WO-24103 alone, 60 shafts of normal priority, released on Wednesday 24 March instead of Monday.

    Setups are done ahead. Sawing takes 60 minutes from 6:00, and turning 540, to 16:00. The keyway's 180 end at 19:00.
    Grinding's 360 pause at 22:00 and end on Thursday at 9:00, and inspection at 10:00. It was due at the midnight
    before, so it is 240 working minutes late, at weight 2. Released on Thursday, it meets Good Friday and the weekend.
    """
    book = openpyxl.load_workbook(DATA / "machine-shop.xlsx")
    for sheet in (book["Orders"], book["Routing"]):
        for row in range(sheet.max_row, 1, -1):
            if sheet.cell(row, 1).value != "WO-24103":
                sheet.delete_rows(row)
    found = []
    for release in (date(2027, 3, 24), date(2027, 3, 25), datetime(2027, 3, 23, 11)):
        book["Orders"]["F2"] = release
        result = es.solve(outcome(book, tmp_path)[0], **QUICK)
        found.append((result.schedule[-1]["end_at"], result.value))
    assert found[:2] == [("2027-03-25 10:00:00", 480), ("2027-03-29 10:00:00", 2 * (960 + 240))]
    # From Tuesday 11:00 it reaches the grinder on Wednesday at 8:00, and waits for the wheel change and its setup.
    assert found[2] == ("2027-03-24 19:30:00", 0)
