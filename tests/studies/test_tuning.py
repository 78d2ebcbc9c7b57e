import json
import tomllib

import pandas as pd
import pytest

import evo_sched as es
from evo_sched.studies import runner
from tests.support import EXAMPLES, written

pytest.importorskip("optuna")
GA = {
    "generate": [{"problem": "flow-shop", "jobs": 20, "count": 10}],
    "method": "ga",
    "params": {"population": 10},
    "generations": 25,
    "trials": 12,
    "held_out": 0.6,
}


def test_a_real_gain_is_found_and_solve_reads_the_winner(tmp_path, command):
    weak = GA | {"tune": ["mutation_rate", "selection"], "params": {"population": 10, "crossover_rate": 0}}
    tuning = es.tune(weak, tmp_path, workers=1)
    assert tuning.significant
    assert max(tuning.importances, key=tuning.importances.get) == "mutation_rate"
    assert 0 < pd.read_csv(tmp_path / "trials.csv").dropped.sum() < 12
    assert set(es.read_study(tmp_path).runs.label) == {"defaults", "tuned"}
    options = "--method", "ga", "--params", tmp_path / "best.toml", "--generations", 1, "--json"
    assert (
        json.loads(command("solve", EXAMPLES / "flow-shop.json", *options).stdout)["params"].items()
        >= tuning.params.items()
    )


def test_it_resumes_without_repeating_a_run(tmp_path, monkeypatch):
    made, perform = [], runner.perform
    monkeypatch.setattr(runner, "perform", lambda order: made.append(order.key) or perform(order))
    with pytest.raises(ZeroDivisionError):
        es.tune(GA, tmp_path / "cut", workers=1, callback=lambda done, _: 1 / (8 - done))
    resumed = es.tune(GA, tmp_path / "cut", workers=1)
    assert len(made) == len(set(made))
    assert resumed.params == es.tune(GA, tmp_path / "whole", workers=1).params


@pytest.mark.parametrize(("method", "tuned"), [("eddr", {"nr"}), ("atcs", {"k1", "k2"})])
def test_rules_are_tuned_and_too_little_evidence_is_called_that(method, tuned, tmp_path, command):
    text = f'method = "{method}"\ntrials = 4\ngenerate = [{{ problem = "parallel-machines", jobs = 20, count = 4 }}]'
    done = command("tune", written(tmp_path, text, "rule.toml"), "--workers", 1)
    assert "no significant gain" in done.stdout
    assert set(pd.read_csv(tmp_path / "rule-runs" / "trials.csv").columns[4:]) == tuned
    assert set(tomllib.loads((tmp_path / "rule-runs" / "best.toml").read_text())) <= tuned


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": "neh", "params": {}}, "no parameter to tune"),
        ({"tune": ["population"]}, "both fixed"),
        ({"tune": ["crossover"]}, "declares no range"),
        ({"space": {"elite": [5, 2]}}, "lowest, highest"),
        ({"generate": [{"problem": "flow-shop"}] * 2}, "No instance is left"),
    ],
)
def test_what_cannot_be_tuned_is_refused(change, message, tmp_path):
    with pytest.raises(es.InputError, match=message):
        es.tune(GA | change, tmp_path)
