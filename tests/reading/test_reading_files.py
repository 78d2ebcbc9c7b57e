"""A reading is settled once, and then holds for every export."""

import shlex

import pytest

import evo_sched as es
from evo_sched.reading.tables.notes import warnings_among
from tests.reading.test_guessed import ORDINARY
from tests.reading.test_misread import cases_in
from tests.support import DATA, written

FROZEN = DATA / "frozen" / "reading-1.toml"
EXPORT = "Auftr,Platz,Zt,Prio,Kunde,Preis\nX,S,50,A,Acme,7\n,F,25,A,Acme,7\nY,F,100,B,Bolt,9\n"


def test_meanings_units_factors_values_and_filling(tmp_path):
    instance = es.read(written(tmp_path, EXPORT, "monday.csv"), reading=FROZEN)
    rows = instance.to_dict()["operations"]
    assert [(row["job"], row["machine"], row["time"], row.get("weight")) for row in rows] == [
        ("X", "Saw", 30, 4),
        ("X", "Mill", 15, 4),
        ("Y", "Mill", 60, None),
    ]
    assert [note for note in warnings_among(instance.notes) if "weights" not in note] == []


def test_a_column_that_is_not_listed_is_a_warning_whatever_its_name(tmp_path):
    text = "Auftr,Platz,Zt,Prio,Kunde,Preis,due\nX,S,50,,Acme,7,5\n"
    instance = es.read(written(tmp_path, text, "tuesday.csv"), reading=FROZEN)
    assert "'due'" in warnings_among(instance.notes)[0]
    assert "total-tardiness" not in es.solve(instance, method="spt").metrics


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"time", unit', '"tiem", unit', "Did you mean 'time'"),
        ('"hour"', '"ages"', "is no unit"),
        ("0.01", "-1", "above 0"),
        ("fill_down", "filldown", "unknown key"),
        ("format = 1", "format = 9", "format"),
        ('"label"', '"job"', "two columns mean job"),
    ],
)
def test_a_fault_in_a_reading_file_is_named(tmp_path, old, new, words):
    reading = written(tmp_path, FROZEN.read_text().replace(old, new), "reading.toml")
    with pytest.raises(es.InputError, match=words):
        es.read(written(tmp_path, EXPORT, "monday.csv"), reading=reading)


def without_budget(options):
    """Those that `inspect` takes too."""
    words = shlex.split(options)
    return [word for pair in zip(words[::2], words[1::2], strict=True) if pair[0] != "--objective" for word in pair]


FILES = [(path, []) for path in sorted(ORDINARY)]
FILES += [(case["file"], without_budget(case["options"])) for case in cases_in("guessed")]


@pytest.mark.parametrize(("path", "options"), FILES, ids=[path.name for path, _ in FILES])
@pytest.mark.thorough
def test_what_inspect_writes_reads_the_file_the_same(command, tmp_path, path, options):
    reading = tmp_path / "reading.toml"
    first = command("inspect", path, *options, "--out", reading)
    if first.returncode:
        assert not reading.exists() or "as far as the file was understood" in first.stderr
        return
    plans = [
        command("solve", path, *options, *more, "--objective", "makespan", "--generations", 0, "--out", out)
        for more, out in (([], tmp_path / "guessed.csv"), (["--reading", reading], tmp_path / "settled.csv"))
    ]
    assert plans[1].returncode == 0, plans[1].stderr
    assert (tmp_path / "settled.csv").read_bytes() == (tmp_path / "guessed.csv").read_bytes()


def test_a_refused_file_gets_a_reading_to_fill_in(command, tmp_path):
    file = written(tmp_path, "Zlecenie,Stanowisko,Czas\nA,Pila,3\nA,Frez,2\n", "plan.csv")
    reading = tmp_path / "reading.toml"
    assert command("inspect", file, "--out", reading).returncode == 2
    text = reading.read_text()
    for header, meaning in {"Zlecenie": "job", "Stanowisko": "machine", "Czas": "time"}.items():
        line = next(line for line in text.splitlines() if f'columns."{header}"' in line)
        text = text.replace(line, f'columns."{header}" = "{meaning}"')
    reading.write_text(text)
    assert es.solve(es.read(file, reading=reading, strict=True), method="fcfs").value == 5


def test_a_study_reads_its_files_by_a_reading(tmp_path):
    study = {
        "instances": [{"file": str(written(tmp_path, EXPORT, "monday.csv")), "reading": str(FROZEN)}],
        "methods": ["fcfs"],
    }
    assert es.run_study(study | {"objective": "makespan"}, tmp_path / "study").runs.value.tolist() == [75]
