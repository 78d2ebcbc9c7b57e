import json
import subprocess
import sys

import pytest

from evo_sched import problems
from tests.support import EXAMPLES, written

BATCH = EXAMPLES / "batch-flow.json"


@pytest.mark.parametrize("problem", list(problems.BUILT_IN))
def test_generate_solve_check(command, tmp_path, problem):
    instance, result = tmp_path / "instance.json", tmp_path / "result.json"
    assert command("generate", problem, "--set", "jobs=8", "--out", instance).returncode == 0
    assert "verified" in command("solve", instance, "--time-limit", 0.1, "--out", result).stdout
    assert "feasible" in command("check", instance, result).stdout
    assert problem in command("list", problem).stdout


def test_json_is_all_that_is_printed(command):
    result = json.loads(command("solve", BATCH, "--json").stdout)
    assert (result["format"], result["value"], result["optimal"], len(result["schedule"])) == (1, 102, True, 26)


def test_a_false_value_fails_the_check(command, tmp_path):
    result = json.loads(command("solve", BATCH, "--json").stdout) | {"value": 90}
    checked = command("check", BATCH, written(tmp_path, json.dumps(result), "result.json"))
    assert checked.returncode == 1
    assert "its schedule gives 102" in checked.stdout


def test_compare_lists_rules_and_search(command):
    table = command("compare", BATCH).stdout
    assert all(method in table for method in ("memetic", "lff-js", "tff-js", "pff-js"))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text.replace('"time": 9', '"time": -9', 1), "row 3 (job J3), column time: -9 is negative"),
        (lambda text: text.replace('"J2"', '"J1"'), "row 1 has the same job"),
        (lambda text: text.replace('"format": 1', '"format": 99'), "this release reads 1"),
        (lambda text: text[:300], "cut off"),
        (lambda text: "", "is empty"),
    ],
)
def test_bad_input_ends_with_status_2(command, tmp_path, damage, message):
    ended = command("solve", written(tmp_path, damage(BATCH.read_text()), "bad.json"))
    assert (ended.returncode, ended.stdout) == (2, "")
    assert message in ended.stderr


def test_the_input_is_never_overwritten(command, tmp_path):
    path = written(tmp_path, BATCH.read_text(), "plan.json")
    assert "never overwritten" in command("solve", path, "--out", path).stderr
    assert path.read_text() == BATCH.read_text()


def test_help_loads_no_heavy_library():
    code = "import sys, evo_sched.cli; print({'numba', 'numpy', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
