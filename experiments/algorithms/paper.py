"""What the four scripts share: their options, and how they end."""

import argparse
from pathlib import Path


def options(summary: str, out: str, evaluations: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=summary)
    parser.add_argument("--out", type=Path, default=Path(out), help="the folder for runs, table and figure")
    parser.add_argument("--evaluations", type=int, default=evaluations, help="the budget of a run")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--small", action="store_true", help="a few small generated instances, and no download")
    return parser.parse_args()


def conclude(study, columns: list[str], figure: str) -> None:
    """Print the table, and save it with the figure and the whole report."""
    if len(failed := study.runs.error.dropna()):
        raise SystemExit(f"{len(failed)} runs failed, the first with: {failed.iloc[0]}")
    table = study.table(columns)
    print(table.round(3).to_string())
    table.to_csv(study.folder / "table.csv")
    study.plot(figure).savefig(study.folder / "figure.png", dpi=150)
    print(f"Saved table.csv and figure.png beside {study.report()}")
