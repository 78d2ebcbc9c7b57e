"""Saving a simulation."""

import json
from os import PathLike
from pathlib import Path

from evo_sched.io.writing import json_text, replacing, require_writable
from evo_sched.model.simulation import Simulation


def save_simulation(simulation: Simulation, target: str | PathLike[str]) -> None:
    """Scenario by scenario, because together they may not fit in memory."""
    path = Path(target)
    require_writable(path, [".json"])
    with replacing(path) as draft, draft.open("w", encoding="utf-8") as file:
        file.write(json_text(simulation.to_dict()).removesuffix("\n}\n") + ',\n "scenarios": [')
        for number, scenario in enumerate(simulation.scenarios()):
            file.write(f"{',' if number else ''}\n  {json.dumps(scenario, ensure_ascii=False)}")
        file.write("\n ]\n}\n")
