"""Which table a sheet is, and which problem the tables are."""

from evo_sched import problems
from evo_sched.core.errors import InputError, quoted
from evo_sched.core.record import Contents
from evo_sched.core.schema import Schema, TableSpec
from evo_sched.core.tables import Document, Table
from evo_sched.io.headers import folded, misspelt
from evo_sched.io.words import header_in, only_identifies, senses_of
from evo_sched.reading.columns import Matcher
from evo_sched.reading.contents import contents_of, sample_of

_TELLING_COLUMNS = {
    "setups": [{"from", "to", "time"}, {"from", "to", "setup_time"}],
    "rework": [{"family", "machine", "probability"}],
    "shifts": [{"weekday", "start", "end"}],
    "downtime": [{"machine", "start", "end"}, {"operator", "start", "end"}],
    "routes": [{"product", "time"}, {"product", "unit_time"}],
    "machines": [{"machine", column} for column in ("group", "count", "calendar", "capacity")],
    "operators": [{"operator", column} for column in ("group", "calendar")],
}
_SHEET_WORDS = {
    "jobs": "job order auftrag aufträge 주문 注文",
    "machines": "machine center centre workcenter resource equipment maschinen 설비 設備",
    "operators": "operator staff worker people employee personnel crew team mitarbeiter 작업자 作業者",
    "fixtures": "fixture tool tooling jig",
    "holidays": "holiday closure closed shutdown feiertage 휴일 休日",
    "downtime": "downtime maintenance breakdown outage absence leave wartung",
    "shifts": "shift schichten",
}
_DOUBTFUL_WORDS = {"old", "last", "previous", "backup", "archive", "copy", "history"}
"""A sheet with one of these in its name is not taken by the others."""


def problem_in(document: Document, matcher: Matcher) -> str:
    filled = {name: table for name, table in document.tables.items() if table.rows and not matcher.is_ignored(name)}
    shown = {name: table for name, table in filled.items() if not table.is_hidden or matcher.is_format_1}
    try:
        return _problem_of(shown, matcher, document.source)
    except InputError:
        return _problem_of(filled, matcher, document.source)


def _problem_of(named: dict[str, Table], matcher: Matcher, source: str) -> str:
    names, tables = set(map(folded, named)), [(table, matcher.likely(table)) for table in named.values()]
    of_jobs = [(table, found) for table, found in tables if "job" in found and not _is_plan(found, matcher)]

    def has(*columns: str) -> bool:
        return any(set(columns) <= found for _, found in of_jobs)

    # A machine of a wide table may well be called Oven.
    if has("batch_time", "time") or has("batch_time", "size") or (has("size", "family", "time") and not has("machine")):
        return "job-shop" if has("batch_time", "machine") and not has("size") else "batch-flow"
    if has("machine") or any(
        "machine" in found and found & {"time", "unit_time"} and "from" not in found for _, found in tables
    ):
        return "job-shop"
    widest = max((len(time_columns(table, matcher)) for table, _ in of_jobs), default=0)
    is_timed = has("time") or has("unit_time")
    has_routes = "routes" in names or any(_tells("routes", found) and "job" not in found for _, found in tables)
    if has_routes or (has("product") and not is_timed and widest < 2):
        return "reentrant"
    if is_timed and not (widest > 1 and not has("step") and not any(map(_has_plain_time, (t for t, _ in of_jobs)))):
        return "job-shop" if has("step") or "operations" in names else "parallel-machines"
    if widest > ("operations" not in names):
        return "flow-shop"
    seen = ", ".join(map(quoted, tables[0][0].columns[:12])) if tables else "no rows"
    raise InputError(
        f"{source}: the problem cannot be told from the columns ({seen}). Map them as in --column job=NAME "
        f"--column machine=NAME --column time=NAME, or give --problem: {', '.join(problems.names())}."
    )


def _has_plain_time(table: Table) -> bool:
    """Machining, among Cutting and Painting, is a machine."""
    return any(header_in(header).words != {"machining"} and _names_time(header) for header in table.columns)


def _names_time(header: str) -> bool:
    return "time" in senses_of(header_in(header)) or folded(header) in ("time", "unittime")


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
    specs, found = {spec.name: spec for spec in schema.tables}, matcher.likely(table)
    main, named = schema.tables[0], table_named(name, schema)
    # A sheet called Routes may well list the steps of each order.
    if named and not (named == "routes" and "job" in found and "product" not in found and not matcher.is_format_1):
        return named
    words = set() if matcher.is_format_1 or header_in(name).words & _DOUBTFUL_WORDS else header_in(name).words
    worded = [spec for spec, known in _SHEET_WORDS.items() if words & set(known.split()) and spec in specs]
    if any(only_identifies(header_in(header)) for header in table.columns):
        found |= {spec.removesuffix("s") for spec in worded[:1] if spec in ("machines", "operators", "fixtures")}
    by_columns = _by_columns(table, found, main, matcher)
    if matcher.is_format_1 and by_columns in ("machines", "operators"):
        by_columns = None
    return (
        by_columns
        or next((spec for spec in worded if _has_required(specs[spec], found)), None)
        or misspelt(name, specs)
    )


def _by_columns(table: Table, found: set[str], main: TableSpec, matcher: Matcher) -> str | None:
    if "job" not in found:
        is_dated = any(contents_of(sample_of(table, header)) is Contents.DATES for header in table.columns)
        return next(
            (
                name
                for name in _TELLING_COLUMNS
                if _tells(name, found) and not (is_dated and name in ("shifts", "setups"))
            ),
            None,
        )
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


def _tells(table: str, found: set[str]) -> bool:
    return any(columns <= found for columns in _TELLING_COLUMNS[table])


def _has_required(spec: TableSpec, found: set[str]) -> bool:
    has_days = spec.name == "downtime" and "date" in found
    needed = [
        column for column in spec.columns if column.required and not (has_days and column.name in ("start", "end"))
    ]
    return all(column.name in found or column.unless in found for column in needed)
