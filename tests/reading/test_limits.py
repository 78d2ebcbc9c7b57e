"""Files far past the limits are refused in a process that may not take much memory."""

import json
import subprocess
import sys
import zipfile

import pytest

from tests.support import DATA, written

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the data segment")
READER = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
import evo_sched as es
for path in sys.argv[1:]:
    try:
        print(json.dumps(repr(es.read(path))))
    except es.InputError as error:
        print(json.dumps(str(error)))
"""
JOB = '{"problem": "parallel-machines", "settings": {"machines": %s}, "jobs": [{"job": "A", "time": %s}]}'
ODS = (
    '<d xmlns:t="urn:oasis:names:tc:opendocument:xmlns:table:1.0"'
    ' xmlns:x="urn:oasis:names:tc:opendocument:xmlns:text:1.0">'
    '<t:table><t:table-row t:number-rows-repeated="2000000000"><t:table-cell t:number-columns-repeated="2000000000">'
    "<x:p>job</x:p></t:table-cell></t:table-row></t:table></d>"
)


def packed(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def with_sheet(path, cells):
    with zipfile.ZipFile(DATA / "frozen" / "template-1.xlsx") as template:
        parts = {name: template.read(name) for name in template.namelist()}
    sheet = f'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">{cells}</worksheet>'
    return packed(path, parts | {"xl/worksheets/sheet1.xml": sheet})


@pytest.mark.thorough
def test_the_refusals_name_the_cause(tmp_path):
    far_cell = '<sheetData><row r="2000000000"><c r="XFD2000000000"><v>1</v></c></row></sheetData>'
    wide_rows = "<sheetData>" + '<row><c r="XFD1"><v>1</v></c></row>' * 100_000 + "</sheetData>"
    short_rows = '<row><c r="XFD1"><v>1</v></c></row>' + "<row><c><v>1</v></c></row>" * 20_000
    merged = f'<sheetData>{short_rows}</sheetData><mergeCells><mergeCell ref="XFD1:XFD20000"/></mergeCells>'
    expected = {
        with_sheet(tmp_path / "merged.xlsx", merged): "limit",
        written(tmp_path, "2000000000 5\n0 1 1 1 2 1 3 1 4 1\n", "jobs.txt"): "ends after line 2",
        written(tmp_path, "[" * 200_000, "nested.json"): "nested too deeply",
        written(tmp_path, JOB % (2, "1e300"), "long.json"): "1e+300",
        written(tmp_path, JOB % (2, "9" * 9000), "digits.json"): "digits",
        written(tmp_path, JOB % (2 * 10**9, 1), "machines.json"): "1000",
        written(tmp_path, "job,machine,time\n" + "," * 6_000_000 + "x", "wide.csv"): "limit",
        packed(tmp_path / "bomb.xlsx", {"xl/sharedStrings.xml": b" " * 101 * 2**20}): "unpacks to more",
        packed(tmp_path / "repeated.ods", {"content.xml": ODS}): "limit",
        with_sheet(tmp_path / "far.xlsx", far_cell): "limit",
        with_sheet(tmp_path / "wide.xlsx", wide_rows): "limit",
    }
    done = subprocess.run([sys.executable, "-c", READER, *expected], capture_output=True, text=True, timeout=120)
    assert not done.stderr
    for (path, cause), message in zip(expected.items(), map(json.loads, done.stdout.splitlines()), strict=True):
        assert path.name in message
        assert cause in message
