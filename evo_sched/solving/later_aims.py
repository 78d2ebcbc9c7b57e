"""`then`: objectives that are improved one after the other, each without worsening those before it."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from evo_sched.errors import InputError, quoted
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import Objective
from evo_sched.search.names import FOR_FRONTS, SEARCH_NAMES
from evo_sched.solving.objectives import problem_of
from evo_sched.solving.request import Request

ThenLike = str | Sequence[str] | None
NO_AIM = "none"
_FOR_PLANNERS = {"total-flow-time": Fraction(1), "setup-time": Fraction(10)}
"""The default where the instance has a start date, as far as its problem has these."""


def later_aims_of(instance: Instance, asked: ThenLike) -> list[Objective] | None:
    """None leaves them to the default."""
    entries = list(asked) if isinstance(asked, list | tuple) else [asked]
    if asked is None:
        return None
    if not all(isinstance(entry, str) and entry for entry in entries):
        raise InputError(
            f"then takes built-in objectives or weighted sums of them, or '{NO_AIM}', not {quoted(asked)}."
        )
    names = [name.strip() for entry in entries for name in str(entry).split(",")]
    if NO_AIM in names and len(names) > 1:
        raise InputError(f"then is either '{NO_AIM}' or names objectives, not both.")
    offered = problem_of(instance).objectives_for(instance)
    return [Objective.parse(name, offered) for name in names if name != NO_AIM]


def takes_later_aims(method: object) -> bool:
    return method in SEARCH_NAMES and method != FOR_FRONTS


def aims_after(request: Request, method: object) -> list[Objective]:
    """Those that this method will work on."""
    if request.then is not None:
        if request.then and not takes_later_aims(method):
            searches = ", ".join(filter(takes_later_aims, SEARCH_NAMES))
            raise InputError(f"then needs one first objective, and one of these methods: {searches}.")
        return request.then
    if not (request.instance.document.calendar and takes_later_aims(method)):
        return []
    offered = request.problem.objectives_for(request.instance)
    terms = {name: weight for name, weight in _FOR_PLANNERS.items() if name in offered}
    return [Objective(terms)] if terms and terms != request.goals[0].terms else []


def is_better(aims: Sequence[Objective], new: Mapping[str, float], old: Mapping[str, float]) -> bool:
    """Of two schedules' metrics: whether no aim but the last is worse, and the first that differs is better."""
    pairs = [(aim.value(new), aim.value(old)) for aim in aims]
    return all(ours <= theirs for ours, theirs in pairs[:-1]) and [pair[0] for pair in pairs] < [
        pair[1] for pair in pairs
    ]
