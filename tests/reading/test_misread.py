"""Small files that are easy to misread. Each gives the right value, or a message with the right words."""

import csv
import json
import shlex

import pytest

from tests.support import DATA


def cases_in(folder):
    cases = csv.DictReader((DATA / folder / "index.csv").read_text().splitlines())
    return [case | {"file": DATA / folder / case["file"]} for case in cases]


@pytest.mark.parametrize("case", [*cases_in("misread"), *cases_in("guessed")], ids=lambda case: case["file"].name)
def test_the_right_value_or_the_right_words(command, case):
    quick = ("--generations", 1, "--param", "effort=0.001", "--json")
    done = command("solve", case["file"], *shlex.split(case["options"]), *quick)
    value = json.loads(done.stdout)["value"] if done.returncode == 0 else None
    has_value = bool(case["value"]) and value == float(case["value"])
    has_words = bool(case["names"]) and case["names"] in done.stderr
    assert has_value or has_words, (value, done.stderr)
