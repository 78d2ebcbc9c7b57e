"""What headers mean, by the problems' words and the user's `--column`, and which row of a sheet holds them."""

from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from itertools import islice
from typing import Any

from evo_sched.errors import quoted
from evo_sched.io.sheets import HEADER_WITHIN, Sheet
from evo_sched.reading.cells.parsing import CellError, is_number, read_name
from evo_sched.reading.headers.lexicon import Lexicon
from evo_sched.reading.headers.words import folded, header_in
from evo_sched.reading.tables.document import Faults, Table

TITLES, ABOVE_THE_HEADER = "titles above the header", "data above the header"


class Vocabulary:
    """The known column names, with a user's own. A pair of names may be given either way round."""

    def __init__(
        self, lexicon: Lexicon, columns: Mapping[str, str] | None = None, settled: Mapping[str, str] | None = None
    ) -> None:
        """`settled` has the meanings that a reading file gives to headers."""
        self.lexicon = lexicon
        self._settled = {folded(header): name for header, name in (settled or {}).items()}
        self._settled_headers = list(settled or ())
        self._pairs = dict(columns or {})
        self.settle(())

    def settle(self, headers: Iterable[str]) -> None:
        """Of two names that could both be ours, the file's is the one that it has."""
        present = set(map(folded, headers)) if self._pairs else set()
        ours = self.lexicon.ours
        self._own: dict[str, str] = {}
        self.unused: dict[str, str] = {}
        for first, second in self._pairs.items():
            is_turned = folded(second) in ours and folded(first) in present and folded(second) not in present
            known, theirs = (first, second) if folded(first) in ours and not is_turned else (second, first)
            self._own[folded(theirs)] = ours.get(folded(known), known)
            self.unused[folded(theirs)] = theirs
        self.theirs = [*self.unused.values(), *self._settled_headers]

    def given(self, header: object) -> str | None:
        """What the user has said that it means."""
        return self._own.get(folded(header)) if self._own else None

    def note_use(self, header: str) -> None:
        self.unused.pop(folded(header), None)

    def meaning(self, header: object) -> str | None:
        """By its whole spelling."""
        return self.given(header) or self._settled.get(folded(header)) or self.lexicon.spelt(header)

    def senses(self, header: str) -> tuple[str, ...]:
        """By its words."""
        return self.lexicon.senses_of(header_in(header))

    def is_of_format_1(self, header: str) -> bool:
        """Whether a file of format 1, which knows only whole spellings, takes it for a column."""
        return bool(self.lexicon.words(self.lexicon.spelt(header)).spellings)

    def score(self, row: Iterable[Any]) -> int:
        """How much a row looks like a header. Whole spellings count double."""
        texts = [cell for cell in islice(row, 1000) if isinstance(cell, str) and not cell[:1].isdigit()]
        spelt = {self.meaning(text) for text in texts} - {None}
        worded = {senses[0] for text in texts if not self.meaning(text) and (senses := self.senses(text))}
        return 2 * len(spelt) + len(worded - spelt)

    def renamed(self, table: Table, wanted: Collection[str], faults: Faults) -> Table:
        """A user's name for a column wins over its own name, and that over the usual others."""
        claims: dict[str, list[tuple[int, str]]] = {}
        for header in table.columns:
            key = folded(header)
            self.unused.pop(key, None)
            if (meant := self.meaning(header)) in wanted and meant:
                claims.setdefault(meant, []).append(
                    (0 if key in self._own else 1 if key in self.lexicon.exact else 2, header)
                )
        names = {}
        for name, listed in claims.items():
            (rank, header), *others = sorted(listed)
            names[header] = name
            for other_rank, other in others:
                names[other] = f"{other} (own)" if other == name else other
                if other_rank == rank:
                    mend = f"Rename one, or choose with --column {name}=NAME."
                    faults.add(
                        table.label, f"the columns {quoted(header)} and {quoted(other)} both mean {name}. {mend}"
                    )
        return table.renamed(names)


def misspelt(header: str, known: Iterable[str]) -> str | None:
    key = folded(header)
    by_key = {folded(name): name for name in known}
    shuffled = [other for other in by_key if sorted(other) == sorted(key) and len(key) > 2]
    close = shuffled or get_close_matches(key, by_key, n=1, cutoff=0.8)
    return by_key[close[0]] if close else None


def table_of(sheet: Sheet, vocabulary: Vocabulary, faults: Faults) -> Table:
    """The header is the row near the top with the most known names. What stands above it is a title."""
    top = list(islice(sheet.rows.items(), HEADER_WITHIN))
    at, header = max(top, key=lambda entry: (vocabulary.score(entry[1]), len(entry[1]) > 1), default=(0, []))
    names = [_name(cell, place) for place, cell in enumerate(header, 1)]
    table = Table(sheet.label, [], is_hidden=sheet.is_hidden)
    prefix = f"{sheet.label}, " if sheet.label else ""
    seen = set()
    for name in names:
        if name in seen:
            faults.add(f"{prefix}row {at}", f"the column {quoted(name)} stands twice.")
        seen.add(name)
    for number, row in sheet.rows.items():
        if number <= at or row == header or (len(row) == 1 < len(header) and str(row[0]).startswith("#")):
            if number != at:
                table.left_out.setdefault(_what_is_left_out(row, header, number < at), []).append(number)
            continue
        if len(row) > len(header) and sheet.delimiter:
            mend = "A cell that holds the delimiter, such as a decimal comma, needs quotation marks."
            faults.add(f"{prefix}row {number}", f"has {len(row)} cells, but the header has {len(header)}. {mend}")
        names += [_name(None, place + 1) for place in range(len(names), len(row))]
        table.rows.append({name: cell for name, cell in zip(names, row, strict=False) if cell is not None})
        table.numbers.append(number)
    unnamed = set(names) - {name for name, cell in zip(names, header, strict=False) if cell is not None}
    blank = unnamed.difference(*table.rows) if unnamed else unnamed
    table.headers = [name for name in names if name not in blank]
    return table


def _what_is_left_out(row: list[Any], header: list[Any], is_above: bool) -> str:
    if not is_above:
        return "repeats of the header" if row == header else "remarks"
    is_data = len(row) >= len(header) > 1 and None not in row and any(is_number(cell, loosely=True) for cell in row)
    return ABOVE_THE_HEADER if is_data else TITLES


def _name(cell: Any, place: int) -> str:
    try:
        return " ".join(read_name(cell).split())
    except CellError:
        return f"column {place}"
