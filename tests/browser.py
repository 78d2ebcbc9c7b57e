"""Opening a page in headless Chromium."""

import base64
import json
import os
import re
import shutil
import subprocess

import pytest

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_browser = pytest.mark.skipif(not BROWSER and not os.environ.get("REQUIRE_BROWSER"), reason="no Chromium")
_FLAGS = ("headless", "disable-gpu", "no-first-run", "enable-logging=stderr")
_OFFLINE = ("disable-background-networking", "disable-component-update", "disable-sync", "disable-quic")
_AS_ROOT = ("no-sandbox",) if hasattr(os, "geteuid") and os.geteuid() == 0 else ()


def _run(path, action):
    flags = [
        f"--{flag}" for flag in (*_FLAGS, *_OFFLINE, *_AS_ROOT, action, f"user-data-dir={path.parent / 'profile'}")
    ]
    return subprocess.run([BROWSER, *flags, path.as_uri()], capture_output=True, text=True, timeout=120, check=True)


def rendered(path):
    """The body and the title after all scripts have run, none of which may complain."""
    done = _run(path, "dump-dom")
    assert "CONSOLE" not in done.stderr, re.findall("CONSOLE.{,300}", done.stderr)
    return done.stdout[done.stdout.rindex("<body") :], re.search("<title>(.*?)</title>", done.stdout)[1]


def outcome(path, script):
    """What a script returns that works the page as a user would. `type` fills a field, and `all` lists elements."""
    helpers = """
        const all = (selector) => [...document.querySelectorAll(selector)];
        const type = (id, value, event) => Object.assign(byId(id), {value}).dispatchEvent(new Event(event));
    """
    driver = f"<script>{helpers} document.title = btoa(JSON.stringify((() => {{ {script} }})()))</script></body>"
    head, _, tail = path.read_text(encoding="utf-8").rpartition("</body>")
    (driven := path.with_name("driven.html")).write_text(head + driver + tail, encoding="utf-8")
    return json.loads(base64.b64decode(rendered(driven)[1]).decode("latin-1"))


def printed(path):
    """The width and height of each page in millimetres."""
    _run(path, f"print-to-pdf={path.with_suffix('.pdf')}")
    boxes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", path.with_suffix(".pdf").read_bytes())
    return [tuple(round(float(points) * 25.4 / 72) for points in box) for box in boxes]
