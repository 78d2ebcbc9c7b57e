"""The common columns that are easily mistaken: what follows from each, and the sign that bears it out."""

from collections import defaultdict
from itertools import pairwise

from evo_sched.reading.tables.record import Contents
from evo_sched.reading.tables.words import LASTING, Guess, Sighting


def _is_a_sequence(seen: Sighting) -> bool:
    """Codes for kinds of work neither rise down the file nor count in even steps."""
    routes: defaultdict[object, list[int]] = defaultdict(list)
    for row, step in zip(seen.document.table(seen.table).rows, seen.cells, strict=True):
        routes[row.get("job", row.get("product"))] += [] if step is None else [step]
    are_in_order = all(steps == sorted(steps) for steps in routes.values())
    firsts = {min(steps) for steps in routes.values() if steps}
    gaps = {later - earlier for steps in routes.values() for earlier, later in pairwise(sorted(set(steps)))}
    return seen.says("sequence seq step 순서") or are_in_order or len(firsts) == len(gaps) == 1


def _names_machines(seen: Sighting) -> bool:
    is_plural = seen.header.casefold().rstrip().endswith(("s", "required"))
    is_listed = seen.table == "machines" or bool(seen.values & seen.elsewhere("machine", "machines"))
    return seen.holds is not Contents.NUMBERS or not is_plural or is_listed


def _is_a_family(seen: Sighting) -> bool:
    """Or else nothing depends on it."""
    has_effect = seen.elsewhere("setup_time") or seen.elsewhere("capacity", "machines") or seen.elsewhere("size")
    named = seen.elsewhere("from") | seen.elsewhere("to") | seen.elsewhere("family", "rework")
    return seen.says("family familie setup") or bool(seen.values & named) or not has_effect


def _is_a_start(seen: Sighting) -> bool:
    is_flag = seen.values <= {0, 1} and seen.says("released ready")
    return seen.holds is Contents.DATES or not (is_flag or seen.words <= {"available", "availability", "material"})


STEP = Guess("each route runs by rising numbers, and not in the order of its rows", _is_a_sequence)
MACHINE = Guess("each number is the name of one machine, and not how many are needed", _names_machines)
FAMILY = Guess("work of one kind shares its setup, or a batch", _is_a_family)
RELEASE = Guess("the job does not start before that time", _is_a_start)
DUE = Guess(
    "the job is late after that time",
    lambda seen: (
        seen.holds is Contents.DATES
        or seen.has_unit
        or not seen.words <= {"needed", "need", "required", "requested", "delivery", "ship", "shipping", "order"}
    ),
)
DELAY = Guess(
    "that time passes after the step, and holds no machine",
    lambda seen: seen.has_unit or seen.says(f"{LASTING} delay liegezeit wartezeit transportzeit 대기시간"),
)
AVAILABLE = Guess(
    "nothing runs there before that time, and there is no limit after it",
    lambda seen: seen.holds is Contents.DATES or seen.says("from at") or seen.values == {0},
    is_common_word=True,
)
