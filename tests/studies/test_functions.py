"""Studies with the user's own code, which must never return the runs of other code."""

import json
import shutil
import sqlite3
import subprocess
import sys
import zlib
from contextlib import closing
from functools import partial

import numpy as np
import pytest
from deap import tools

import evo_sched as es
from evo_sched.runtime.fingerprint import Fingerprint
from tests.support import DATA, written

SHOPS = {"generate": {"problem": "job-shop", "jobs": 6, "operations": 3, "count": 2}, "objective": "makespan"}
MODULE = """
import evo_sched as es
import my_helpers

def mine(instance):
    return es.solve(instance, method=my_helpers.rule())

def broken(instance):
    return mine(instance).schedule[1:]
"""


def made(study, folder, **options):
    """The runs, and how many of them had to be made."""
    tallies = []
    runs = es.run_study(study, folder, callback=lambda *tally: tallies.append(tally), **{"workers": 1} | options).runs
    return runs, len(tallies) - 1


def defined(source, name="f"):
    exec(compile(source, "mine.py", "exec"), scope := {"__name__": "mine", "np": np, "partial": partial})
    return Fingerprint(scope[name]).digest


@pytest.mark.parametrize(
    "source",
    [
        "def f(x): return x + {}",
        "def f(x, k={}): return x + k",
        "def f(x): return [y + {} for y in x]",
        "K = {}\ndef f(x): return x + K",
        "K = np.zeros(5000)\nK[2500] = {}\ndef f(x): return x + K",
        "def g(): return {}\ndef f(x): return f(x) + g()",
        "f = (lambda k: lambda x: x + k)({})",
        "f = partial(round, ndigits={})",
        "class F:\n def __call__(self, x): return x\nf = F()\nf.k = {{'a', {}}}",
        "class F:\n def to_dict(self): return 0\no = F()\no.k = {}\ndef f(): return o.k",
        "import typing\nclass F(typing.NamedTuple):\n a: int\n def g(s): return {}\no = F(0)\nf = lambda: o.g()",
        "def f(): return f.k\nf.k = {}",
        "from collections import defaultdict\nd = defaultdict(lambda: {})\ndef f(): return d[0]",
        "import pandas as pd\nd = pd.DataFrame([[{}], [0]], index=[7, 7])\ndef f(): return d",
        "import functools\nclass W:\n def __call__(self): pass\nf = functools.update_wrapper(W(), len)\nf.k = {}",
        "import evo_sched as es\nf = es.algorithm(lambda search: 0, encoding='e{}')",
    ],
)
def test_a_function_counts_by_all_that_it_refers_to(source):
    assert defined(source.format(1)) == defined("\n# moved\n" + source.format(1)) != defined(source.format(2))


def test_a_fingerprint_is_the_same_in_every_process():
    code = """
from evo_sched.runtime.fingerprint import Fingerprint
import random, numpy as np, pandas as pd
class Rule:
    table = pd.DataFrame({"a": [1]})
    def __call__(self, x): return x in {"a", "b", "c"} and self.table, np.sum, random.random
print(Fingerprint(Rule()).digest)"""
    environments = ({"PYTHONHASHSEED": seed} for seed in "12")
    assert len({subprocess.check_output([sys.executable, "-c", code], env=env) for env in environments}) == 1


def test_changed_bound_arguments_are_run_anew(tmp_path):
    def study(indpb):
        method = {
            "method": "ga",
            "label": "mine",
            "params": {"mutation": partial(tools.mutShuffleIndexes, indpb=indpb)},
        }
        return SHOPS | {"generations": 1, "methods": [method, "spt"]}

    assert [made(study(indpb), tmp_path)[1] for indpb in (0.01, 0.01, 0.9, 0.01)] == [4, 0, 2, 0]
    assert made(study(0.9), tmp_path, afresh="mine")[1] == 2
    with pytest.raises(es.InputError, match="Did you mean 'mine'"):
        made(study(0.9), tmp_path, afresh="mien")


def test_a_file_names_functions_and_workers_get_them(tmp_path):
    written(tmp_path, MODULE, "my_methods.py")
    written(tmp_path, "def rule(): return 'lpt'", "my_helpers.py")
    toml = 'objective = "mean-completion"\nmethods = ["my_methods:mine", "my_methods:broken", "lpt", "spt"]\n'
    toml += '[[generate]]\nproblem = "job-shop"\njobs = 9'
    file = written(tmp_path, toml, "study.toml")
    runs = made(file, None, workers=2)[0].set_index("label")
    assert runs.value["mine"] == runs.value["lpt"] != runs.value["spt"]
    assert "infeasible schedule: Job" in runs.error["broken"]
    written(tmp_path, "def rule(): return 'spt'", "my_helpers.py")
    runs = made(file, None)[0].set_index("label")
    assert runs.value["mine"] == runs.value["spt"]


def test_an_objective_of_ones_own_in_a_study(tmp_path):
    def study(factor):
        return SHOPS | {"methods": "spt", "objective": lambda s: factor * s.end.max()}

    for factor in (1, 2):
        runs = made(study(factor), tmp_path, workers=2)[0]
        assert runs.value.tolist() == (factor * runs["metric.makespan"]).tolist()


