"""Runs the toolkit's commands for the notebooks."""

import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DATASETS = ROOT / "datasets"


def run(name: str, *arguments: str | Path) -> None:
    """Runs an installed command, or else builds it from this checkout, and shows what it says."""
    from_checkout = [
        "cargo",
        "run",
        "--quiet",
        "--release",
        "-p",
        "meower-cli",
        "--bin",
        name,
        "--",
    ]
    command = [name] if shutil.which(name) else from_checkout
    done = subprocess.run(
        [*command, *arguments], cwd=ROOT, capture_output=True, encoding="utf-8", check=False
    )
    print(done.stderr + done.stdout, end="")
    done.check_returncode()
