"""Pools and stock, and the cells that take from them, such as 2 Fitter + 0.5 Minder + Crane."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable

from evo_sched.calendars.open_hours import Hours
from evo_sched.calendars.ticks import MICRO, micro, plain
from evo_sched.errors import quoted, suggestion
from evo_sched.problems.job_shop.building.calendars import Calendars
from evo_sched.problems.job_shop.building.resources import Roster
from evo_sched.problems.job_shop.instance import Operation
from evo_sched.problems.job_shop.pools import Amounts, Deliveries, Pool
from evo_sched.reading.names import spelling_of
from evo_sched.reading.tables.document import Document, Faults, Table

_TERM = re.compile(r"(\d{1,9}(?:[.,]\d{1,9})?|\.\d{1,9})(?:\s*[*\u00d7]\s*|\s*x\s+|\s+)(.+)", re.DOTALL)
_MOST_SUGGESTIONS = 20


class Supplies:
    """An operator or a group of them is a pool too, wherever a cell takes from it."""

    def __init__(self, document: Document, operators: Roster, calendars: Calendars, faults: Faults) -> None:
        self._document = document
        self._operators = operators
        self._faults = faults
        self._listed = _pools_in(document.table("pools"), calendars)
        self._stock = _stock_in(document.table("stock"))
        self._parsed: dict[tuple[bool, str], Amounts] = {}
        self.pools: dict[str, Pool] = {}
        """Those that are used."""
        self._people: dict[str, frozenset[str]] = {}
        for table in map(document.table, ("operations", "routes")):
            for column in (column for column in ("uses", "setup_uses") if column in table.headers):
                for index in range(len(table.rows)):
                    self._note_use(self._amounts(table, index, column))
        self._refuse_overlaps()

    def uses(self, table: Table, index: int, column: str, operator: str | None) -> Amounts:
        """People also count in each wider group that is a pool, and so does a named operator."""
        if not self.pools:
            return ()
        given = self._amounts(table, index, column)
        found = Counter(dict(given))
        for name, members in self._people.items():
            found[name] += MICRO * (operator in members)
            found[name] += sum(
                amount
                for other, amount in given
                if other != name and other in self._people and self._people[other] <= members
            )
        return tuple((+found).items())

    def consumes(self, table: Table, index: int, quantity: int) -> Amounts:
        each = self._amounts(table, index, "consumes")
        return tuple((name, -(-amount * quantity // MICRO)) for name, amount in each if quantity)

    def stock_for(self, operations: Iterable[Operation]) -> dict[str, Deliveries]:
        """Of the materials that are consumed."""
        needed = Counter[str]()
        for operation in operations if self._stock else ():
            needed.update(dict(operation.consumes))
        for name, amount in needed.items():
            there = sum(quantity for _, quantity in self._stock[name])
            if there < amount and self._is_inferred:
                text = (
                    "The deliveries fall short, and what is missing is taken to be there from the start: {}. Order it."
                )
                self._document.notes.warn(text, f"{plain(amount - there)} of {name}")
                self._stock[name] = sorted((Counter(dict(self._stock[name])) + Counter({0: amount - there})).items())
            elif there < amount:
                self._faults.add(
                    self._document.table("stock").label,
                    f"{name} is short by {plain(amount - there)}: the steps consume {plain(amount)}, "
                    f"and {plain(there)} arrive. Add a delivery, or take orders out.",
                )
        self._document.notes.tell_each("No step consumes {}.", (name for name in self._stock if name not in needed))
        for name in (name for name in self._listed if name not in self.pools):
            self._document.notes.warn("No step uses the pool {}. Name it in the column uses or setup_uses.", name)
        return {name: self._stock[name] for name in needed}

    @property
    def _is_inferred(self) -> bool:
        """Whether no column says `consumes`, and steps only name a material. Their file may not list all stock."""
        sheets = filter(None, map(self._document.record.sheet_for, ("operations", "routes")))
        return any(sheet.column_for("material") and not sheet.column_for("consumes") for sheet in sheets)

    def _note_use(self, amounts: Amounts) -> None:
        for name in (name for name, _ in amounts if name not in self.pools):
            if name in self._listed:
                self.pools[name] = self._listed[name]
                continue
            self._people[name] = frozenset(members := self._operators.members(name))
            people = map(self._operators.resources.__getitem__, members)
            alike = Counter(person.hours.without(person.downtime) for person in people)
            self.pools[name] = Pool(tuple((hours, count * MICRO) for hours, count in alike.items()))

    def _refuse_overlaps(self) -> None:
        for name, members in self._people.items():
            for other, others in self._people.items():
                if name < other and members & others and not (members <= others or others <= members):
                    text = f"the groups {name} and {other} are both counted as pools, but share only some people."
                    self._faults.add("column uses", f"{text} Count one of them, or list both in the table pools.")

    def _amounts(self, table: Table, index: int, column: str) -> Amounts:
        if (cell := table.rows[index].get(column)) is None:
            return ()
        is_stock = column == "consumes"
        if (is_stock, cell) not in self._parsed:
            known = (
                list(self._stock) if is_stock else [*self._listed, *self._operators.groups, *self._operators.resources]
            )
            found = Counter[str]()
            for amount, name in _terms_in(cell, known):
                if self._document.is_typed and name not in known:
                    name = next((each for each in known if spelling_of(each) == spelling_of(name)), name)
                if name in known:
                    found[name] += amount
                    continue
                hint = suggestion(name, known) if len(self._faults.found) < _MOST_SUGGESTIONS else ""
                kind, home = ("material", "stock") if is_stock else ("pool", "pools")
                mend = f"List it in the table {home}, and write amounts as 2 A + 0.5 B."
                self._faults.cell(table, index, column, f"there is no {kind} {quoted(name)}.{hint} {mend}")
            self._parsed[is_stock, cell] = tuple((+found).items())
        return self._parsed[is_stock, cell]


def _terms_in(cell: str, known: Collection[str]) -> list[tuple[int, str]]:
    """A name may hold digits, or a plus without spaces around it."""

    def term(text: str) -> tuple[int, str]:
        found = None if text in known else _TERM.fullmatch(text)
        return (micro(float(found[1].replace(",", "."))), found[2].strip()) if found else (MICRO, text)

    for parts in ([cell], cell.split(" + "), cell.split("+")):
        terms = [term(part.strip()) for part in parts]
        if all(name in known for _, name in terms):
            break
    return terms


def _pools_in(table: Table, calendars: Calendars) -> dict[str, Pool]:
    rows: dict[str, Counter[Hours]] = defaultdict(Counter)
    for index, row in enumerate(table.rows):
        rows[row["pool"]][calendars.hours_of("pool", row["pool"], calendars.named_in(table, index))] += micro(
            row["capacity"]
        )
    return {name: Pool(tuple(by_hours.items())) for name, by_hours in rows.items()}


def _stock_in(table: Table) -> dict[str, Deliveries]:
    arrivals: dict[str, Counter[int]] = defaultdict(Counter)
    for row in table.rows:
        arrivals[row["material"]][micro(row.get("time", 0))] += micro(row["quantity"])
    return {name: sorted(by_time.items()) for name, by_time in arrivals.items()}
