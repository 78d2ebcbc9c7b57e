import signal

import pytest

import evo_sched as es
from tests.support import DATA, hard, written

FLOW = hard("flow-shop")


def test_each_reason_to_stop_is_reported():
    assert es.solve(FLOW, time_limit=0.05).stopped_by == "time"
    assert es.solve(FLOW, method="ga", params={"stagnation": 2}).stopped_by == "stagnation"
    assert es.solve(FLOW, method="ga", callback=lambda progress: progress.generation == 3).generations == 3
    assert es.solve(es.read(DATA / "batch-paper.json")).stopped_by == "bound"


def test_generations_alone_switch_off_stagnation():
    result = es.solve(FLOW, method="ga", generations=150, params={"population": 2, "mutation_rate": 0})
    assert (result.stopped_by, result.generations) == ("generations", 150)


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_returns_the_best_so_far():
    presses = [signal.SIGINT]
    result = es.solve(FLOW, time_limit=60, callback=lambda _: presses and signal.raise_signal(presses.pop()))
    assert result.stopped_by == "interrupt"
    assert es.check(FLOW, result)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_the_history_falls_to_the_value():
    result = es.solve(FLOW, method="ga", generations=30)
    values = [point.value for point in result.history]
    assert values == sorted(values, reverse=True)
    assert values[0] > values[-1] == result.value


def test_parameters_come_from_toml_and_are_recorded(tmp_path):
    result = es.solve(FLOW, method="brkga", generations=1, params=written(tmp_path, "population = 12", "p.toml"))
    assert result.params["population"] == 12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"params": {"populaton": 5}}, "Did you mean 'population'"),
        ({"params": {"population": 1}}, "population must be a whole number from 2"),
        ({"method": "memetik"}, "Did you mean 'memetic'"),
        ({"time_limit": float("nan")}, "time_limit must be"),
        ({"objective": "total-tardiness"}, "needs jobs with a due date"),
        ({"initial": []}, "does not fit"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(es.InputError, match=message):
        es.solve(FLOW, **options)
