import json
import shutil
import subprocess
import sys
import time

import pytest

import evo_sched as es
from evo_sched import problems
from tests.support import DATA, hard, written


class PowerCutError(Exception):
    pass


def cut_at(generation):
    def callback(progress):
        if progress.generation == generation:
            raise PowerCutError

    return callback


def outcome(result):
    return (
        result.value,
        result.schedule,
        result.evaluations,
        [point[::3] for point in result.history],
        [m.values for m in result.front or ()],
    )


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        *((problem, {"params": {"effort": 5e-4}}) for problem in problems.BUILT_IN if problem != "batch-flow"),
        ("batch-flow", {"params": {"effort": 1e-5}}),
        ("flow-shop", {"method": "ga", "params": {"crossover": "cxOrdered", "population": 10}}),
        ("batch-flow", {"method": "brkga"}),
        ("job-shop", {"method": "local-search", "params": {"effort": 5e-4}}),
        ("parallel-machines", {"objective": "total-tardiness,reworks", "params": {"effort": 5e-4, "population": 6}}),
    ],
)
def test_a_resumed_run_ends_as_an_unbroken_one(problem, options, tmp_path):
    options, seen = options | {"generations": 3}, []
    with pytest.raises(PowerCutError):
        es.solve(hard(problem), checkpoint=tmp_path / "run", callback=cut_at(1), **options)
    resumed = es.solve(hard(problem), checkpoint=tmp_path / "run", callback=seen.append, **options)
    assert seen[0].generation == 2
    assert outcome(resumed) == outcome(es.solve(hard(problem), **options))


def test_after_kill_the_same_command_goes_on(command, tmp_path):
    hard("flow-shop").save(tmp_path / "flow.json")
    plain = ["solve", tmp_path / "flow.json", "--method", "ga", "--generations", "1500", "--json"]
    arguments = [*plain, "--checkpoint", tmp_path / "run"]
    with subprocess.Popen([sys.executable, "-m", "evo_sched", *arguments], stdout=subprocess.DEVNULL) as process:
        while not (tmp_path / "run").exists() and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    assert json.loads((tmp_path / "run").read_text())["state"]["generation"] < 1500
    resumed, unbroken = (json.loads(command(*words).stdout) for words in (arguments, plain))
    assert (resumed["schedule"], resumed["evaluations"]) == (unbroken["schedule"], unbroken["evaluations"])


def test_time_that_was_spent_stays_spent(tmp_path):
    first, again = (es.solve(hard("flow-shop"), time_limit=0.2, checkpoint=tmp_path / "run") for _ in range(2))
    assert (again.value, again.evaluations) == (first.value, first.evaluations)


def test_a_checkpoint_of_another_run_is_refused_and_kept(tmp_path):
    path, options = tmp_path / "run", {"method": "ga", "generations": 1}
    es.solve(hard("flow-shop"), checkpoint=path, **options)
    saved = path.read_text()
    for instance, more, difference in (
        (hard("batch-flow"), {}, "instance"),
        (hard("flow-shop"), {"params": {"elite": 3}}, "parameters"),
    ):
        with pytest.raises(es.InputError, match=f"differs in: {difference}"):
            es.solve(instance, checkpoint=path, **options, **more)
    assert path.read_text() == saved
    for text in (saved[:-9], saved.replace('"generation": 1', '"generation": 0'), "my notes"):
        with pytest.raises(es.InputError, match="damaged"):
            es.solve(hard("flow-shop"), checkpoint=written(tmp_path, text, "run"), **options)


def test_the_frozen_checkpoint_resumes(tmp_path):
    path, seen = shutil.copy(DATA / "frozen" / "flow-shop-1.checkpoint", tmp_path), []
    es.solve(
        es.read(DATA / "flow-50x3.json"),
        method="ga",
        generations=4,
        params={"population": 4},
        checkpoint=path,
        callback=seen.append,
    )
    assert [progress.generation for progress in seen] == [3, 4]
