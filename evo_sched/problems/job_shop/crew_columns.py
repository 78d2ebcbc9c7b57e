"""Crews, setters, materials and outside work, from planners' own columns into `uses`, `setup_uses` and `consumes`."""

from typing import Any

from evo_sched.reading.cells.contents import name_in
from evo_sched.reading.cells.notation import Notation
from evo_sched.reading.cells.parsing import CellError
from evo_sched.reading.tables.document import Document, Faults, Table
from evo_sched.reading.tables.schema import Kind

_KINDS = {"crew_size": Kind.AMOUNT, "attention": Kind.AMOUNT, "material_quantity": Kind.AMOUNT, "unlimited": Kind.FLAG}
_PEOPLE = ("crew", "crew_size", "attention", "setter")


def fold(document: Document, faults: Faults) -> None:
    outside = {name_in(row.get("machine")) for row in _unlimited(document, faults)}
    for table in map(document.table, ("operations", "routes")):
        people = _take(table, _PEOPLE, faults)
        materials = _take(table, ("material", "material_quantity") if document.table("stock").rows else (), faults)
        # Attention is a percentage, unless the cells are formatted as one.
        whole = 100 if any(cells.get("attention", 0) > 1 for cells in people) else 1
        for row, cells in zip(table.rows, people, strict=False):
            _fold_people(row, cells, whole)
        for row, cells in zip(table.rows, materials, strict=False):
            if "material" in cells:
                _add(row, "consumes", cells.get("material_quantity", 1), cells["material"])
        for row in table.rows if outside else ():
            if name_in(row.get("machine")) in outside:
                document.notes.tell(
                    "Any number of steps can run at once on {}, so they get no machine.", row.pop("machine")
                )
        table.headers = table.columns


def _unlimited(document: Document, faults: Faults) -> list[dict[str, Any]]:
    table = document.table("machines")
    flags = _take(table, ("unlimited",), faults)
    return [row for row, cells in zip(table.rows, flags, strict=False) if cells.get("unlimited")]


def _take(table: Table, columns: tuple[str, ...], faults: Faults) -> list[dict[str, Any]]:
    """Out of each row, typed. Nothing if the table has none of them."""
    present = [name for name in columns if name in table.headers and name not in table.carried]
    if not present:
        return []
    table.headers = [name for name in table.headers if name not in present]
    taken = [{name: row.pop(name) for name in present if name in row} for row in table.rows]
    notation = Notation().informed_by(cell for cells in taken for name, cell in cells.items() if name in _KINDS)
    for index, cells in enumerate(taken):
        for name, cell in list(cells.items()):
            try:
                if cell is None or not str(cell).strip():
                    del cells[name]
                else:
                    bare = cell.strip().removesuffix("%") if name == "attention" and isinstance(cell, str) else cell
                    cells[name] = notation.read(bare, _KINDS.get(name, Kind.NAME))
            except CellError as error:
                faults.cell(table, index, name, str(error))
                del cells[name]
    return taken


def _fold_people(row: dict[str, Any], cells: dict[str, Any], whole: int) -> None:
    """One person at full attention for the setup and the run stays a named operator."""
    amount = cells.get("crew_size", 1) * cells.get("attention", whole) / whole
    who = cells.get("crew")
    if who is None and (amount != 1 or "setter" in cells):
        who = name_in(row.pop("operator", None))
    if who and amount:
        _add(row, "uses", amount, who)
    if setter := cells.get("setter", None if "crew" in cells else who):
        _add(row, "setup_uses", 1, setter)


def _add(row: dict[str, Any], column: str, amount: float, name: str) -> None:
    term = f"{f'{amount:f}'.rstrip('0').rstrip('.')} {name}"
    row[column] = f"{row[column]} + {term}" if row.get(column) else term
