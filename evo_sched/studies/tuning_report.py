"""What a tuning found, and the files that it leaves: the winner's parameters, the trials and the report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evo_sched.io.spreadsheets import Page, write_csv
from evo_sched.io.writing import write_toml
from evo_sched.model.params import Spec
from evo_sched.reports.documents import Report
from evo_sched.reports.html import Section, plot, titled
from evo_sched.reports.notebook import display
from evo_sched.reports.wording import number
from evo_sched.solving.methods import recorded
from evo_sched.studies.plots import sideways
from evo_sched.studies.statistics import LEVEL, wilcoxon_method

if TYPE_CHECKING:
    from evo_sched.studies.racing import Trial


@dataclass(frozen=True)
class Tuning:
    """What `tune` found. `gain` and `p_value` are from the held-out instances."""

    folder: Path
    method: str
    params: dict[str, Any]
    """For `solve`: the winner's parameters with the fixed ones."""
    gain: float
    """The mean improvement on the defaults, as a share of the larger value."""
    p_value: float
    importances: dict[str, float]
    warning: str = ""
    """Says so if the limit gave the winner more work than the defaults."""

    @property
    def significant(self) -> bool:
        return self.gain > 0 and self.p_value < LEVEL

    def _repr_html_(self) -> str:
        shares = {name: f"{100 * share:.0f} %" for name, share in self.importances.items()}
        rows = [(name, value, shares.get(name, "")) for name, value in recorded(self.params).items()]
        return display(f"Tuning {self.method}", rows, ("parameter", "value", "importance"), [verdict(self)])


def verdict(tuning: Tuning) -> str:
    change = f"{100 * abs(tuning.gain):.3g} % {'better' if tuning.gain > 0 else 'worse'} than the defaults"
    found = f"On the held-out instances the winner is {change if tuning.gain else 'no better than the defaults'}"
    judged = "The gain is significant." if tuning.significant else "There is no significant gain: keep the defaults."
    return f"{found} (p = {tuning.p_value:.2g}). {judged} {tuning.warning}".strip()


def save(tuning: Tuning, trials: Sequence["Trial"], specs: Mapping[str, Spec], compared: Mapping[str, Any]) -> None:
    """`compared` has each held-out instance's values with the defaults and with the winner."""
    usage = f"evo-sched solve FILE --method {tuning.method} --params best.toml"
    written = {name: _reference_to(value) if callable(value) else value for name, value in tuning.params.items()}
    plain = {name: value for name, value in written.items() if isinstance(value, str | int | float | list)}
    left_out = [
        f"{name} is {shown}, which a file cannot hold."
        for name, shown in recorded(tuning.params).items()
        if name not in plain and shown is not None
    ]
    write_toml(tuning.folder / "best.toml", plain, [usage, verdict(tuning), *left_out])
    rows = [
        {
            "trial": n,
            "instances": t.instances,
            "dropped": not t.is_complete,
            "gain": -t.scores[-1],
            **recorded(t.params),
        }
        for n, t in enumerate(trials, 1)
    ]
    write_csv(tuning.folder / "trials.csv", Page.of(rows))
    figures = {
        "gain on held-out instances": f"{100 * tuning.gain:.3g} %",
        "significant": "yes" if tuning.significant else "no",
        "trials": f"{len(trials)}, of which {sum(not trial.is_complete for trial in trials)} were dropped early",
        "instances": f"{max(trial.instances for trial in trials)} to tune on, {len(compared)} held out",
    }
    sections = [_winner(tuning, specs), _importances(tuning), _course(rows), _held_out(compared)]
    Report(f"Tuning {tuning.method}", list(figures.items()), sections).save(tuning.folder / "tuning")


def _reference_to(function: Any) -> str | None:
    """As `module:function`, if it can be found again by that."""
    module, name = getattr(function, "__module__", "__main__"), getattr(function, "__qualname__", "<")
    return None if module in (None, "__main__") or "<" in name else f"{module}:{name}"


def _winner(tuning: Tuning, specs: Mapping[str, Spec]) -> Section:
    usual = recorded({name: "auto" if spec.default is None else spec.default for name, spec in specs.items()})
    tuned = recorded(tuning.params)
    rows = tuple((name, str(value), str(tuned.get(name, "unchanged"))) for name, value in usual.items())
    return Section("The winner", verdict(tuning), heads=("parameter", "default", "tuned"), rows=rows)


def _importances(tuning: Tuning) -> Section:
    title = "Which parameters matter"
    shares = [100 * share for share in tuning.importances.values()]
    if not shares:
        return Section(title, "The trials are too few or too alike to tell.")
    bars = {"type": "bar", "orientation": "h", "x": shares, "y": list(range(len(shares)))}
    note = "How much each parameter sets the best quarter of the trials apart from the rest."
    rows = tuple((name, f"{share:.0f}") for name, share in zip(tuning.importances, shares, strict=True))
    return Section(title, note, sideways([bars], list(tuning.importances), "share, %"), ("parameter", "share, %"), rows)


def _course(rows: list[dict[str, Any]]) -> Section:
    traces = []
    for name, is_dropped in (("ran on all instances", False), ("dropped early", True)):
        own = [row for row in rows if row["dropped"] == is_dropped]
        x, y = [row["trial"] for row in own], [100 * row["gain"] for row in own]
        traces.append({"x": x, "y": y, "name": name, "mode": "markers"})
    note = "The best of these gains is flattered by its selection. Only the held-out instances count."
    return Section("Trials", note, plot(traces, titled("trial"), titled("gain while tuning, %")))


def _held_out(compared: Mapping[str, Any]) -> Section:
    note = "Means over the seeds. The p-value is from Wilcoxon's signed-rank test, one-sided, over the instances."
    note += f" {wilcoxon_method([sum(usual != tuned for usual, tuned in compared.values())])}"
    if len(compared) < 5:
        note += " With fewer than five of them no gain can be significant."
    rows = tuple((name, *map(number, pair)) for name, pair in compared.items())
    return Section("Held-out instances", note, heads=("instance", "defaults", "tuned"), rows=rows)
