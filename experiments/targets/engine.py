import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from numba.core.registry import CPUDispatcher

import evo_sched as es
from experiments.targets.harness import Bench, report, suite
from experiments.targets.twin_shops import random_routes, twins_of, two_stage_routes

_EXAMPLES = Path(__file__).parents[2] / "examples"


def _wall(*arguments: object, **environment: str) -> float:
    began = time.perf_counter()
    command = [sys.executable, "-m", "evo_sched", *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
    return time.perf_counter() - began


@suite
def start_up(bench: Bench) -> str:
    """Wall time of one generation on each example, with an empty cache of compiled code and with a filled one."""
    firsts, laters = [], []
    for example in sorted(_EXAMPLES.glob("*.json")):
        with tempfile.TemporaryDirectory() as cache:
            for times in (firsts, laters):
                times.append(
                    _wall("solve", example, "--generations", 1, "--param", "effort=0.001", NUMBA_CACHE_DIR=cache)
                )
        report(example.stem, first=firsts[-1], later=laters[-1])
    rule = min(_wall("solve", _EXAMPLES / "job-shop.json", "--method", "edd") for _ in range(5))
    later = f"later ones {max(laters):.1f} s, a rule {rule:.2f} s"
    return f"first solve at most {max(firsts):.1f} s, {later}, --help {_wall('--help'):.2f} s"


def _typical(seed: int) -> dict[str, tuple[es.Instance, str | None]]:
    """An instance and an objective for each local search, except that of batch-flow, which meets its bound too soon."""
    plain = {"jobs": 20, "operations": 20, "machines": 20, "fixtures": 0, "flexibility": 0, "revisits": 0}
    designs = {
        "flow-makespan": ("flow-shop", "makespan", {"jobs": 50, "machines": 20, "min_time": 1, "max_time": 99}),
        "flow-penalty": ("flow-shop", None, {"jobs": 50, "machines": 5}),
        "shop-makespan": ("job-shop", "makespan", plain),
        "fixtures": ("job-shop", None, {}),
        "sequencing": ("parallel-machines", None, {"rework": False, "families": 10}),
        "rework": ("parallel-machines", None, {}),
        "reentrant": ("reentrant", None, {"allowance": 1.5}),
    }
    return {name: (es.generate(kind, seed=seed, **sizes), goal) for name, (kind, goal, sizes) in designs.items()}


@contextmanager
def _timed_kernels() -> Iterator[list[float]]:
    """The seconds of every call from Python into compiled code. All must be compiled already."""
    spans: list[float] = []

    def timed(kernel: CPUDispatcher, *arguments: object) -> object:
        began = time.perf_counter()
        found = kernel(*arguments)
        spans.append(time.perf_counter() - began)
        return found

    with ExitStack() as patches:
        for module in [module for name, module in sys.modules.items() if name.startswith("evo_sched.")]:
            for name, value in list(vars(module).items()):
                if isinstance(value, CPUDispatcher):
                    patches.enter_context(mock.patch.object(module, name, partial(timed, value)))
        yield spans


@suite
def cores(bench: Bench) -> str:
    """10 s on one worker and on two, in three turns: the share of time in kernels, and how evaluations grow."""
    shares, gains = [], []
    for name, (instance, goal) in bench.some(_typical(bench.seed).items()):
        bench.solve(instance, 0.5, objective=goal)
        turns = []
        for _ in range(3):
            with _timed_kernels() as spans:
                one = bench.solve(instance, 10, objective=goal, workers=1)
            two = bench.solve(instance, 10, objective=goal)
            turns.append((sum(spans), one.seconds, one.evaluations, two.evaluations))
        compiled, seconds, alone, together = np.sum(turns, axis=0)
        shares.append(100 * compiled / seconds)
        gains.append(together / alone)
        report(name, compiled=shares[-1], gain=gains[-1])
    return f"at least {min(shares):.0f} % compiled; two workers do at least {min(gains):.2f} times the work of one"


@suite
def ablation(bench: Bench) -> str:
    """How much worse local-search alone is than the default, in per cent, summed over four instances, 10 s."""
    found: dict[str, list[tuple[float, float]]] = {}
    for number in bench.some(range(4)):
        rng = np.random.default_rng([bench.seed, number])
        hard = {
            "shop-two-stages": (es.build("job-shop", operations=two_stage_routes(30, 20, rng)), "makespan"),
            "shop-tardiness": (twins_of(random_routes(20, 10, 1, rng), (), rng).plain, "weighted-tardiness"),
        }
        for name, (instance, goal) in (_typical(1000 * bench.seed + number) | hard).items():
            ours = bench.solve(instance, 10, objective=goal)
            alone = bench.solve(instance, 10, objective=goal, method="local-search", params={})
            found.setdefault(name, []).append((ours.value, alone.value))
            report(name, default=ours.value, alone=alone.value, generations=ours.generations)
    sums = {name: np.sum(pairs, axis=0) for name, pairs in found.items()}
    return ", ".join(f"{name} {100 * (alone / ours - 1):+.2f}" for name, (ours, alone) in sums.items())


@suite
def ten_times(bench: Bench) -> str:
    """Ten times each paper's largest size, with a limit of 5 s, each in a process of its own."""
    seconds, sizes = [], []
    for problem, settings in {
        "batch-flow": {"jobs": 2000, "families": 10},
        "flow-shop": {"jobs": 2000, "machines": 5},
        "job-shop": {"jobs": 500},
        "parallel-machines": {"jobs": 20_000, "families": 10, "machines": 7},
        "reentrant": {"jobs": 3000, "allowance": 1.5},
    }.items():
        with tempfile.TemporaryDirectory() as folder:
            es.generate(problem, seed=bench.seed, **settings).save(file := Path(folder, "large.json"))
            command = [sys.executable, "-m", "evo_sched", "solve", file, "--time-limit", str(5 * bench.scale), "--json"]
            with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
                result = json.load(process.stdout)
                sizes.append(os.wait4(process.pid, 0)[2].ru_maxrss // 1024)
        seconds.append(result["seconds"])
        report(problem, first=result["history"][0]["value"], value=result["value"], seconds=seconds[-1], MB=sizes[-1])
    return f"at most {max(seconds):.2f} s and {max(sizes)} MB"
