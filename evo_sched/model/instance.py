"""An instance of any problem."""

from dataclasses import dataclass, field
from os import PathLike
from typing import Any

from evo_sched.model.exports import exporter
from evo_sched.reading.tables.document import Document


@dataclass(frozen=True, eq=False)
class Instance:
    """A validated instance of one problem. Subclasses hold the model, with numbers in whole millionths."""

    document: Document = field(repr=False)

    @property
    def name(self) -> str:
        return self.document.name

    @property
    def problem(self) -> str:
        return str(self.document.problem)

    @property
    def notes(self) -> list[str]:
        """What reading took for what, merged, left out or only carried along. What may change the plan comes first."""
        return self.document.notes.lines()

    def to_dict(self) -> dict[str, Any]:
        """The instance as it is stored in JSON."""
        tables = {name: [dict(row) for row in table.rows] for name, table in self.document.tables.items()}
        head = {"format": self.document.format, "problem": self.problem, "settings": dict(self.document.settings)}
        return head | tables

    def save(self, path: str | PathLike[str]) -> None:
        """Write the instance in the form that the file's extension names."""
        exporter().save_instance(self, path)

    def _repr_html_(self) -> str:
        return exporter().instance_display(self)

    def __repr__(self) -> str:
        return f"<{self.problem} instance {self.name!r}>"
