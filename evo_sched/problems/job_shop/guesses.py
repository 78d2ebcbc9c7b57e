"""The job shop's columns that are easily mistaken: what follows from each, and the sign that bears it out."""

from evo_sched.reading.tables.record import Contents
from evo_sched.reading.tables.words import Guess, Sighting

_FURTHEST_SPEED = 5
"""Times that of an ordinary machine. More is a speed in some unit, or a percentage."""
_MOST_COPIES = 50


def _is_room_for_batches(seen: Sighting) -> bool:
    """A number beside every machine is more often its hours, its copies or its output."""
    has_sizes = bool(seen.elsewhere("size") or seen.elsewhere("max_time"))
    return seen.table != "machines" or has_sizes or seen.says("batch oven furnace")


def _is_output(seen: Sighting) -> bool:
    """Beside a time, a bare rate is more often a price."""
    return bool(seen.elsewhere("quantity")) and (seen.has_unit or not seen.elsewhere("time", seen.table))


CAPACITY = Guess(
    "such a machine runs jobs together as one batch, up to that many pieces", _is_room_for_batches, is_common_word=True
)
RATE = Guess("each step lasts its quantity divided by that, on top of any time", _is_output, is_common_word=True)
SPEED = Guess(
    "the machine's run times are divided by it",
    lambda seen: all(1 / _FURTHEST_SPEED <= speed <= _FURTHEST_SPEED for speed in seen.values),
    is_common_word=True,
)
HOLD = Guess(
    "the job stays in the machine until its next step starts",
    lambda seen: seen.says("until till next blocking machine"),
    is_common_word=True,
)
COUNT = Guess("there are so many copies of each", lambda seen: max(seen.values) <= _MOST_COPIES)
FIXTURE = Guess(
    "there is one of each, and steps that name the same never run at once",
    lambda seen: seen.says("fixture vorrichtung") or bool(seen.values & seen.elsewhere("fixture", "fixtures")),
)
OPERATOR = Guess(
    "each number is the name of one person",
    lambda seen: (
        seen.holds is not Contents.NUMBERS
        or seen.says("id code name")
        or bool(seen.values & seen.elsewhere("operator", "operators"))
    ),
)
