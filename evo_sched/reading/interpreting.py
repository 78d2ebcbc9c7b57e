"""From raw tables to an instance. Each decision goes into the document's record, which the notes are made from."""

from contextlib import suppress
from typing import Any

from evo_sched import problems
from evo_sched.core.errors import InputError, quoted, suggestion
from evo_sched.core.instance import Instance
from evo_sched.core.problem import Problem
from evo_sched.core.record import ColumnRecord, Contents, SheetRecord
from evo_sched.core.schema import Schema, TableSpec
from evo_sched.core.tables import INSTANCE_FORMAT, Document, Faults, FaultsError, Table
from evo_sched.io.cleaning import clean, whole_schema, without_faulty_cells
from evo_sched.io.headers import Vocabulary
from evo_sched.io.notation import Notation
from evo_sched.io.words import header_in
from evo_sched.reading import names, sheets, values
from evo_sched.reading.accounting import account_for
from evo_sched.reading.columns import Matcher
from evo_sched.reading.contents import names_in
from evo_sched.reading.doubts import note_doubts
from evo_sched.reading.inferring import infer_family, join_columns, refuse_order_lines
from evo_sched.reading.recognising import problem_in, time_columns
from evo_sched.reading.stops import spell_out_days
from evo_sched.reading.timing import settle_unit
from evo_sched.reading.totals import TOTALS, is_total_column

_LINKING_COLUMNS = ("job", "machine", "operator", "fixture")


def interpreted(
    document: Document,
    vocabulary: Vocabulary | None = None,
    notation: Notation | None = None,
    faults: Faults | None = None,
    ignore: tuple[str, ...] = (),
) -> Instance:
    """The raw document is used up."""
    vocabulary, faults = vocabulary or Vocabulary(), faults or Faults(document.source)
    in_the_file = [name.strip() for name in str(document.settings.pop("ignore", "")).split("|") if name.strip()]
    matcher = Matcher(vocabulary, [*ignore, *in_the_file], document.stated_format == 1)
    headers = [header for table in document.tables.values() for header in table.columns]
    vocabulary.settle(headers)
    for table in document.tables.values():
        table.headers = table.columns
        join_columns(table, vocabulary)
    if document.is_typed and not matcher.is_format_1:
        sheets.reshape(document, matcher, faults)
    problem = problems.named(document.problem or problem_in(document, matcher))
    document.problem, stated = problem.name, whole_schema(problem.schema, document.stated_format)
    document.tables = (
        sheets.assign(document, stated, matcher, faults)
        if document.is_typed or document.is_bare
        else sheets.as_named(document, matcher)
    )
    _name_columns(document, stated, matcher, faults)
    for name in vocabulary.unused.values():
        faults.add("--column", f"there is no column {quoted(name)}.{suggestion(name, headers[:1000])}")
    for name in matcher.unused_ignores:
        faults.add("--ignore", f"there is no column or sheet {quoted(name)}.{suggestion(name, headers[:1000])}")
    has_priorities = not matcher.is_format_1 and _read_plain_words(document, stated, faults)
    schema = problem.schema_for(document)
    specs = _by_name(whole_schema(schema, document.stated_format))
    _reconcile(document, specs, _by_name(stated), matcher)
    if not matcher.is_format_1:
        settle_unit(document, specs, faults)
    if has_priorities and "objective" not in document.settings and _has_due_dates(document):
        document.settings["objective"] = "weighted-tardiness"
    instance = built(problem, document, schema, notation or Notation(), faults)
    account_for(instance.document, specs, _by_name(whole_schema(schema)))
    default = instance.document.settings.get("objective") or problem.objectives_for(instance)[0]
    note_doubts(instance.document, whole_schema(schema, document.stated_format), default)
    return instance


def built(problem: Problem[Any], document: Document, schema: Schema, notation: Notation, faults: Faults) -> Instance:
    """With the faults of single cells and those between rows in one message."""
    document = clean(document, schema, notation, faults)
    if faults.found and (mended := without_faulty_cells(document, schema)):
        with suppress(InputError):
            try:
                problem.build(mended)
            except FaultsError as error:
                faults.found += error.found
    faults.raise_any()
    return problem.build(document)


def as_it_stands(document: Document) -> Instance:
    """For tables of our own making, in which there is nothing to decide."""
    problem = problems.named(document.problem or "")
    return built(problem, document, problem.schema_for(document), Notation(), Faults(document.source))


def _by_name(schema: Schema) -> dict[str, TableSpec]:
    return {spec.name: spec for spec in schema.tables}


