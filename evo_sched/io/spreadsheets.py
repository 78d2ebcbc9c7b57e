"""Writing tables as CSV and xlsx. Text stays text, whatever it begins with."""

import csv
import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple

from evo_sched.errors import InputError
from evo_sched.io.sheets import escaped
from evo_sched.io.writing import replacing

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_A4, _WIDEST_IN_PRINT = 9, 30
_PRINTED = ("ddd dd mmm yyyy", "ddd dd mmm hh:mm")
"""A date, and one with a time."""
_FILTER_BUTTON = 1
_MOST_BREAKS = 1023
"""Excel takes no more."""


class Page(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Mapping[str, Any]]
    hidden: Sequence[str] = ()
    notes: Mapping[str, str] = {}
    """Shown when the pointer rests on a column's name."""
    breaks: Sequence[int] = ()
    """After so many rows, a new page of paper begins."""
    is_for_print: bool = False
    units: Mapping[str, str] = {}
    """By column: shown behind its numbers, which stay numbers."""

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, Any]], first: Sequence[str] = ()) -> "Page":
        present = dict.fromkeys(column for row in rows for column in row)
        return cls(list(dict.fromkeys([*(column for column in first if column in present), *present])), rows)


def write_csv(path: Path, page: Page) -> None:
    """With a byte-order mark where it is needed for Excel to take the file as UTF-8."""
    rows = [[_plain(row.get(column)) for column in page.columns] for row in page.rows]
    table = [[escaped(cell) if isinstance(cell, str) else cell for cell in row] for row in (page.columns, *rows)]
    is_ascii = all(cell.isascii() for row in table for cell in row if isinstance(cell, str))
    with (
        replacing(path) as draft,
        draft.open("w", encoding="utf-8" if is_ascii else "utf-8-sig", errors="replace", newline="") as file,
    ):
        csv.writer(file).writerows(table)


def write_xlsx(path: Path, pages: Mapping[str, Page]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.comments import Comment
    from openpyxl.styles import DEFAULT_FONT, Font, PatternFill
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Any, unit: str | None = None) -> Any:
        if unit and isinstance(value, int | float):
            measured = WriteOnlyCell(sheet, value)
            measured.number_format = f'#,##0{"" if value == int(value) else ".0#"}" {unit}"'
            return measured
        if isinstance(value, date) and pages[sheet.title].is_for_print:
            dated = WriteOnlyCell(sheet, value)
            dated.number_format = _PRINTED[isinstance(value, datetime)]
            return dated
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", _LIKE_AN_ESCAPE.sub("_x005F_", value)))
        text.data_type = "s"
        return text

    if any(len(page.rows) >= 2**20 or len(page.columns) > 2**14 for page in pages.values()):
        raise InputError(f"{path}: a table is larger than a sheet can be. Use .json.")
    book = Workbook(write_only=True)
    for name, page in pages.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        heads = [cell(sheet, column) for column in page.columns]
        for place, (column, head) in enumerate(zip(page.columns, heads, strict=True), 1):
            widest = _widest(page, column)
            shape = sheet.column_dimensions[get_column_letter(place)]
            shape.width = min(widest + 4, 100) if not page.is_for_print else min(widest + 3, _WIDEST_IN_PRINT)
            shape.hidden = column in page.hidden
            head.font = Font(name=DEFAULT_FONT.name, size=DEFAULT_FONT.size, bold=True)
            head.fill = PatternFill("solid", fgColor="DDE6F0")
            head.comment = Comment(page.notes[column], "evo-sched") if column in page.notes else None
        if page.rows:
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(heads))}{len(page.rows) + 1}"
        _lay_out_on_a4(sheet, page)
        sheet.append(heads)
        for row in page.rows:
            sheet.append([cell(sheet, _plain(row.get(column)), page.units.get(column)) for column in page.columns])
    with replacing(path) as draft:
        book.save(draft)


def _widest(page: Page, column: str) -> int:
    """In letters. A date or a number that does not fit is printed as ###, so all rows count."""
    cells = {row[column] for row in page.rows if isinstance(row.get(column), str | int | float | date)}
    unit = len(page.units[column]) + 3 if column in page.units else 0
    shown = (
        _PRINTED[isinstance(cell, datetime)] if page.is_for_print and isinstance(cell, date) else str(cell)
        for cell in cells
    )
    widths = (len(text) + unit for text in shown)
    return max(len(column) + _FILTER_BUTTON, *widths, 0)


def _lay_out_on_a4(sheet: Any, page: Page) -> None:
    """Across the page, with the heads on every one."""
    from openpyxl.worksheet.pagebreak import Break
    from openpyxl.worksheet.properties import PageSetupProperties

    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.print_title_rows = "1:1"
    sheet.page_setup.paperSize = _A4
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.print_options.gridLines = page.is_for_print
    for rows in page.breaks[:_MOST_BREAKS]:
        sheet.row_breaks.append(Break(id=rows + 1))


def _plain(value: Any) -> Any:
    return value if isinstance(value, str | int | float | date | None) else str(value)
