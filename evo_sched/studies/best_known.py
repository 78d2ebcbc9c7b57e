"""Best known values from a CSV file, matched to a study's instances."""

import csv
import io
import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from evo_sched.core.errors import InputError, quoted
from evo_sched.io.text import read_text
from evo_sched.studies.cases import Case

Row = dict[str, str]
_PUBLIC_NAMES = {
    "bins": "makespan",
    "total_flow_time": "total-completion",
    "total_weighted_tardiness": "weighted-tardiness",
    "weighted_earliness_tardiness": "total-penalty",
}


def with_best_known(cases: list[Case], path: Path) -> list[Case]:
    """A row finds its instance by `file` and `index`, or else by name. Its `objective` and `variant` must fit too."""
    by_file, by_name = defaultdict(list), defaultdict(list)
    for row in _rows(path):
        by_file[(path.parent / row.get("file", "")).resolve(), row.get("index") or "1"].append(row)
        by_name[row.get("instance")].append(row)

    def matched(case: Case) -> Case:
        rows = (by_file[case.file.resolve(), str(case.index)] if case.file else []) or by_name[case.name]
        return replace(case, best_known=next((float(row["best_known"]) for row in rows if _fits(row, case)), None))

    found = list(map(matched, cases))
    if all(case.best_known is None for case in found):
        first = cases[0]
        raise InputError(f"{path}: has no row for any of the instances, such as {first.name} and {first.objective}.")
    return found


def _rows(path: Path) -> list[Row]:
    text = read_text(path).replace("\0", "")
    delimiter = max(",;\t", key=text.splitlines()[0].count)
    try:
        heads, *lines = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    except csv.Error as error:
        raise InputError(f"{path}: not CSV: {error}.") from None
    names = [head.strip().lower() for head in heads]
    if "best_known" not in names or not {"instance", "file"} & set(names):
        raise InputError(f"{path}: needs the columns instance and best_known.")
    rows = [dict(zip(names, map(str.strip, line), strict=False)) for line in lines]
    for number, row in enumerate(rows, 2):
        if row.get("best_known") and not _is_number(row["best_known"]):
            raise InputError(f"{path}: row {number}, column best_known: {quoted(row['best_known'])} is not a number.")
    return [row for row in rows if row.get("best_known")]


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def _fits(row: Row, case: Case) -> bool:
    objective = row.get("objective") or case.objective
    variant = row.get("variant", "")
    is_variant = not variant or variant in (f"{name}={value}" for name, value in case.settings.items())
    return _PUBLIC_NAMES.get(objective, objective) == case.objective and is_variant
