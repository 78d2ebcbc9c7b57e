"""What is plain to a person is read, in whatever words and shape, and the rest is asked about."""

import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import evo_sched as es
from evo_sched import problems
from evo_sched.reading.tables.notes import warnings_among
from tests.reading.test_spreadsheets import workbook
from tests.support import QUICK, written

DATED = [["Start", "2027-03-22 06:00"], ["Time unit", "min"]]
TWO = [["Order", "Machine", "Time (min)", "Colour"], ["A", "M", 60, "Red"], ["B", "M", 60, "Blue"]]


def read(folder, text, **options):
    return es.read(written(folder, text, "f.csv"), **options)


def makespan(instance):
    return es.solve(instance, objective="makespan", **QUICK).value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("WO#,Op Seq,Resource ID,Run Hrs,Setup Mins\n1,10,M1,1.5,30", 2),
        ("Auftrag;Vorgang;Arbeitsplatz;Rüstzeit (min);Stückzeit (min);Menge\nA;10;Säge;10;1,5;20", 40),
        ("Job Number,Operation,Op #,Machine Name,Cycle time (sec/part),Lot size\nA,Turn,1,L1,30,100 pcs", 3000),
        ('job,machine,minutes per piece,pieces,worker,Depends on\nA,M,2,10,X,\nB,N,1,5,X,\nC,O,1,5,Y,"A, B"', 30),
        ("job,machine,Time (setup),Time (run),transport_time\nA,M,2,10,5\nA,N,0,1,-", 18),
        ("job,machine,time,qty\nA,M,2 min/pc,10", 20),
        ("job,machine,duration\nA,M,1h 30m\nB,M,45 mins\nC,M,1h15", 210),
        ("job,step,machine,time,Status\nA,Step 2,N,2,open\nA,Step 1,M,9,Completed", 2),
        ("job,machine,time\nA,M,2\nA,N,2\nA Total,,4\nB,M,3\nB Total,,3\nGrand Total,,7", 5),
        ("job,machine,time\nA,M,2\nB,M,3\n,,5", 5),
        ("Job,Cutting (min),Sewing (h),Sum\nA,30,1,90\nB,10,2,130\nTotal,40,3,220", 190),
        ("job,cut,sew,all\nA,3,2,5\nB,1,4,5\nC,2,2,4", 9),
        ("Job,Cooling (min),Drying (min)\nA,3,2\nB,1,4", 7),
        ("M1,M2\n3,2\n1,4", 7),
        ("job,machine,time\nA,CNC 1,2\nB,CNC 2,2\nC,CNC 1/2,2\nD,\uff23\uff2e\uff23\uff12,2", 4),
    ],
)
def test_plain_tables_need_no_warning(tmp_path, text, value):
    instance = read(tmp_path, text)
    instance.save(tmp_path / "saved.json")
    assert warnings_among(instance.notes) == []
    assert (makespan(instance), makespan(es.read(tmp_path / "saved.json"))) == (value, value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("job,machine,time,Operators\nA,M,2,2", "Not used: 'Operators'"),
        ("job,machine,time,due,Weight (kg)\nA,M,2,1,30", "Not used: 'Weight (kg)'"),
        ("job,machine,time,Prio\nA,M,2,1", "can run either way"),
        ("job,machine,time,Priority\nA,M,2,A1", "low, normal, high and urgent"),
        ("job,machine,time,blocked_by\nA,M,2,\nB,M,2,A", "holds job names"),
        ("job,machine,time,Actual time\nA,M,2,3", "Not used: 'Actual time'"),
        ("job,machine,Cycle time,Qty\nA,M,2,3", '--column unit_time="Cycle time"'),
        ("job,machine,time\nA,Saw/Cut,1", "taken for the name of one machine: 'Saw/Cut'"),
        ("job,machine,time,Setup (min)\nA,M,2,10", "state no unit"),
        ("job,machine,time\nA,M,2\nB,M,3\nC,M,90000\nD,M,4", "time 90000 in row 4"),
        ("job,machine,time\nA,M,2\nB,M,3\nTotal,M,4", "planned as a job"),
        ("job,machine,time,min/pc,qty\nA,M,20,2,10\nB,M,6,3,2", "only their product"),
        ("job,machine,time,Status\nA,M,2,On hold", "On hold"),
        ("job,machine,time,delay\nA,M,2,5", "delay after that step does not count"),
        ("job,machine,time\nA,Saw.,2\nB,Saw,5", "only in punctuation"),
        ("job,machine,min/pc,Qty\nA,M,2,4\nB,M,5,", "planned as one piece: B"),
        ("A,M,1\njob,machine,time\nB,M,2", "Above the header"),
    ],
)
def test_what_may_change_the_plan_is_told(tmp_path, text, words):
    assert words in " ".join(warnings_among(read(tmp_path, text).notes))


