"""Notes on every sheet, row and column of a file that was not used, with the option that would make it count."""

from evo_sched.errors import as_argument, quoted
from evo_sched.reading.cells.contents import sample_of
from evo_sched.reading.cells.parsing import is_yes_or_no
from evo_sched.reading.cells.units import NAMES
from evo_sched.reading.doubts.unused_text import rule_in
from evo_sched.reading.headers.lexicon import Lexicon
from evo_sched.reading.headers.matching import SET_ASIDE
from evo_sched.reading.headers.vocabulary import ABOVE_THE_HEADER, misspelt
from evo_sched.reading.headers.words import folded, header_in
from evo_sched.reading.sheet_roles import IGNORED, UNLISTED
from evo_sched.reading.tables.document import Document
from evo_sched.reading.tables.notes import Notes
from evo_sched.reading.tables.record import ColumnRecord, Contents, SheetRecord
from evo_sched.reading.tables.schema import Column, Kind, TableSpec

_KINDS = {
    Contents.NUMBERS: (Kind.DURATION, Kind.AMOUNT, Kind.COUNT, Kind.PROBABILITY, Kind.MOMENT, Kind.DUE_DATE),
    Contents.DATES: (Kind.MOMENT, Kind.DUE_DATE, Kind.CALENDAR),
}
_MOST_COMPARED = 200


def account_for(
    document: Document, specs: dict[str, TableSpec], newest: dict[str, TableSpec], lexicon: Lexicon
) -> None:
    """`newest` has the columns that a later format than the stated one would add."""
    notes = document.notes
    for sheet in document.record.sheets:
        if sheet.left_out == UNLISTED:
            notes.warn(f"Not read, since {UNLISTED}: {{}}. Add it there.", sheet.label)
        elif sheet.table in specs:
            _account_for_rows(sheet, notes)
            for column in sheet.columns:
                _account_for_column(
                    column, sheet, specs[sheet.table or ""], newest[sheet.table or ""], document, lexicon
                )
        elif sheet.may_matter:
            mend = "Name it after a table to make it count, or give its name to --ignore."
            notes.warn(f"Not read, since {sheet.left_out}: {{}}. {mend}", sheet.label)
        elif sheet.left_out != IGNORED:
            notes.tell(f"Not read, since {sheet.left_out}: {{}}.", sheet.label)


def _account_for_rows(sheet: SheetRecord, notes: Notes) -> None:
    for what, numbers in sheet.rows_left_out.items():
        places = (f"{sheet.label} row {number}".strip() for number in numbers)
        if what == ABOVE_THE_HEADER:
            notes.warn(
                "Above the header, and so left out, though they look like data: {}. Move them below it.", *places
            )
        else:
            notes.tell(f"Left out as {what}: {{}}.", *places)


def _account_for_column(
    column: ColumnRecord, sheet: SheetRecord, spec: TableSpec, newest: TableSpec, document: Document, lexicon: Lexicon
) -> None:
    notes = document.notes
    header = quoted(column.header)
    where = f" of {sheet.label}" if sheet.label else ""
    is_blank = column.contents is Contents.EMPTY and column.resembles is not None
    if column.is_ignored or column.copied_to or is_blank or SET_ASIDE.search(column.header):
        return
    if column.meaning:
        if folded(column.header) != folded(column.meaning) or column.unit:
            unit = f" in {NAMES[column.unit]}s" if column.unit else ""
            if column.unit and lexicon.words(column.meaning).is_per_time:
                unit = f" per {NAMES[column.unit]}"
            meaning = "a machine" if column.meaning == column.header and column.unit else column.meaning
            notes.tell_all("Columns are read thus: {}.", f"{header} as {meaning}{unit}")
    elif column.left_out:
        notes.tell(f"Left out as {column.left_out}: the column {{}}.", header)
    elif column.is_unlisted:
        if column.contents is not Contents.EMPTY:
            notes.warn("Not used, since the reading file does not list it: {}. Add it there.", header + where)
    elif advice := _advice_on(column, sheet, spec, newest, document, lexicon):
        column.is_warned_of = True
        notes.warn(f"Not used: {{}}{where}. {advice} --ignore COLUMN silences this.", header)
    else:
        notes.tell("Only carried along to the exports: {}.", header)


