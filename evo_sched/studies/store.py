"""A study's SQLite file. A run is in it whole or not at all."""

import json
import logging
import re
import sqlite3
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from evo_sched.errors import InputError
from evo_sched.reading.json_tables import require_format
from evo_sched.studies.plan import PlannedRun

STUDY_FORMAT = 1
FILE_NAME = "study.sqlite"
_HEAD, _VERSION = 50_000, re.compile(rb'"evo-sched": *"([^"]*)"')
_APPLICATION_ID = 0x45564F53
_SCHEMA = f"""
BEGIN;
CREATE TABLE instances (digest TEXT PRIMARY KEY, content BLOB NOT NULL);
CREATE TABLE runs (key TEXT PRIMARY KEY, error TEXT, summary TEXT NOT NULL, result BLOB);
CREATE TABLE plan (place INTEGER PRIMARY KEY, key TEXT NOT NULL, digest TEXT NOT NULL, facts TEXT NOT NULL);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {STUDY_FORMAT};
COMMIT;
"""


class Outcome(NamedTuple):
    key: str
    error: str | None
    summary: str = "{}"
    """JSON of the figures that tables and plots need."""
    result: bytes | None = None
    """The whole result as compressed JSON."""


class Store:
    """`runs` only grows, unless a method is run afresh.

    `plan` says which of them the study's latest description asks for.
    """

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def inherited(self, runs: Sequence[PlannedRun]) -> list[PlannedRun]:
        """A run that release 0.1 keyed by a function's name goes for good to the first function that asks for it."""
        if not any(run.key_by_names for run in runs):
            return list(runs)
        with self._database as database:
            database.execute("CREATE TABLE IF NOT EXISTS heirs (old TEXT PRIMARY KEY, new TEXT NOT NULL)")
            claims = [
                (run.key_by_names, run.key) for run in runs if run.key_by_names and self.is_done(run.key_by_names)
            ]
            count = database.executemany("INSERT OR IGNORE INTO heirs VALUES (?, ?)", claims).rowcount
            heirs = {new: old for old, new in database.execute("SELECT old, new FROM heirs")}
        if count > 0:
            logging.getLogger("evo_sched").warning(
                "%d stored runs know their functions by name only, and are taken for runs of today's code. "
                "If that has changed since, run those methods afresh.",
                count,
            )
        return [replace(run, inherited_key=heirs.get(run.key)) for run in runs]

    def forget(self, runs: Iterable[PlannedRun]) -> None:
        with self._database as database:
            database.executemany("DELETE FROM runs WHERE key = ?", ((run.key,) for run in runs))

    def versions(self) -> Counter[str]:
        """How many of the plan's runs each version of the package has made."""
        query = "SELECT result FROM plan JOIN runs USING (key) WHERE result IS NOT NULL"
        # The versions stand near the start of a result, and its schedule may be long.
        heads = (zlib.decompressobj().decompress(result, _HEAD) for (result,) in self._database.execute(query))
        return Counter(found[1].decode() if (found := _VERSION.search(head)) else "unknown" for head in heads)

    def adopt(self, runs: Sequence[PlannedRun]) -> None:
        contents = {run.case.digest: run.case.content for run in runs}
        rows = ((run.key, run.case.digest, json.dumps(run.row(), default=str)) for run in runs)
        with self._database as database:
            database.executemany("INSERT OR IGNORE INTO instances VALUES (?, ?)", contents.items())
            database.execute("DELETE FROM plan")
            database.executemany("INSERT INTO plan (key, digest, facts) VALUES (?, ?, ?)", rows)

    def add(self, outcome: Outcome) -> None:
        with self._database as database:
            database.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?)", outcome)

    def is_done(self, key: str) -> bool:
        query = "SELECT 1 FROM runs WHERE key = ? AND error IS NULL"
        return self._database.execute(query, (key,)).fetchone() is not None

    def summary(self, key: str) -> dict[str, Any]:
        error, summary = self._database.execute("SELECT error, summary FROM runs WHERE key = ?", (key,)).fetchone()
        return json.loads(summary) | {"error": error}

    def rows(self, *, with_counts: bool = False) -> Iterator[dict[str, Any]]:
        """The plan's runs that have been made, in the plan's order.

        The `counts` are the evaluations at each point of the history. Earlier releases have them only in the result.
        """
        query = "SELECT facts, summary, error, key FROM plan JOIN runs USING (key) ORDER BY place"
        for facts, summary, error, key in self._database.execute(query).fetchall():
            row = json.loads(facts) | json.loads(summary) | {"error": error, "run": key}
            if with_counts and "counts" not in row and (whole := None if error else self.whole(key)):
                row["counts"] = [point["evaluations"] for point in whole[0]["history"]]
            yield row

    def planned(self) -> int:
        return self._database.execute("SELECT count(*) FROM plan").fetchone()[0]

    def whole(self, key: str) -> tuple[dict[str, Any], bytes] | None:
        """A run's result as it is stored in JSON, and the content of its instance."""
        query = "SELECT result, content FROM plan JOIN runs USING (key) JOIN instances USING (digest) WHERE key = ?"
        found = self._database.execute(query, (key,)).fetchone()
        return (json.loads(zlib.decompress(found[0])), found[1]) if found and found[0] else None


@contextmanager
def reading(folder: Path) -> Iterator[Store]:
    path = folder / FILE_NAME
    if not path.is_file():
        raise InputError(f"{folder}: holds no study. Give the folder that `study run` wrote.")
    with _connected(path) as database:
        _require_ours(database, path)
        yield Store(database)


@contextmanager
def writing(folder: Path) -> Iterator[Store]:
    """Waits until no other process writes to the folder."""
    path = folder / FILE_NAME
    with _locked(folder), _connected(path) as database:
        if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
            database.executescript(_SCHEMA)
        _require_ours(database, path)
        # A log makes a commit cheap. Without it afterwards, the study is one file that opens from anywhere.
        database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;")
        try:
            yield Store(database)
        finally:
            with suppress(sqlite3.OperationalError):
                database.executescript("PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE;")


@contextmanager
def _connected(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(path, timeout=30)) as database:
            yield database
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: cannot be used: {error}.") from None


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system's own lock, which ends with its process however that ends."""
    lock = FileLock(folder / "study.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        logging.getLogger("evo_sched").warning("Waiting for another process that works in %s.", folder)
        lock.acquire()
    except OSError as error:
        raise InputError(f"{lock.lock_file}: cannot be used: {error.strerror}.") from None
    try:
        yield
    finally:
        lock.release()


def _require_ours(database: sqlite3.Connection, path: Path) -> None:
    if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise InputError(f"{path}: is not a study.")
    require_format(database.execute("PRAGMA user_version").fetchone()[0], STUDY_FORMAT, str(path))
