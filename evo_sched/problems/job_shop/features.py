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
    BRANCHES = auto()
    """Routes that are no chain."""
    MAX_WAITS = auto()
    HOLDS = auto()
    TRANSFERS = auto()
    STEP_RELEASES = auto()
    LATEST_ENDS = auto()
    UNBROKEN_STEPS = auto()
    POOLS = auto()
    STEPS_WITHOUT_MACHINE = auto()
    STOCK = auto()
    LOTS = auto()
    PAST = auto()
    """In rescheduling: steps that have started, and still bear on others."""


OF_THE_PAPER = Feature.ALTERNATIVES | Feature.RELEASES | Feature.DOWNTIME | Feature.FIXTURES | Feature.SETUP_TABLE
"""What a `Timetable` is timed by."""
OF_THE_GRAPH = Feature(2 * Feature.HORIZON.value - 1)
"""Under these, every order of operations is feasible and has one best timing. All others need timelines."""
RETIMING = Feature.DOWNTIME | Feature.DELAYS | Feature.CALENDARS | Feature.OPERATORS | Feature.HORIZON
"""These shift a good order more than they spoil it. A construction may ignore them: the decoder times its order."""
