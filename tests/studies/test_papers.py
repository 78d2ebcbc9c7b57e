"""What a paper takes from a study: tables, histories, indicators, tests and figures."""

import shutil
from itertools import product

import numpy as np
import pytest
from scipy import stats

import evo_sched as es
from evo_sched.studies import statistics
from evo_sched.studies.indicators import with_indicators
from tests.support import DATA

SHOPS = {"generate": {"problem": "flow-shop", "jobs": 20, "machines": 8, "count": 2}}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    design = {"objective": "total-completion", "methods": ["ga", "local-search"], "evaluations": 500, "seeds": 4}
    return es.run_study(SHOPS | design, tmp_path_factory.mktemp("study"), workers=1)


def test_the_table_sums_up_the_runs_and_marks_a_clear_win(study):
    table = study.table()
    values = study.runs.groupby(["instance", "label"], sort=False).value
    assert table[["best", "mean", "sd"]].to_numpy() == pytest.approx(values.agg(["min", "mean", "std"]).to_numpy())
    assert table.mark.tolist() == ["", "*", "", "*"]
    assert set(table.evaluations) == {500}
    with pytest.raises(es.InputError, match="Unknown column 'hypervolume'"):
        study.table(["hypervolume"])


def test_the_history_ends_at_each_runs_figures(study):
    ends = study.history.groupby("run", sort=False).last()
    assert (
        ends[["evaluations", "value"]].to_numpy().tolist() == study.runs[["evaluations", "value"]].to_numpy().tolist()
    )


def test_a_study_of_the_first_release_has_a_history_by_evaluations(tmp_path):
    shutil.copy(DATA / "frozen" / "study-1.sqlite", tmp_path / "study.sqlite")
    study = es.read_study(tmp_path)
    assert study.history.groupby("run", sort=False).evaluations.last().tolist() == study.runs.evaluations.tolist()


def test_the_figures_are_drawn_and_saved(study):
    (line, _) = study.plot("convergence").axes[0].lines
    assert line.get_xydata()[-1] == pytest.approx([500, study.table().gap.xs("local-search", level=1).mean()])
    assert study.plot("targets", x="seconds").axes[0].get_xlabel() == "seconds"
    study.report()
    assert {path.stem for path in study.folder.glob("*.pdf")} == {"convergence", "gaps", "ranks", "targets"}
    with pytest.raises(es.InputError, match="it has one objective"):
        study.plot("fronts")


def test_indicators_of_a_worked_example():
    whole, half = with_indicators(
        [{"instance": "a", "front": [[10, 300], [20, 100]]}, {"instance": "a", "front": [[15, 300], [30, 200]]}]
    )
    assert (whole["hypervolume"], whole["igd_plus"]) == pytest.approx((0.21, 0))
    assert (half["hypervolume"], half["igd_plus"]) == pytest.approx((0.06, (0.5 + 1) / 2))


@es.algorithm
def guessing(search):
    while search.running:
        search.evaluate(search.sample(100))


def test_a_study_of_fronts_compares_by_hypervolume(tmp_path):
    methods = ["nsga2", {"method": guessing, "label": "<b>bare"}]
    design = {"objective": ["makespan", "total-completion"], "methods": methods, "evaluations": 2000}
    study = es.run_study(SHOPS | design, tmp_path, workers=1)
    ours, bare = study.table().hypervolume.unstack()[["nsga2", "<b>bare"]].to_numpy().T
    assert (ours > bare).all()
    assert study.runs.igd_plus.notna().all()
    assert "<b>bare" not in study.report().read_text()
    assert (tmp_path / "fronts.pdf").exists()


@pytest.mark.parametrize("seed", range(3))
def test_wilcoxons_p_is_exact_with_equal_ranks(seed):
    differences = np.random.default_rng(seed).integers(-2, 4, size=17).astype(float)
    untied = differences[differences != 0]
    ranks = stats.rankdata(np.abs(untied))
    sums = np.array(list(product((0, 1), repeat=len(ranks)))) @ ranks
    greater = (sums >= ranks[untied > 0].sum()).mean()
    assert statistics.wilcoxon(differences, "greater") == pytest.approx(greater)
    assert statistics.wilcoxon(-differences) == pytest.approx(
        min(2 * min(greater, (sums <= ranks[untied > 0].sum()).mean()), 1)
    )


def test_a_report_says_how_its_p_values_were_found(study):
    study.report()
    assert "p-values are exact" in (study.folder / "report.md").read_text()
    assert "normal approximation" in statistics.wilcoxon_method([20, 500])


def test_the_critical_difference_is_demsars():
    assert statistics.critical_difference(4, 14) == pytest.approx(1.25, abs=0.005)


def test_three_runs_cannot_show_a_win():
    assert [statistics.beats(np.zeros(count), np.ones(count)) for count in (3, 4, 30)] == [False, True, True]


def test_a_report_warns_when_generations_give_unequal_work(tmp_path):
    design = {"methods": {"method": "ga", "params": {"population": [10, 100]}}, "generations": 2}
    es.run_study(SHOPS | design, tmp_path, workers=1).report()
    assert "unequal work: 296 evaluations a run to ga population=100" in (tmp_path / "report.md").read_text()
