"""Whatever is done to a file, a reader gives an instance that solves, or the input error.

For a long search: pytest tests/io/test_fuzzing.py --hypothesis-profile thorough
"""

import copy
import io
import json
import tomllib
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

import evo_sched as es
from evo_sched import problems
from tests.support import DATA, EXAMPLES

BRIEF = {"generations": 1, "workers": 1, "params": {"effort": 1e-4, "population": 2}}
CALENDAR = "job;machine;time;due;release\nA;M|N;1:30;5.1.2027 12:00;13.1.2026\nB;M;2,5;March 4, 2027;0\n"
TEXTS = {
    "jsplib.txt": "# note\n2 2\n0 3 1 2\n1 4 0 1\n",
    "flexible.fjs": "2 2 1.5\n2 1 1 3 2 1 2 2 4\n1 2 1 5 2 1\n",
    "taillard.txt": "number of jobs, number of machines, seed :\n3 2 1 9 9\nprocessing times :\n1 2 3\n4 5 6\n",
    "sch.txt": "1\n3\n3 1 1\n4 2 2\n5 1 2\n",
    "binpack.txt": "1\nu3\n10 3 2\n4\n5\n6\n",
    "wt2.txt": "3 4 1 2 5 6\n",
    "setups.instance": "Problem Instance: 1\nProblem Size: 2\nProcess Times:\n3\n4\nWeights:\n1\n2\nDuedates:\n3\n5\n"
    "Setup Times:\n-1 0 1\n-1 1 2\n0 1 3\n1 0 1\nEnd Problem Specification\n",
    "dated.csv": CALENDAR,
    "titled.csv": (DATA / "typed" / "title-rows.csv").read_text("utf-8"),
    "flow.json": (EXAMPLES / "flow-shop.json").read_text(),
}
SETTINGS = {"sch.txt": {"h": 0.4}, "dated.csv": {"start": "2027-01-04", "time_unit": "hour"}}
WORDS = ["0", "-1", "1e300", "1e-9", "nan", "inf", "2000000000", "9" * 30, "0.000001", "999999999999", "²", "٣", "1:99"]
WORDS += ["", " ", "\n", "\0", '"', ",", ";", "|", "[", "{", "#", "99999:00", "1.1.0001", "31.12.9999", "M1", "J1"]
SCALARS = [0, -1, 1, 2, 0.5, 1e-6, 1e-9, 10**9, 10**12, 10**30, 10**400, 1e300, float("nan"), True, None, *WORDS]
values = st.sampled_from([*SCALARS, [], {}, [[]], [{}], {"a": []}, [None], "\ud800"])
splices = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 3), st.sampled_from(WORDS).map(str.encode) | st.binary(max_size=3)),
    min_size=1,
    max_size=3,
)
changes = st.lists(st.tuples(st.randoms(use_true_random=True), values), min_size=1, max_size=2)


def spliced(content, edits):
    for share, length, insert in edits:
        place = int(share * len(content))
        content = content[:place] + insert + content[place + length :]
    return content


def changed(tree, edits):
    """With a value somewhere in it replaced or removed."""
    tree = copy.deepcopy(tree)
    for rng, value in edits:
        node, key = None, None
        branch = tree
        while isinstance(branch, dict | list) and branch and (node is None or rng.random() < 0.9):
            node, key = branch, rng.choice(list(branch) if isinstance(branch, dict) else range(len(branch)))
            branch = node[key]
        if rng.random() < 0.1:
            del node[key]
        else:
            node[key] = copy.deepcopy(value)
    return tree


def solves_or_is_refused(path, **options):
    try:
        instance = es.read(path, **options)
    except es.InputError as error:
        assert path.name in str(error) or "Unknown" in str(error)
    else:
        with suppress(es.InputError):
            assert es.check(instance, es.solve(instance, **BRIEF))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


@pytest.fixture(scope="module", params=list(problems.BUILT_IN))
def solved(request):
    instance = es.read(EXAMPLES / f"{request.param}.json")
    return instance, es.solve(instance, **BRIEF)


@pytest.mark.parametrize("name", list(TEXTS))
def test_the_undamaged_texts_are_read(name, folder):
    (folder / name).write_text(TEXTS[name], "utf-8")
    assert es.read(folder / name, settings=SETTINGS.get(name)).problem in problems.BUILT_IN


@pytest.mark.parametrize("name", list(TEXTS))
@given(edits=splices)
def test_damaged_text(name, folder, edits):
    (folder / name).write_bytes(spliced(TEXTS[name].encode(), edits))
    solves_or_is_refused(folder / name, settings=SETTINGS.get(name))


@given(edits=changes)
def test_wrong_values_in_an_instance(solved, folder, edits):
    (folder / "changed.json").write_text(json.dumps(changed(solved[0].to_dict(), edits)))
    solves_or_is_refused(folder / "changed.json")


@given(edits=splices, sheet=st.integers(1, 3))
def test_damaged_sheets(folder, edits, sheet):
    with (
        zipfile.ZipFile(DATA / "frozen" / "template-1.xlsx") as whole,
        zipfile.ZipFile(packed := io.BytesIO(), "w") as damaged,
    ):
        for name in whole.namelist():
            damaged.writestr(name, spliced(whole.read(name), edits if name.endswith(f"sheet{sheet}.xml") else ()))
    (folder / "book.xlsx").write_bytes(packed.getvalue())
    solves_or_is_refused(folder / "book.xlsx")


@given(edits=changes)
@pytest.mark.thorough
def test_wrong_values_in_a_result(solved, folder, edits):
    instance, result = solved
    stored = result.to_dict()
    (path := folder / "result.json").write_text(
        json.dumps(changed(stored, edits) | changed({"schedule": stored["schedule"]}, edits[1:]))
    )
    with suppress(es.InputError):
        verdict = es.check(instance, path)
        assert verdict.ok or verdict.violations[0]
    for use in (
        lambda: es.solve(instance, initial=path, **BRIEF),
        lambda: es.reschedule(instance, path, 40, **BRIEF),
    ):
        with suppress(es.InputError):
            assert es.check(instance, use())
    with suppress(es.InputError):
        assert es.simulate(instance, path, scenarios=2).count == 2
    with suppress(es.InputError):
        assert es.read_result(path).to_dict()


@given(edits=changes)
def test_wrong_values_in_a_study(folder, edits):
    """The callback ends the study before its first run."""
    study = tomllib.loads((DATA / "frozen" / "study-1.toml").read_text())
    study |= {"instances": [{"file": str(EXAMPLES / "flow-shop.json"), "settings": {"h": [0.5]}, "index": 1}]}
    study |= {"generate": [{"problem": "flow-shop", "count": 1, "settings": {"jobs": [3]}}]}
    with pytest.raises((es.InputError, ZeroDivisionError)):
        es.run_study(changed(study, edits), folder / "study", callback=lambda *_: 1 / 0)
