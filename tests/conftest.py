"""Fixtures for the checks against outside readers. They run the real binaries."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def binaries():
    """The folder of the binaries: $MEOWER_BIN, or the debug build."""
    return Path(os.environ.get("MEOWER_BIN", ROOT / "target" / "debug")).resolve()


@pytest.fixture(scope="session")
def run(binaries):
    """run("meower-convert", "info", path, status=0) gives the finished process."""

    def run_binary(name, *arguments, status=0, **options):
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        options.setdefault("timeout", 300)
        command = [binaries / name, *map(str, arguments)]
        done = subprocess.run(
            command, capture_output=True, encoding="utf-8", check=False, **options
        )
        assert status is None or done.returncode == status, done.stdout + done.stderr
        return done

    return run_binary


@pytest.fixture(scope="session")
def corpus():
    """The folder that holds the real recordings, in openbci/ and edf/."""
    if not os.environ.get("MEOWER_CORPUS"):
        pytest.skip("MEOWER_CORPUS is not set, so the real recordings are not checked")
    return Path(os.environ["MEOWER_CORPUS"])


@pytest.fixture
def rig(binaries, tmp_path):
    """Starts simulators and recorders in the background, and ends them after the test."""
    from rig import Rig

    if sys.platform != "linux":
        pytest.skip("these tests use Linux's loopback addresses and terminals")
    rig = Rig(binaries, tmp_path)
    yield rig
    rig.close()


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    from browser import Browser, find_chromium

    if not find_chromium():
        pytest.skip("Chromium is not on the PATH, so pages are not checked in a browser")
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()
