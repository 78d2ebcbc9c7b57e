"""Where the reader must guess, it is right or says what it has assumed. Ordinary files stay quiet."""

import json

import openpyxl
import pytest

import evo_sched as es
from evo_sched.reading.tables.notes import warnings_among
from tests.reading.test_plain_words import with_markup
from tests.reading.test_spreadsheets import workbook
from tests.support import DATA, EXAMPLES, written

ORDINARY = [*EXAMPLES.glob("*.json"), *EXAMPLES.glob("*.xlsx"), *(DATA / "typed").iterdir(), DATA / "machine-shop.xlsx"]


@pytest.mark.parametrize("path", sorted(ORDINARY), ids=lambda path: path.name)
def test_ordinary_files_have_no_guess_to_warn_of(path):
    assert [note for note in warnings_among(es.read(path).notes) if not ("weights" in note or "due_time" in note)] == []


@pytest.mark.parametrize("problem", ["batch-flow", "flow-shop", "job-shop", "parallel-machines", "reentrant"])
def test_a_template_reads_without_a_warning(command, tmp_path, problem):
    command("generate", problem, "--out", tmp_path / "template.xlsx")
    assert [note for note in warnings_among(es.read(tmp_path / "template.xlsx").notes) if "weights" not in note] == []


def test_columns_are_machines_in_silence_only_with_a_witness(tmp_path):
    bare = written(tmp_path, "cut,sew\n3,2\n1,4", "jobs.csv")
    assert "Only because they hold numbers" in es.read(bare).notes[0]
    assert warnings_among(es.read(bare, problem="flow-shop").notes) == []


def test_sequence_numbers_beat_text_ids_for_the_step(tmp_path):
    text = "Job,Operation,Sequence,Machine,Time\nA,OP7,2,Mill,3\nA,OP9,1,Saw,2\n"
    rows = es.solve(es.read(written(tmp_path, text, "steps.csv")), method="fcfs").schedule
    assert [row["machine"] for row in sorted(rows, key=lambda row: row["start"])] == ["Saw", "Mill"]


def test_a_day_and_month_are_no_number_in_silence(tmp_path):
    file = written(tmp_path, "job,machine,time,due\nA,M,2,24.03\nB,M,2,26.03\n", "steps.csv")
    notes = es.read(file, settings={"start": "2027-03-22 06:00", "time_unit": "hour"}).notes
    assert any("year" in note for note in warnings_among(notes))


def test_a_due_date_in_the_year_9999_is_none(tmp_path):
    file = written(tmp_path, "job,machine,time,due\nA,M,2.5,9999-12-31\nB,M,2,2027-03-23 0:00\n", "steps.csv")
    instance = es.read(
        file, settings={"start": "2027-03-22 06:00", "time_unit": "minute", "due_time": "0:00"}, strict=True
    )
    assert [row.get("due") for row in instance.to_dict()["operations"]] == [None, 1080]
    assert "9999" in instance.notes[0]


@pytest.mark.parametrize("code", ['0" [min]"', "[Magenta]0", "[>=10]0;0.0", "0\\h", "[$-409]0"])
def test_a_number_formats_text_colour_or_condition_is_no_elapsed_time(tmp_path, code):
    path = workbook(tmp_path, operations=[["job", "machine", "time"], ["A", "M", 30]])
    book = openpyxl.load_workbook(path)
    book.active["C2"].number_format = code
    book.save(path)
    unit = "hour" if code.endswith("h") else "minute"
    assert es.read(path, settings={"time_unit": unit}).to_dict()["operations"][0]["time"] == 30


def test_escaped_surrogates_join_to_one_letter(tmp_path):
    path = workbook(tmp_path, operations=[["job", "machine", "time"], ["SMILE", "M", 3]])
    instance = es.read(with_markup(path, b"SMILE", b"_xD83D__xDE00_"))
    assert instance.to_dict()["operations"][0]["job"] == "\N{GRINNING FACE}"


def test_the_json_of_job_shop_lib(tmp_path):
    stored = {"name": "two", "duration_matrix": [[3, 2], [4, 1]], "machines_matrix": [[0, 1], [1, 0]], "metadata": {}}
    instance = es.read(written(tmp_path, json.dumps(stored), "two.json"))
    assert es.solve(instance, objective="makespan", generations=1).value == 6


def test_an_assemblys_arcs_may_have_a_third_number(tmp_path):
    options = "1 0 3\n1 1 4\n1 0 2\n"
    two, three = (
        es.read(written(tmp_path, f"3 2 2\n0 2{product}\n1 2{product}\n{options}"), format="assembly").to_dict()
        for product in ("", " 0")
    )
    assert two == three
    assert len(two["operations"]) == 3
