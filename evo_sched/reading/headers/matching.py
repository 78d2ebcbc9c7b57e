"""Which column of a table is which, from its words, its unit and its contents."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from enum import IntEnum
from typing import Any, NamedTuple

from evo_sched.errors import quoted
from evo_sched.reading.cells.contents import contents_of, is_numeric, name_in, names_in, sample_of
from evo_sched.reading.cells.notation import TIMES, is_date
from evo_sched.reading.cells.units import PER_PIECE, unit_divided_by
from evo_sched.reading.headers.column_checks import left_over, other_unit, suits
from evo_sched.reading.headers.labels import is_label
from evo_sched.reading.headers.lexicon import Lexicon
from evo_sched.reading.headers.vocabulary import Vocabulary, misspelt
from evo_sched.reading.headers.words import folded, header_in, only_identifies
from evo_sched.reading.tables.document import Faults, Table
from evo_sched.reading.tables.record import ColumnRecord, Contents
from evo_sched.reading.tables.schema import Column, Kind
from evo_sched.reading.tables.words import AsStage

SET_ASIDE = re.compile(r" \((ignored|own)\)$")
"""How the name of a column ends that must not be taken for what it says."""
_MOST_MISSPELT = 200
_FACTS_OF_A_JOB = {"id", "no", "nr", "number", "customer", "price", "cost", "value", "revenue", "year", "month", "rank"}

Names = Mapping[str, Collection[str]]
"""By column: the names that the tables which are read already hold in it."""


class _Rank(IntEnum):
    GIVEN = 0
    EXACT = 1
    USUAL = 2
    BY_WORDS = 3
    BY_ITS_TABLE = 4


class _Claim(NamedTuple):
    """Of several on one column, the least wins."""

    is_unfit: bool
    is_foreign: bool
    """None of its names occurs in the other tables."""
    is_in_words: bool
    """It is to count, and holds ids such as OP7."""
    rank: _Rank
    is_label: bool
    """It says "name", which yields to an id."""


class Matcher:
    """Under format 1, only whole spellings count, and neither units nor contents do."""

    def __init__(
        self, vocabulary: Vocabulary, ignored: Collection[str], is_format_1: bool, prefers_steps: bool = False
    ) -> None:
        self._prefers_steps = prefers_steps
        self.vocabulary = vocabulary
        self.is_format_1 = is_format_1
        self._ignored = {name: _key(name) for name in ignored}
        self.unused_ignores = dict.fromkeys(ignored)

    @property
    def lexicon(self) -> Lexicon:
        return self.vocabulary.lexicon

    def is_ignored(self, header: str) -> bool:
        """With or without its unit."""
        hits = [name for name, key in self._ignored.items() if key in (_key(header), folded(header))]
        for name in hits:
            self.unused_ignores.pop(name, None)
        return bool(hits)

    def likely(self, table: Table) -> set[str]:
        """What the headers could mean in any table, or would if they were spelt right."""
        found = set()
        headers = table.columns
        for header in (header for header in headers if not self.is_ignored(header)):
            cells = sample_of(table, header)
            senses = self._senses(header, cells)
            found |= {
                name
                for rank, name in senses
                if rank <= _Rank.USUAL or suits(self.lexicon.columns.get(name), header, cells)
            }
            if (
                not senses
                and self.lexicon.perhaps.get(folded(header)) == "job"
                and "product" in self._spelt_in(headers)
            ):
                found.add("job")
            if not senses and len(headers) <= _MOST_MISSPELT and not re.search(r"\d", header):
                found.update(filter(None, [misspelt(header, self.lexicon.exact.values())]))
        return found

    def _spelt_in(self, headers: list[str]) -> set[str | None]:
        return set(map(self.vocabulary.meaning, headers))

    def resemblance(self, header: str, cells: list[Any]) -> str | None:
        """What a column could be in another table, problem or format."""
        if not self.vocabulary.given(header) and (perhaps := self.lexicon.perhaps.get(folded(header))):
            return perhaps
        for rank, name in self._senses(header, cells, by_words=True):
            if rank <= _Rank.EXACT or name == "priority" or suits(self.lexicon.columns.get(name), header, cells):
                return name
        is_rate = header_in(header).is_per_time and not header_in(header).marked_as
        return next(iter(self.lexicon.rates), None) if is_rate and not self.is_format_1 else None

    def may_be_machine(self, header: str) -> bool:
        """Whether a column of numbers could hold the times of a machine."""
        if self.vocabulary.given(header) or self.is_ignored(header):
            return False
        if self.is_format_1:
            return not self.vocabulary.is_of_format_1(header) and folded(header) not in ("size", "product")
        parsed = header_in(header)
        if parsed.words == {"machining"}:
            return True
        if (spelt := self.vocabulary.meaning(header)) and self.lexicon.words(spelt).as_stage is not AsStage.POSSIBLE:
            return False
        if any(self.lexicon.words(name).as_stage is AsStage.NEVER for name in self.lexicon.senses_of(parsed)):
            return False
        return not (
            parsed.words & _FACTS_OF_A_JOB or parsed.marked_as or parsed.is_per_time or SET_ASIDE.search(header)
        )

    def match(self, table: Table, columns: Collection[Column], names: Names, faults: Faults) -> list[ColumnRecord]:
        """A record for each header. A user's name for a column wins over its own name, and that over all others."""
        wanted = {c.name: c for c in columns}
        samples = {header: sample_of(table, header) for header in table.columns}
        jobs = names.get("job") or self._jobs_in(table, samples)
        records = []
        claims: dict[str, list[tuple[_Claim, ColumnRecord]]] = defaultdict(list)
        for header, cells in samples.items():
            self.vocabulary.note_use(header)
            record = ColumnRecord(header, contents_of(cells, jobs), is_ignored=self.is_ignored(header))
            record.resembles = self.resemblance(header, cells)
            record.is_given = self.vocabulary.given(header) is not None
            record.is_label = is_label(header) or self.lexicon.words(record.resembles).is_label
            records.append(record)
            found = self._claims(header, cells, wanted, names, jobs)
            record.candidates = list(dict.fromkeys(name for name, _ in found))
            for name, claim in [entry for entry in found if self._has_company(*entry, header, samples)][:1]:
                if record.is_ignored:
                    record.resembles = name
                else:
                    claims[name].append((claim, record))
        for name, listed in claims.items():
            is_needed = wanted[name].required and not wanted[name].has_stand_in(claims)
            self._award(wanted[name], sorted(listed, key=lambda entry: entry[0]), is_needed, table.label, faults)
        for record in records if not self.is_format_1 else ():
            record.sign_against = self._sign_against(record, wanted, samples[record.header])
        return records

    def unit_of(self, header: str, column: Column | None) -> int | None:
        """The one that the header states for this column, or for the times on a machine."""
        if column and self.lexicon.words(column.name).is_per_time:
            return unit_divided_by(header)
        return header_in(header).unit if (column is None or column.kind in TIMES) and not self.is_format_1 else None

    def _sign_against(self, record: ColumnRecord, wanted: Mapping[str, Column], cells: list[Any]) -> str | None:
        column = wanted.get(record.meaning or record.resembles or "")
        if column is None or record.is_given:
            return None
        words = self.lexicon.words(column.name)
        if record.meaning:
            return left_over(record.header, column, words, cells)
        return other_unit(record.header, column, words)

    def _has_company(self, name: str, claim: _Claim, header: str, samples: Mapping[str, list[Any]]) -> bool:
        if claim.rank == _Rank.GIVEN or not (needed := self.lexicon.words(name).beside):
            return True
        others = (self._senses(other, cells)[:1] for other, cells in samples.items() if other != header)
        return any(sense in needed for senses in others for _, sense in senses)

    def _award(
        self, column: Column, ranked: list[tuple[_Claim, ColumnRecord]], is_needed: bool, label: str, faults: Faults
    ) -> None:
        """Cells that do not fit are faults in a column that is needed or usual, and else speak against the claim."""
        best, winner = ranked[0]
        name = column.name
        if not best.is_unfit or is_needed or (best.rank == _Rank.USUAL and name != "step"):
            winner.meaning = name
            winner.unit = self.unit_of(winner.header, column)
        for claim, record in (entry for entry in ranked if entry[1].meaning is None):
            is_description = record.contents is Contents.TEXT and name in ("step", "needs", "after") and claim.is_unfit
            is_description |= claim.rank == _Rank.BY_ITS_TABLE or (claim.is_in_words and not best.is_in_words)
            record.is_label |= is_description and (name == "step" or claim.rank == _Rank.BY_ITS_TABLE)
            record.resembles = None if is_description else "priority" if record.resembles == "priority" else name
            if claim == best and winner.meaning and claim.rank != _Rank.BY_ITS_TABLE:
                both = f"the columns {quoted(winner.header)} and {quoted(record.header)} both mean {name}."
                faults.add(label, f"{both} Rename one, or choose with --column {name}=NAME.")

    def _jobs_in(self, table: Table, samples: Mapping[str, list[Any]]) -> set[str]:
        """The job names of the table itself, unless no other column could hold any."""
        senses = {header: self._senses(header, cells) for header, cells in samples.items()}
        ranks = [(rank, header) for header, found in senses.items() for rank, name in found if name == "job"]
        has_others = any(not found or found[0][1] in ("needs", "after") for found in senses.values())
        return names_in(table, min(ranks)[1]) if ranks and has_others else set()

    def _claims(
        self, header: str, cells: list[Any], wanted: Mapping[str, Column], names: Names, jobs: Collection[str]
    ) -> list[tuple[str, _Claim]]:
        """Those that fit come first."""
        found = []
        senses = self._senses(header, cells)
        key = next(iter(wanted))
        if key in ("machine", "operator", "fixture") and only_identifies(header_in(header)) and not self.is_format_1:
            senses = senses or [(_Rank.BY_ITS_TABLE, key)]
        for rank, sense in senses:
            name = sense if sense in wanted else _stand_in_for(sense, header, wanted)
            is_no_day = name == "date" and "weekday" in wanted and not any(map(is_date, cells))
            if rank != _Rank.GIVEN and (
                is_no_day or (name == "after" and self._names_jobs(header, cells, wanted, jobs))
            ):
                continue
            is_literal = rank == _Rank.GIVEN or self.is_format_1
            if name not in wanted or (other_unit(header, wanted[name], self.lexicon.words(name)) and not is_literal):
                continue
            is_fit = is_literal or rank == _Rank.EXACT or suits(self.lexicon.columns.get(sense), header, cells, jobs)
            is_name = wanted[name].kind is Kind.NAME and not is_literal
            is_foreign = is_name and name in names and not any(name_in(cell) in names[name] for cell in cells)
            is_in_words = wanted[name].kind is Kind.COUNT and rank > _Rank.EXACT and not all(map(is_numeric, cells))
            says_name = is_name and "name" in header_in(header).words
            found.append((name, _Claim(not is_fit, is_foreign, is_in_words and not is_literal, rank, says_name)))
        return sorted(found, key=lambda entry: entry[1].is_unfit)

    def _names_jobs(self, header: str, cells: list[Any], wanted: Collection[str], jobs: Collection[str]) -> bool:
        """Only a file that states format 3 or later means steps by cells that could name jobs too."""
        return (
            "needs" in wanted and not self._prefers_steps and suits(self.lexicon.columns["needs"], header, cells, jobs)
        )

    def _senses(self, header: str, cells: list[Any], *, by_words: bool = False) -> list[tuple[_Rank, str]]:
        if given := self.vocabulary.given(header):
            return [(_Rank.GIVEN, given)]
        key = folded(header)
        parsed = header_in(header)
        spelt = self.vocabulary.meaning(header)
        rank = _Rank.EXACT if key in self.lexicon.exact else _Rank.USUAL
        if self.is_format_1 and not by_words:
            return [(rank, spelt)] if spelt else []
        if SET_ASIDE.search(header):
            return []
        worded = self.lexicon.senses_of(parsed._replace(words=parsed.words | parsed.remarks))
        if key in ("setup", "setuptime"):
            spelt = "setup_time"
        elif parsed.remarks and worded and spelt not in worded:
            # Time (setup) is no time.
            spelt = None
        found = [*([(rank, spelt)] if spelt else []), *((_Rank.BY_WORDS, name) for name in worded)]
        is_per_piece = parsed.is_per_piece or (cells and all(PER_PIECE.search(str(cell)) for cell in cells))
        return [(rank, "unit_time" if name == "time" and is_per_piece else name) for rank, name in found]


def _stand_in_for(sense: str, header: str, wanted: Collection[str]) -> str:
    """In a table that has no column of that name."""
    if sense == "priority":
        return "weight"
    if "material" in wanted and "machine" not in wanted and sense in ("release", "date", "available", "due"):
        return "time"
    is_setups = sense == "setup_time" and "from" in wanted
    return "time" if is_setups or (sense == "unit_time" and header_in(header).is_per_piece) else sense


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold()) or name