def _name_columns(document: Document, schema: Schema, matcher: Matcher, faults: Faults) -> None:
    """Table by table, so that the names in one help to tell the columns of the next."""
    known: dict[str, set[str]] = {}
    for spec in schema.tables:
        if (sheet := document.record.sheet_for(spec.name)) is None:
            continue
        table = document.tables[spec.name]
        if spec.name == "downtime" and not matcher.is_format_1:
            table = spell_out_days(table, matcher)
        sheet.columns = matcher.match(table, spec.columns, known, faults)
        if spec is schema.tables[0] and document.problem == "flow-shop" and not matcher.is_format_1:
            _sort_out_stages(table, sheet, matcher)
        document.tables[spec.name] = table = _renamed(table, sheet, spec)
        if matcher.is_format_1:
            table.carried = [column.header for column in sheet.columns if column.is_ignored]
        for kind in _LINKING_COLUMNS if len(document.tables) > 1 else ():
            if kind not in known and sheet.column_for(kind):
                known[kind] = {part.strip() for name in names_in(table, kind) for part in name.split("|")}


def _sort_out_stages(table: Table, sheet: SheetRecord, matcher: Matcher) -> None:
    """In a table with a column per machine, some columns of numbers are none."""
    if sheet.column_for("machine") or any(
        c.meaning == "time" and not matcher.may_be_machine(c.header) for c in sheet.columns
    ):
        return
    stages = time_columns(table, matcher)
    for column in sheet.columns:
        if column.is_ignored and column.contents is Contents.NUMBERS:
            column.left_out = "ignored"
        elif column.header in stages and is_total_column(
            table, column.header, [h for h in stages if h != column.header]
        ):
            column.meaning, column.left_out = None, TOTALS
            stages.remove(column.header)
        elif column.header in stages and not matcher.vocabulary.given(column.header):
            column.meaning, column.unit = column.header, header_in(column.header).unit


def _renamed(table: Table, sheet: SheetRecord, spec: TableSpec) -> Table:
    """An unused column keeps its header, unless a later reading would take that for something."""
    changes: dict[str, str | None] = {}
    own = {column.name for column in spec.columns}
    for column in sheet.columns:
        if column.left_out:
            changes[column.header] = None
        elif column.meaning:
            changes[column.header] = column.meaning
        elif column.is_ignored and column.resembles in own:
            changes[column.header] = f"{column.header} (ignored)"
        elif column.header in own:
            changes[column.header] = f"{column.header} (own)"
    table = table.renamed(changes)
    table.carried = [
        changes.get(column.header) or column.header
        for column in sheet.columns
        if not (column.meaning or column.left_out)
    ]
    return table


def _read_plain_words(document: Document, schema: Schema, faults: Faults) -> bool:
    """Returns whether there are priorities in words."""
    has_priorities, specs = False, [spec for spec in schema.tables if spec.name in document.tables]
    for spec in specs:
        table = document.tables[spec.name]
        values.empty_placeholders(table, spec, document.notes)
        for column, tidy in (("step", values.number_steps), ("unit_time", values.strip_per_piece)):
            if column in table.headers and column not in table.carried:
                tidy(table, document.notes)
        if "weight" in table.headers and "weight" not in table.carried:
            has_priorities |= values.weigh_priorities(table, document.notes)
    if "setups" in document.tables:
        infer_family(document, specs)
    if document.problem == "job-shop":
        families = (
            {text for table in document.tables.values() for text in values.texts_in(table, "family")}
            if "setups" in document.tables
            else ()
        )
        values.star_any_family(document.table("setups"), families, document.notes)
        for kind in ("machine", "operator"):
            names.split_alternatives(document, kind)
        names.split_needs(document)
        refuse_order_lines(document, faults)
    names.merge_spellings(document, document.is_typed)
    names.note_near_misses(document)
    return has_priorities


def _reconcile(document: Document, specs: dict[str, TableSpec], stated: dict[str, TableSpec], matcher: Matcher) -> None:
    """The schema has the last word on what is used. A column that is not gets its own header back."""
    for sheet in (sheet for sheet in document.record.sheets if sheet.table in specs):
        name = sheet.table or ""
        used, changes = {column.name for column in specs[name].columns if column.is_used}, {}
        for column in sheet.columns:
            if column.meaning and column.meaning not in used:
                changes[column.meaning], column.resembles, column.meaning = column.header, column.meaning, None
            elif column.meaning is None and column.header in used - {known.name for known in stated[name].columns}:
                column.meaning = column.header
            if _would_count_in_format_1(column, document, matcher):
                document.format = INSTANCE_FORMAT
        document.tables[name] = document.tables[name].renamed(changes)


def _would_count_in_format_1(column: ColumnRecord, document: Document, matcher: Matcher) -> bool:
    """Format 1 goes by whole spellings alone, and takes any column of numbers for a machine of a flow shop."""
    if column.meaning or column.left_out or matcher.is_format_1:
        return False
    is_stage = (
        document.problem == "flow-shop"
        and column.contents is Contents.NUMBERS
        and not document.record.sheets[0].column_for("machine")
    )
    return is_stage or (
        matcher.vocabulary.is_of_format_1(column.header)
        and not any(
            sheet.column_for(column.resembles or "") for sheet in document.record.sheets if column in sheet.columns
        )
    )


def _has_due_dates(document: Document) -> bool:
    return any("due" in row for table in document.tables.values() if "due" not in table.carried for row in table.rows)
