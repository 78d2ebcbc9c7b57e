"""Reading and reports know a problem only by what it declares."""

import re
from dataclasses import replace

import pytest

import evo_sched as es
from evo_sched import problems
from evo_sched.extending import Column, Kind, Presentation, Schema, TableSpec, Words
from evo_sched.reports.gantt import Gantt
from tests.data.one_desk import OneDesk
from tests.support import ROOT, written

_TIP = Column(
    "tip", Kind.DURATION, "A column of its own.", words=Words(own="tip chat", company="time", spellings="extra")
)


class Barber(OneDesk):
    name = "barber"
    schema = Schema((TableSpec("jobs", (*OneDesk.schema.tables[0].columns, _TIP), key=("job",)),))
    presentation = Presentation(colour_by=("style",))


@pytest.fixture
def barber(monkeypatch):
    named, names = problems.named, problems.names
    monkeypatch.setattr(problems, "named", lambda name: Barber() if name == "barber" else named(name))
    monkeypatch.setattr(problems, "names", lambda: [*names(), "barber"])


@pytest.mark.parametrize("folder", ["io", "reading", "loading", "reports"])
def test_no_problem_is_named(folder):
    """Docstrings may use one in an example."""
    names = "|".join(name.replace("-", "[-_]") for name in (*problems.BUILT_IN, "total-penalty"))
    files = [file for file in (ROOT / "evo_sched" / folder).rglob("*.*") if "__pycache__" not in file.parts]
    code = {file.name: re.sub(r'(?s)""".*?"""', "", file.read_text("utf-8")) for file in files}
    assert files
    assert [name for name, text in code.items() if re.search(names, text)] == []


def test_the_words_of_a_column_are_declared_once_and_yield_to_known_columns():
    lexicon = problems.lexicon()
    tables = [table for schema in lexicon.schemas.values() for table in schema.tables]
    for column in (column for table in tables for column in table.columns if column.words):
        assert column.words is lexicon.words(column.name), column.name
        assert set(column.words.yields_to) <= lexicon.columns.keys()


@pytest.mark.parametrize(("header", "minutes"), [("tip", 2), ("Extra", 2), ("Chat time (h)", 120)])
def test_a_new_column_needs_only_its_declaration(barber, tmp_path, header, minutes):
    file = written(tmp_path, f"Order,Duration (min),{header}\nA,30,2\n", "day.csv")
    instance = es.read(file, problem="barber", strict=True)
    assert instance.to_dict()["jobs"] == [{"job": "A", "time": 30, "tip": minutes}]


def test_a_chart_is_coloured_as_its_problem_declares(barber):
    jobs = [{"job": job, "time": 1, "style": style} for job, style in zip("ABC", "xyx", strict=True)]
    instance = es.build("barber", jobs=jobs)
    result = es.solve(instance, method="ga", generations=0)
    colours = {bar.label: bar.colour for bar in Gantt(result, instance).bars}
    assert colours["A"] == colours["C"] != colours["B"]
    assert len({bar.colour for bar in Gantt(replace(result, problem="not installed"), None).bars}) == 3
