"""What a shop can have beyond fixed routes. A fast path lists the features that it handles, and gets no others."""

from enum import Flag, auto


class Feature(Flag):
    ALTERNATIVES = auto()
    RELEASES = auto()
    """Of jobs, machines or operators."""
    DOWNTIME = auto()
    FIXTURES = auto()
    SETUP_TABLE = auto()
    SETUP_TIMES = auto()
    DELAYS = auto()
    CALENDARS = auto()
    OPERATORS = auto()
    CAPACITIES = auto()
    ASSEMBLIES = auto()
    HORIZON = auto()


OF_THE_PAPER = Feature.ALTERNATIVES | Feature.RELEASES | Feature.DOWNTIME | Feature.FIXTURES | Feature.SETUP_TABLE
"""What a `Timetable` is timed by."""
RETIMING = Feature.DOWNTIME | Feature.DELAYS | Feature.CALENDARS | Feature.OPERATORS | Feature.HORIZON
"""These shift a good order more than they spoil it. A construction may ignore them: the decoder times its order."""
