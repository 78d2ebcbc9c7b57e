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


SHOPS = {"generate": {"problem": "flow-shop", "jobs": 12, "count": 3}, "objective": "total-completion"}


def blindly(search, order):
    return search.sample(1)[0]


def by_local_search(search, order):
    return search.improve(order, evaluations=100)


@es.algorithm(encoding="permutation")
def stepping(search, step=blindly, t=1, T=2.0):
    order = search.sample(1)[0]
    while search.running:
        search.evaluate(order := step(search, order))


def trials_of(tuning, folder):
    found = es.tune(SHOPS | {"trials": 8} | tuning, folder, workers=1)
    return found, pd.read_csv(folder / "trials.csv")


def test_a_space_takes_functions_ranges_and_conditions_in_their_own_letter_case(tmp_path):
    space = {
        "T": {"range": [0.01, 0.05], "log": True, "when": {"step": "by_local_search"}},
        "t": {"values": [3, 40]},
        "step": {"values": [blindly, by_local_search]},
    }
    found, trials = trials_of({"method": stepping, "space": space, "evaluations": 300}, tmp_path)
    assert found.params["step"] is by_local_search
    assert set(trials.t) == {3, 40}
    assert trials["T"].between(0.01, 0.05).tolist() == (trials.step == "by_local_search").tolist()
    assert set(trials.step) == {"blindly", "by_local_search"}


def test_a_tuning_chooses_among_methods(tmp_path):
    tuning = {"method": ["cds", "ga"], "tune": ["elite"], "params": {"population": 20}, "evaluations": 300}
    found, trials = trials_of(tuning, tmp_path)
    assert (found.method, found.params["population"], found.warning) == ("ga", 20, "")
    assert trials.elite.notna().tolist() == (trials.method == "ga").tolist()


def test_a_larger_population_under_generations_wins_with_a_warning(tmp_path):
    tuning = {"method": "ga", "tune": [], "space": {"population": {"values": [2000]}}, "generations": 3, "trials": 1}
    found, _ = trials_of(tuning, tmp_path)
    assert found.params == {"population": 2000}
    assert "unequal work" in found.warning
    assert found.warning in (tmp_path / "best.toml").read_text()


@pytest.mark.parametrize(
    ("space", "message"),
    [
        ({"elite": {"range": [0, 5], "log": True}}, "above 0"),
        ({"elite": {"value": [1]}}, "Did you mean 'values'"),
        ({"elite": {"values": [1], "when": {"populaton": 3}}}, "Did you mean 'population'"),
        ({"elite": {"when": {"population": 3}}, "population": {"when": {"elite": 1}}}, "depend on each other"),
    ],
)
def test_a_faulty_space_is_refused(space, message, tmp_path):
    with pytest.raises(es.InputError, match=message):
        trials_of({"method": "ga", "space": space}, tmp_path)