@pytest.mark.parametrize(
    ("text", "words", "option", "value"),
    [
        ("Order,Pos,Op,machine,time\n1,1,10,S,1\n1,2,10,T,2", r"job=Order\+Pos", {"columns": {"job": "Order+Pos"}}, 2),
        ("Order,Pos,Op,machine,time\n1,1,10,S,1\n1,2,10,T,2", "--ignore 'Pos'", {"ignore": "Pos"}, 1),
        ("job,machine,time,Setup (min),due (days)\nA,M,2,30,1", "time_unit", {"settings": {"time_unit": "h"}}, 2.5),
        ("job,machine,setup time\nA,M,2", "--column time=", {"columns": {"time": "setup time"}}, 2),
        ("job,machine,Cost\nA,M,2", "--column time=", {"columns": {"Cost": "time"}}, 2),
    ],
)
def test_two_readings_are_refused_with_the_option_that_settles_it(tmp_path, text, words, option, value):
    with pytest.raises(es.InputError, match=words):
        read(tmp_path, text)
    assert makespan(read(tmp_path, text, **option)) == value


@pytest.mark.parametrize(
    ("sheets", "value"),
    [
        ({"Ops": TWO, "Changeover (h)": [["From \\ To", "Red", "Blue"], ["Red", "-", 1], ["Blue", 0.5, "-"]]}, 150),
        ({"Ops": TWO, "Settings": DATED, "Hours": [["Days", "From", "To"], ["Mon to Fri", "7am", "8.30 am"]]}, 120),
        ({"Ops": TWO, "Settings": DATED, "Closures": [["From", "To"], [date(2027, 3, 22), date(2027, 3, 23)]]}, 120),
        (
            {
                "Ops": TWO,
                "Settings": DATED,
                "Stops": [["Machine", "Date", "From", "To"], ["M", date(2027, 3, 22), time(6), time(9)]],
            },
            300,
        ),
        ({"Ops": TWO, "Settings": DATED, "Maintenance": [["Machine", "Date"], ["M", date(2027, 3, 22)]]}, 1200),
        (
            {
                "Ops": TWO,
                "Settings": DATED,
                "downtime": [["machine", "start", "end"], ["M", date(2027, 3, 22), date(2027, 3, 23)]],
            },
            2640,
        ),
        (
            {
                "Ops": TWO,
                "Settings": DATED,
                "downtime": [["machine", "start", "end"], ["M", datetime(2027, 3, 22), datetime(2027, 3, 23)]],
            },
            1200,
        ),
        ({"Ops": TWO, "Work centers": [["Code", "Machine name", "No of machines"], ["M", "Big mill", 2]]}, 60),
        (
            {
                "Work orders": [["Order No", "Item", "Order Qty"], ["1", "P", 5]],
                "Routings": [["Item", "Op", "WC", "Run (min/unit)", "Worker"], ["P", 10, "Lathe", 2, "turner"]],
                "Staff": [["Name", "Skill"], ["Ann", "turner"]],
            },
            10,
        ),
        (
            {
                "Sequence": [["Job", "Step 1", "Step 2"], ["A", "Saw", "Mill"], ["B", "Mill", None]],
                "Times": [["Job", "Saw", "Mill"], ["A", 3, 4], ["B", None, 5]],
            },
            9,
        ),
        (
            {
                "Order": [["Job", "Saw", "Mill"], ["A", 1, 2], ["B", 2, 1]],
                "Minutes": [["Job", "Saw", "Mill"], ["A", 3, 2], ["B", 5, 2]],
            },
            8,
        ),
    ],
)
def test_workbooks_in_other_shapes(tmp_path, sheets, value):
    is_idle = sheets.get("Ops") is TWO and "Changeover (h)" not in sheets
    instance = es.read(workbook(tmp_path, **sheets), strict=True, ignore=["Colour"] * is_idle)
    assert all(sheet.table for sheet in instance.document.record.sheets)
    assert makespan(instance) == value


