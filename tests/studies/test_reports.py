import numpy as np
import pandas as pd
import pytest

import evo_sched as es
from evo_sched.studies import statistics
from tests.browser import needs_browser, rendered
from tests.support import hard, written

AWKWARD = "<script>alert(1)</script> | 100% \\x_1"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    methods = [{"method": "ga", "params": {"population": [3, 30]}}, {"method": "lpt", "label": AWKWARD}]
    generate = {"problem": "job-shop", "jobs": 8, "operations": 4, "machines": 3, "count": 5}
    generate = [generate | {"min_allowance": low, "max_allowance": high} for low, high in ((1, 1.5), (50, 50))]
    return es.run_study({"generate": generate, "methods": methods, "generations": 8}, tmp_path_factory.mktemp("study"))


def test_holm_by_hand():
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_the_tests_by_hand():
    """Six wins in six have the chance 2 / 64. Three methods always in one order give chi-square 12, so p = exp(-6)."""
    table = pd.DataFrame({"a": range(6), "b": range(1, 7), "c": range(2, 8)}, dtype=float)
    assert statistics.friedman(table) == pytest.approx(np.exp(-6))
    assert statistics.pairs(table)[0][:7] == ("a", "b", 6, 0, 0, pytest.approx(1 / 32), pytest.approx(3 / 32))
    assert statistics.interval(np.array([1.0, 3.0])) == pytest.approx((2 - 12.706, 2 + 12.706), abs=1e-3)
    assert (statistics.friedman(table * 0), statistics.pairs(table * 0)[0].p) == (1, 1)


def test_gaps_are_to_best_known_else_to_a_useful_bound_else_to_the_best_found():
    columns = {"value": 110.0, "best_known": [100, None, None, 0], "lower_bound": [90, 88, 3, 0]}
    found = statistics.references(pd.DataFrame({"instance": list("abcd"), **columns}))
    assert statistics.gaps(np.full(4, 110.0), found.value.to_numpy()) == pytest.approx([10, 25, 0, np.nan], nan_ok=True)


def test_the_tables_come_in_three_forms_and_text_stays_text(study, command):
    done = command("study", "report", study.folder)
    assert "On 5 that reference is 0" in done.stdout
    markdown, latex = ((study.folder / f"report.{suffix}").read_text() for suffix in ("md", "tex"))
    assert r"| \<script\>alert(1)\</script\> \| 100% \\x\_1 |" in markdown
    assert r"\textbar{} 100\% \textbackslash{}x\_1 &" in latex
    assert "nan" not in markdown.split()


@needs_browser
def test_the_page_draws_all_its_plots(study):
    body, _ = rendered(study.report())
    assert body.count('class="js-plotly-plot"') == 4
    assert "<script>alert" not in body


def test_a_study_with_failures_and_one_instance_is_reported(tmp_path, command):
    for problem in ("job-shop", "flow-shop"):
        hard(problem).save(tmp_path / f"{problem}.json")
    file = written(tmp_path, 'instances = ["*.json"]\nmethods = ["neh", "spt"]', "study.toml")
    assert "2 failed" in command("study", "run", file, "--workers", 1).stdout
    assert command("study", "report", tmp_path / "study-runs").returncode == 0
    assert "Failed runs" in (tmp_path / "study-runs" / "report.md").read_text()
    assert "holds no study" in command("study", "report", tmp_path).stderr
