"""Writing files: checked early, written whole or not at all."""

import json
import os
import secrets
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from evo_sched.core.errors import InputError
from evo_sched.core.tables import Document
from evo_sched.io.stored import INSTANCE_FORMAT


def require_writable(path: Path, suffixes: Collection[str], inputs: Iterable[Path | None] = ()) -> None:
    """Refuse an output path that would fail later, or that is one of the inputs."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: cannot write this kind of file. Use {', '.join(suffixes)}.")
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder.")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist.")
        if path.exists() and any(source and source.exists() and path.samefile(source) for source in inputs):
            raise InputError(f"{path}: is the input, which is never overwritten. Choose another name.")
        probe = _beside(path)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` once the block has filled it."""
    draft = _beside(path)
    try:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None
    finally:
        draft.unlink(missing_ok=True)


def _beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(6)}{path.suffix}")


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def json_text(stored: Mapping[str, Any], *, ascii_only: bool = False) -> str:
    """JSON with one line per field and per table row, which reads and compares well."""
    encode = json.JSONEncoder(ensure_ascii=ascii_only, default=str).encode

    def shown(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n  " + ",\n  ".join(map(encode, value)) + "\n ]"
        return encode(value)

    return "{\n" + ",\n".join(f" {encode(key)}: {shown(value)}" for key, value in stored.items()) + "\n}\n"


def stored_document(document: Document) -> dict[str, Any]:
    tables = {name: [dict(row) for row in table.rows] for name, table in document.tables.items()}
    return {"format": INSTANCE_FORMAT, "problem": document.problem, "settings": dict(document.settings), **tables}


def save_document(document: Document, target: str | PathLike[str]) -> None:
    path = Path(target)
    require_writable(path, [".json"], [document.path])
    write_text(path, json_text(stored_document(document)))
