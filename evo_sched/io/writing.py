"""Writing files: checked early, written whole or not at all."""

import json
import os
import secrets
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from evo_sched.errors import InputError

PICTURES = (".png", ".svg", ".pdf")
RESULT_SUFFIXES = (".json", ".csv", ".xlsx", ".html", *PICTURES)


def require_writable(path: Path, suffixes: Collection[str], inputs: Iterable[Path | None] = ()) -> None:
    """Refuse an output path that would fail later, or that is one of the inputs."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: cannot write this kind of file. Use {', '.join(suffixes)}.")
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder.")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist.")
        if any(source and source.exists() and _is_read_from(path, source) for source in inputs):
            raise InputError(f"{path}: is part of the input, which is never overwritten. Choose another name.")
        _require_unlocked(path)
        probe = _beside(path)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def _require_unlocked(path: Path) -> None:
    """Elsewhere than on Windows, a file without the right to write can still be replaced."""
    if path.is_file() and (os.name == "nt" or os.access(path, os.W_OK)):
        try:
            path.open("r+b").close()
        except PermissionError:
            mend = "Close it there, or choose another name."
            raise InputError(f"{path}: cannot be written. Is it open in Excel or another program? {mend}") from None


def _is_read_from(path: Path, source: Path) -> bool:
    """Every CSV file in an instance's folder is a part of it."""
    if source.is_dir():
        return path.suffix.lower() in (".csv", ".tsv") and path.resolve().parent.samefile(source)
    return path.exists() and path.samefile(source)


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
        draft.write_text(text, encoding="utf-8", errors="replace", newline="")


def write_toml(path: Path, values: Mapping[str, Any], comments: Iterable[str]) -> None:
    import tomli_w

    write_text(path, "".join(f"# {' '.join(comment.split())}\n" for comment in comments) + tomli_w.dumps(values))


def json_text(stored: Mapping[str, Any], *, ascii_only: bool = False) -> str:
    """JSON with one line per field and per table row, which reads and compares well."""
    encode = json.JSONEncoder(ensure_ascii=ascii_only, default=str).encode

    def shown(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n  " + ",\n  ".join(map(encode, value)) + "\n ]"
        return encode(value)

    return "{\n" + ",\n".join(f" {encode(key)}: {shown(value)}" for key, value in stored.items()) + "\n}\n"
