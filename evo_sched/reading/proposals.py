"""The `--column` options that would most likely help a file in which a needed column was not found.

They go by what the cells hold and by names that two tables share, so they need no word of the file's language.
"""

from collections.abc import Iterable
from itertools import pairwise

from evo_sched.errors import as_argument
from evo_sched.reading.cells.contents import contents_of, name_in, names_in, sample_of
from evo_sched.reading.cells.totals import amount_in
from evo_sched.reading.headers.matching import Matcher
from evo_sched.reading.headers.words import header_in
from evo_sched.reading.tables.document import Table
from evo_sched.reading.tables.record import Contents
from evo_sched.reading.tables.words import LASTING

_TIMES = {"time", "unit_time", "rate"}
_OF_STEPS = {"machine", "step", *_TIMES}
_MOST_COMPARED = 40


class _Draft:
    """A table, with the columns that it is known or proposed to have."""

    def __init__(self, table: Table, matcher: Matcher) -> None:
        self.table = table
        self._lexicon = matcher.lexicon
        headers = [header for header in table.columns[:_MOST_COMPARED] if not matcher.is_ignored(header)]
        samples = {header: sample_of(table, header) for header in headers}
        self.holds = {header: contents_of(cells) for header, cells in samples.items()}
        self._resembles = {header: matcher.resemblance(header, cells) for header, cells in samples.items()}
        for header in (header for header in headers if self._resembles[header] in _TIMES):
            if header_in(header).is_per_time and header_in(header).words.isdisjoint(LASTING.split()):
                self._resembles[header] = "rate"
        sure = (header for header in headers if matcher.vocabulary.meaning(header) or matcher.vocabulary.senses(header))
        self.known = {
            name: header
            for header in sure
            if (name := self._resembles[header]) and (name != "rate" or name in matcher.vocabulary.senses(header))
        }
        self.proposed: dict[str, str] = {}

    def header_of(self, name: str) -> str | None:
        return self.known.get(name) or self.proposed.get(name)

    def free(self, *contents: Contents) -> list[str]:
        taken = {*self.known.values(), *self.proposed.values()}
        return [header for header, holds in self.holds.items() if header not in taken and holds in contents]

    def propose(self, name: str, by_contents: Iterable[str]) -> None:
        """A header that often means it comes before any other."""
        senses = (name, *self._lexicon.words(name).or_perhaps)
        by_words = [header for sense in senses for header, found in self._resembles.items() if found == sense]
        if self.header_of(name) is None and (header := next(iter([*by_words, *by_contents]), None)):
            self.proposed[name] = header

    def is_unique(self, header: str) -> bool:
        return len(names_in(self.table, header)) == len(self.table.rows)


def proposed_options(tables: Iterable[Table], matcher: Matcher) -> str:
    """For raw tables. Empty if nothing comes to mind."""
    drafts = [_Draft(table, matcher) for table in tables if table.rows and not table.is_hidden][:_MOST_COMPARED]
    if not drafts:
        return ""
    steps = max(drafts, key=lambda draft: (len(draft.known.keys() & _OF_STEPS), len(draft.table.rows)))
    for other in (draft for draft in drafts if draft is not steps):
        _link(steps, other)
    if not (steps.header_of("product") and len(drafts) > 1):
        steps.propose("job", steps.free(Contents.TEXT, Contents.NUMBERS)[:1])
    _fill_in_steps(steps)
    pairs = dict.fromkeys(pair for draft in drafts for pair in draft.proposed.items())
    options: dict[str, str] = {}
    for name, header in pairs:
        # Each side of the sign may stand only once, so a second header for one name is given the other way round.
        options |= {as_argument(header): name} if name in options else {name: as_argument(header)}
    return " ".join(f"--column {left}={right}" for left, right in options.items())


def _link(steps: _Draft, other: _Draft) -> None:
    """Through two columns that hold the same names: a job's, or those of a product that jobs refer to."""
    own = [header for header in map(steps.header_of, ("job", "product")) if header] or steps.free(Contents.TEXT)[:1]
    theirs = [*filter(None, map(other.header_of, ("job", "product"))), *other.free(Contents.TEXT, Contents.NUMBERS)]
    for mine, header in ((mine, header) for mine in own for header in theirs):
        names = names_in(other.table, header)
        if not names or 2 * len(names & names_in(steps.table, mine)) <= len(names):
            continue
        is_their_key = header == (other.header_of("job") or other.table.columns[0]) and other.is_unique(header)
        is_job = mine == steps.header_of("job") or (is_their_key and mine != steps.header_of("product"))
        steps.propose("job" if is_job else "product", [mine])
        other.propose("job" if is_job else "product", [header])
        other.propose("job", filter(other.is_unique, other.free(Contents.TEXT, Contents.NUMBERS)))
        return


def _fill_in_steps(steps: _Draft) -> None:
    owner = steps.header_of("job") or steps.header_of("product")
    has_routes = owner is not None and not steps.is_unique(owner)
    has_numbers_to_spare = len(steps.free(Contents.NUMBERS)) > 1 or not steps.known.keys().isdisjoint(_TIMES)
    if has_routes and has_numbers_to_spare:
        steps.propose("step", (header for header in steps.free(Contents.NUMBERS) if _counts_up(steps, header)))
    texts = steps.free(Contents.TEXT)
    repeating = [header for header in reversed(texts) if has_routes or not steps.is_unique(header)]
    steps.propose("machine", sorted(repeating, key=lambda header: _varies_little(steps, header, owner)))
    if steps.known.keys().isdisjoint(_TIMES):
        numbers = steps.free(Contents.NUMBERS)
        rates = [header for header in numbers if header_in(header).is_per_time]
        steps.propose("rate" if rates else "time", rates or sorted(numbers, key=lambda h: not header_in(h).unit))
    if "rate" in steps.proposed and steps.header_of("job"):
        steps.propose("quantity", steps.free(Contents.NUMBERS))


def _varies_little(steps: _Draft, header: str, owner: str | None) -> tuple[bool, int, bool]:
    """A machine changes within a route, and there are fewer machines than descriptions, and they are often numbered."""
    pairs = {(name_in(row.get(owner or "")), name_in(row.get(header))) for row in steps.table.rows}
    names = names_in(steps.table, header)
    return len(pairs) == len({name for name, _ in pairs}), len(names), not any(name[-1].isdigit() for name in names)


def _counts_up(steps: _Draft, header: str) -> bool:
    """Whether every route begins with the same number, and rises from there."""
    owner = steps.header_of("job") or steps.header_of("product") or ""
    routes: dict[str | None, list[float]] = {}
    for row in steps.table.rows:
        routes.setdefault(name_in(row.get(owner)), []).append(amount_in(row.get(header)) or 0)
    rise = all(earlier <= later for numbers in routes.values() for earlier, later in pairwise(numbers))
    return rise and len({numbers[0] for numbers in routes.values()}) == 1
