"""What we assume of Numba and of the system."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from evo_sched.runtime import kernel_cache, numba_internals
from tests.support import EXAMPLES, ROOT


def output_of(code, folder=ROOT):
    return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=folder, text=True).strip()


def test_a_constant_in_a_file_without_kernels_counts_for_the_cache(tmp_path):
    shutil.copytree(ROOT / "evo_sched", tmp_path / "evo_sched", ignore=shutil.ignore_patterns("__pycache__"))
    code = """
from evo_sched.runtime.kernel_cache import _PACKAGE, digest_of
for name in ("parallel_machines/simulator.py", "reentrant/priority_rules.py"):
    print(digest_of(_PACKAGE / "problems" / name))"""
    before, file = output_of(code, tmp_path).split(), tmp_path / "evo_sched/problems/parallel_machines/instance.py"
    file.write_text(file.read_text().replace("HOPELESS = 0.999", "HOPELESS = 0.5"))
    after = output_of(code, tmp_path).split()
    assert (before[0] == after[0], before[1] == after[1]) == (False, True)


def test_the_cache_sees_every_import_that_a_kernel_can_use():
    """It reads only lines that begin with `from evo_sched`."""
    for file in (ROOT / "evo_sched").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            assert not (isinstance(node, ast.ImportFrom) and node.level), file
            if isinstance(node, ast.Import) and "cli" not in file.parts:
                assert not any(alias.name.startswith("evo_sched") for alias in node.names), file


def test_a_folder_that_denies_access_is_tried_once(tmp_path, monkeypatch):
    tries, touch = [], Path.touch

    def denying(path, **options):
        if path.parent.name == "denied":
            tries.append(path)
            raise PermissionError
        touch(path, **options)

    monkeypatch.setattr(Path, "touch", denying)
    monkeypatch.setattr(kernel_cache, "_candidates", lambda: iter([tmp_path / "denied", tmp_path / "open"]))
    assert (kernel_cache._root.__wrapped__(), len(tries)) == (tmp_path / "open", 1)


def test_this_numba_has_every_private_part_that_we_use(caplog):
    numba_internals._do_without.cache_clear()
    assert len(numba_internals.options(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)) == 3
    numba_internals.for_any_value(numba_internals.numba.njit(lambda: 0))
    numba_internals.skip_probe_for_blas()
    assert not caplog.text


def test_a_private_part_that_is_gone_is_named_and_done_without(caplog):
    assert numba_internals.options(gone=True) == {}
    assert numba_internals.for_any_value(dispatcher := SimpleNamespace()) is dispatcher
    assert "has no option gone" in caplog.text
    assert "has no get_call_template" in caplog.text


def test_a_users_own_linear_algebra_still_compiles():
    import numpy as np

    assert numba_internals.numba.njit(lambda vector: vector @ vector)(np.ones(3)) == 3


@pytest.mark.parametrize("problem", ["job-shop", "reentrant"])
def test_a_rule_loads_nothing_that_it_does_not_use(problem):
    code = f"""
import sys, evo_sched as es
es.solve(es.read({str(EXAMPLES / problem)!r} + ".json"), method="atc")
print({{"deap", "joblib", "scipy.linalg", "pandas", "evo_sched.search.run"}} & set(sys.modules))"""
    assert output_of(code) == "set()"
