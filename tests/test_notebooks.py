"""The notebooks and the marker script of notebooks-examples/, and the size of datasets/."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "notebooks-examples"

# Each runs as a last cell, and checks what the notebook's text claims.
CLAIMS = {
    "capture_into_mne": """
assert list(raw.annotations.description).count("eyes closed") == 2
assert sum(text.startswith("BAD") for text in raw.annotations.description) >= 2
assert abs(raw.get_data(tmin=2, tmax=38)).max() < 300e-6
assert spectrum.ch_names[spectrum.get_data(fmin=8, fmax=13).sum(axis=1).argmax()] in ("O1", "O2")
""",
    "eyes_open_closed": 'assert set(rise["channel"][:2]) == {"O1", "O2"} and rise["rise"][1] > 5',
    "board_filters": "assert same and on_board.shape == (16, 2500)\n"
    "assert 39.5 < exact_seconds < 40.5",
    "batch_with_polars": """
assert "T7" in sessions.filter(subject="sim03")["bad_channels"][0]
assert sessions.filter(subject="sim01")["verdict"][0] == "good"
assert list(alpha["alpha_rel"] > 0.6) == [False, True] * 3
""",
}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_shows_what_it_says(path, binaries, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(binaries), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "python"))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS[path.stem]))
    NotebookClient(notebook, timeout=600, startup_timeout=300).execute(cwd=EXAMPLES)


def test_the_marker_script_sends_one_datagram_for_each_marker():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as recorder:
        recorder.bind(("127.0.0.1", 0))
        recorder.settimeout(60)
        flags = ["--port", str(recorder.getsockname()[1]), "--seconds", "0", "--rounds", "1"]
        subprocess.run([sys.executable, EXAMPLES / "send_markers.py", *flags], check=True)
        assert [recorder.recv(100) for _ in range(3)] == [b"eyes open", b"eyes closed", b"end"]


def test_the_data_sets_stay_small():
    assert sum(path.stat().st_size for path in (ROOT / "datasets").rglob("*")) < 5e6
