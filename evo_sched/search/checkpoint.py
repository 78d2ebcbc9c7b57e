"""A search's state on disk: JSON with arrays in base 64, written whole or not at all."""

import base64
import hashlib
import json
import logging
import time
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evo_sched.errors import InputError
from evo_sched.io.text import LARGEST_FILE, parse_json, read_text
from evo_sched.io.writing import require_writable, write_text
from evo_sched.reading.json_tables import require_format
from evo_sched.search.members import Population
from evo_sched.search.run import Run

CHECKPOINT_FORMAT = 1
_SECONDS_BETWEEN = 0.7
_COUNTERS = ("generation", "improved_in", "evaluations")


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def subject_of(path: Path) -> Mapping[str, Any] | None:
    """The digests of what a checkpoint was made for, if there is one at this path."""
    with suppress(InputError, LookupError, TypeError):
        return dict(parse_json(read_text(path), path)["checkpoint"])
    return None


class Checkpoint:
    def __init__(self, path: Path, subject: Mapping[str, Any], source: Path | None) -> None:
        require_writable(path, [path.suffix.lower()], [source])
        self._path = path
        self._subject = {name: digest(value) for name, value in subject.items()}
        self._unsaved: dict[str, Any] | None = None
        self._saved_at = -np.inf
        self._has_warned = False

    def keep(self, run: Run) -> None:
        """Note the state, and write it unless that was done a moment ago."""
        self._unsaved = {
            **{name: getattr(run, name) for name in _COUNTERS},
            "seconds": run.clock.elapsed,
            "notes": dict(run.notes),
            "history": [dict(line) for line in run.logbook],
            "best": Population(run.best[None], np.array([run.best_cost])),
            "population": run.population,
            "front": run.front,
        }
        if time.monotonic() - self._saved_at >= _SECONDS_BETWEEN:
            self.close()

    def close(self) -> None:
        if self._unsaved:
            state = {
                name: list(map(_packed, v)) if isinstance(v, Population) else v for name, v in self._unsaved.items()
            }
            text = json.dumps(
                {"format": CHECKPOINT_FORMAT, "checkpoint": self._subject, "state": state, "digest": digest(state)}
            )
            self._write(text)
            self._saved_at = time.monotonic()

    def _write(self, text: str) -> None:
        """The search is worth more than its checkpoint, so a failure only warns. The next write may succeed."""
        try:
            if len(text) > LARGEST_FILE:
                raise InputError(f"{self._path}: the population is too large for a checkpoint. Use a smaller one.")
            write_text(self._path, text)
            self._unsaved = None
        except InputError as error:
            if not self._has_warned:
                logging.getLogger("evo_sched").warning("%s The search goes on without this checkpoint.", error)
            self._has_warned = True

    def restore(self, run: Run) -> None:
        if not self._path.exists() or not self._path.stat().st_size:
            return
        state = self._read()
        try:
            best, population, front = (
                state.get(name) and Population(*map(_unpacked, state[name])) for name in ("best", "population", "front")
            )
            # Kernels trust their genomes.
            for genome in (genome for part in (best, population, front) if part for genome in part.genomes):
                if not np.array_equal(run.decoder.encoding.from_list(run.decoder.encoding.to_list(genome)), genome):
                    raise ValueError("a genome does not fit")
            run.offer(best)
            if front or (population and population.costs.ndim > 1):
                run.offer(front or population)
            run.logbook[:] = state["history"]
            run.notes = state["notes"] if population else {}
            run.generation, run.improved_in, run.evaluations = (int(state[name]) for name in _COUNTERS)
            run.clock.advance_to(float(state["seconds"]))
        except (LookupError, TypeError, ValueError, AttributeError, zlib.error) as error:
            raise InputError(f"{self._path}: the checkpoint is damaged ({error}). Delete it to start again.") from None
        run.population = population
        run.starts = run.starts if population else [*run.starts, *best.genomes]

    def _read(self) -> Any:
        mend = "Name another file, or delete this one to start again."
        try:
            stored = parse_json(read_text(self._path), self._path)
        except InputError:
            stored = None
        if not isinstance(stored, dict) or not isinstance(stored.get("checkpoint"), dict):
            raise InputError(f"{self._path}: is no checkpoint, or a damaged one. {mend}")
        require_format(stored.get("format"), CHECKPOINT_FORMAT, str(self._path))
        if others := [name for name, value in self._subject.items() if stored["checkpoint"].get(name) != value]:
            raise InputError(
                f"{self._path}: this checkpoint is from another run, which differs in: {', '.join(others)}. {mend}"
            )
        if stored.get("digest") != digest(stored.get("state")):
            raise InputError(f"{self._path}: the checkpoint is damaged. {mend}")
        return stored["state"]


def _packed(array: NDArray[Any]) -> dict[str, Any]:
    data = base64.b64encode(zlib.compress(array.tobytes(), 1)).decode()
    return {"type": array.dtype.str, "shape": list(array.shape), "data": data}


def _unpacked(stored: Mapping[str, Any]) -> NDArray[Any]:
    data = zlib.decompressobj().decompress(base64.b64decode(stored["data"]), 5 * LARGEST_FILE)
    return np.frombuffer(data, stored["type"]).reshape(stored["shape"]).copy()
