"""A header taken apart into its words and its unit."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from evo_sched.reading.cells.units import PER_PIECE, SECONDS, unit_divided_by
from evo_sched.reading.tables.words import IDENTIFYING, Dimension

_LONGEST_HEADER = 200
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_PER_JOB = re.compile(r"(?:/|(?<![^\W_])per[ _])\s*(?:lot|batch|order|job|op|operation)(?![^\W_])")
_MARKS = {
    Dimension.PER_CENT: re.compile(r"%|(?<![^\W_])(?:percent|percentage|pct|prozent)(?![^\W_])"),
    Dimension.MONEY: re.compile(r"[$€£¥₩₹]|(?<![^\W_])(?:eur|usd|gbp|chf|jpy|krw)(?![^\W_])"),
}
_GLUED = re.compile(r"\b(set|change|run|work)[ _-](up|over)\b")
_NO_UNIT_WHEN_BARE = {"m", "d", "day", "tag", "std", "week", "일", "日", "시간", "時間"}
"""Outside brackets, these are more often something else."""


class Header(NamedTuple):
    words: frozenset[str]
    remarks: frozenset[str]
    """The words in brackets that are no unit."""
    unit: int | None
    """In seconds."""
    is_per_piece: bool
    is_per_time: bool
    """Whether something is divided by a unit of time."""
    marked_as: Dimension | None


@lru_cache(maxsize=4096)
def header_in(text: str) -> Header:
    text = unicodedata.normalize("NFKC", text[:_LONGEST_HEADER])
    text = _GLUED.sub(r"\1\2", re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", " ", text).casefold())
    text, per_piece = PER_PIECE.subn(" ", _PER_JOB.sub(" ", text))
    unit = None
    remarks = []
    for bracket in _BRACKETS.findall(text):
        inside = [word for word in _split("".join(bracket)) if word != "in"]
        # Beside an amount, m is the metre.
        is_metres = inside == ["m"] and re.search(r"qty|quantity|material|length", text)
        if is_metres:
            continue
        if len(inside) == 1 and inside[0] in SECONDS:
            unit = SECONDS[inside[0]]
        else:
            remarks += inside
    words = _split(_BRACKETS.sub(" ", text))
    # At the head of other words, min is the minimum.
    for word in words[1:] if len(words) > 1 and words[0] == "min" else list(words):
        if unit is None and word in SECONDS and word not in _NO_UNIT_WHEN_BARE:
            unit = SECONDS[word]
            words.remove(word)
    return Header(
        words=frozenset(map(_singular, words)),
        remarks=frozenset(map(_singular, remarks)),
        unit=unit,
        is_per_piece=bool(per_piece),
        is_per_time=unit_divided_by(text) is not None,
        marked_as=next((dimension for dimension, mark in _MARKS.items() if mark.search(text)), None),
    )


def only_identifies(header: Header) -> bool:
    """Name, ID or Code, which does not say of what."""
    return bool(header.words) and header.words <= set(IDENTIFYING.split())


def _split(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", text)


def _singular(word: str) -> str:
    return word[:-1] if len(word) > 3 and word.endswith("s") and not word.endswith(("ss", "us", "bis")) else word


def folded(name: object) -> str:
    """Without case, spaces, punctuation, or a unit in brackets."""
    return _folded(str(name)[:200])


@lru_cache(maxsize=4096)
def _folded(name: str) -> str:
    text = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", text)
