"""The quality of fronts: hypervolume and IGD+ by moocore, against the joint front of all runs on an instance."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from evo_sched.runtime.jit import Floats

_REFERENCE = 1.1
"""In every objective, once the joint front is scaled to reach from 0 to 1."""


def joint_front(fronts: Sequence[Any]) -> Floats:
    import moocore

    return moocore.filter_dominated(np.vstack(fronts).astype(float))


def with_indicators(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The rows of runs with a front get `hypervolume` and `igd_plus`, and the joint front's as `joint_hypervolume`."""
    by_instance = defaultdict(list)
    for row in rows:
        if row.get("front"):
            by_instance[row["instance"]].append(row)
    for runs in by_instance.values():
        _measure(runs)
    return rows


def _measure(runs: list[dict[str, Any]]) -> None:
    import moocore

    joint = joint_front([run["front"] for run in runs])
    ideal = joint.min(axis=0)
    # A joint front of one point has no extent, and is scaled by all points.
    whole_range = np.ptp(np.vstack([run["front"] for run in runs]), axis=0)
    extent = np.select([np.ptp(joint, axis=0) > 0, whole_range > 0], [np.ptp(joint, axis=0), whole_range], 1.0)
    best = (joint - ideal) / extent
    reference = np.full(len(ideal), _REFERENCE)
    whole = float(moocore.hypervolume(best, ref=reference))
    for run in runs:
        points = (np.array(run["front"], float) - ideal) / extent
        run["hypervolume"] = float(moocore.hypervolume(points, ref=reference))
        run["igd_plus"] = float(moocore.igd_plus(points, ref=best))
        run["joint_hypervolume"] = whole
