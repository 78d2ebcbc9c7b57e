"""What the reproductions share: studies that resume, and tables in Markdown."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

import evo_sched as es
from evo_sched.reports.documents import as_markdown
from evo_sched.reports.html import Section
from evo_sched.reports.terminal import tally_progress


@dataclass
class Lab:
    folder: Path
    is_full: bool

    def size(self, quick: Any, full: Any) -> Any:
        return full if self.is_full else quick

    def runs(self, name: str, **study: Any) -> pd.DataFrame:
        """With the settings and parameters under their plain names."""
        with tally_progress("runs") as callback:
            runs = es.run_study(study, self.folder / name, callback=callback).runs
        if runs.error.notna().any():
            raise RuntimeError(runs.error.dropna().iloc[0])
        return runs.rename(columns=lambda column: column.removeprefix("setting.").removeprefix("param."))


def show(title: str, table: pd.DataFrame, places: int = 0) -> None:
    def name(key: Any) -> str:
        return " ".join(map(str, key)) if isinstance(key, tuple) else str(key)

    heads = (" ".join(filter(None, table.index.names)), *map(name, table.columns))
    cells = table.map(
        lambda value: value if isinstance(value, str) else "" if pd.isna(value) else f"{value:,.{places}f}"
    )
    print(as_markdown(Section(title, heads=heads, rows=tuple((name(key), *row) for key, *row in cells.itertuples()))))
