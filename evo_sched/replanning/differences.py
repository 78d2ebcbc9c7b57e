"""`diff`: two plans side by side, by order and by measure."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from evo_sched.calendars.working_time import Calendar
from evo_sched.errors import InputError, quoted
from evo_sched.loading.plans import PlanLike, source_of, stored_form
from evo_sched.model.schedule import Schedule
from evo_sched.problems.shared.audit import tidy
from evo_sched.reading.tables.document import Document
from evo_sched.reading.tables.notes import Notes
from evo_sched.replanning.moves import promises_between

_ANY_CALENDAR = Calendar(datetime(2000, 1, 1), 3600, (), ())
"""A workbook's dates need one to be read. Only the dates are used."""
_NO_MEASURES = ("value", "lower_bound", "optimal", "seed", "seconds", "now", "moved", "slid")


@dataclass(frozen=True)
class Difference:
    """How a second plan differs from a first.

    `orders` has a row for each job that is done at another time or is in one plan only, with its `old_completion`
    and `completion`, and their dates under `_at`; the one that is put off longest comes first. `same` counts the other
    jobs. `measures` gives each metric's two values, with None where a plan lacks it. `notes` say what cannot be
    compared.
    """

    orders: list[dict[str, Any]]
    same: int
    measures: dict[str, tuple[float | None, float | None]]
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        """Give the difference as `diff --json` prints it.

        Returns:
            A dict of plain values.

        Example:
            >>> import evo_sched as es
            >>> plan = es.solve(es.generate("job-shop", jobs=4, operations=3, machines=3), method="edd")
            >>> es.diff(plan, plan).to_dict()["same"]
            4
        """
        return asdict(self) | {"measures": {name: list(pair) for name, pair in self.measures.items()}}


def diff(first: PlanLike, second: PlanLike) -> Difference:
    """Set two plans side by side, such as those with and without a Saturday shift. It needs no instance.

    Args:
        first: A `Result`, or the path of one that was saved as JSON or as a workbook.
        second: The same. Its measures, like the first's, are those that it was saved with.

    Returns:
        A `Difference`.

    Raises:
        InputError: If a plan cannot be read, the two are for different problems, or only one has dates.

    Example:
        >>> import evo_sched as es
        >>> shop = es.build(operations=[dict(job=job, machine="saw", time=time) for job, time in (("A", 5), ("B", 2))])
        >>> difference = es.diff(es.solve(shop, method="fcfs"), es.solve(shop, method="spt"))
        >>> difference.orders[0], difference.measures["total-completion"]
        ({'job': 'A', 'old_completion': 5, 'completion': 7}, (12, 9))
    """
    plans = [stored_form(plan, Document({}, calendar=_ANY_CALENDAR), Notes()) for plan in (first, second)]
    names = [source_of(plan) for plan in (first, second)]
    kinds = [plan["problem"] for plan in plans if "problem" in plan]
    if len(set(map(str, kinds))) > 1:
        raise InputError(f"{names[0]} is for {quoted(kinds[0])}, but {names[1]} for {quoted(kinds[1])}.")
    old, new = map(_rows_of, plans, names)
    are_dated = [any("end_at" in row for row in rows) for rows in (old, new)]
    if are_dated[0] != are_dated[1]:
        raise InputError(f"{names[are_dated[1]]} has dates, but {names[are_dated[0]]} has none.")
    orders = promises_between(old, new)
    # The numbers of a workbook's dates are not known without its instance.
    for plan, name in zip(plans, ("old_completion", "completion"), strict=True):
        for order in orders if are_dated[0] and "saved_metrics" in plan else ():
            order.update({name: None} if name in order else {})
    before, after = map(_measures_of, plans)
    measures = {name: (before.get(name), after.get(name)) for name in before | after}
    same = len({row["job"] for row in (*old, *new)}) - len(orders)
    return Difference(orders, same, measures, _caveats(plans, orders))


def _rows_of(plan: Mapping[str, Any], name: str) -> Schedule:
    try:
        return tidy(plan["schedule"])
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _measures_of(plan: Mapping[str, Any]) -> dict[str, float]:
    stated = plan.get("metrics") or plan.get("saved_metrics")
    figures = stated.items() if isinstance(stated, Mapping) else ()
    measures = {name: value for name, value in figures if isinstance(value, int | float) and name not in _NO_MEASURES}
    # A workbook has the expectations beside the figures of its schedule, where JSON has only them.
    expected = {
        name.removeprefix("expected "): value for name, value in measures.items() if name.startswith("expected ")
    }
    return expected or measures


def _caveats(plans: list[Mapping[str, Any]], orders: list[dict[str, Any]]) -> list[str]:
    bases = [plan["basis"] for plan in plans if isinstance(plan.get("basis"), Mapping)]
    notes = []
    if len({str(basis["calendar"]) for basis in bases if "calendar" in basis}) > 1:
        notes.append("The plans count time from other starts or in other shifts. Go by the dates, not the measures.")
    if any(not order.keys() >= {"old_completion", "completion"} for order in orders):
        notes.append("The plans have different orders, so their measures are sums over different work.")
    return notes
