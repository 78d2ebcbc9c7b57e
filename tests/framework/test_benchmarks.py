"""Public sets by name. The published files are not part of the project, so the catalogue here has two of its own."""

import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

import evo_sched as es
from evo_sched.problems import catalogue

FILES = {
    ("fisher", "tiny1", "jobshop/tiny.txt"): "2 2\n0 3 1 2\n0 1 1 4\n",
    ("fisher", "tiny2", "permutation flowshop/tiny.txt"): "2 2\n0 3 1 2\n0 1 1 4\n",
}


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    entries = []
    for (name, instance, path), text in FILES.items():
        file = tmp_path / "mirror" / "ScheduleOpt" / "benchmarks" / path
        file.parent.mkdir(parents=True)
        file.write_bytes(text.encode())
        entries.append(catalogue.Entry(name, instance, path, hashlib.sha256(text.encode()).hexdigest(), "4", "5"))
    monkeypatch.setattr(catalogue, "_entries", lambda: entries)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "cache")
    monkeypatch.setenv("EVO_SCHED_DATA", str(tmp_path / "mirror"))
    return tmp_path / "mirror"


def test_every_entry_has_authors_a_layout_and_bounds():
    entries = catalogue._entries()
    assert len({entry.instance.lower() for entry in entries}) == len(entries) > 600
    assert all(0 < entry.published.lower_bound <= entry.published.best_known and entry.layout for entry in entries)
    assert [entry.instance for entry in catalogue.entries_named("Brandimarte")][:2] == ["mk01", "mk02"]


def test_sets_and_instances_come_with_their_facts(mirror, command, tmp_path):
    assert [instance.problem for instance in es.benchmark("fisher")] == ["job-shop", "flow-shop"]
    instance = es.benchmark("tiny1")
    assert (instance.name, instance.best_known, instance.lower_bound) == ("tiny1", 5, 4)
    assert instance.citation.startswith("Fisher and Thompson 1963")
    assert es.solve(instance, generations=1).gap_to_best_known == pytest.approx(0.4)
    assert es.solve(instance, generations=1, objective="total-completion").best_known is None
    assert "5, gap 40.00 %" in command("solve", "benchmark:tiny2", "--generations", 1).stdout
    study = es.run_study({"benchmarks": ["fisher"], "generations": 1}, tmp_path / "runs", workers=1)
    assert study.table("gap").gap.tolist() == [40, 40]


def test_a_file_that_differs_or_lacks_is_refused(mirror):
    file = mirror / "ScheduleOpt" / "benchmarks" / "jobshop" / "tiny.txt"
    file.write_text(file.read_text().replace("4", "5"))
    with pytest.raises(es.InputError, match="SHA-256 differs"):
        es.benchmark("tiny1")
    file.unlink()
    with pytest.raises(es.InputError, match="names a folder that lacks"):
        es.benchmark("tiny1")


def test_a_download_is_made_once_and_held_against_its_digest(mirror, monkeypatch):
    (mirror / "ScheduleOpt" / "benchmarks" / "jobshop" / "tiny.txt").write_text("1 1\n0 1\n")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=mirror)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("EVO_SCHED_DATA", f"http://127.0.0.1:{server.server_port}")
        first = es.benchmark("tiny2")
        with pytest.raises(es.InputError, match="SHA-256 differs"):
            es.benchmark("tiny1")
        server.shutdown()
    assert es.benchmark("tiny2").to_dict() == first.to_dict()
    with pytest.raises(es.InputError, match="cannot be fetched"):
        es.benchmark("tiny1")
