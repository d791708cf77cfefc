"""The commands' entry points."""

import signal
import sys

from . import _native


def _run(name: str) -> int:
    # Each command handles Ctrl-C itself, unless it was started with that ignored.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run(name, sys.argv, len(sys.orig_argv) - len(sys.argv))


def analyze() -> int:
    return _run("analyze")


def convert() -> int:
    return _run("convert")


def rec() -> int:
    return _run("rec")


def sim() -> int:
    return _run("sim")


def view() -> int:
    return _run("view")
