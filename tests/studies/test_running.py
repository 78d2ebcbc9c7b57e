import os
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager, suppress

import pandas as pd
import psutil
import pytest
from joblib import cpu_count

import evo_sched as es
from tests.support import DATA, EXAMPLES, hard, written

SMALL = {
    "generate": [{"problem": "flow-shop", "jobs": [10, 12], "count": 2}],
    "methods": ["neh", {"method": "ga", "params": {"population": [6, 12]}}],
    "seeds": 2,
    "generations": 3,
}
LONG = """
seeds = 10
generations = 150
[[generate]]
problem = "flow-shop"
count = 3
[[methods]]
method = "ga"
"""
REPEATABLE = ["run", "instance", "label", "seed", "value", "evaluations"]


def made_by(study, out, **options):
    """The study, and how many runs this call made."""
    counts = []
    found = es.run_study(study, out, callback=lambda done, total: counts.append(done), **options)
    return found, counts[-1] - counts[0]


@contextmanager
def started(*arguments):
    with subprocess.Popen([sys.executable, "-m", *map(str, arguments)], stdout=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def rows_in(folder):
    try:
        return es.read_study(folder).runs
    except es.InputError:
        return []


@pytest.fixture(scope="module")
def long_study(tmp_path_factory):
    file = written(tmp_path_factory.mktemp("long"), LONG, "long.toml")
    return file, es.run_study(file, workers=1).runs[REPEATABLE]


def test_each_run_is_what_solve_gives(tmp_path):
    study = es.run_study(SMALL, tmp_path)
    runs = study.runs
    assert len(runs) == 4 * 3 * 2
    assert set(runs.label) == {"neh", "ga population=6", "ga population=12"}
    assert pd.read_csv(tmp_path / "runs.csv").value.tolist() == runs.value.tolist()
    row = runs.set_index(["instance", "label", "seed"]).loc["flow-shop-1 jobs=12", "ga population=6", 1]
    instance = es.generate("flow-shop", jobs=12, seed=1)
    alone = es.solve(instance, method="ga", params={"population": 6}, generations=3, seed=1)
    assert (study.result(row.run).schedule, study.result(row.run).versions) == (alone.schedule, alone.versions)
    assert study.instance(row.run).to_dict() == instance.to_dict()


def test_only_what_is_new_or_changed_runs(tmp_path):
    for name in "ab":
        es.generate("flow-shop", seed=ord(name)).save(tmp_path / f"{name}.json")
    study = {"instances": str(tmp_path / "*.json"), "methods": ["neh"], "seeds": [3, 7]}
    more, options = study | {"methods": ["cds", "neh"]}, {"out": tmp_path / "out", "workers": 1}
    assert [made_by(asked, **options)[1] for asked in (study, study, more)] == [4, 0, 4]
    (tmp_path / "a.json").rename(tmp_path / "c.json")
    es.generate("flow-shop", seed=5).save(tmp_path / "b.json")
    found, made = made_by(study, **options)
    assert (made, found.runs.instance.tolist()) == (2, ["b", "b", "c", "c"])


def test_a_failure_is_recorded_and_the_study_goes_on(tmp_path):
    runs = es.run_study({"instances": [hard("job-shop"), hard("flow-shop")], "methods": "neh"}, tmp_path).runs
    assert "Unknown method 'neh'" in runs.error[0]
    assert runs.value.notna().tolist() == [False, True]


@pytest.mark.skipif(cpu_count() < 2, reason="needs worker processes")
def test_a_run_that_ends_its_process_is_a_failure_too(tmp_path):
    fatal = {"method": "ga", "params": {"mutation": lambda genes: os._exit(1)}}
    study = {"instances": hard("flow-shop"), "methods": ["cds", fatal, "neh"], "generations": 1}
    runs = es.run_study(study, tmp_path, workers=2).runs
    assert runs.value.notna().tolist() == [True, False, True]
    assert "died" in runs.error[1]


def test_a_run_cut_by_ctrl_c_is_not_kept(tmp_path, ctrl_c):
    cut = {
        "method": "ga",
        "params": {"mutation": lambda genes: (ctrl_c() or genes,), "population": 3, "mutation_rate": 1},
    }
    with pytest.raises(KeyboardInterrupt):
        es.run_study({"instances": hard("flow-shop"), "methods": ["neh", cut]}, tmp_path, workers=1)
    assert pd.read_csv(tmp_path / "runs.csv").method.tolist() == ["neh"]


@pytest.mark.thorough
def test_after_kill_nothing_is_lost_or_run_twice(long_study, tmp_path):
    file, unbroken = long_study
    with started("evo_sched", "study", "run", file, "--out", tmp_path) as process:
        while len(rows_in(tmp_path)) < 2 and process.poll() is None:
            time.sleep(0.02)
    kept = rows_in(tmp_path)
    study, made = made_by(file, tmp_path)
    assert 0 < made == len(unbroken) - len(kept)
    assert study.runs[REPEATABLE].equals(unbroken)


@pytest.mark.skipif(cpu_count() < 2, reason="needs worker processes")
def test_the_workers_of_a_killed_study_end_though_their_parents_id_stays(tmp_path):
    """As it does on Windows."""
    code = "import os, time\ndef stuck(shop):\n    os.getppid = lambda known=os.getppid(): known\n"
    written(
        tmp_path,
        code + f"    open(os.path.join({str(tmp_path)!r}, f'{{os.getpid()}}.pid'), 'w')\n    time.sleep(90)",
        "slow.py",
    )
    file = written(tmp_path, 'methods = "slow:stuck"\nseeds = 2\n[[generate]]\nproblem = "flow-shop"', "study.toml")
    with started("evo_sched", "study", "run", file) as process:
        while not (busy := list(tmp_path.glob("*.pid"))) and process.poll() is None:
            time.sleep(0.02)
        worker = psutil.Process(int(busy[0].stem))
    deadline = time.monotonic() + 30
    with suppress(psutil.NoSuchProcess):
        while worker.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.05)


