"""The public sets that are known by name: their facts, and fetching their files."""

import csv
import hashlib
import os
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from evo_sched.errors import InputError, quoted, suggestion
from evo_sched.io.text import read_bytes
from evo_sched.reading.tables.document import Published

PREFIX = "benchmark:"
MIRROR_VARIABLE = "EVO_SCHED_DATA"
_HURINK = "Hurink, Jurisch and Thole 1994"
_AUTHORS = {
    "adams": "Adams, Balas and Zawack 1988",
    "applegate": "Applegate and Cook 1991",
    "barnes": "Chambers and Barnes 1996",
    "behnke": "Behnke and Geiger 2012",
    "brandimarte": "Brandimarte 1993",
    "dauzere": "Dauzère-Pérès and Paulli 1994",
    "demirkol": "Demirkol, Mehta and Uzsoy 1998",
    "fattahi": "Fattahi, Saidi Mehrabad and Jolai 2007",
    "fisher": "Fisher and Thompson 1963",
    "hurink-edata": _HURINK,
    "hurink-rdata": _HURINK,
    "hurink-vdata": _HURINK,
    "kacem": "Kacem, Hammadi and Borne 2002",
    "lawrence": "Lawrence 1984",
    "psplib-j120": "Kolisch and Sprecher 1996",
    "storer": "Storer, Wu and Vaccari 1992",
    "taillard-flow-shop": "Taillard 1993",
    "taillard-job-shop": "Taillard 1993",
    "yamada": "Yamada and Nakano 1992",
}
_LAYOUTS = {"jobshop": "jsplib", "flexible-jobshop": "fjsplib", "permutation flowshop": "vrf", "benchmarks": "psplib"}
"""By the repository's folder."""


class Repository(NamedTuple):
    name: str
    commit: str
    licence: str


_SHOPS = Repository("ScheduleOpt/benchmarks", "79f0edc1a2e95ed0e3cc105e79a6d03910a6d091", "CC BY-SA 4.0")
_PROJECTS = Repository("ScheduleOpt/optalcp-benchmarks", "adcef15768749259db68e57b2744632848c70aa0", "MIT")


class Entry(NamedTuple):
    set: str
    instance: str
    path: str
    sha256: str
    lower_bound: str
    best_known: str

    @property
    def layout(self) -> str:
        return _LAYOUTS[self.path.partition("/")[0]]

    @property
    def repository(self) -> Repository:
        return _PROJECTS if self.layout == "psplib" else _SHOPS

    @property
    def published(self) -> Published:
        citation = f"{_AUTHORS[self.set]}; file from github.com/{self.repository.name} ({self.repository.licence})"
        return Published(int(self.best_known), int(self.lower_bound), citation)


@cache
def _entries() -> list[Entry]:
    lines = (files("evo_sched.problems") / "catalogue.csv").read_text("utf-8").splitlines()
    return [Entry(**row) for row in csv.DictReader(lines)]


def is_set(name: str) -> bool:
    return name.strip().lower() in _AUTHORS


def entries_named(name: str) -> list[Entry]:
    """A set's, or the one of an instance."""
    wanted = str(name).strip().lower()
    if found := [entry for entry in _entries() if wanted in (entry.set, entry.instance.lower())]:
        return found
    near = suggestion(wanted, [*_AUTHORS, *(entry.instance for entry in _entries())])
    raise InputError(f"Unknown benchmark {quoted(name)}.{near} Name an instance, or a set: {', '.join(_AUTHORS)}.")


def file_of(entry: Entry) -> Path:
    """From the user's folder, or else downloaded once. Either way it is the file that the catalogue means."""
    mirror = os.environ.get(MIRROR_VARIABLE, "")
    repository, commit, _ = entry.repository
    if not mirror or "://" in mirror:
        base = (
            f"{mirror.rstrip('/')}/{repository}"
            if mirror
            else f"https://raw.githubusercontent.com/{repository}/{commit}"
        )
        return _downloaded(entry, f"{base}/{quote(entry.path)}")
    path = Path(mirror).expanduser() / repository / entry.path
    if not path.is_file():
        raise InputError(f"{entry.instance}: {MIRROR_VARIABLE} names a folder that lacks {path}.")
    if hashlib.sha256(read_bytes(path)).hexdigest() != entry.sha256:
        raise InputError(f"{path}: is not the published {entry.instance}, since its SHA-256 differs.")
    return path


def _downloaded(entry: Entry, address: str) -> Path:
    import pooch
    from platformdirs import user_cache_path

    folder = user_cache_path("evo-sched", appauthor=False) / "benchmarks" / entry.set
    try:
        return Path(pooch.retrieve(address, f"sha256:{entry.sha256}", f"{entry.instance}.txt", folder))
    except ValueError as error:
        reason = "its SHA-256 differs" if "hash" in str(error) else str(error)
        raise InputError(f"{address}: is not the published {entry.instance}: {reason}.") from None
    except OSError as error:
        raise InputError(
            f"{entry.instance} cannot be fetched from {address} ({type(error).__name__}). Without a network, set "
            f"{MIRROR_VARIABLE} to a folder or a mirror that holds {entry.repository.name}/{entry.path}."
        ) from None
