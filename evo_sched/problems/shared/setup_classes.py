"""The table of setups as matrices over classes of families, with its stars resolved."""

from collections.abc import Callable, Iterable
from functools import cached_property
from operator import itemgetter

import numpy as np

from evo_sched.problems.shared.setups import ANY_OTHER, Setup, Setups
from evo_sched.runtime.jit import Ints

NO_ROW = -1


class SetupClasses:
    """Each family that a row can match is a class. Class 0 is no family, or any other."""

    def __init__(self, setups: Setups, families: Iterable[str], machines: Iterable[str]) -> None:
        self._rows = rows = setups.rows
        self.number: dict[str | None, int] = {name: n for n, name in enumerate(families, 1)}
        self._tables = {name: n for n, name in enumerate(dict.fromkeys([None, *(key[2] for key in rows)]))}
        self.table_of_machine = np.array([self._tables.get(name, 0) for name in machines])

    def matrix(self, value: Callable[[Setup], int]) -> Ints:
        """By a machine's table and two classes: the value of the row that matches, or NO_ROW."""
        return np.array([*map(value, self._rows.values()), NO_ROW])[self._matched]

    @cached_property
    def _matched(self) -> Ints:
        """Rows are written from the weakest claim to the strongest."""
        keys = list(self._rows)
        size = len(self.number) + 1
        numbers = self.number | {ANY_OTHER: 0}
        befores, afters, tables = (
            np.fromiter(map(names.__getitem__, map(itemgetter(part), keys)), np.int64, len(keys))
            for part, names in enumerate((numbers, numbers, self._tables))
        )
        is_exact = (befores > 0) & (afters > 0)
        matched = np.full((len(self._tables), size, size), NO_ROW)
        with_any = np.flatnonzero(~is_exact).tolist()
        for row in sorted(with_any, key=lambda row: (-keys[row][:2].count(ANY_OTHER), self._rows[keys[row]])):
            before, after, _ = keys[row]
            matched[tables[row], self._place(before), self._place(after)] = row
            np.fill_diagonal(matched[tables[row]], NO_ROW)
        # There may be one for every machine and pair of jobs, too many for a loop.
        matched[tables[is_exact], befores[is_exact], afters[is_exact]] = np.flatnonzero(is_exact)
        return np.where(matched == NO_ROW, matched[0], matched)

    def _place(self, family: str | None) -> int | slice:
        return slice(1, None) if family is None else self.number[family]
