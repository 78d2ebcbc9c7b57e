"""Reading a file as text, JSON or TOML."""

import json
import tomllib
from pathlib import Path
from typing import Any

from evo_sched.errors import InputError, quoted
from evo_sched.io.decoding import decoded

LARGEST_FILE = 100 * 2**20


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(content) > LARGEST_FILE:
        raise InputError(f"{path}: is larger than the limit of {LARGEST_FILE // 2**20} MB.")
    return content


def read_text(path: Path, encoding: str | None = None, *, may_be_empty: bool = False) -> str:
    text = decoded(read_bytes(path), str(path), encoding)
    if not text.strip() and not may_be_empty:
        raise InputError(f"{path}: is empty.")
    return text


def parse_json(text: str, path: Path) -> Any:
    def without_twins(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            keys = [key for key, _ in pairs]
            twin = next(key for key in found if keys.count(key) > 1)
            raise InputError(f"{path}: the key {quoted(twin)} stands twice in one object.")
        return found

    try:
        return json.loads(text, object_pairs_hook=without_twins)
    except json.JSONDecodeError as error:
        at_end = text.count("{") + text.count("[") > text.count("}") + text.count("]")
        hint = " Is the file cut off?" if at_end else ""
        raise InputError(f"{path}: line {error.lineno}, column {error.colno}: not JSON: {error.msg}.{hint}") from None
    except RecursionError:
        raise InputError(f"{path}: brackets are nested too deeply.") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{path}: holds a number with thousands of digits.") from None


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{path}: not TOML: {error}.") from None
    except RecursionError:
        raise InputError(f"{path}: brackets are nested too deeply.") from None