def test_a_study_of_the_first_release_keeps_its_runs_for_the_first_function_that_asks(tmp_path, caplog):
    def study(indpb):
        method = {
            "method": "ga",
            "label": "mine",
            "params": {"mutation": partial(tools.mutShuffleIndexes, indpb=indpb)},
        }
        return {"generate": {"problem": "flow-shop", "jobs": 5, "count": 2}, "generations": 1, "methods": [method]}

    shutil.copy(DATA / "frozen" / "study-1-function.sqlite", tmp_path / "study.sqlite")
    stored = es.read_study(tmp_path).runs
    runs, count = made(study(0.01), tmp_path)
    assert (runs.run.tolist(), runs.seconds.tolist(), count) == (stored.run.tolist(), stored.seconds.tolist(), 0)
    assert "by name only" in caplog.text
    assert [made(study(indpb), tmp_path)[1] for indpb in (0.9, 0.01)] == [2, 0]


def test_a_report_says_when_versions_are_mixed(tmp_path):
    study = es.run_study(SHOPS | {"methods": ["spt", "lpt"]}, tmp_path, workers=1)
    assert "different versions" not in study.report().read_text()
    with closing(sqlite3.connect(tmp_path / "study.sqlite")) as database, database:
        key, blob = database.execute("SELECT key, result FROM runs").fetchone()
        result = json.loads(zlib.decompress(blob)) | {"versions": {"evo-sched": "0.0.9"}}
        database.execute("UPDATE runs SET result = ? WHERE key = ?", (zlib.compress(json.dumps(result).encode()), key))
    assert f"different versions of evo-sched: 1 from 0.0.9, 3 from {es.__version__}" in study.report().read_text()
    assert "<td" in study._repr_html_()


def test_a_functions_own_numbers_can_be_tuned(tmp_path):
    def mine(instance, lean=-0.5):
        return es.solve(instance, method="rule", params={"priority": "k * work_left", "k": lean})

    shops = {"generate": {"problem": "job-shop", "jobs": 12, "count": 4}, "objective": "mean-completion"}
    tuning = es.tune(shops | {"method": mine, "space": {"lean": [-1, 1]}, "trials": 8}, tmp_path, workers=1)
    assert tuning.params["lean"] > 0 < tuning.gain


@pytest.mark.parametrize(
    ("imports", "call"),
    [
        ("import my_pack.inner", "my_pack.inner.rule()"),
        ("import my_middle", "my_middle.my_pack.inner.rule()"),
        ("import my_middle", "my_middle.cached()"),
        ("from my_pack import inner\nHELD = [inner]", "HELD[0].rule()"),
        ("from my_pack import inner", "getattr(inner, 'ru' + 'le')()"),
        ("def late():\n from my_pack.inner import rule\n return rule()", "late()"),
        ("def late():\n import my_middle\n return my_middle.cached()", "late()"),
    ],
)
def test_a_change_in_a_far_module_is_seen_and_reaches_the_workers(imports, call, tmp_path):
    (tmp_path / "my_pack").mkdir()
    written(tmp_path, "", "my_pack/__init__.py")
    written(
        tmp_path,
        "import functools, my_pack.inner\n@functools.cache\ndef cached(): return my_pack.inner.rule()",
        "my_middle.py",
    )
    written(
        tmp_path,
        f"import evo_sched as es\n{imports}\ndef mine(shop): return es.solve(shop, method={call})",
        "my_top.py",
    )
    toml = 'objective = "mean-completion"\nmethods = ["my_top:mine", "lpt", "spt"]\n[[generate]]\nproblem = "job-shop"'
    file = written(tmp_path, toml, "study.toml")
    for rule, workers in (("lpt", 2), ("spt", 2), ("lpt", 1)):
        written(tmp_path, f"def rule(): return '{rule}'", "my_pack/inner.py")
        runs = made(file, tmp_path / f"on-{workers}", workers=workers)[0].set_index("label")
        assert runs.error.isna().all(), runs.error["mine"]
        assert runs.value["mine"] == runs.value[rule]


def test_what_the_key_cannot_see_is_named(tmp_path, caplog):
    def plain(instance):
        return es.solve(instance, method="spt")

    made(SHOPS | {"methods": plain}, tmp_path)
    assert "cannot see" not in caplog.text
    numbers = (number for number in range(9))

    def obscure(instance):
        return plain(instance) if next(numbers) >= 0 else (tmp_path / "plan.json").read_text()

    made(SHOPS | {"methods": obscure}, tmp_path)
    assert "obscure: the key of its runs cannot see what obscure gets through read_text" in caplog.text
    assert "the state of a generator" in caplog.text


def test_parameters_keep_their_letter_case(tmp_path):
    def mine(instance, t="spt", T="spt"):
        return es.solve(instance, method=f"{T[0]}{t[1:]}")

    design = SHOPS | {"methods": [{"method": mine, "params": {"t": "xpt", "T": ["lxx", "sxx"]}}, "lpt", "spt"]}
    values = made(design, tmp_path)[0].groupby("label").value.sum()
    assert values["mine t=xpt T=lxx"] == values["lpt"] != values["spt"] == values["mine t=xpt T=sxx"]
