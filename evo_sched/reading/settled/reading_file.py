"""A `Reading`, and the checks of the TOML file that holds one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from evo_sched.errors import quoted, suggestion
from evo_sched.io.text import read_toml
from evo_sched.reading.cells.units import SECONDS
from evo_sched.reading.json_tables import require_format
from evo_sched.reading.names import spelling_of
from evo_sched.reading.tables.document import Faults

READING_FORMAT = 1
NOTHING, LABEL, UNIT, STAGE = "nothing", "label", "unit", "stage"
"""What a column can mean, beside those of its table."""
OPTIONS = ("problem", "layout", "encoding", "decimal", "date_order")
_OF_THE_FILE = {"format": int, "settings": dict, "sheets": dict, **dict.fromkeys(OPTIONS, str)}
_OF_A_SHEET = {"table": str, "columns": dict}
_OF_A_COLUMN = {"means": str, "unit": str, "factor": float, "values": dict, "fill_down": bool}
_TYPES = {int: "a whole number", float: "a number", str: "text", bool: "true or false", dict: "a table"}


@dataclass(frozen=True)
class ColumnReading:
    means: str
    unit: int | None = None
    """In seconds."""
    factor: float | None = None
    values: Mapping[str, Any] = field(default_factory=dict)
    fill_down: bool = False


@dataclass(frozen=True)
class SheetReading:
    table: str
    columns: Mapping[str, ColumnReading]


@dataclass(frozen=True)
class Reading:
    path: Path
    options: Mapping[str, str]
    settings: Mapping[str, Any]
    sheets: Mapping[str, SheetReading]

    @property
    def meanings(self) -> dict[str, str]:
        """By header, over all sheets. They tell which row is the header."""
        columns = (entry for sheet in self.sheets.values() for entry in sheet.columns.items())
        return {header: column.means for header, column in columns if column.means not in (NOTHING, LABEL, UNIT, STAGE)}


def reading_in(path: Path) -> Reading:
    faults = Faults(str(path))
    stored = _checked(read_toml(path), _OF_THE_FILE, "", faults)
    require_format(stored.get("format", READING_FORMAT), READING_FORMAT, str(path))
    sheets = {name: _sheet(entry, f"sheet {name}", faults) for name, entry in stored.get("sheets", {}).items()}
    faults.raise_any()
    options = {name: stored[name] for name in OPTIONS if name in stored}
    return Reading(path, options, stored.get("settings", {}), sheets)


def _sheet(entry: Any, place: str, faults: Faults) -> SheetReading:
    stored = _checked(entry, _OF_A_SHEET, place, faults)
    if "table" not in stored:
        faults.add(place, f'needs a table, such as table = "operations", or "{NOTHING}".')
    listed = stored.get("columns", {}).items()
    columns = {header: _column(column, f"{place}, column {quoted(header)}", faults) for header, column in listed}
    return SheetReading(stored.get("table", NOTHING), columns)


def _column(entry: Any, place: str, faults: Faults) -> ColumnReading:
    stored = _checked({"means": entry} if isinstance(entry, str) else entry, _OF_A_COLUMN, place, faults)
    if "means" not in stored:
        faults.add(place, f'needs a meaning, such as means = "time", or "{NOTHING}".')
    unit = SECONDS.get(stored.get("unit", "").casefold())
    if "unit" in stored and unit is None:
        faults.add(place, f"{quoted(stored['unit'])} is no unit. Use second, minute, hour, day or week.")
    if not 0 < stored.get("factor", 1) < float("inf"):
        faults.add(place, "the factor must be a number above 0.")
    values = {spelling_of(cell): value for cell, value in stored.get("values", {}).items()}
    if any(isinstance(value, dict | list) for value in values.values()):
        faults.add(place, 'each of its values must stand for a text or a number, as in values = { "A" = 4 }.')
    return ColumnReading(
        stored.get("means", NOTHING), unit, stored.get("factor"), values, stored.get("fill_down", False)
    )


def _checked(entry: Any, types: Mapping[str, type], place: str, faults: Faults) -> dict[str, Any]:
    """Without the keys that are at fault."""
    if not isinstance(entry, dict):
        faults.add(place, f"must be a table with the keys {', '.join(types)}.")
        return {}
    valid = {}
    for key, value in entry.items():
        if key not in types:
            faults.add(place, f"has the unknown key {quoted(key)}.{suggestion(key, types)} Known: {', '.join(types)}.")
        elif type(value) is types[key] or (types[key] is float and type(value) is int):
            valid[key] = value
        else:
            faults.add(place, f"{key} must be {_TYPES[types[key]]}, not {quoted(value)}.")
    return valid
