"""How people name a declared column or table in their files. A problem's schema carries these declarations."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

from evo_sched.reading.tables.document import Document
from evo_sched.reading.tables.record import Contents

IDENTIFYING = "id no nr num number code ref key name 번호 番号"
LASTING = "time duration zeit dauer 시간 時間"
DATED = "date time datum day by"
"""Words that often accompany a name, a duration and a date."""


class Dimension(Enum):
    TIME = auto()
    MASS = auto()
    PER_CENT = auto()
    MONEY = auto()


class AsStage(Enum):
    """Whether a header with these words can be a machine, in a table with a column per machine."""

    NEVER = auto()
    UNLESS_SPELT_OUT = auto()
    POSSIBLE = auto()
    """A stage may well be called Cooling, Oven or Setup."""


class Sighting(NamedTuple):
    """A column of a file, as it was read."""

    header: str
    words: frozenset[str]
    has_unit: bool
    holds: Contents
    cells: list[Any]
    """Clean, one for each row, and None where it is empty."""
    table: str
    document: Document

    @property
    def values(self) -> set[Any]:
        return set(self.cells) - {None}

    def says(self, words: str) -> bool:
        return not self.words.isdisjoint(words.split())

    def elsewhere(self, column: str, *tables: str) -> set[Any]:
        """What is read in a column of these tables, or of any."""
        found = map(self.document.table, tables or self.document.tables)
        read = (table for table in found if column in table.headers and column not in table.carried)
        return {row[column] for table in read for row in table.rows if column in row}


class Guess(NamedTuple):
    """For a column whose words and cells fit something else just as well, so that it needs a further sign."""

    entails: str
    """What follows for the plan."""
    is_borne_out: Callable[[Sighting], bool]
    is_common_word: bool = False
    """Whether people use our own name in another sense. It is then certain only as the manual spells it."""


@dataclass(frozen=True, kw_only=True)
class Words:
    """The headers that stand for a column, and the units and cells that bear them out.

    A header matches if it holds one of the `own` words, and every other word in it is among the `company`. So
    `Run time (min)` and `std_cycle_hours` are times, while `Actual time` and `Time left` are nothing, and get a note.
    """

    own: str = ""
    company: str = ""
    """Both are words with spaces between."""
    spellings: str = ""
    """Whole headers with commas between. They outrank a match by words, and alone count in a file of format 1."""
    is_numbered: bool = False
    """Whether a spelling may go on with id, no, number or name."""
    phrases: str = ""
    """Headers with commas between whose words, in any order, mean this column and no other."""
    yields_to: tuple[str, ...] = ()
    """The columns that win where a header matches both."""
    beside: tuple[str, ...] = ()
    """Columns of which its table must have one. Otherwise the header has its next meaning."""
    perhaps: str = ""
    """Headers with commas between that often mean this column, and often not. They are proposed, and never taken."""
    or_perhaps: tuple[str, ...] = ()
    """Where this column is needed and missing: others whose headers may mean it, as Tool does a machine."""
    is_per_time: bool = False
    """Whether its numbers are divided by a unit of time, as in kg/h."""
    needs_one_of: str = ""
    """For `own` words that alone name something else: Oven is no column of times, but Oven time is."""
    never_in: Dimension | None = None
    """A unit that speaks against the column: a capacity in hours or a weight in kilograms is not ours."""
    may_be_in: Dimension | None = None
    """Per cent or money, which speak against every other column."""
    guess: Guess | None = None
    fits: Callable[[Any], bool] | None = None
    """Whether a cell is what the column holds, where its kind does not say."""
    plural_is_a_count: bool = False
    """Operators: 2 is a head count, and no name."""
    names: tuple[str, ...] = ()
    """The kinds of thing whose names the cells hold. Spellings of one name are merged across all such columns."""
    is_list: bool = False
    """Whether a cell may hold several names, as A|B."""
    is_label: bool = False
    """Whether, where it is unused, it only says what is made."""
    is_of_the_job: bool = False
    """Whether a cell in any row of a job holds for all its steps."""
    is_everyday: bool = False
    """Whether files often have such a column only to describe their rows, so that it is unused without a warning."""
    as_stage: AsStage = AsStage.UNLESS_SPELT_OUT
    if_unused: str = "Nothing in this shop depends on it."
    """The advice where the column is understood, but has no effect. {time} stands for the header of the times."""


@dataclass(frozen=True, kw_only=True)
class SheetWords:
    """What tells that a sheet holds a table, where it does not bear the table's name. The least rank is tried first."""

    columns: tuple[str, ...] = ()
    """Sets of columns, each with spaces between, of which a sheet without jobs must have one whole."""
    columns_rank: int = 0
    words: str = ""
    """Words in the sheet's name. They count if the columns tell nothing."""
    words_rank: int = 0
