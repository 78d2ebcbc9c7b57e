"""The errors for bad input and for a missed horizon, and helpers for wording them."""

import shlex
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, table, option or parameter cannot be used. The message names the place and the mend."""


class NoScheduleError(InputError):
    """No schedule was found that ends within the instance's horizon. The message names the jobs that do not fit."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or nothing if none is near."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[close[0]]}'?" if close else ""


def unknown(kind: str, word: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    names = list(known)
    choices = f" Choose from: {', '.join(names)}." if names else " There are none here."
    return InputError(f"Unknown {kind} {quoted(word)}.{suggestion(str(word), names)}{choices}")


def quoted(value: object) -> str:
    """A user's value as it stands in a message, cut short if it is long."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def as_argument(name: str) -> str:
    """A user's name as it is typed in a command, where no shell takes it for anything but text."""
    if name.replace("_", "").isalnum():
        return name
    return shlex.quote(name) if set(name) & set('"$`\\!') else f'"{name}"'
