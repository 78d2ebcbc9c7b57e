"""The words that all problems declare, gathered so that a header can be looked up before the problem is known."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from graphlib import TopologicalSorter

from evo_sched.reading.headers.words import Header, folded
from evo_sched.reading.tables.schema import Column, Kind, Schema, TableSpec
from evo_sched.reading.tables.words import AsStage, Words

FILLERS = "the of in on at for planned plan std standard est estimated"
"""They may accompany any word."""
_NUMBERINGS = ("id", "no", "nr", "number", "name")
_COUNTED = "piece pc pcs unit part item qty quantity stück stk per pro h hr hour min"
"""The words of a header such as Pieces/Hour."""
_NO_WORDS = Words()
_PRIORITY = Column(
    "priority",
    Kind.NAME,
    "No table has it. In words, it is read as the weight.",
    words=Words(
        own="priority prio urgency priorität 우선순위 優先度", company="job order level class", as_stage=AsStage.NEVER
    ),
)
_REPORTS = ("actual", "actual_start", "actual_end")
"""What a planner adds to a plan of any problem."""


class Lexicon:
    def __init__(self, schemas: Mapping[str, Schema], common_tables: Iterable[TableSpec]) -> None:
        self.schemas = schemas
        tables = [*(table for schema in schemas.values() for table in schema.tables), *common_tables]
        self.sheets = {table.name: table.words for table in reversed(tables) if table.words}
        self.latest_tables = {table.name for table in tables if table.since >= 3} - {
            t.name for t in tables if t.since < 3
        }
        self.plan_columns = {column.name: column for schema in schemas.values() for column in schema.plan_columns}
        declared = [*(column for table in tables for column in table.columns), *self.plan_columns.values()]
        self.columns = _in_order_of_precedence([*declared, _PRIORITY])
        """By name, the declaration that has the words."""
        self.ours = {folded(name): name for name in (*(column.name for column in declared), *_REPORTS)}
        self.spellings = {key: name for name in self.columns for key in self._spellings_of(name)}
        # Setup time is a spelling of the time in format 1, and keeps that meaning there.
        self.exact = {key: name for key, name in self.ours.items() if self.spellings.get(key, name) == name}
        """These three are by the folded header: every column's name, its other spellings, and the unambiguous names."""
        self._phrases = {
            frozenset(phrase.split()): name
            for name in self.columns
            for phrase in filter(None, self.words(name).phrases.split(", "))
        }
        self.perhaps = {
            folded(header): name
            for name in self.columns
            for header in filter(None, self.words(name).perhaps.split(", "))
        }
        self.rates = tuple(name for name in self.columns if self.words(name).is_per_time)
        self.senses_of = lru_cache(maxsize=4096)(self._senses_of)

    def words(self, column: str | None) -> Words:
        declared = self.columns.get(column or "")
        return (declared and declared.words) or _NO_WORDS

    def spelt(self, header: object) -> str | None:
        """The column that the header spells out."""
        key = folded(header)
        return self.exact.get(key) or self.spellings.get(key)

    def _senses_of(self, header: Header) -> tuple[str, ...]:
        """The columns that the words outside brackets could name, the likeliest first. A unit says it is a time."""
        is_timed = (header.unit and not header.is_per_time) or header.is_per_piece
        found = header.words | {"time"} if is_timed else header.words
        if header.is_per_time and found and found.issubset(_COUNTED.split()):
            return self.rates
        if found in self._phrases:
            return (self._phrases[found],)
        return tuple(name for name in self.columns if _match(self.words(name), found))

    def _spellings_of(self, column: str) -> list[str]:
        words = self.words(column)
        spellings = (column, *words.spellings.split(", ")) if words.spellings else ()
        endings = ("", *_NUMBERINGS) if words.is_numbered else ("",)
        return [folded(spelling) + ending for spelling in spellings for ending in endings]


def _match(words: Words, found: frozenset[str]) -> bool:
    if found.isdisjoint(words.own.split()) or (words.needs_one_of and found.isdisjoint(words.needs_one_of.split())):
        return False
    return found.issubset(f"{words.own} {words.company} {FILLERS}".split())


def _in_order_of_precedence(declared: list[Column]) -> dict[str, Column]:
    worded = {column.name: (column, column.words) for column in reversed(declared) if column.words}
    winners = {name: words.yields_to for name, (_, words) in sorted(worded.items())}
    return {name: worded[name][0] for name in TopologicalSorter(winners).static_order() if name in worded}
