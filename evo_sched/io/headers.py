"""Column names: the usual other words for each, and where in a sheet they stand."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from itertools import islice
from typing import Any

from evo_sched.core.errors import quoted
from evo_sched.core.tables import Faults, Table
from evo_sched.io.cells import CellError, read_name
from evo_sched.io.sheets import HEADER_WITHIN, Sheet

_OTHER_NAMES = {
    "job": "order, work order, production order, lot, auftrag, 작업, 주문, 注文, ジョブ",
    "step": "operation, op, sequence, seq, layer, vorgang, 공정, 工程",
    "machine": "work center, work centre, workstation, resource, maschine, arbeitsplatz, 설비, 기계, 機械, 設備",
    "time": "duration, processing time, process time, proc time, run time, setup time, zeit, dauer, 시간, 時間",
    "due": "due date, deadline, due time, delivery date, termin, liefertermin, 납기, 納期",
    "release": "release date, release time, ready, ready time, arrival, arrival time, earliest start",
    "weight": "importance",
    "family": "product family, setup family, setup group, type, familie",
    "fixture": "tool, jig",
    "batch_time": "oven time",
    "available": "available from, availability",
    "count": "copies",
    "probability": "rework probability, rework rate",
    "mask": "reticle",
    "from": "from family",
    "to": "to family",
    "weekday": "day, days, weekdays",
    "date": "holiday",
    "start": "begin, start time",
    "end": "finish, end time",
}
_OWN_NAMES = (
    "size product delay earliness_weight tardiness_weight batch attempt passed setup actual actual_start actual_end "
    "quantity needs status unit_time operator max_time group calendar capacity cost until"
)


def folded(name: object) -> str:
    """Without case, spaces, punctuation, or a unit in brackets."""
    text = unicodedata.normalize("NFKC", str(name)[:200]).casefold()
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", text)


EXACT = {folded(name): name for name in (*_OTHER_NAMES, *_OWN_NAMES.split())}
_ALIASES = {
    folded(word) + ending: name
    for name, words in _OTHER_NAMES.items()
    for word in (name, *words.split(", "))
    for ending in (("", "id", "no", "nr", "number", "name") if name in ("job", "step", "machine") else ("",))
}


class Vocabulary:
    """The known column names, with a user's own. A pair of names may be given either way round."""

    def __init__(self, columns: Mapping[str, str] | None = None) -> None:
        self._own: dict[str, str] = {}
        self.unused: dict[str, str] = {}
        for first, second in (columns or {}).items():
            known, theirs = (first, second) if folded(first) in EXACT else (second, first)
            self._own[folded(theirs)], self.unused[folded(theirs)] = EXACT.get(folded(known), known), theirs

    def meaning(self, header: object) -> str | None:
        key = folded(header)
        return self._own.get(key) or EXACT.get(key) or _ALIASES.get(key)

    def score(self, row: Iterable[Any]) -> int:
        return len({self.meaning(cell) for cell in islice(row, 1000) if isinstance(cell, str)} - {None})

    def likely(self, headers: Iterable[str]) -> set[str]:
        """What the headers mean, or would if they were spelt right."""
        return {meant for header in headers if (meant := self.meaning(header) or misspelt(header, EXACT.values()))}

    def renamed(self, table: Table, wanted: Collection[str], faults: Faults) -> Table:
        """A user's name for a column wins over its own name, and that over the usual others."""
        claims: dict[str, list[tuple[int, str]]] = {}
        for header in table.columns:
            key = folded(header)
            self.unused.pop(key, None)
            meant = "setup_time" if key == "setuptime" and "setup_time" in wanted else self.meaning(header)
            if meant in wanted and meant:
                claims.setdefault(meant, []).append((0 if key in self._own else 1 if key in EXACT else 2, header))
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
        if all(old == new for old, new in names.items()):
            return table
        rows = [{names.get(header, header): cell for header, cell in row.items()} for row in table.rows]
        return replace(table, rows=rows, headers=[names.get(header, header) for header in table.headers])


def misspelt(header: str, known: Iterable[str]) -> str | None:
    key, by_key = folded(header), {folded(name): name for name in known}
    shuffled = [other for other in by_key if sorted(other) == sorted(key) and len(key) > 2]
    close = shuffled or get_close_matches(key, by_key, n=1, cutoff=0.8)
    return by_key[close[0]] if close else None


def table_of(sheet: Sheet, vocabulary: Vocabulary, faults: Faults) -> Table:
    """The header is the row near the top with the most known names. What stands above it is a title."""
    top = list(islice(sheet.rows.items(), HEADER_WITHIN))
    at, header = max(top, key=lambda entry: (vocabulary.score(entry[1]), len(entry[1]) > 1), default=(0, []))
    names = [_name(cell, place) for place, cell in enumerate(header, 1)]
    table = Table(sheet.label, [], headers=[name for name, cell in zip(names, header, strict=True) if cell is not None])
    prefix, seen = f"{sheet.label}, " if sheet.label else "", set()
    for name in names:
        if name in seen:
            faults.add(f"{prefix}row {at}", f"the column {quoted(name)} stands twice.")
        seen.add(name)
    for number, row in sheet.rows.items():
        is_remark = len(row) == 1 < len(names) and str(row[0]).startswith("#")
        if number <= at or row == header or is_remark:
            continue
        if len(row) > len(names) and sheet.delimiter:
            mend = "A cell that holds the delimiter, such as a decimal comma, needs quotation marks."
            faults.add(f"{prefix}row {number}", f"has {len(row)} cells, but the header has {len(names)}. {mend}")
        table.rows.append(
            {
                _name(None, p + 1) if p >= len(names) else names[p]: cell
                for p, cell in enumerate(row)
                if cell is not None
            }
        )
        table.numbers.append(number)
    return table


def _name(cell: Any, place: int) -> str:
    try:
        return " ".join(read_name(cell).split())
    except CellError:
        return f"column {place}"
