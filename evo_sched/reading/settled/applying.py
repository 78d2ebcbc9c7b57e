"""Taking sheets and columns as a reading file says, in place of recognising them."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any, TypeVar

from evo_sched.errors import quoted, suggestion
from evo_sched.reading.cells.across_rows import fill_down
from evo_sched.reading.cells.contents import contents_of, is_nothing, name_in, sample_of
from evo_sched.reading.cells.notation import TIMES, Notation, duration
from evo_sched.reading.cells.parsing import CellError
from evo_sched.reading.headers.matching import Matcher
from evo_sched.reading.names import spelling_of
from evo_sched.reading.settled.reading_file import LABEL, NOTHING, STAGE, UNIT, ColumnReading, Reading, SheetReading
from evo_sched.reading.sheet_roles import IGNORED, UNLISTED, record_of
from evo_sched.reading.tables.document import Document, Faults, Table
from evo_sched.reading.tables.record import ColumnRecord, SheetRecord
from evo_sched.reading.tables.schema import Column, Kind, Schema, TableSpec

Entry = TypeVar("Entry")


class Settled:
    """For one document. `--column` and `--ignore` win over the file."""

    def __init__(
        self, reading: Reading, document: Document, matcher: Matcher, notation: Notation, faults: Faults
    ) -> None:
        self._reading = reading
        self._document = document
        self._matcher = matcher
        self._notation = notation
        self._faults = faults
        self._own_faults = Faults(str(reading.path))
        self._by_table: dict[str, SheetReading] = {}

    def tables(self, schema: Schema) -> dict[str, Table]:
        """By their proper names. A file of one table may be called anything."""
        known = [spec.name for spec in schema.tables]
        sheets = self._reading.sheets
        filled = {name: table for name, table in self._document.tables.items() if table.rows}
        is_single = len(filled) == len(sheets) == 1
        tables = {}
        for name, table in filled.items():
            record = record_of(name, table)
            self._document.record.sheets.append(record)
            listed = next(iter(sheets.values())) if is_single else _entry_for(name, sheets)
            if self._matcher.is_ignored(name) or (listed and listed.table == NOTHING):
                record.left_out = IGNORED
            elif listed is None:
                record.left_out = UNLISTED
            elif listed.table not in known:
                hint = f"{suggestion(listed.table, known)} Known: {', '.join(known)}."
                self._own_faults.add(f"sheet {name}", f"there is no table {quoted(listed.table)}.{hint}")
            elif listed.table in tables:
                self._own_faults.add(f"sheet {name}", f"another sheet is the table {listed.table} too.")
            else:
                record.table = listed.table
                tables[listed.table] = table
                self._by_table[listed.table] = listed
                self._faults.found += table.faults
        self._own_faults.raise_any()
        for name, listed in sheets.items():
            if listed.table not in (NOTHING, *tables) and _entry_for(name, self._document.tables) is None:
                self._document.notes.warn("The reading file lists sheets that this file lacks: {}.", quoted(name))
        return tables

    def columns(self, table: Table, sheet: SheetRecord, spec: TableSpec, is_wide: bool) -> list[ColumnRecord]:
        """The table's cells are rewritten by each column's values, factor and filling."""
        listed = self._by_table[spec.name].columns
        own = {column.name: column for column in spec.columns}
        vocabulary = self._matcher.vocabulary
        asked = {header: name for header in table.columns if (name := vocabulary.given(header)) in own}
        records = []
        for header in table.columns:
            vocabulary.note_use(header)
            column = _entry_for(header, listed)
            if header in asked:
                column = column if column and column.means == asked[header] else ColumnReading(asked[header] or "")
            elif column and column.means in asked.values():
                column = ColumnReading(NOTHING)
            if column and column.means != NOTHING:
                self._check(column, f"sheet {sheet.name}, column {quoted(header)}", own, is_wide)
                self._rewrite(table, header, column)
            records.append(self._record(table, header, column, own))
        meanings = [record.meaning for record in records if record.meaning]
        for name in dict.fromkeys(name for name in meanings if meanings.count(name) > 1):
            self._own_faults.add(f"sheet {sheet.name}", f"two columns mean {name}.")
        self._own_faults.raise_any()
        present = dict.fromkeys(table.columns, True)
        for header, column in listed.items():
            if column.means not in (NOTHING, LABEL) and not _entry_for(header, present):
                self._document.notes.warn("The reading file lists columns that this file lacks: {}.", quoted(header))
        return records

    def _record(
        self, table: Table, header: str, column: ColumnReading | None, own: Mapping[str, Column]
    ) -> ColumnRecord:
        record = ColumnRecord(header, contents_of(sample_of(table, header)), is_given=True)
        record.is_ignored = self._matcher.is_ignored(header) or (column is not None and column.means == NOTHING)
        record.is_unlisted = column is None
        if column and not record.is_ignored:
            record.is_label = column.means == LABEL
            record.meaning = header if column.means == STAGE else column.means if column.means in own else None
            record.unit = column.unit
            record.rewriting = {"factor": column.factor, "values": column.values, "fill_down": column.fill_down}
            if record.meaning and column.unit is None:
                record.unit = self._matcher.unit_of(header, own.get(record.meaning))
        return record

    def _check(self, column: ColumnReading, place: str, own: Mapping[str, Column], is_wide: bool) -> None:
        # A family may stand in the table of jobs, from where it is copied to the steps.
        known = [*own, LABEL, NOTHING, UNIT, *([STAGE] if is_wide else []), *(["family"] if "job" in own else [])]
        kind = own[column.means].kind if column.means in own else Kind.DURATION
        if column.means not in known:
            hint = f"{suggestion(column.means, known)} Known: {', '.join(dict.fromkeys(known))}."
            self._own_faults.add(place, f"its table has no column {quoted(column.means)}.{hint}")
        elif column.unit and kind not in TIMES and not self._matcher.lexicon.words(column.means).is_per_time:
            self._own_faults.add(place, f"{column.means} is no time, and so has no unit. A factor may be meant.")
        elif column.factor and kind in (Kind.NAME, Kind.FLAG, Kind.CALENDAR):
            self._own_faults.add(place, f"{column.means} is no number, and so has no factor.")

    def _rewrite(self, table: Table, header: str, column: ColumnReading) -> None:
        if column.fill_down:
            fill_down(table, header)
        notation = self._notation.informed_by(row.get(header) for row in table.rows if column.factor)
        for index, row in enumerate(table.rows if column.values or column.factor else ()):
            cell = row.pop(header, None)
            text = str(cell).lower() if isinstance(cell, bool) else name_in(cell) or ""
            cell = column.values.get(spelling_of(text), cell)
            try:
                if column.factor and not is_nothing(cell):
                    cell = _times(cell, column.factor, notation)
            except CellError as error:
                self._faults.cell(table, index, header, str(error))
            row.update({} if cell in (None, "") else {header: cell})


def _times(cell: Any, factor: float, notation: Notation) -> float | timedelta:
    length = duration(cell)
    try:
        return length * factor if length is not None else round(notation.read(cell, Kind.AMOUNT) * factor, 6)
    except OverflowError:
        raise CellError(f"{quoted(cell)} times {factor} is too long.") from None


def _entry_for(name: str, entries: Mapping[str, Entry]) -> Entry | None:
    """Case and spacing make no difference."""
    if name in entries:
        return entries[name]
    return next((entry for other, entry in entries.items() if spelling_of(other) == spelling_of(name)), None)
