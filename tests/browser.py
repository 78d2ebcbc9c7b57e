"""Opening a page in headless Chromium."""

import os
import re
import shutil
import subprocess

import pytest

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_browser = pytest.mark.skipif(not BROWSER and not os.environ.get("REQUIRE_BROWSER"), reason="no Chromium")
_FLAGS = ("headless", "disable-gpu", "no-first-run", "enable-logging=stderr", "dump-dom")
_OFFLINE = ("disable-background-networking", "disable-component-update", "disable-sync", "disable-quic")
_AS_ROOT = ("no-sandbox",) if hasattr(os, "geteuid") and os.geteuid() == 0 else ()


def rendered(path):
    """The body and the title after all scripts have run, none of which may complain."""
    flags = [f"--{flag}" for flag in (*_FLAGS, *_OFFLINE, *_AS_ROOT, f"user-data-dir={path.parent / 'profile'}")]
    done = subprocess.run([BROWSER, *flags, path.as_uri()], capture_output=True, text=True, timeout=120, check=True)
    assert "CONSOLE" not in done.stderr
    return done.stdout[done.stdout.rindex("<body") :], re.search("<title>(.*?)</title>", done.stdout)[1]
