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

    @property
    def best_known(self) -> float | None:
        """Of an instance of `benchmark`: the least makespan on record."""
        return self.document.published.best_known if self.document.published else None

    @property
    def lower_bound(self) -> float | None:
        """Of such an instance: the greatest bound on record."""
        return self.document.published.lower_bound if self.document.published else None

    @property
    def citation(self) -> str | None:
        """Of such an instance: its authors, and where its file and its values are from."""
        return self.document.published.citation if self.document.published else None

    def to_dict(self) -> dict[str, Any]:
        """Give the instance as it is stored in JSON.

        Returns:
            A dict of the format, the problem, the settings and each table.

        Example:
            >>> import evo_sched as es
            >>> instance = es.generate("job-shop", jobs=4, operations=3, machines=3)
            >>> list(instance.to_dict())
            ['format', 'problem', 'settings', 'operations', 'jobs']
        """
        tables = {name: [dict(row) for row in table.rows] for name, table in self.document.tables.items()}
        head = {"format": self.document.format, "problem": self.problem, "settings": dict(self.document.settings)}
        return head | tables

    def save(self, path: str | PathLike[str]) -> None:
        """Write the instance to a file.

        Args:
            path: Its extension gives the form: json, xlsx, or csv for an instance of one table.

        Raises:
            InputError: If the extension is unknown, or the file cannot be written or is the input.

        Example:
            >>> import evo_sched as es
            >>> instance = es.generate("job-shop", jobs=4, operations=3, machines=3)
            >>> instance.save("shop.xlsx")
        """
        exporter().save_instance(self, path)

    def _repr_html_(self) -> str:
        return exporter().instance_display(self)

    def __repr__(self) -> str:
        return f"<{self.problem} instance {self.name!r}>"
