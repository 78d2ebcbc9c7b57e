"""Downtime that is given by its day, with or without times of day beside it."""

from datetime import date, datetime, time
from typing import Any

from evo_sched.reading.cells.contents import contents_of, sample_of
from evo_sched.reading.cells.notation import is_date, time_of_day
from evo_sched.reading.headers.matching import Matcher
from evo_sched.reading.tables.document import Table
from evo_sched.reading.tables.record import Contents


def spell_out_days(table: Table, matcher: Matcher) -> Table:
    """A column of dates beside times of day, or alone, becomes a start and an end."""
    senses = {header: matcher.vocabulary.senses(header) for header in table.columns if not matcher.is_ignored(header)}
    days = [header for header, found in senses.items() if "date" in found and "start" not in found]
    if len(days) != 1 or contents_of(sample_of(table, days[0])) is not Contents.DATES:
        return table
    edges = {
        edge: next((header for header, found in senses.items() if edge in found), edge) for edge in ("start", "end")
    }
    if any(is_date(row.get(edges["start"])) for row in table.rows):
        return table
    for row in (row for row in table.rows if days[0] in row):
        day = row.pop(days[0])
        for header in edges.values():
            row[header] = _on(day, row.get(header))
    table.headers = list(dict.fromkeys([*(header for header in table.headers if header != days[0]), *edges.values()]))
    return table


def _on(day: Any, cell: Any) -> Any:
    if cell is None:
        return day.date() if isinstance(day, datetime) else day
    if is_date(cell) or (clock := time_of_day(cell)) is None:
        return cell
    if isinstance(day, date):
        return datetime.combine(day, time()) + clock if day.year < date.max.year else cell
    minutes = round(clock.total_seconds() / 60)
    return f"{day} {minutes // 60}:{minutes % 60:02}"
