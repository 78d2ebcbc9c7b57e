"""Each page's commands and code are run in their order, and must print what the page shows."""

import re
import shlex
import shutil

import pytest

from evo_sched.solving.options import Budget
from tests.support import EXAMPLES, ROOT

_STEP = re.compile(
    r"^    evo-sched (?P<command>.*)|^```(?P<kind>python|toml|text)\n(?P<block>(?s:.*?))^```", re.MULTILINE
)
PAGES = [
    page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))) if _STEP.search(page.read_text("utf-8"))
]
_SMALLER = {"= 200, 12, 30": "= 20, 4, 0", "trials = 40": "trials = 2", "seeds = 5": "seeds = 1"}


@pytest.mark.parametrize("page", [page for page in PAGES if page.name != "benchmarks.md"], ids=lambda page: page.name)
def test_a_page_does_what_it_says(page, command, tmp_path, monkeypatch, capsys):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    shutil.copytree(ROOT / "docs" / "week", tmp_path / "docs" / "week")
    monkeypatch.chdir(tmp_path)
    whole = Budget.seconds.fget
    monkeypatch.setattr(Budget, "seconds", property(lambda budget: whole(budget) and min(whole(budget), 0.2)))
    monkeypatch.setattr("evo_sched.studies.runner.cpu_count", lambda: 1)
    text, names, printed = page.read_text("utf-8"), {"__name__": "page"}, None
    for full, small in _SMALLER.items():
        text = text.replace(full, small)
    for step in _STEP.finditer(text):
        if step["command"]:
            done = command(*shlex.split(step["command"], comments=True))
            assert done.returncode == 0, done.stderr
            printed = done.stdout
        elif step["kind"] == "python":
            exec(step["block"], names)
            assert capsys.readouterr().out
            # The tutorial's output is that of its full size.
            printed = None
        elif step["kind"] == "toml" and (name := re.match(r"# (\S+\.toml)\n", step["block"])):
            (tmp_path / name[1]).write_text(step["block"], "utf-8")
        elif step["kind"] == "text" and printed:
            lines = iter(line.rstrip() for line in printed.splitlines())
            assert [line for line in step["block"].splitlines() if line != "..." and line not in lines] == []


def test_the_manual_shows_every_command():
    shown = {
        step["command"].split()[0]
        for page in PAGES
        for step in _STEP.finditer(page.read_text("utf-8"))
        if step["command"]
    }
    assert shown >= {
        "solve",
        "inspect",
        "check",
        "compare",
        "generate",
        "simulate",
        "reschedule",
        "quote",
        "diff",
        "study",
        "tune",
        "learn",
        "list",
    }
