"""xlsx, xls and ods files to sheets. Formulas give their saved values."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any
from xml.etree import ElementTree

from evo_sched.core.errors import InputError
from evo_sched.io.cells import Unsaved
from evo_sched.io.sheets import MOST_CELLS, Sheet, require_few_cells

LARGEST_UNPACKED = 100 * 2**20
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def sheets_in(content: bytes, source: str) -> list[Sheet]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if content.startswith(_OLE):
                return _gathered(_xls(content, source), source)
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
                    raise InputError(f"{source}: unpacks to more than the limit of {LARGEST_UNPACKED // 2**20} MB.")
                is_ods = "content.xml" in archive.namelist()
                return _gathered(_ods(archive, source) if is_ods else _xlsx(content, archive, source), source)
    except InputError:
        raise
    except Exception as error:
        # The libraries raise whatever a damaged file happens to run them into.
        raise InputError(
            f"{source}: is damaged, locked by a password, or no workbook ({type(error).__name__})."
        ) from error


def _gathered(sheets: Iterator[Sheet], source: str) -> list[Sheet]:
    found, cells = [], 0
    for sheet in sheets:
        require_few_cells(cells := cells + sheet.cells, source)
        found.append(sheet)
    return found


def _xlsx(content: bytes, archive: zipfile.ZipFile, source: str) -> Iterator[Sheet]:
    from openpyxl import load_workbook
    from openpyxl.utils.cell import range_boundaries

    for page in load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False).worksheets:
        sheet, markup = Sheet(page.title, f"sheet {page.title}"), archive.read(page._worksheet_path)
        # In the mode that streams, openpyxl tells neither of merged cells nor of formulas without a value.
        unsaved = re.findall(rb'<c r="(\w+)"(?: s="\d+")?(?: t="n")?><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>', markup)
        missing = {range_boundaries(name.decode())[1::-1] for name in unsaved}
        page.reset_dimensions()
        for number, row in enumerate(page.iter_rows(), 1):
            cells = (Unsaved() if (number, column) in missing else _shown(cell) for column, cell in enumerate(row, 1))
            sheet.add(number, cells, source)
        for span in re.findall(rb'mergeCell ref="(\w+:\w+)"', markup):
            left, top, _, bottom = range_boundaries(span.decode())
            sheet.merge(top, left - 1, bottom, source)
        yield sheet


def _shown(cell: Any) -> Any:
    """A whole number that its format pads with zeros is a name such as 007."""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _xls(content: bytes, source: str) -> Iterator[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            is_duration = cell.value < 366
            return (
                timedelta(seconds=round(cell.value * 86_400))
                if is_duration
                else xlrd.xldate_as_datetime(cell.value, book.datemode)
            )
        return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    for page in book.sheets():
        sheet = Sheet(page.name, f"sheet {page.name}")
        for number, row in enumerate(page.get_rows(), 1):
            sheet.add(number, map(value, row), source)
        for top, bottom, left, _ in page.merged_cells:
            sheet.merge(top + 1, left, bottom, source)
        yield sheet


def _ods(archive: zipfile.ZipFile, source: str) -> Iterator[Sheet]:
    sheet, number, merges = Sheet("", ""), 1, []
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            row: list[Any] = []
            column, repeats = 0, int(element.get(f"{_TABLE}number-rows-repeated", 1))
            for cell in element:
                width, value = int(cell.get(f"{_TABLE}number-columns-repeated", 1)), _ods_value(cell)
                if value is not None:
                    row += [None] * min(column - len(row), MOST_CELLS) + [value] * min(width, MOST_CELLS)
                    if span := cell.get(f"{_TABLE}number-rows-spanned"):
                        merges.append((number, column, number + int(span) - 1))
                column += width
                if len(row) > MOST_CELLS:
                    break
            for offset in range(repeats if row else 0):
                sheet.add(number + offset, row, source)
            number += repeats
            element.clear()
        elif element.tag == f"{_TABLE}table":
            sheet.name = element.get(f"{_TABLE}name", "")
            sheet.label = f"sheet {sheet.name}"
            for merge in merges:
                sheet.merge(*merge, source)
            yield sheet
            sheet, number, merges = Sheet("", ""), 1, []


def _ods_value(cell: ElementTree.Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency"):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
    if kind == "time":
        seconds = {"D": 86_400, "H": 3600, "M": 60, "S": 1}
        parts = re.findall(r"([\d.]+)([DHMS])", cell.attrib[f"{_OFFICE}time-value"])
        return timedelta(seconds=sum(float(amount) * seconds[unit] for amount, unit in parts))
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " " * min(int(space.get(f"{_TEXT}c", 1)), 100)
    text = "\n".join("".join(paragraph.itertext()) for paragraph in cell.findall(f"{_TEXT}p"))
    return text or (Unsaved() if cell.get(f"{_TABLE}formula") and kind is None else None)