def test_a_second_process_waits_for_the_first(long_study, tmp_path):
    file, unbroken = long_study
    with started("evo_sched", "study", "run", file, "--out", tmp_path) as process:
        while not len(rows_in(tmp_path)) and process.poll() is None:
            time.sleep(0.02)
        study, made = made_by(file, tmp_path)
        assert (made, process.wait()) == (0, 0)
    assert study.runs[REPEATABLE].equals(unbroken)


def test_a_cluster_that_loses_a_worker_gives_the_same_rows(long_study, tmp_path):
    distributed = pytest.importorskip("distributed")
    file, local = long_study
    on_loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, processes=True, **on_loopback) as cluster:
        worker = ("distributed.cli.dask_worker", cluster.scheduler_address, "--no-nanny", "--nthreads", 1)
        worker += ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        with started(*worker) as doomed, ExitStack() as later:
            cluster.wait_for_workers(1, timeout=60)
            where = {
                "generate": {"problem": "flow-shop"},
                "objective": lambda _: __import__("os").getpid(),
                "methods": "neh",
            }
            assert (
                es.run_study(where, tmp_path / "alone", cluster=cluster.scheduler_address).runs.value[0] == doomed.pid
            )
            later.enter_context(started(*worker))
            options = {"cluster": cluster.scheduler_address, "callback": lambda done, _: done == 8 and doomed.kill()}
            runs = es.run_study(file, tmp_path, **options).runs
            assert doomed.poll() is not None
            # The workers have no way to import this module.
            written(tmp_path, "import evo_sched as es\ndef mine(shop): return es.solve(shop, method='neh')", "far.py")
            own = written(tmp_path, 'methods = ["far:mine", "neh"]\n[[generate]]\nproblem = "flow-shop"', "own.toml")
            mine, built_in = es.run_study(own, cluster=cluster.scheduler_address).runs.value
    assert mine == built_in
    assert runs[REPEATABLE].equals(local)


def test_best_known_values_go_by_file_index_variant_and_objective(tmp_path):
    written(tmp_path, "2\n2\n3 1 1\n4 2 2\n2\n5 1 1\n6 2 2\n", "sch.txt")
    rows = "x,sch.txt,2,h=0.4,makespan,1\nx,sch.txt,2,h=0.2,,2\nx,sch.txt,2,h=0.4,weighted_earliness_tardiness,3\n"
    written(tmp_path, f"instance,file,index,variant,objective,best_known\n{rows}", "known.csv")
    text = 'instances = [{ file = "s*.txt", settings = { h = [0.2, 0.4] } }]\nbest_known = "known.csv"\nmethods = "neh"'
    runs = es.run_study(written(tmp_path, text, "study.toml"), workers=1).runs
    assert runs.set_index("instance").best_known.dropna().to_dict() == {"sch-2 h=0.2": 2, "sch-2 h=0.4": 3}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "Did you mean 'seeds'"),
        ({"seeds": 0}, "seeds must be"),
        ({"seeds": 10**6}, "the limit is"),
        ({"instances": "nowhere/*.txt"}, "No file matches"),
        ({"generate": []}, "no instances"),
        ({"generate": [{"problem": "flow-shop", "job": 3}]}, "generate block 1: Unknown setting"),
        ({"methods": ["neh", "brkag"]}, "methods block 2: Unknown method"),
        ({"methods": ["neh", "neh"]}, "stands twice"),
        ({"methods": [{"method": "ga", "params": {"population": [5, -1]}}]}, "population must be"),
        ({"objective": ["makespan", "total-completion"]}, "takes one objective"),
        ({"best_known": str(EXAMPLES / "flow-shop.json")}, "needs the columns"),
    ],
)
def test_a_faulty_description_is_refused_before_anything_is_written(change, message, tmp_path):
    with pytest.raises(es.InputError, match=message):
        es.run_study(SMALL | change, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_frozen_study_opens_whole_and_resumes(tmp_path):
    shutil.copy(DATA / "frozen" / "study-1.sqlite", tmp_path / "study.sqlite")
    study = es.read_study(tmp_path)
    assert all(es.check(study.instance(run), study.result(run)) for run in study.runs.run)
    assert made_by(DATA / "frozen" / "study-1.toml", tmp_path)[1] == 0
    assert len(study.runs) == 4


def test_a_newer_or_damaged_file_is_refused_and_kept(tmp_path):
    path = shutil.copy(DATA / "frozen" / "study-1.sqlite", tmp_path / "study.sqlite")
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")
    for content, message in ((path.read_bytes(), "has format '2'"), (b"my notes" * 99, "not a database")):
        path.write_bytes(content)
        with pytest.raises(es.InputError, match=message):
            es.run_study(SMALL, tmp_path)
        assert path.read_bytes() == content
