"""Whole weeks on random shops with all features: the past stays, no news moves nothing, and every plan verifies."""

import os

import pytest

import evo_sched as es
from tests.replanning.weeks import Week, key_of, place_of

WEEKS = int(os.environ.get("WEEKS", "16"))


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(n, marks=pytest.mark.thorough) for n in range(4, WEEKS))])
def test_a_week(seed, tmp_path):
    try:
        week = Week(seed, tmp_path)
    except es.NoScheduleError:
        pytest.skip("This shop's limits cannot be kept.")
    for _ in range(5):
        news, edits, old = week.next_day()
        if news == "refused":
            break
        assert es.check(week.instance(), week.plan).violations == []
        was, now = ({key_of(row): row for row in plan.schedule} for plan in (old, week.plan))
        stayed = was.keys() & now.keys()
        if news not in ("cancel", "done"):
            assert {job for job, _ in was.keys() - stayed} <= done_jobs(week)
        over = {key for key in stayed if was[key]["start"] < was[key]["end"] <= (old.now or 0)}
        if news != "stop":
            over = {key for key in stayed if was[key]["start"] < was[key]["end"] <= week.now}
        assert {key: place_of(now[key]) for key in over} == {key: place_of(was[key]) for key in over}, news
        begun = {key for key in now if now[key]["start"] < week.now}
        assert all(key in was and was[key]["start"] <= now[key]["start"] for key in begun), "nothing is backdated"
        if news in ("none", "pin"):
            assert {key: place_of(now[key]) for key in stayed} == {key: place_of(was[key]) for key in stayed}
        for key in (key for key in stayed if was[key].get("pinned") or "pinned" in edits.get(key, ())):
            assert was[key]["start"] < week.now or place_of(now[key])[:2] == place_of(was[key])[:2]
        if news == "freeze":
            frozen = [key for key in stayed if week.now <= was[key]["start"] < week.now + week.day]
            rush = now[f"rush {week.now}", 1]
            assert all(now[key]["start"] <= rush["start"] for key in frozen if now[key]["machine"] == rush["machine"])


def done_jobs(week):
    return {row["job"] for row in week.tables["operations"] if row.get("status") == "done"}
