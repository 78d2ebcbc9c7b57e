"""A full or damaged disk costs time, and never a result."""

import errno
import importlib.util
import logging
import sys
from pathlib import Path

import pytest
from numba.core.caching import IndexDataCacheFile

import evo_sched as es
from evo_sched.runtime import kernel_cache, numba_internals
from evo_sched.search import checkpoint
from tests.support import QUICK, hard, written

SOURCE = "from evo_sched.runtime.jit import kernel\n\n@kernel\ndef twice(number):\n    return 2 * number\n"


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Each call stands for a new process."""
    file = written(tmp_path, SOURCE, "doubling.py")
    monkeypatch.setattr(kernel_cache, "folder_for", lambda _: tmp_path / "cache")
    numba_internals._warn_of_cache.cache_clear()

    def load():
        spec = importlib.util.spec_from_file_location("doubling", file)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        return module.twice

    return load


def no_space(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


def with_a_flipped_byte(data):
    return data[: len(data) // 3] + bytes([data[len(data) // 3] ^ 255]) + data[len(data) // 3 + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbi", lambda _: b""), ("nbi", lambda data: data[:40]), ("nbc", lambda _: b"junk"), ("nbc", with_a_flipped_byte)],
)
def test_a_damaged_cache_is_compiled_anew_and_mended(fresh_kernel, tmp_path, caplog, suffix, damage):
    assert fresh_kernel()(2) == 4
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert fresh_kernel()(3) == 6
    assert "damaged" in caplog.text
    mended = fresh_kernel()
    assert (mended(4), sum(mended.stats.cache_hits.values())) == (8, 1)


@pytest.mark.parametrize("failing", [(IndexDataCacheFile, "_open_for_write"), (Path, "mkdir")])
def test_a_full_cache_is_done_without(fresh_kernel, monkeypatch, caplog, failing):
    monkeypatch.setattr(*failing, no_space)
    assert fresh_kernel()(2) == 4
    assert "cannot be written" in caplog.text


def refuse(path, *_):
    raise es.InputError(f"{path}: cannot be written.")


def test_a_search_outlives_its_checkpoint(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(checkpoint, "write_text", refuse)
    with caplog.at_level(logging.WARNING):
        result = es.solve(hard("flow-shop"), checkpoint=tmp_path / "state.json", **QUICK)
    assert result.value == es.solve(hard("flow-shop"), **QUICK).value
    assert caplog.text.count("goes on without this checkpoint") == 1


def test_a_formula_is_printed_if_it_cannot_be_saved(command, tmp_path, monkeypatch):
    monkeypatch.setattr(es.Learned, "save", lambda _, path: refuse(path))
    files = [tmp_path / f"shop-{seed}.json" for seed in range(4)]
    for seed, file in enumerate(files):
        es.generate("job-shop", seed=seed, jobs=5).save(file)
    done = command("learn", *files, "--generations", 0, "--out", tmp_path / "rule.toml")
    assert (done.returncode, done.stdout.startswith("priority = "), "Saved" in done.stdout) == (0, True, False)
    assert "cannot be written" in done.stderr
