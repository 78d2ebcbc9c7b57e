"""A study's instances, from files, generators or Python. Each is stored with its whole content."""

import glob
import hashlib
import json
import logging
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from evo_sched import problems
from evo_sched.errors import InputError
from evo_sched.loading.documents import Options, from_tables, names_to_ignore, read_each
from evo_sched.loading.generating import generate
from evo_sched.model.instance import Instance
from evo_sched.problems.catalogue import PREFIX
from evo_sched.reading.json_tables import document_from
from evo_sched.reading.tables.notes import require_certainty, without_idle_weights
from evo_sched.solving.objectives import objectives_of
from evo_sched.solving.options import Budget
from evo_sched.studies.description import MOST_RUNS, Block, grid, listed, require_few, with_values, within
from evo_sched.studies.portable import PortableFunction, unpacked

_NOT_SETTINGS = ("problem", "objective", "count", "settings")
_READ_OPTIONS = ("problem", "format", "encoding", "decimal", "date_order")


@dataclass(frozen=True)
class Case:
    name: str
    problem: str
    objective: str
    digest: str
    content: bytes = field(repr=False)
    """Compressed JSON. This is what is stored, and what travels to the workers."""
    settings: Mapping[str, Any]
    """Those that the study gave."""
    file: Path | None = None
    index: int = 1
    best_known: float | None = None
    notes: tuple[str, ...] = ()
    goals: tuple[str | PortableFunction, ...] = ()
    """Each objective by its name, or as the user's own function."""
    code: PortableFunction | None = None
    """What a worker needs beside the content: the class of a registered problem, or a cost function's instance."""

    @property
    def goal_identity(self) -> str:
        goals = ",".join(goal if isinstance(goal, str) else goal.digest for goal in self.goals)
        return f"{goals} {self.code.digest}" if self.code else goals

    def instance(self) -> Instance:
        return instance_from(self.content, self.name, unpacked(self.code))


def instance_from(content: bytes, name: str, code: Any) -> Instance:
    if isinstance(code, Instance):
        return code
    if code is not None:
        problems.register(code)
    return _remembered(content, name, code)


@lru_cache(maxsize=8)
def _remembered(content: bytes, name: str, code: Any) -> Instance:
    """A problem that is registered anew builds its instances anew."""
    return thawed(content, name)


def thawed(content: bytes, name: str) -> Instance:
    return from_tables(replace(document_from(json.loads(zlib.decompress(content)), name), name=name))


def cases_of(study: Block, key: str = "instances", *, generated: bool = True) -> list[Case]:
    objective = study.objective()
    cases: list[Case] = []
    for name in listed(study.values.get("benchmarks", [])) if generated else ():
        cases += _from_files(Block({"file": f"{PREFIX}{name}"}), study, objective)
    for block in study.blocks(key, "file"):
        cases += _from_files(block, study, block.objective() or objective)
    for number, block in enumerate(study.blocks("generate", "problem") if generated else (), 1):
        with within(f"generate block {number}"):
            cases += _generated(block, block.objective() or objective)
    if not cases:
        raise InputError('There are no instances. Add instances = ["*.json"], benchmarks or a [[generate]] block.')
    _announce(cases := _named_apart(cases, study.home))
    return cases


def _frozen(instance: Instance, name: str, objective: Any, settings: Mapping[str, Any], **origin: Any) -> Case:
    text = json.dumps(instance.to_dict(), default=str).encode()
    asked = listed(objective) if objective else []
    with within(name):
        goals = objectives_of(instance, asked)
    functions = (goal for goal in asked if isinstance(goal, PortableFunction))
    goal = ",".join(goal.name for goal in goals)
    code = problems.registered(instance.problem) if problems.named(instance.problem).has_operations else instance
    return Case(
        name,
        instance.problem,
        goal,
        hashlib.sha256(text).hexdigest()[:24],
        zlib.compress(text, 1),
        settings,
        best_known=instance.best_known if goal == "makespan" else None,
        goals=tuple(next(functions) if each.functions else each.name for each in goals),
        code=None if code is None else PortableFunction(code, name if code is instance else None),
        **origin,
    )


def _from_files(block: Block, study: Block, objective: Any) -> Iterator[Case]:
    block.allow(("file", "objective", "index", "settings", "columns", "strict", "ignore", "reading", *_READ_OPTIONS))
    is_strict = block.flag("strict", study.flag("strict", False))
    ignore = names_to_ignore(block.values.get("ignore"))
    if isinstance(given := block.values.get("file"), Instance):
        yield _frozen(given, given.name, objective, {}, notes=_notes(given, objective, is_strict))
        return
    options: dict[str, Any] = {name: block.text(name) for name in _READ_OPTIONS}
    if reading := block.text("reading"):
        options["reading"] = block.home / reading
    indices = listed(block.values["index"]) if "index" in block.values else None
    for file in _matching(block.text("file") or "", block.home):
        for settings in grid(block.table("settings")):
            found = read_each(
                file, indices, Options(settings=settings, columns=block.table("columns"), ignore=ignore, **options)
            )
            for index, instance in found.items():
                name = with_values(instance.name, settings)
                yield _frozen(
                    instance,
                    name,
                    objective,
                    settings,
                    file=file,
                    index=index,
                    notes=_notes(instance, objective, is_strict),
                )


def _notes(instance: Instance, objective: Any, is_strict: bool) -> tuple[str, ...]:
    notes = without_idle_weights(instance.notes) if objective else instance.notes
    if is_strict:
        require_certainty(instance.document.source, notes)
    return tuple(notes)


def _announce(cases: list[Case]) -> None:
    """A note that many instances share is told once."""
    by_note = defaultdict(list)
    for case in cases:
        for note in case.notes:
            by_note[note].append(case.name)
    for note, names in by_note.items():
        others = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
        logging.getLogger("evo_sched").warning("%s%s: %s", names[0], others, note)


def _matching(pattern: str, home: Path) -> list[Path]:
    if pattern.startswith(PREFIX):
        return [Path(pattern)]
    if pattern and (home / pattern).exists():
        return [home / pattern]
    # Path.glob takes no absolute pattern.
    if not (found := sorted(glob.glob(pattern, root_dir=home, recursive=True))):  # noqa: PTH207
        raise InputError(f"No file matches {pattern!r} in {home.resolve()}.")
    return [home / name for name in found]


def _generated(block: Block, objective: Any) -> Iterator[Case]:
    problem = block.text("problem") or ""
    count = block.whole("count", 1, 1, MOST_RUNS)
    beside = {name: value for name, value in block.values.items() if name not in _NOT_SETTINGS}
    cells = grid({"seed": 0, **beside, **block.table("settings")})
    require_few(len(cells) * count, "instances")
    for settings in cells:
        first = Budget(seed=settings.pop("seed")).seed
        for seed in range(first, first + count):
            instance = generate(problem, seed=seed, **settings)
            yield _frozen(instance, with_values(instance.name, settings), objective, settings)


def _named_apart(cases: list[Case], home: Path) -> list[Case]:
    """What is listed twice counts once. Namesakes are told apart by their folders, or else by a number."""
    distinct = list({(case.name, case.digest, case.goal_identity): case for case in cases}.values())
    namesakes = Counter(case.name for case in distinct)
    seen = Counter[str]()
    named = []
    for case in distinct:
        name = case.name
        if namesakes[name] > 1 and case.file and case.file.parent != home:
            name = f"{case.file.parent.name}/{name}"
        seen[name] += 1
        named.append(replace(case, name=name if seen[name] == 1 else f"{name} ({seen[name]})"))
    return named
