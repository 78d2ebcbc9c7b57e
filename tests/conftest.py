import signal
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

from evo_sched.cli import main

# The first example of a test may compile kernels, so there is no deadline.
settings.register_profile(
    "quick",
    max_examples=30,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
    report_multiple_bugs=False,
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=1000, derandomize=False)
settings.load_profile("quick")


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs `evo-sched` in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["evo-sched", *map(str, arguments)])
        monkeypatch.setenv("COLUMNS", "200")
        with pytest.raises(SystemExit) as ended:
            main()
        return subprocess.CompletedProcess(arguments, ended.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def ctrl_c():
    """A test run that a shell started in the background would ignore the signal."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)
