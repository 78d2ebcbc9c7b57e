"""Which table a sheet is, and which problem the tables are."""

from collections.abc import Callable
from functools import cached_property

from evo_sched.errors import InputError, quoted
from evo_sched.reading.cells.contents import contents_of, sample_of
from evo_sched.reading.headers.matching import Matcher
from evo_sched.reading.headers.vocabulary import misspelt
from evo_sched.reading.headers.words import folded, header_in, only_identifies
from evo_sched.reading.proposals import proposed_options
from evo_sched.reading.tables.document import Document, Table
from evo_sched.reading.tables.record import Contents
from evo_sched.reading.tables.schema import Schema, TableSpec
from evo_sched.reading.tables.signs import REASONS

_DOUBTFUL_WORDS = {"old", "last", "previous", "backup", "archive", "copy", "history"}
"""A sheet with one of these in its name is not taken by the others."""


def problem_in(document: Document, matcher: Matcher, known: Callable[[], list[str]], raw: list[Table]) -> str:
    """The problem whose schema finds the strongest evidence, in the visible sheets or else in all.

    `raw` has the tables as they were before any was reshaped, for the refusal.
    """
    filled = {name: table for name, table in document.tables.items() if table.rows and not matcher.is_ignored(name)}
    shown = {name: table for name, table in filled.items() if not table.is_hidden or matcher.is_format_1}
    for tables in (shown, filled):
        signs = _Signs(tables, matcher)
        schemas = matcher.lexicon.schemas.items()
        evidence = {name: schema.evidence_in(signs) for name, schema in schemas if schema.evidence_in}
        if any(evidence.values()):
            name = max(evidence, key=evidence.__getitem__)
            document.record.reason = REASONS[evidence[name]]
            return name
    seen = ", ".join(map(quoted, next(table for table in raw if table.rows).columns[:12])) if filled else "no rows"
    options = proposed_options(raw, matcher)
    mend = f"They may be these: {options}. Else map" if options else "Map"
    raise InputError(
        f"{document.source}: the problem cannot be told from the columns ({seen}). {mend} them as in --column job=NAME "
        f"--column machine=NAME --column time=NAME, or give --problem: {', '.join(known())}."
    )


class _Signs:
    """The answers to the questions of `Signs`."""

    def __init__(self, tables: dict[str, Table], matcher: Matcher) -> None:
        self._matcher = matcher
        self.sheet_names = set(map(folded, tables))
        self.columns = [matcher.likely(table) for table in tables.values()]
        pairs = zip(tables.values(), self.columns, strict=True)
        self._of_jobs = [(table, found) for table, found in pairs if "job" in found and not _is_plan(found, matcher)]
        self.is_timed = self.jobs_have("time") or self.jobs_have("unit_time")

    def jobs_have(self, *columns: str) -> bool:
        return any(found.issuperset(columns) for _, found in self._of_jobs)

    @cached_property
    def stages(self) -> int:
        return max((len(time_columns(table, self._matcher)) for table, _ in self._of_jobs), default=0)

    @cached_property
    def has_one_time_per_row(self) -> bool:
        has_plain_time = any(self._names_time(header) for table, _ in self._of_jobs for header in table.columns)
        return self.is_timed and (has_plain_time or self.jobs_have("step") or self.stages < 2)

    def _names_time(self, header: str) -> bool:
        if header_in(header).words == {"machining"}:
            return False
        return "time" in self._matcher.vocabulary.senses(header) or folded(header) in ("time", "unittime")


def _is_plan(found: set[str], matcher: Matcher) -> bool:
    return {"start", "end"} <= found and (matcher.is_format_1 or not found & {"time", "unit_time"})


def time_columns(table: Table, matcher: Matcher) -> list[str]:
    """Those that could each be a machine of a wide table."""
    unknown = (header for header in table.columns if matcher.may_be_machine(header))
    return [header for header in unknown if contents_of(sample_of(table, header)[:5]) is Contents.NUMBERS]


def table_named(name: str, schema: Schema) -> str | None:
    known = {folded(spec.name): spec.name for spec in schema.tables}
    return known.get(folded(name)) or known.get(f"{folded(name)}s")


def table_for(name: str, table: Table, schema: Schema, matcher: Matcher) -> str | None:
    """By the sheet's name, or else by its columns, or else by a word in its name."""
    specs = {spec.name: spec for spec in schema.tables}
    found = matcher.likely(table)
    named = table_named(name, schema)
    # A sheet called Routes may well list the steps of each order.
    if named and not (named == "routes" and "job" in found and "product" not in found and not matcher.is_format_1):
        return named
    words = set() if matcher.is_format_1 or header_in(name).words & _DOUBTFUL_WORDS else header_in(name).words
    ranked = sorted(matcher.lexicon.sheets.items(), key=lambda entry: entry[1].words_rank)
    worded = [spec for spec, known in ranked if not words.isdisjoint(known.words.split()) and spec in specs]
    if any(only_identifies(header_in(header)) for header in table.columns):
        found |= {spec.removesuffix("s") for spec in worded[:1] if spec in ("machines", "operators", "fixtures")}
    by_columns = _by_columns(table, found, schema, matcher)
    if matcher.is_format_1 and by_columns in ("machines", "operators"):
        by_columns = None
    return (
        by_columns
        or next((spec for spec in worded if _has_required(specs[spec], found)), None)
        or misspelt(name, specs)
    )


def _by_columns(table: Table, found: set[str], schema: Schema, matcher: Matcher) -> str | None:
    """Another problem's table is named last, so that it is refused. One of a later format is just not read."""
    main = schema.tables[0]
    own = {spec.name for spec in schema.tables}
    if "job" not in found:
        is_dated = any(contents_of(sample_of(table, header)) is Contents.DATES for header in table.columns)
        sheets = matcher.lexicon.sheets.items()
        for name, known in sorted(sheets, key=lambda entry: (entry[0] not in own, entry[1].columns_rank)):
            is_told = any(found.issuperset(columns.split()) for columns in known.columns)
            is_told &= name in own or name not in matcher.lexicon.latest_tables
            if is_told and not (is_dated and name in ("shifts", "setups")):
                return name
        return None
    if _is_plan(found, matcher) or len(table.columns) < 2:
        return None
    if (
        main.name == "jobs"
        or found & {"machine", "time", "unit_time"}
        or (len(time_columns(table, matcher)) > 1 and not found & {"due", "release", "quantity"})
    ):
        return main.name
    if len(time_columns(table, matcher)) > 1 and main.unless is None:
        return main.name
    return "jobs" if len(found - {"job", "step"}) > 0 else None


def _has_required(spec: TableSpec, found: set[str]) -> bool:
    has_days = spec.name == "downtime" and "date" in found
    needed = [
        column for column in spec.columns if column.required and not (has_days and column.name in ("start", "end"))
    ]
    return all(column.name in found or column.has_stand_in(found) for column in needed)
