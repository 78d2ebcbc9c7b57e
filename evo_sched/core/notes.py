"""What reading tells the user: what was taken for what, and what was merged, left out or only carried along."""

from collections.abc import Iterable
from dataclasses import dataclass, field

_MOST_NAMED = 4
WARNING = "May change the plan: "
"""How a note begins that the user should act on."""


@dataclass
class Notes:
    """Like things are told once. In a text, {} stands for the things that it is about, and {count} counts them."""

    _found: dict[tuple[bool, str], dict[str, None]] = field(default_factory=dict)

    def tell(self, text: str, *things: object) -> None:
        self._add(False, text, things)

    def warn(self, text: str, *things: object) -> None:
        """For what may change the plan. The text says what would settle it."""
        self._add(True, text, things)

    def lines(self) -> list[str]:
        """The warnings first."""
        ranked = sorted(self._found.items(), key=lambda entry: not entry[0][0])
        return [(WARNING if is_warning else "") + _filled(text, list(things)) for (is_warning, text), things in ranked]

    def _add(self, is_warning: bool, text: str, things: Iterable[object]) -> None:
        self._found.setdefault((is_warning, text), {}).update(dict.fromkeys(map(str, things)))


def warnings_among(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if note.startswith(WARNING)]


def _filled(text: str, things: list[str]) -> str:
    if not things:
        return text
    shown = things if len(things) <= _MOST_NAMED + 1 else [*things[:_MOST_NAMED], f"{len(things) - _MOST_NAMED:,} more"]
    listed = " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
    return text.replace("{count}", f"{len(things):,}").replace("{}", listed)
