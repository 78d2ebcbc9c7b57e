"""What a problem's charts, pages and workbooks show in their own way."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Presentation:
    lanes_follow_route: bool = False
    """Whether a Gantt chart lists the machines as jobs pass them, rather than by name."""
    batch_step: int | None = None
    """The step at which all jobs run in batches. Every bar then has its batch's colour."""
    colour_by: tuple[str, ...] = ()
    """The job's columns that give a bar its colour, the first that is filled. Without any, each job has its own."""
    common_due_dates: Mapping[str, str] = field(default_factory=dict)
    """For an objective that sets one due date for all jobs: the metric that holds this date."""
    key_figures: tuple[str, ...] = ("makespan", "mean-completion", "mean-tardiness", "tardy-jobs", "setup-time")
    """The metrics by which a page compares a result with the rules."""
