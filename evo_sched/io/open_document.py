"""Reading OpenDocument spreadsheets (.ods)."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from evo_sched.io.cell_values import Unsaved
from evo_sched.io.number_formats import FIRST_DATE
from evo_sched.io.sheets import MOST_CELLS, Sheet

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_SECONDS = {"D": 86_400, "H": 3600, "M": 60, "S": 1}
_ORIGIN = datetime(1899, 12, 30)
_MOST_SPACES = 100


def sheets_in_ods(archive: zipfile.ZipFile, source: str) -> Iterator[Sheet]:
    sheet = Sheet("", "")
    number = 1
    merges = []
    hiding_styles = set()
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            row, spans = _row(element)
            merges += [(number, column, number + rows - 1) for column, rows in spans]
            repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            for offset in range(repeats if row else 0):
                sheet.add(number + offset, row, source)
            number += repeats
            element.clear()
        elif element.tag == f"{_STYLE}style" and any(part.get(f"{_TABLE}display") == "false" for part in element):
            hiding_styles.add(element.get(f"{_STYLE}name"))
        elif element.tag == f"{_TABLE}table":
            sheet.name = element.get(f"{_TABLE}name", "")
            sheet.label = f"sheet {sheet.name}"
            sheet.is_hidden = element.get(f"{_TABLE}style-name", "") in hiding_styles
            for merge in merges:
                sheet.merge(*merge, source)
            yield sheet
            sheet = Sheet("", "")
            number = 1
            merges = []


def _row(element: Element) -> tuple[list[Any], list[tuple[int, int]]]:
    """The cells, and for each that is merged downwards its column and its number of rows."""
    row: list[Any] = []
    column = 0
    spans = []
    for cell in element:
        width = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        value = _value(cell)
        if value is not None:
            row += [None] * min(column - len(row), MOST_CELLS) + [value] * min(width, MOST_CELLS)
            if rows := cell.get(f"{_TABLE}number-rows-spanned"):
                spans.append((column, int(rows)))
        column += width
        if len(row) > MOST_CELLS:
            break
    return row, spans


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    text = "\n".join(map(_text, cell.findall(f"{_TEXT}p")))
    if cell.get(f"{_TABLE}formula") and text.startswith(("#", "Err:")):
        return text
    if kind in ("float", "percentage", "currency"):
        number = float(cell.attrib[f"{_OFFICE}value"])
        # A number that is shown as 007 is a name.
        return text if re.fullmatch("0[0-9]{1,14}", text) and int(text) == number else number
    if kind == "date":
        value = cell.attrib[f"{_OFFICE}date-value"]
        # A length of time whose format shows days is stored as a date just after the origin.
        if (
            timedelta(0)
            <= (length := datetime.fromisoformat(value).replace(tzinfo=None) - _ORIGIN)
            < timedelta(FIRST_DATE)
        ):
            return length
        return datetime.fromisoformat(value) if "T" in value or ":" in text else date.fromisoformat(value)
    if kind == "time":
        value = cell.attrib[f"{_OFFICE}time-value"]
        seconds = sum(float(amount) * _SECONDS[unit] for amount, unit in re.findall(r"([\d.]+)([DHMS])", value))
        return timedelta(seconds=-seconds if value.startswith("-") else seconds)
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    return (
        cell.get(f"{_OFFICE}string-value")
        or text
        or (Unsaved() if cell.get(f"{_TABLE}formula") and kind is None else None)
    )


def _text(paragraph: Element) -> str:
    for part in paragraph.iter():
        if part.tag == f"{_TEXT}s":
            part.text = " " * min(int(part.get(f"{_TEXT}c", 1)), _MOST_SPACES)
        elif part.tag in (f"{_TEXT}tab", f"{_TEXT}line-break"):
            part.text = "\t" if part.tag == f"{_TEXT}tab" else "\n"
    return "".join(paragraph.itertext())
