"""Reading xlsx, xls and ods workbooks into grids of cells. Formulas give their saved values."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from evo_sched.errors import InputError
from evo_sched.io.cell_values import Unsaved
from evo_sched.io.number_formats import Look, look_of, shown
from evo_sched.io.open_document import sheets_in_ods
from evo_sched.io.sheets import Sheet, require_few_cells
from evo_sched.io.strict_open_xml import as_transitional, is_strict

LARGEST_UNPACKED = 100 * 2**20
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ANY_FORMULA = re.compile(rb"[<:]f[ />]")
_FORMULA_CELL = re.compile(
    rb"<(?:\w+:)?c\s([^<>]*)>\s*<(?:\w+:)?f(?:\s[^<>]*)?/?>[^<]*((?:<(?!/?(?:\w+:)?c[\s>])[^<]*){0,8})"
)
_CELL_NAME = re.compile(rb"(?<![\w:])r=[\"'](\w+)")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^<>]*)?(?:/>|>([^<]*))")
_UNCALCULATED = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")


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
                if is_strict(archive):
                    return sheets_in(as_transitional(archive), source)
                is_ods = "content.xml" in archive.namelist()
                return _gathered(sheets_in_ods(archive, source) if is_ods else _xlsx(content, archive, source), source)
    except InputError:
        raise
    except Exception as error:
        # The libraries raise whatever a damaged file happens to run them into.
        raise InputError(
            f"{source}: is damaged, locked by a password, or no workbook ({type(error).__name__})."
        ) from error


def _gathered(sheets: Iterator[Sheet], source: str) -> list[Sheet]:
    found = []
    cells = 0
    for sheet in sheets:
        require_few_cells(cells := cells + sheet.cells, source)
        found.append(sheet)
    return found


def _xlsx(content: bytes, archive: zipfile.ZipFile, source: str) -> Iterator[Sheet]:
    from openpyxl import load_workbook
    from openpyxl.utils.cell import range_boundaries

    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    # openpyxl would turn numbers into dates by its own idea of the formats, which lacks the East Asian ones.
    book._date_formats = set()
    book._timedelta_formats = set()
    looks = [look_of(style.numFmtId, _format_code(book, style.numFmtId)) for style in book._cell_styles]
    is_1904 = book.epoch.year == 1904
    wants_calculating = any(
        _UNCALCULATED.search(archive.read(name)) for name in archive.namelist() if name.endswith("workbook.xml")
    )
    for page in book.worksheets:
        sheet = Sheet(page.title, f"sheet {page.title}")
        markup = archive.read(page._worksheet_path)
        sheet.is_hidden = page.sheet_state != "visible"
        # In the mode that streams, openpyxl tells neither of merged cells nor of formulas without a value.
        missing = {range_boundaries(name.decode())[1::-1] for name in _unsaved_formulas(markup, wants_calculating)}
        page.reset_dimensions()
        for number, row in enumerate(page.iter_rows(), 1):
            cells = [_xlsx_value(cell, looks, is_1904) for cell in row]
            if missing:
                cells = [Unsaved() if (number, column) in missing else cell for column, cell in enumerate(cells, 1)]
            sheet.add(number, cells, source)
        for span in re.findall(rb"mergeCell ref=[\"'](\w+:\w+)", markup):
            left, top, _, bottom = range_boundaries(span.decode())
            sheet.merge(top, left - 1, bottom, source)
        yield sheet


def _format_code(book: Any, number: int) -> str:
    from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE

    own = number - BUILTIN_FORMATS_MAX_SIZE
    return book._number_formats[own] if 0 <= own < len(book._number_formats) else BUILTIN_FORMATS.get(number, "")


def _unsaved_formulas(markup: bytes, wants_calculating: bool) -> list[bytes]:
    """A writer that does not calculate stores no value, or 0 for every formula and asks for a recalculation."""
    empty = []
    zeros = []
    has_results = False
    for attributes, rest in _FORMULA_CELL.findall(markup) if _ANY_FORMULA.search(markup) else ():
        name = _CELL_NAME.search(attributes)
        value = _VALUE.search(rest)
        text = (value[1] or b"").strip() if value else b""
        is_empty_text = value is not None and re.search(rb"\bt=[\"']str", attributes) is not None
        if name and not text and b"is>" not in rest and (wants_calculating or not is_empty_text):
            empty.append(name[1])
        elif name and text in (b"0", b"0.0"):
            zeros.append(name[1])
        else:
            has_results = True
    return empty + zeros if wants_calculating and not has_results else empty


def _xlsx_value(cell: Any, looks: list[Look], is_1904: bool) -> Any:
    value = cell.value
    if type(value) is str:
        return _unescaped(value) if "_x" in value else value
    if type(value) in (int, float) and cell._style_id:
        return shown(value, looks[cell._style_id], is_1904)
    return value


def _unescaped(text: str) -> str:
    """Each escape is a unit of UTF-16, so two may make one character."""
    units = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")


def _xls(content: bytes, source: str) -> Iterator[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    keys = [style.format_key for style in book.xf_list]
    looks = [look_of(key, (book.format_map[key].format_str if key in book.format_map else "") or "") for key in keys]

    def value(cell: Any) -> Any:
        if cell.ctype in (xlrd.XL_CELL_DATE, xlrd.XL_CELL_NUMBER):
            return shown(cell.value, looks[cell.xf_index], bool(book.datemode))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    for page in book.sheets():
        sheet = Sheet(page.name, f"sheet {page.name}", is_hidden=bool(page.visibility))
        for number, row in enumerate(page.get_rows(), 1):
            sheet.add(number, map(value, row), source)
        for top, bottom, left, _ in page.merged_cells:
            sheet.merge(top + 1, left, bottom, source)
        yield sheet
