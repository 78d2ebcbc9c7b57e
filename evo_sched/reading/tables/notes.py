"""What reading tells the user: what was taken for what, and what was merged, left out or only carried along."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field

from evo_sched.errors import InputError

_MOST_NAMED, _MOST_UNCUT, _UNCUT = 4, 40, "{all}"
WARNING = "May change the plan: "
"""How a note begins that the user should act on."""
IDLE_WEIGHTS = "The jobs' weights count for nothing under the default objective,"
"""How the one note begins that holds only until an objective is named."""


@dataclass
class Notes:
    """Like things are told once. In a text, {} stands for the things that it is about, and {count} counts them."""

    _found: dict[tuple[bool, str], dict[str, None]] = field(default_factory=dict)

    def tell(self, text: str, *things: object) -> None:
        self._add(False, text, things)

    def tell_each(self, text: str, things: Iterable[object]) -> None:
        """Nothing, if there are none."""
        for thing in things:
            self.tell(text, thing)

    def tell_all(self, text: str, thing: object) -> None:
        """Where a long list is not cut short."""
        self.tell(text.replace("{}", _UNCUT), thing)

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


def without_idle_weights(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if not note.startswith(WARNING + IDLE_WEIGHTS)]


def require_certainty(source: str, notes: Iterable[str]) -> None:
    """What --strict does."""
    if warnings := warnings_among(notes):
        listed = "".join(f"\n  {warning.removeprefix(WARNING)}" for warning in warnings)
        raise InputError(f"{source}: is refused under --strict, since this may change the plan:{listed}")


def announced(source: str, notes: list[str], *, strict: bool) -> list[str]:
    """Whether the weights count is not known until an objective is chosen, so that note is not logged."""
    if strict:
        require_certainty(source, notes)
    for note in without_idle_weights(notes):
        level = logging.WARNING if note.startswith(WARNING) else logging.INFO
        logging.getLogger("evo_sched").log(level, "%s: %s", source, note)
    return notes


def _filled(text: str, things: list[str]) -> str:
    if not things:
        return text
    most = _MOST_UNCUT if _UNCUT in text else _MOST_NAMED
    shown = things if len(things) <= most + 1 else [*things[:most], f"{len(things) - most:,} more"]
    listed = " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
    return text.replace("{count}", f"{len(things):,}").replace(_UNCUT if _UNCUT in text else "{}", listed, 1)
