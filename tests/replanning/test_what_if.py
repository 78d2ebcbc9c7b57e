"""Quotes against all orders of work on one machine, and differences between saved plans."""

import json
from itertools import accumulate, permutations

import numpy as np
import pytest

import evo_sched as es
from tests.support import DATA

CASES = DATA / "replanning"


def on_one_machine(orders, problem="job-shop"):
    if problem == "job-shop":
        return es.build(problem, operations=[order | {"machine": "M"} for order in orders])
    return es.build(problem, jobs=orders, settings={"machines": 1})


@pytest.mark.parametrize("seed", range(8))
def test_a_quote_is_the_best_that_any_order_of_work_gives(seed):
    rng = np.random.default_rng(seed)
    problem = ["job-shop", "parallel-machines"][seed % 2]
    orders = [{"job": f"J{n}", "time": int(rng.integers(2, 9)), "due": int(rng.integers(8, 36))} for n in range(5)]
    old = es.solve(on_one_machine(orders, problem), method="edd")
    rush = {"job": "rush", "time": 4}
    (quote,) = es.quote(on_one_machine([*orders, rush], problem), old, now=0, generations=3)
    limits = {
        row["job"]: max(row["end"], order["due"])
        for order in orders
        for row in old.schedule
        if row["job"] == order["job"]
    }
    harmless = []
    for sequence in permutations([*orders, rush]):
        ends = dict(
            zip((order["job"] for order in sequence), accumulate(order["time"] for order in sequence), strict=True)
        )
        harmless += [ends["rush"]] * all(ends[job] <= limit for job, limit in limits.items())
    assert (quote.completion, quote.earliest) == (min(harmless), 4)
    ends = {row["job"]: row["end"] for row in quote.earliest_schedule}
    assert {line["job"] for line in quote.delayed} == {job for job, limit in limits.items() if ends[job] > limit}
    assert es.check(on_one_machine([*orders, rush], problem), quote.schedule)


def test_each_order_is_quoted_alone_and_with_its_parts():
    rows = [{"job": job, "machine": "M", "time": 5} for job in ("old", "one", "part", "whole")]
    old = es.solve(es.build(operations=rows[:1]), method="fcfs")
    today = es.build(operations=rows, jobs=[{"job": "whole", "needs": "part"}])
    assert {quote.job: quote.earliest for quote in es.quote(today, old, 1, generations=1)} == {"one": 10, "whole": 15}
    with pytest.raises(es.InputError, match="none to quote"):
        es.quote(es.build(operations=rows[:1]), old, 1)


def test_the_command_quotes_and_changes_no_file(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    arguments = ("quote", CASES / "freeze-rush.csv", CASES / "freeze-plan.json", "--now", 10, "--generations", 1)
    assert json.loads(command(*arguments, "--json").stdout)[0]["completion"] == 120
    assert command(*arguments, "--freeze", 120).stdout.split()[-6:] == ["RUSH", "130", "240", "240", "0", "orders"]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("suffixes", [("json", "json"), ("xlsx", "json"), ("xlsx", "xlsx")])
def test_a_saturday_shift_shows_by_order_and_by_measure(command, tmp_path, suffixes):
    rows = [{"job": job, "machine": "M", "time": 6, "due": "2027-01-09 18:00"} for job in "AB"]
    files = [tmp_path / f"{name}.{suffix}" for name, suffix in zip(("usual", "saturday"), suffixes, strict=True)]
    for days, file in zip(("Mon-Fri", "Mon-Sat"), files, strict=True):
        shifts = [{"weekday": days, "start": "6:00", "end": "14:00"}]
        settings = {"start": "2027-01-08 06:00", "time_unit": "hour", "clock": "elapsed"}
        es.solve(es.build(operations=rows, shifts=shifts, settings=settings), method="fcfs").save(file)
    difference = es.diff(*files)
    assert [(order["job"], order["completion_at"]) for order in difference.orders] == [("B", "2027-01-09 10:00:00")]
    assert (difference.same, difference.measures["tardy-jobs"], difference.notes) == (1, (1, 0), [])
    assert "2 d earlier" in command("diff", *files).stdout


def test_plans_that_cannot_be_compared_are_refused():
    plans = [es.solve(es.generate(problem, jobs=3), method="edd") for problem in ("job-shop", "parallel-machines")]
    with pytest.raises(es.InputError, match="is for 'job-shop'"):
        es.diff(*plans)
    with pytest.raises(es.InputError, match="has dates"):
        es.diff(plans[0], CASES / "small-plan.json")
