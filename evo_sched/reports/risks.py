"""Under chance: each order's chance of being late, and the date that holds nine times in ten."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from evo_sched.model.result import Result
from evo_sched.model.simulation import Simulation
from evo_sched.reports.html import Section
from evo_sched.reports.job_facts import JobFacts
from evo_sched.reports.wording import cell_text, printable

CHANCE, SAFE_DATE = "chance of being late", "done 9 times in 10 by"
NOTABLE = 0.1


class Risk(NamedTuple):
    order: str
    due: float | date | None
    planned: float | date
    safe: float | date
    chance: float


def _to_the_minute(moment: float | datetime) -> float | datetime:
    """Upwards, so that it still holds."""
    return moment + timedelta(seconds=-moment.second % 60) if isinstance(moment, datetime) else moment


def risks_of(facts: JobFacts, simulation: Simulation | None) -> dict[str, Risk]:
    """By order, the likeliest to be late first. One that was done before the plan was made has none."""
    if simulation is None:
        return {}
    last_lots = {facts.timing.order_of(job): job for job in sorted(facts.spans, key=lambda job: facts.spans[job][1])}
    found = [
        Risk(
            order,
            facts.shown_due(job) if job in facts.due else None,
            facts.shown_completion(job),
            _to_the_minute(facts.shown(round(simulation.completion_q90[order], 2), is_end=True)),
            simulation.late[order],
        )
        for order, job in last_lots.items()
        if order in simulation.late
    ]
    return {risk.order: risk for risk in sorted(found, key=lambda risk: -risk.chance)}


def risk_sections(result: Result, facts: JobFacts, simulation: Simulation | None) -> list[Section]:
    if simulation is None:
        return []
    rows = tuple(
        (printable(order), *map(cell_text, (due, planned, safe)), "" if due is None else f"{100 * chance:.0f} %")
        for order, due, planned, safe, chance in risks_of(facts, simulation).values()
    )
    broken = (
        f" On average, {name.removeprefix('broken-').replace('-', '_')} is broken {spread.mean:.2g} times."
        for name, spread in simulation.metrics.items()
        if name.startswith("broken-") and name != "broken-limits" and spread.mean
    )
    rule = (result.policy or {}).get("rule", "plan")
    way = "keeps to the plan's order" if rule == "plan" else "chooses its work by the result's rule, not by this order"
    text = f"From {simulation.count:,} scenarios, in which every machine {way}.{''.join(broken)}"
    return [Section("What chance may do", text, heads=("order", "due", "planned finish", SAFE_DATE, CHANCE), rows=rows)]
