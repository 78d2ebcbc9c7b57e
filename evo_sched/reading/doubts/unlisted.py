"""Names in the steps that their table does not list, or that look like several names in one."""

import re
from difflib import get_close_matches

from evo_sched.errors import quoted
from evo_sched.reading.cells.contents import names_in
from evo_sched.reading.names import listed_in
from evo_sched.reading.tables.document import Document

_MOST_COMPARED = 300
_SEVERAL = re.compile(
    r"\w\s*[+&]\s*\w|^\d+\s*[x\N{MULTIPLICATION SIGN}*]\s+\w|\s[x\N{MULTIPLICATION SIGN}]\s*\d+$|^[\[({]\w+[ ,;]+\w"
)
_TOGETHER = "Write alternatives as A|B. For what is needed together, use the columns operator, fixture and uses."


def note_unlisted(document: Document) -> None:
    """A name that no table lists is a machine of its own, which a typing error or a list should not become."""
    for kind in ("machine", "operator", "fixture"):
        home = document.table(f"{kind}s")
        listed = {part for column in (kind, "group") for name in names_in(home, column) for part in listed_in(name)}
        listed |= {f"{row.get(kind)}-{n + 1}" for row in home.rows for n in range(_copies(row.get("count")))}
        tables = (table for table in map(document.table, ("operations", "routes")) if kind not in table.carried)
        used = sorted({part for table in tables for name in names_in(table, kind) for part in listed_in(name)})
        if used and listed and listed.isdisjoint(used) and kind not in home.carried:
            mend = f"Spell them alike, or give --column {kind}=NAME."
            document.notes.warn(f"No step uses a {kind} of {{}}, so it does not count. {mend}", home.label)
        known = {_tokens(name) for name in (*listed, *used)}
        for number, name in enumerate(name for name in used if name not in listed):
            close = _like(name, listed) if max(number, len(listed)) <= _MOST_COMPARED else None
            if document.is_by_hand and (_SEVERAL.search(name) or _is_made_of(_tokens(name), known)):
                text = f"Each of these is taken for the name of one more {kind}: {{}}. {_TOGETHER}"
                document.notes.warn(f"{text} If it is one, list it in the table {kind}s.", quoted(name))
            elif close or (listed and document.is_by_hand):
                text = f"Not in the table {kind}s, and so each taken for one more {kind}: {{}}. Mend or list them."
                document.notes.warn(text, quoted(name) + (f" (like {quoted(close)})" if close else ""))


def _copies(count: object) -> int:
    return min(count, _MOST_COMPARED) if isinstance(count, int) else 0


def _tokens(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"\w+", name[:200].casefold()))


def _is_made_of(tokens: tuple[str, ...], known: set[tuple[str, ...]]) -> bool:
    """Whether it begins with another name and ends with one, whatever word of whatever language joins them."""
    return any(
        tokens[:cut] in known and (tokens[cut:] in known or (tokens[cut + 1 :] or None) in known)
        for cut in range(1, len(tokens))
    )


def _like(name: str, listed: set[str]) -> str | None:
    """Lathe 3 is no misspelling of Lathe 2."""
    stem = re.sub(r"\d", "", name)
    others = [other for other in sorted(listed) if other[:-1] != name[:-1] and re.sub(r"\d", "", other) != stem]
    return next(iter(get_close_matches(name, others, 1, 0.8)), None)