def test_names_of_a_program_stay_apart_and_padded_numbers_always_do(tmp_path):
    instance = es.build(operations=[{"job": "A", "machine": m, "time": 1} for m in ("Saw 1", "saw1")])
    assert (len(instance.machines), "stay apart" in instance.notes[0]) == (2, True)
    assert len(read(tmp_path, "job,machine,time\nA,007,1\nB,7,1").machines) == 2


def test_format_1_reads_as_it_always_did(tmp_path):
    rows = [["job", "machine", "setup time", "Qty", "fixture"], ["A", "L 1", 2, 9, "-"], ["B", "l1", 3, 9, "-"]]
    instance = es.read(workbook(tmp_path, operations=rows, settings=[["setting", "value"], ["format", 1]]))
    assert instance.to_dict()["operations"][1] == {"job": "B", "machine": "l1", "time": 3, "Qty": 9, "fixture": "-"}
    assert "--set format=2" in instance.notes[0]


@pytest.mark.parametrize(
    ("text", "options", "value"),
    [
        ("2 2\n0 3 1 2 -1 -1\n1 4 -1 -1\n", {}, 6),
        ("2 2\n3 2\n5 2\n1 2\n2 1\n", {}, 7),
        ("3\n2\n1\t2\n2\t6\n2\t6\n2\t1\n", {}, 10),
        ("3\n2\n9 9 4\n2 6\n2 6\n2 1\n", {}, 8),
        ("2 1 1\n1\n0 3\n0 4\nSSD\nM0\n0 5\n2 0\n", {}, 9),
        ("2 2\n0 3 1 2\n1 4 0 1\n", {"settings": {"due_factor": 1.1}}, 4),
        ("2 9\n1 2 0 3 1 4\n1 2 0 5 2 2\n", {"format": "fjsplib"}, 3),
    ],
)
def test_public_layouts_as_published(tmp_path, text, options, value):
    instance = es.read(written(tmp_path, text), **options)
    assert (es.solve(instance, **QUICK).value, instance.notes) == (value, [])


def test_a_file_that_fits_two_layouts_is_not_guessed(tmp_path):
    with pytest.raises(es.InputError, match=r"(?s)--format jsplib.*--format fjsplib"):
        es.read(written(tmp_path, "2 3\n1 2 0 3 2 4\n1 2 0 5 2 2\n"))


def test_a_layout_that_the_numbers_are_not_typical_of_yields_with_a_remark(tmp_path):
    instance = es.read(written(tmp_path, "2 9\n1 2 0 3 1 4\n1 2 0 5 2 2\n"))
    assert instance.document.record.layout == "fjsplib"
    assert any("--format jsplib" in note for note in instance.notes)


def with_markup(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in content for content in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(old, new))
    return path


@pytest.mark.parametrize(
    "cell",
    [
        b'<c t="str" r="C2"><f>1+1</f></c>',
        b'<c s="0" r="C2"><f t="shared" si="0"/><v>0</v></c>',
        b"<c r='C2'><f>A1</f><v/></c>",
    ],
)
def test_formulas_that_were_never_calculated(tmp_path, cell):
    path = workbook(tmp_path, operations=[["job", "machine", "time"], ["A", "M", 7]])
    with pytest.raises(es.InputError, match="formula without a value"):
        es.read(with_markup(path, b'<c r="C2" t="n"><v>7</v></c>', cell))


@pytest.mark.parametrize(
    ("row", "words"),
    [(["A", "#SPILL!", 1], "error"), (["A", "Err:502", 1], "error"), (["A", "M", True], "not a number")],
)
def test_errors_are_no_names_and_truth_is_no_time(tmp_path, row, words):
    book = xlwt.Workbook()
    sheet = book.add_sheet("operations")
    for number, cells in enumerate((["job", "machine", "time"], row)):
        for place, cell in enumerate(cells):
            sheet.write(number, place, cell)
    book.save(tmp_path / "old.xls")
    for path in (tmp_path / "old.xls", workbook(tmp_path, operations=[["job", "machine", "time"], row])):
        with pytest.raises(es.InputError, match=words):
            es.read(path)


