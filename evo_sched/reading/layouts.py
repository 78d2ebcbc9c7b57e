"""Public text layouts: how a problem declares one, and a reader of numbers that knows its line."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evo_sched.errors import InputError, quoted
from evo_sched.reading.cells.parsing import CellError, is_number, read_number
from evo_sched.reading.tables.document import Document, Table


class Lines:
    """The words of a text, line by line, without empty lines and # comments."""

    def __init__(self, text: str, path: Path) -> None:
        self.path = path
        split = ((number, line.split("#", 1)[0].split()) for number, line in enumerate(text.split("\n"), 1))
        self._lines = [(number, words) for number, words in split if words]
        self._next = 0
        self.line = 0
        """The number of the line that was read last."""

    def __len__(self) -> int:
        return len(self._lines)

    def rewind(self) -> None:
        self._next = self.line = 0

    def peek(self, ahead: int = 0) -> list[str]:
        """The words of a line still to be read, or none past the end."""
        place = self._next + ahead
        return self._lines[place][1] if place < len(self._lines) else []

    def shape(self, count: int) -> list[int]:
        """How many numbers each of the next lines holds: -1 for a line with text, 0 past the end."""
        return [len(words) if all(map(is_number, words)) else -1 for words in map(self.peek, range(count))]

    def words(self, what: str) -> list[str]:
        if not self.peek():
            raise InputError(f"{self.path}: ends after line {self.line}, before {what}. Is the file cut off?")
        self.line, words = self._lines[self._next]
        self._next += 1
        return words

    def numbers(self, what: str, count: int | None = None) -> list[Any]:
        """The numbers of the next line."""
        words = self.words(what)
        if count is not None and len(words) != count:
            hint = " Is the file cut off?" if len(words) < count and not self.peek() else ""
            noun = "number" if count == 1 else "numbers"
            raise self.fault(f"{what} should be {count} {noun}, not {len(words)}.{hint}")
        if (joined := "".join(words)).isascii() and joined.isdigit() and max(map(len, words)) < 10:
            return list(map(int, words))
        try:
            return [int(word) if re.fullmatch(r"[0-9]{1,9}", word) else read_number(word) for word in words]
        except CellError as error:
            raise self.fault(f"{what}: {error}") from None

    def count(self, number: float, what: str) -> int:
        """A number from the last line that must be a positive count."""
        if not isinstance(number, int) or number < 1:
            raise self.fault(f"{what} must be a whole number from 1, not {quoted(number)}.")
        return number

    def finish(self) -> None:
        if self.peek():
            self.words("")
            raise self.fault("there is more data than the header announces.")

    def fault(self, text: str) -> InputError:
        return InputError(f"{self.path}: line {self.line}: {text}")


def table_of_lines(rows: Iterable[tuple[int, dict[str, Any]]]) -> Table:
    """A table whose faults are reported by line number."""
    listed = list(rows)
    return Table("", [row for _, row in listed], [line for line, _ in listed], row_word="line")


@dataclass(frozen=True)
class Layout:
    """A public file layout. `resembles` looks only at the start, so that a damaged file still gets a fitting error."""

    name: str
    summary: str
    resembles: Callable[[Lines], bool]
    parse: Callable[[Lines, dict[str, Any]], list[Document]]
    """Gives every instance in the file. It takes the settings that are its own out of the mapping."""
    yields_to: str | None = None
    """An earlier layout that is a special case of this one, and so is meant where both fit."""
    is_typical: Callable[[Document], bool] = lambda _: True
    """For a layout that fits almost any numbers. Where they are not typical of it, another that fits is meant."""
