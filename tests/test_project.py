"""The package as a whole: its documents, its wheel and its stored formats."""

import os
import re
import subprocess
import sys
import tomllib
import zipfile

import pytest

import evo_sched as es
from evo_sched import encodings, extending
from tests.support import DATA, ROOT

FROZEN = DATA / "frozen"


def test_python_starts_with_the_project_on_its_path():
    """A top-level package named encodings would hide the standard library's."""
    assert not (ROOT / "encodings" / "__init__.py").exists()
    subprocess.run([sys.executable, "-c", "import evo_sched"], env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True)


def test_the_wheel_holds_the_whole_package_and_nothing_else(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    sources = (path for path in (ROOT / "evo_sched").rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    assert packed == {path.relative_to(ROOT).as_posix() for path in sources}


@pytest.mark.parametrize("path", sorted(FROZEN.glob("*.result.json")), ids=lambda path: path.name)
def test_frozen_instances_and_results_open_whole(path, tmp_path):
    instance, result = es.read(str(path).replace(".result", "")), es.read_result(path)
    verdict = es.check(instance, result)
    assert verdict.ok
    if result.policy:
        assert es.simulate(instance, result, scenarios=500).metrics[result.objective].mean == pytest.approx(
            result.value, rel=0.1
        )
    else:
        assert verdict.metrics == result.metrics
    result.save(tmp_path / "again.json")
    assert es.read_result(tmp_path / "again.json") == result


def test_the_frozen_workbooks_open_whole():
    instance = es.read(FROZEN / "template-1.xlsx")
    assert instance.to_dict() == es.read(FROZEN / "front-1.json").to_dict()
    assert (
        es.check(instance, FROZEN / "front-1.result.xlsx").metrics
        == es.read_result(FROZEN / "front-1.result.json").metrics
    )


def test_the_frozen_workbooks_of_format_2_open_whole():
    instance = es.read(FROZEN / "template-2.xlsx")
    assert instance.to_dict() == es.read(FROZEN / "job-shop-2.json").to_dict()
    stored = es.read_result(FROZEN / "job-shop-2.result.json")
    assert es.check(instance, FROZEN / "job-shop-2.result.xlsx").metrics == stored.metrics


@pytest.mark.parametrize("package", [es, encodings, extending])
def test_every_public_name_is_in_the_manual(package):
    manual = "".join(page.read_text() for page in ROOT.glob("docs/*.md"))
    assert [name for name in package.__all__ if not re.search(rf"[`.]{name}\b", manual)] == []


def test_the_links_in_the_documents_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("e*/README.md")):
        files = re.findall(r"\]\((?!https://)([^)#]+)", page.read_text())
        assert [file for file in files if not (page.parent / file).exists()] == []


def test_every_public_name_loads():
    assert all(getattr(es, name).__doc__ for name in es.__all__)


def test_the_architecture_has_the_layers_that_are_enforced_and_names_only_files_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"]["contracts"]
    rows = re.findall(r"^\| (`.*?) \|", page.partition("## A problem")[0], re.MULTILINE)
    assert [row.replace("`", "").replace(",", " |") for row in rows] == contracts[0]["layers"]
    files = set(re.findall(r"`([\w/]+\.py)`", page))
    assert [file for file in files if not any((ROOT / "evo_sched").rglob(file))] == []


def test_every_suite_of_the_benchmarks_page_can_be_run():
    page = (
        (ROOT / "docs" / "benchmarks.md").read_text("utf-8").partition("## Public instances")[2].partition("## Data")[0]
    )
    usage = subprocess.run(
        [sys.executable, "-m", "experiments.targets", "--help"], cwd=ROOT, capture_output=True, text=True, check=True
    )
    named = set(re.findall(r"^\| `([\w-]+)`", page, re.MULTILINE))
    assert len(named) > 30
    assert named - set(re.findall(r"[\w-]+", usage.stdout)) == set()
