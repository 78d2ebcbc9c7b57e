"""No file of another trade gets a wrong plan in silence."""

import pytest

import evo_sched as es
from evo_sched.reading.tables.notes import warnings_among
from tests.reading.trades import TRADES


@pytest.mark.parametrize("trade", TRADES)
def test_the_plan_is_as_meant_or_something_is_said(trade, tmp_path):
    tables, makespan = TRADES[trade]
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    try:
        instance = es.read(tmp_path)
    except es.InputError as error:
        assert "--" in str(error), "a refusal offers an option"
        return
    if not warnings_among(instance.notes):
        assert es.solve(instance, objective="makespan", generations=1, params={"effort": 0.001}).value == makespan
