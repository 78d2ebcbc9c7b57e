"""The folder for compiled kernels, named by a digest of their sources, so that an edit never runs stale code."""

import hashlib
import os
import re
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from evo_sched\.?([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def folder_for(file: Path) -> Path | None:
    """For the kernels of a source file. None if no folder is writable."""
    root = _root()
    return root and root / digest_of(file)


def digest_of(file: Path) -> str:
    """A name for a file with all of ours that it imports, however indirectly.

    Numba watches only a kernel's own file, but compiles in the callees and the constants from any other.
    """
    reached = {file}
    unread = [file]
    while unread:
        fresh = _read(unread.pop())[1] - reached
        reached |= fresh
        unread += fresh
    parts = sorted(_read(path)[0] for path in reached)
    return hashlib.sha256(repr((parts, numba.config.BOUNDSCHECK)).encode()).hexdigest()[:16]


@cache
def _read(file: Path) -> tuple[str, set[Path]]:
    """Its digest, and our modules that it imports."""
    source = file.read_bytes()
    imported = set()
    for module, names in _IMPORT.findall(source):
        imported.update(_files_of(module, tuple(re.findall(rb"\w+", names))))
    return hashlib.sha256(source).hexdigest(), imported


@cache
def _files_of(module: bytes, names: tuple[bytes, ...]) -> list[Path]:
    place = _PACKAGE.joinpath(*module.decode().split("."))
    if not place.is_dir():
        return [place.with_suffix(".py")]
    files = (place / f"{name.decode()}.py" for name in names)
    return [file if file.is_file() else place / "__init__.py" for file in files]


@cache
def _root() -> Path | None:
    for folder in _candidates():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            # On Windows, TemporaryFile would try names almost without end in a folder that denies access.
            probe = folder / secrets.token_hex(8)
            probe.touch(exist_ok=False)
            probe.unlink()
            return folder
    return None


def _candidates() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "evo-sched"
    yield _PACKAGE / "__pycache__" / "kernels"
    with suppress(RuntimeError, KeyError):
        from platformdirs import user_cache_path

        yield user_cache_path("evo-sched", appauthor=False)
    if hasattr(os, "getuid"):
        # Cached code is executed, so a folder in a shared place must be ours alone.
        with suppress(OSError):
            folder = Path(tempfile.gettempdir()) / f"evo-sched-{os.getuid()}"
            folder.mkdir(mode=0o700, exist_ok=True)
            status = folder.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield folder