def _advice_on(
    column: ColumnRecord, sheet: SheetRecord, spec: TableSpec, newest: TableSpec, document: Document, lexicon: Lexicon
) -> str | None:
    """What it holds, and what would make it count. None if it is plainly harmless."""
    if column.is_given and column.is_label:
        return None
    advice = _advice(column, sheet, spec, newest, document, lexicon)
    table = document.table(spec.name)
    is_text = column.contents is Contents.TEXT and spec.name not in ("holidays", "downtime")
    rule = rule_in(column, table, spec.columns[0].name, document) if is_text else None
    if rule and not advice:
        kind = Kind.FLAG if all(map(is_yes_or_no, sample_of(table, column.header))) else Kind.NAME
        names = [known.name for known in _free(spec, sheet) if known.kind is kind]
        advice = f"--column NAME=COLUMN reads it as one of: {', '.join(names)}." if names else None
    return " ".join(filter(None, (rule, advice))) or None


def _free(spec: TableSpec, sheet: SheetRecord) -> list[Column]:
    return [known for known in spec.columns if sheet.column_for(known.name) is None and not known.is_folded]


def _advice(
    column: ColumnRecord, sheet: SheetRecord, spec: TableSpec, newest: TableSpec, document: Document, lexicon: Lexicon
) -> str | None:
    """What would make an unused column count. None if it is unlikely to matter."""
    name = column.resembles
    own = {known.name: known for known in spec.columns}
    free = _free(spec, sheet)
    if column.sign_against:
        entails = f", and {guess.entails}" if (guess := lexicon.words(name).guess) else ""
        mend = f"With --column {name}={as_argument(column.header)}, its numbers count as they stand{entails}."
        return f"It is {column.sign_against}, and so not our {name}. {mend}"
    if name == "priority" and "weight" in own and column.contents is Contents.NUMBERS:
        return (
            "Priorities in numbers can run either way. "
            f"If more is more urgent, give --column weight={as_argument(column.header)}."
        )
    if name == "priority" and "weight" in own and sheet.column_for("weight") is None:
        return "Priorities count if all are among low, normal, high and urgent."
    later = next((known for known in newest.columns if known.name == name and name not in own), None)
    if name is None or (lexicon.words(name).is_everyday and (later is None or name == "product")):
        return _by_contents(column, free, len(sheet.columns), lexicon)
    if later:
        return (
            f"The file states format {document.stated_format}, which only carries it along. "
            f"To make it count, give --set format={later.since}."
        )
    if name not in own:
        return (
            f"The table {spec.name} of {document.problem} has no use for such a column. "
            "Check whether --problem or another table fits."
        )
    if (winner := sheet.column_for(name)) is not None:
        if column.contents is Contents.TEXT and own[name].kind is Kind.NAME and folded(column.header).endswith("name"):
            column.is_label = True
            return None
        mend = f"To take this instead, give --column {name}={as_argument(column.header)}."
        return f"{quoted(winner.header)} is read as {name}. {mend}"
    if not own[name].is_used:
        time = sheet.column_for("time") or next(
            filter(None, (other.column_for("time") for other in document.record.sheets)), None
        )
        return lexicon.words(name).if_unused.replace("{time}", as_argument(time.header) if time else "NAME")
    return f"To read it as {name}, give --column {name}={as_argument(column.header)}."


def _by_contents(column: ColumnRecord, free: list[Column], width: int, lexicon: Lexicon) -> str | None:
    if (
        width <= _MOST_COMPARED
        and not lexicon.senses_of(header_in(column.header))
        and (meant := misspelt(column.header, [known.name for known in free]))
    ):
        mend = f"Then give --column {meant}={as_argument(column.header)}."
        return f"Is {quoted(column.header)} meant to be '{meant}'? {mend}"
    if column.contents in (Contents.TEXT, Contents.EMPTY):
        return None
    fitting = [known.name for known in free if known.kind in _KINDS.get(column.contents, ())]
    if column.contents is Contents.JOBS:
        fitting = [known.name for known in free if known.name == "needs"]
    if not fitting:
        return f"It holds {column.contents.value}, for which this table has no use."
    return f"It holds {column.contents.value}. --column NAME=COLUMN reads it as one of: {', '.join(fitting)}."
