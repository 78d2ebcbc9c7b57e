"""The table of setups as matrices."""

from collections.abc import Callable

import numpy as np

from evo_sched.core.jit import Ints
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.job_shop.setups import ANY_OTHER, Setup

NO_ROW = -1


class SetupClasses:
    """Each family that a row can match is a class. Class 0 is no family, or any other."""

    def __init__(self, instance: ShopInstance) -> None:
        self._rows = rows = instance.setups.rows
        self.number: dict[str | None, int] = {name: n for n, name in enumerate(instance.setup_families, 1)}
        self._tables = {name: n for n, name in enumerate(dict.fromkeys([None, *(key[2] for key in rows)]))}
        self.table_of_machine = np.array([self._tables.get(name, 0) for name in instance.machines])

    def matrix(self, value: Callable[[Setup], int]) -> Ints:
        """By a machine's table and two classes: the value of the row that matches, or NO_ROW."""
        listed, size = list(self._rows.values()), len(self.number) + 1
        # Rows are written from the weakest claim to the strongest.
        ranked = sorted(enumerate(self._rows), key=lambda entry: (-entry[1][:2].count(ANY_OTHER), listed[entry[0]]))
        matched = np.full((len(self._tables), size, size), NO_ROW)
        for row, (before, after, machine) in ranked:
            table = matched[self._tables[machine]]
            table[self._place(before), self._place(after)] = row
            if before is ANY_OTHER or after is ANY_OTHER:
                np.fill_diagonal(table, NO_ROW)
        matched = np.where(matched == NO_ROW, matched[0], matched)
        return np.array([*map(value, listed), NO_ROW])[matched]

    def _place(self, family: str | None) -> int | slice:
        return slice(1, None) if family is None else self.number[family]