@pytest.mark.parametrize("is_1904", [False, True])
def test_long_durations_in_a_clocks_format(tmp_path, is_1904):
    book = openpyxl.Workbook()
    book.epoch = datetime(1904, 1, 1) if is_1904 else book.epoch
    for row in (["job", "machine", "time"], ["A_x000D_", "M", 1.5], ["B", "M", 70]):
        book.active.append(row)
    book.active["C2"].number_format = book.active["C3"].number_format = "h:mm"
    book.save(tmp_path / "f.xlsx")
    rows = es.read(tmp_path / "f.xlsx", settings={"time_unit": "hour"}).to_dict()["operations"]
    assert [(row["job"], row["time"]) for row in rows] == [("A", 36), ("B", 1680)]


def test_what_an_ods_cell_can_hold(tmp_path):
    cells = [
        '<t:table-cell o:value-type="float" o:value="7"><x:p>007</x:p></t:table-cell>',
        '<t:table-cell o:value-type="string" o:string-value="Saw"><x:p>shown</x:p></t:table-cell>',
        '<t:table-cell o:value-type="time" o:time-value="{}PT1H30M"/>',
        "<t:table-cell><x:p>a<x:tab/>b<x:line-break/>c</x:p></t:table-cell>",
    ]
    heads = "".join(f"<t:table-cell><x:p>{name}</x:p></t:table-cell>" for name in ("job", "machine", "time", "remark"))
    spaces = " ".join(
        f'xmlns:{p}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for p, n in (("t", "table"), ("o", "office"), ("x", "text"))
    )
    for name, sign in (("good.ods", ""), ("bad.ods", "-")):
        rows = f"<t:table-row>{heads}</t:table-row><t:table-row>{''.join(cells).format(sign)}</t:table-row>"
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("content.xml", f'<o:document {spaces}><t:table t:name="s">{rows}</t:table></o:document>')
    assert es.read(tmp_path / "good.ods").to_dict()["operations"] == [
        {"job": "007", "machine": "Saw", "time": 90, "remark": "a\tb\nc"}
    ]
    with pytest.raises(es.InputError, match="negative"):
        es.read(tmp_path / "bad.ods")


PIECES = [
    *("job", "machine", "time", "Qty", "setup", "due", "from", "to", "date", "step", "needs", "Priority", "weight"),
    *("(", ")", "[h]", "min", "/pc", "per", " ", "+", "|", ",", "or", "-", "Total", "1", "007", "1e999", "9" * 30, "."),
    *("h", "days", "am", ":", "30", "OP", "2027-03-22", "9999-12-31", "high", "*", "{}", "²", "٣", "\u0130", "n/a"),
]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=4).map("".join)
CELLS = st.one_of(
    TEXTS, st.sampled_from([None, 0, -1, 2.5, True, date(2027, 3, 23), date.max, time(7), timedelta(2), "A", "M"])
)
TABLES = {
    "Ops": [["job", "step", "machine", "time", "due", "family"], ["A", 1, "M", 2, 9, "x"], ["B", 1, "N", 3, 9, "y"]],
    "Orders": [["job", "Qty", "needs"], ["A", 2, None], ["B", 1, "A"]],
    "Changeovers": [["from", "x", "y"], ["x", 0, 1], ["y", 2, 0]],
    "Maintenance": [["machine", "date", "from", "to"], ["M", date(2027, 3, 23), "8:00", "9:00"]],
    "Shifts": [["day", "from", "to"], ["Mon-Fri", "6am", "2pm"]],
    "Holidays": [["date", "until"], [date(2027, 3, 26), None]],
    "Machines": [["machine", "count", "capacity", "group"], ["M", 2, 5, "G"]],
}


@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.sampled_from(list(TABLES)), st.integers(0, 2), st.integers(0, 6), CELLS), max_size=4),
    st.integers(1, len(TABLES)),
)
def test_headers_units_and_cells_raise_nothing_but_the_input_error(tmp_path_factory, edits, count):
    sheets = {name: [[*row, None] for row in rows] for name, rows in TABLES.items()}
    for name, row, column, cell in edits:
        cells = sheets[name][row % len(sheets[name])]
        cells[column % len(cells)] = cell
    try:
        instance = es.read(
            workbook(tmp_path_factory.getbasetemp(), Settings=DATED, **dict(list(sheets.items())[:count]))
        )
    except es.InputError as error:
        assert str(error)
    else:
        assert es.check(instance, es.solve(instance, method=next(iter(problems.named(instance.problem).methods))))
