import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from experiments.targets.harness import Bench, report, suite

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
    return f"first solve at most {max(firsts):.1f} s, later ones {max(laters):.1f} s, --help {_wall('--help'):.2f} s"
