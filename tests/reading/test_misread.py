"""Small files that are easy to misread. Each gives the right value, or a message with the right words."""

import csv
import json
import shlex

import pytest

from tests.support import DATA

FOLDER = DATA / "misread"
CASES = list(csv.DictReader((FOLDER / "index.csv").read_text().splitlines()))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_right_value_or_the_right_words(command, case):
    quick = ("--generations", 1, "--param", "effort=0.001", "--json")
    done = command("solve", FOLDER / case["file"], *shlex.split(case["options"]), *quick)
    value = json.loads(done.stdout)["value"] if done.returncode == 0 else None
    has_value = bool(case["value"]) and value == float(case["value"])
    has_words = bool(case["names"]) and case["names"] in done.stderr
    assert has_value or has_words, (value, done.stderr)
