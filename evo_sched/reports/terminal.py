"""What the commands print."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import timedelta

from rich import box
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from evo_sched.calendars.working_time import Calendar
from evo_sched.model.result import Progress, Result
from evo_sched.model.schedule import Verdict
from evo_sched.model.simulation import Simulation
from evo_sched.reading.tables.notes import WARNING, warnings_among
from evo_sched.reports.wording import (
    MOVE_HEADS,
    PROMISE_HEADS,
    cell_text,
    changes_text,
    counted,
    gap,
    is_one_scenario,
    move_rows,
    number,
    printable,
    promise_rows,
    span,
    summary,
)

_MOST_VIOLATIONS_SHOWN = 50
_MOST_JOBS_SHOWN = 15


def say(text: str = "", style: str = "") -> None:
    Console(soft_wrap=True).print(Text(printable(text), style))


def show_notes(notes: Iterable[str]) -> None:
    """On standard error."""
    for note in notes:
        is_warning = note.startswith(WARNING)
        text = Text(printable(note if is_warning else f"Note: {note}"), "yellow" if is_warning else "dim")
        Console(stderr=True, soft_wrap=True).print(text)


def warn(text: str) -> None:
    Console(stderr=True, soft_wrap=True).print(Text(printable(text), "yellow"))


def _repeat_warnings(notes: Iterable[str]) -> None:
    """They stand again beside the figures that they put in doubt."""
    for warning in warnings_among(notes):
        say(warning, "yellow")


def show_pairs(pairs: Iterable[tuple[str, str]]) -> None:
    listed = list(pairs)
    width = max(len(name) for name, _ in listed)
    for name, text in listed:
        say(f"{name:<{width}}  {text}")


def show_table(heads: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[int] = ()) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, head in enumerate(heads):
        table.add_column(
            Text(printable(head)), justify="right" if place in numeric else "left", overflow="fold", no_wrap=not place
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console().print(table)


def _metric_pairs(metrics: Mapping[str, float]) -> list[tuple[str, str]]:
    return [(name, number(value)) for name, value in metrics.items()]


def show_result(result: Result) -> None:
    kind = " of one scenario" if is_one_scenario(result) else " at the planned times" if result.interval else ""
    verified = "schedule", f"{len(result.schedule):,} operations{kind}, verified"
    lines = summary(result)
    show_pairs([*lines, verified, *(pair for pair in _metric_pairs(result.metrics) if pair[0] not in dict(lines))])
    _repeat_warnings(result.notes)
    if result.front:
        say(f"\nThe front has {len(result.front)} verified schedules. * is the one above; --pick takes another.")
        rows = [
            (f"{n} *" if m.values == result.values else str(n), *map(number, (m.values or {}).values()))
            for n, m in enumerate(result.front, 1)
        ]
        show_table(("member", *(result.values or {})), rows, numeric=(1, 2, 3))
    if result.moves is not None:
        say(f"\nAgainst the old plan: {changes_text(result)}")
    if result.promises:
        _show_first_rows(PROMISE_HEADS, promise_rows(result.promises))
    if moves := [move for move in result.moves or () if move["change"] != "slid"]:
        _show_first_rows(MOVE_HEADS, move_rows(sorted(moves, key=lambda move: move["change"] == "moved")))


def _show_first_rows(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    say()
    show_table(heads, rows[:_MOST_JOBS_SHOWN])
    if len(rows) > _MOST_JOBS_SHOWN:
        say(f"... and {len(rows) - _MOST_JOBS_SHOWN} more, which --out lists.")


def show_verdict(verdict: Verdict) -> None:
    count = len(verdict.violations)
    say(
        "The schedule is feasible." if verdict else f"The check failed, with {counted(count, 'violation')}:",
        "bold",
    )
    for violation in verdict.violations[:_MOST_VIOLATIONS_SHOWN]:
        say(f"  {violation}")
    if count > _MOST_VIOLATIONS_SHOWN:
        say(f"  ... and {count - _MOST_VIOLATIONS_SHOWN} more.")
    if verdict.metrics:
        edits = {
            name: f"  ({'+' if rise > 0 else ''}{number(rise)} by the edit)" for name, rise in verdict.changes.items()
        }
        show_pairs((name, text + edits.get(name, "")) for name, text in _metric_pairs(verdict.metrics))
    if verdict.reported:
        say(f"{verdict.reported} rows are marked as actual or past, so their times were taken as facts.")


def show_comparison(results: Sequence[Result]) -> None:
    best = results[0]

    def excess(value: float) -> str:
        if value == best.value:
            return "best"
        return (
            f"+{100 * (value - best.value) / best.value:.1f} %" if best.value > 0 else f"+{number(value - best.value)}"
        )

    rows = [(result.method, number(result.value), excess(result.value), f"{result.seconds:.2f}") for result in results]
    show_table(("method", best.objective, "above best", "seconds"), rows, numeric=(1, 2, 3))
    for result in results:
        if result.lower_bound is not None:
            say(f"Lower bound {number(result.lower_bound)}; gap of {result.method}: {gap(result)}")
    _repeat_warnings(best.notes)


def show_simulation(simulation: Simulation, calendar: Calendar | None) -> None:
    def shown(moment: float) -> str:
        return cell_text(calendar.clock_time(moment, is_end=True) if calendar else round(moment, 2))

    say(f"{simulation.count:,} scenarios, seed {simulation.seed}", "bold")
    rows = [(name, number(s.mean), span(s.interval), *map(number, s[2:])) for name, s in simulation.metrics.items()]
    show_table(
        ("metric", "mean", "95 % interval", "5 % quantile", "median", "95 % quantile"), rows, numeric=range(1, 6)
    )
    if late := sorted(((chance, job) for job, chance in simulation.late.items() if chance), key=lambda pair: -pair[0]):
        say(f"\n{len(late):,} of {len(simulation.late):,} jobs can be late. --json and --out list them all.")
        safe = simulation.completion_q90
        jobs = [(job, f"{100 * c:.1f} %", shown(safe[job]) if safe else "") for c, job in late[:_MOST_JOBS_SHOWN]]
        show_table(("job", "chance of being late", "done 9 times in 10 by"), jobs, numeric=(1, 2))


@contextmanager
def status_line() -> Iterator[Callable[[str], None] | None]:
    """A line on standard error that each call rewrites, or None if that is no terminal."""
    console = Console(stderr=True)
    if not console.file.isatty():
        yield None
        return
    with Live(console=console, transient=True, refresh_per_second=5, redirect_stdout=False) as live:
        yield lambda text: live.update(Text(printable(text)))


@contextmanager
def search_progress(
    time_limit: float | None, generations: int | None, evaluations: int | None = None
) -> Iterator[Callable[[Progress], None] | None]:
    def text(progress: Progress) -> str:
        left = [] if time_limit is None else [time_limit - progress.seconds]
        if generations is not None:
            left.append(progress.seconds * (generations - progress.generation) / (progress.generation + 1))
        if evaluations is not None:
            left.append(progress.seconds * (evaluations / max(progress.evaluations, 1) - 1))
        standing = f"best {number(progress.value)}   bound {number(progress.lower_bound)}"
        return f"{standing}   generation {progress.generation}   {max(min(left), 0):.0f} s left (Ctrl-C stops)"

    with status_line() as show:
        yield show and (lambda progress: show(text(progress)))


@contextmanager
def tally_progress(unit: str) -> Iterator[Callable[[int, int], None] | None]:
    """Time left is judged from the work since the first call."""
    starts: list[tuple[float, int]] = []

    def text(done: int, total: int) -> str:
        starts[:] = starts or [(time.perf_counter(), done)]
        spent = time.perf_counter() - starts[0][0]
        made = done - starts[0][1]
        left = f"   about {timedelta(seconds=round(spent / made * (total - done)))} left" if made else ""
        return f"{done:,} of {total:,} {unit}{left}   (Ctrl-C stops; the same command goes on)"

    with status_line() as show:
        yield show and (lambda done, total: show(text(done, total)))
