"""From raw tables to an instance. Each decision goes into the document's record, which the notes are made from."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Protocol, TypeVar

from evo_sched.errors import InputError, quoted, suggestion
from evo_sched.reading import names, sheet_roles
from evo_sched.reading.cells import plain_words
from evo_sched.reading.cells.across_rows import apply_units_of_rows, fill_in_owners
from evo_sched.reading.cells.notation import Notation
from evo_sched.reading.cleaning import clean, whole_schema, without_faulty_cells
from evo_sched.reading.doubts.accounting import account_for
from evo_sched.reading.doubts.guesses import note_guesses
from evo_sched.reading.doubts.outcome import note_outcome
from evo_sched.reading.doubts.plausibility import note_implausible
from evo_sched.reading.doubts.unlisted import note_unlisted
from evo_sched.reading.headers.lexicon import Lexicon
from evo_sched.reading.headers.matching import Matcher
from evo_sched.reading.headers.vocabulary import Vocabulary
from evo_sched.reading.inferring import infer_family, join_columns
from evo_sched.reading.naming import name_columns
from evo_sched.reading.proposals import proposed_options
from evo_sched.reading.recognising import problem_in
from evo_sched.reading.settled.applying import Settled
from evo_sched.reading.settled.reading_file import Reading
from evo_sched.reading.tables.document import Document, Faults, FaultsError
from evo_sched.reading.tables.record import ColumnRecord, Contents
from evo_sched.reading.tables.schema import Schema, TableSpec
from evo_sched.reading.tables.signs import REASONS, Evidence
from evo_sched.reading.time_units import settle_unit

Built = TypeVar("Built", covariant=True)


class Readable(Protocol[Built]):
    """What reading needs of a problem."""

    def schema_for(self, document: Document) -> Schema: ...

    def build(self, document: Document) -> Built: ...


class Interpreter:
    """For one raw document, which is used up. `problem_name` comes first, then `instance`, then `take_stock`."""

    def __init__(self, document: Document, vocabulary: Vocabulary, faults: Faults, ignore: tuple[str, ...]) -> None:
        self._document = document
        self._vocabulary = vocabulary
        self._faults = faults
        in_the_file = [name.strip() for name in str(document.settings.pop("ignore", "")).split("|") if name.strip()]
        stated = document.stated_format or 0
        self._matcher = Matcher(vocabulary, [*ignore, *in_the_file], stated == 1, prefers_steps=stated >= 3)
        self._headers = [header for table in document.tables.values() for header in table.columns]
        vocabulary.settle(self._headers)
        for table in document.tables.values():
            table.headers = table.columns
            join_columns(table, vocabulary)
        self._raw = list(document.tables.values())
        if document.is_typed and not self._matcher.is_format_1:
            sheet_roles.reshape(document, self._matcher, faults)

    def problem_name(self, known: Callable[[], list[str]]) -> str:
        """The one that the document states, or else the one that its columns point to."""
        self._document.problem = self._document.problem or problem_in(self._document, self._matcher, known, self._raw)
        return self._document.problem

    def instance(self, problem: Readable[Built], notation: Notation, reading: Reading | None = None) -> Built:
        """A refusal also says what was assumed, and which options may help."""
        try:
            return self._instance(problem, notation, reading)
        except FaultsError as error:
            error.args = ("\n".join([str(error), *self._advice(error.found, may_propose=reading is None)]),)
            raise

    def _advice(self, faults: list[str], *, may_propose: bool) -> Iterator[str]:
        record = self._document.record
        unread = [sheet for sheet in record.sheets if sheet.may_matter]
        for sheet in unread:
            yield f"Not read, since {sheet.left_out}: {sheet.label}."
        is_unusual = record.reason not in (None, REASONS[Evidence.MACHINES])
        lacks_machines = is_unusual and any(fault.startswith(("setting", "table machines")) for fault in faults)
        is_lost = self._faults.lacks_columns or unread or lacks_machines or record.reason == REASONS[Evidence.SHAPE]
        if is_unusual:
            yield f"The file is taken for {self._document.problem}, since {record.reason}. --problem names another."
        if may_propose and is_lost and (options := proposed_options(self._raw, self._matcher)):
            yield f"The likeliest mend: {options}"

    def _instance(self, problem: Readable[Built], notation: Notation, reading: Reading | None) -> Built:
        document = self._document
        matcher = self._matcher
        faults = self._faults
        stated = whole_schema(matcher.lexicon.schemas[str(document.problem)], document.stated_format)
        settled = Settled(reading, document, matcher, notation, faults) if reading and reading.sheets else None
        if settled:
            document.tables = settled.tables(stated)
        elif document.is_typed or document.is_bare:
            document.tables = sheet_roles.assign(document, stated, matcher, faults)
        else:
            document.tables = sheet_roles.as_named(document, matcher)
        name_columns(document, stated, matcher, settled, faults)
        self._refuse_unused_options()
        has_priorities = not matcher.is_format_1 and _read_plain_words(document, stated, matcher.lexicon, faults)
        self._schema = problem.schema_for(document)
        specs = _by_name(whole_schema(self._schema, document.stated_format))
        _reconcile(document, specs, stated, matcher)
        if not matcher.is_format_1:
            settle_unit(document, specs, faults)
        if has_priorities and "objective" not in document.settings and _has_due_dates(document):
            document.settings["objective"] = "weighted-tardiness"
        return built(problem, document, self._schema, notation, faults)

    def take_stock(self, cleaned: Document, default_objective: str) -> None:
        """Note all that is unused or implausible in the instance's own document."""
        stated = whole_schema(self._schema, self._document.stated_format)
        account_for(cleaned, _by_name(stated), _by_name(whole_schema(self._schema)), self._matcher.lexicon)
        note_implausible(cleaned, stated, default_objective)
        if not self._matcher.is_format_1:
            lexicon = self._matcher.lexicon
            note_guesses(cleaned, whole_schema(lexicon.schemas[str(cleaned.problem)]), lexicon)
            note_outcome(cleaned, lexicon)
            note_unlisted(cleaned)

    def _refuse_unused_options(self) -> None:
        headers = self._headers[:1000]
        for name in self._vocabulary.unused.values():
            self._faults.add("--column", f"there is no column {quoted(name)}.{suggestion(name, headers)}")
        for name in self._matcher.unused_ignores:
            self._faults.add("--ignore", f"there is no column or sheet {quoted(name)}.{suggestion(name, headers)}")


