"""What a problem may ask of a file that names none, to say whether the file is its own."""

from enum import IntEnum
from typing import Protocol


class Evidence(IntEnum):
    """The problem with the strongest is taken."""

    NONE = 0
    SHAPE = 1
    """Only the shape of the table fits."""
    TIMES = 2
    """There is a column of processing times."""
    ROUTES = 3
    MACHINES = 4
    """Rows name their machines."""
    OWN_COLUMNS = 5
    """There are columns that no other problem has together."""


REASONS = {
    Evidence.SHAPE: "it has several columns of numbers, and none of machines",
    Evidence.TIMES: "it has processing times, and no column of machines",
    Evidence.ROUTES: "it goes by products, and has no column of machines",
    Evidence.MACHINES: "its rows name their machines",
    Evidence.OWN_COLUMNS: "no other problem has these columns together",
}


class Signs(Protocol):
    @property
    def sheet_names(self) -> set[str]:
        """Without case, spaces or punctuation."""

    @property
    def columns(self) -> list[set[str]]:
        """For each table, the columns that its headers could mean."""

    @property
    def stages(self) -> int:
        """The most columns of numbers in a table of jobs that could each be a machine."""

    @property
    def is_timed(self) -> bool:
        """Whether a table of jobs has a column of processing times."""

    @property
    def has_one_time_per_row(self) -> bool:
        """Whether that column is not just one machine among several, such as Machining beside Painting."""

    def jobs_have(self, *columns: str) -> bool:
        """Whether one table of jobs has them all."""
