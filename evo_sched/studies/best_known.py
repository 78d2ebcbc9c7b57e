"""Best known values from a CSV file, matched to a study's instances."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from evo_sched import problems
from evo_sched.errors import InputError
from evo_sched.io.sheets import delimited
from evo_sched.io.text import read_text
from evo_sched.reading.cells.notation import Notation
from evo_sched.reading.cells.parsing import CellError
from evo_sched.reading.headers.vocabulary import Vocabulary, table_of
from evo_sched.reading.tables.document import Faults
from evo_sched.reading.tables.schema import Kind
from evo_sched.studies.cases import Case

Row = dict[str, Any]
_COLUMNS = ("instance", "file", "index", "variant", "objective", "best_known")
_PUBLIC_NAMES = {
    "bins": "makespan",
    "total_flow_time": "total-completion",
    "total_tardiness": "total-tardiness",
    "total_weighted_tardiness": "weighted-tardiness",
    "weighted_earliness_tardiness": "total-penalty",
}


def with_best_known(cases: list[Case], path: Path) -> list[Case]:
    """A row finds its instance by `file` and `index`, or else by name. Its `objective` and `variant` must fit too."""
    by_file = defaultdict(list)
    by_name = defaultdict(list)
    for row in _rows(path):
        by_file[(path.parent / row.get("file", "")).resolve(), row.get("index") or "1"].append(row)
        by_name[row.get("instance")].append(row)

    def matched(case: Case) -> Case:
        rows = (by_file[case.file.resolve(), str(case.index)] if case.file else []) or by_name[case.name]
        return replace(case, best_known=next((row["best_known"] for row in rows if _fits(row, case)), case.best_known))

    found = list(map(matched, cases))
    if all(case.best_known is None for case in found):
        first = cases[0]
        raise InputError(f"{path}: has no row for any of the instances, such as {first.name} and {first.objective}.")
    return found


def _rows(path: Path) -> list[Row]:
    faults = Faults(str(path))
    vocabulary = Vocabulary(problems.lexicon(), {name: name for name in _COLUMNS})
    sheet = delimited(read_text(path), path.stem, "", str(path), vocabulary.score)
    table = vocabulary.renamed(table_of(sheet, vocabulary, faults), _COLUMNS, faults)
    if "best_known" not in table.columns or not {"instance", "file"} & set(table.columns):
        raise InputError(f"{path}: needs the columns instance and best_known.")
    known = {index: row for index, row in enumerate(table.rows) if "best_known" in row}
    notation = Notation(is_point_usual=sheet.delimiter != ";").informed_by(row["best_known"] for row in known.values())
    for index, row in known.items():
        try:
            row["best_known"] = notation.read(row["best_known"], Kind.DUE_DATE)
        except CellError as error:
            faults.cell(table, index, "best_known", str(error))
    faults.raise_any()
    return list(known.values())


def _fits(row: Row, case: Case) -> bool:
    objective = row.get("objective") or case.objective
    variant = row.get("variant", "")
    is_variant = not variant or variant in (f"{name}={value}" for name, value in case.settings.items())
    # The ovens' files state their own weighted sum.
    is_own_sum = objective == "weighted_integer_cost" and "+" in case.objective
    return (is_own_sum or _PUBLIC_NAMES.get(objective, objective) == case.objective) and is_variant