def built(problem: Readable[Built], document: Document, schema: Schema, notation: Notation, faults: Faults) -> Built:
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


def _by_name(schema: Schema) -> dict[str, TableSpec]:
    return {spec.name: spec for spec in schema.tables}


def _read_plain_words(document: Document, schema: Schema, lexicon: Lexicon, faults: Faults) -> bool:
    """Returns whether there are priorities in words."""
    has_priorities = False
    specs = [spec for spec in schema.tables if spec.name in document.tables]
    for spec in specs:
        table = document.tables[spec.name]
        plain_words.empty_placeholders(table, spec, document.notes)
        for column, tidy in (("step", plain_words.number_steps), ("unit_time", plain_words.strip_per_piece)):
            if column in table.headers and column not in table.carried:
                tidy(table, document.notes)
        if document.is_by_hand and (sheet := document.record.sheet_for(spec.name)):
            apply_units_of_rows(table, sheet, spec, document.notes, faults)
            if document.is_typed and spec.name in ("operations", "routes"):
                fill_in_owners(table, sheet, spec, document.notes)
        if "weight" in table.headers and "weight" not in table.carried:
            has_priorities |= plain_words.weigh_priorities(table, document.notes)
    if "setups" in document.tables:
        infer_family(document, specs)
    if schema.tidy:
        schema.tidy(document, faults)
    names.merge_spellings(document, lexicon)
    return has_priorities


def _reconcile(document: Document, specs: dict[str, TableSpec], stated: Schema, matcher: Matcher) -> None:
    """The schema has the last word on what is used. A column that is not gets its own header back."""
    for sheet in (sheet for sheet in document.record.sheets if sheet.table in specs):
        name = sheet.table or ""
        used = {column.name for column in specs[name].columns if column.is_used}
        changes = {}
        for column in sheet.columns:
            if column.meaning and column.meaning not in used:
                changes[column.meaning] = column.header
                column.resembles = column.meaning
                column.meaning = None
            elif column.meaning is None and column.header in used - {
                known.name for known in _by_name(stated)[name].columns
            }:
                column.meaning = column.header
            if _would_count_in_format_1(column, document, matcher, stated.may_be_wide):
                document.format = max(document.format, 2)
        document.tables[name] = document.tables[name].renamed(changes)


def _would_count_in_format_1(column: ColumnRecord, document: Document, matcher: Matcher, is_wide: bool) -> bool:
    """Format 1 goes by whole spellings alone, and in a wide table takes any column of numbers for a machine."""
    if column.meaning or column.left_out or matcher.is_format_1:
        return False
    is_stage = is_wide and column.contents is Contents.NUMBERS and not document.record.sheets[0].column_for("machine")
    return is_stage or (
        matcher.vocabulary.is_of_format_1(column.header)
        and not any(
            sheet.column_for(column.resembles or "") for sheet in document.record.sheets if column in sheet.columns
        )
    )


def _has_due_dates(document: Document) -> bool:
    return any("due" in row for table in document.tables.values() if "due" not in table.carried for row in table.rows)
