"""Measures `meower-analyze compare` on 100 simulated subjects, beside MNE's cluster test.

    python3 benchmarks/statistics_beside_mne.py target/release

Each subject has 16 channels in two conditions, and each test has 5,000 permutations. Our time is
that of the whole command: reading the results, every test, the page and the figures. MNE's is that
of its test alone, on the same values and neighbours. It needs Linux or macOS.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from compare import run_once, typical

SUBJECTS = 100
PERMUTATIONS = 5000
# For each output: its table, its columns of the level, the axis and the value, and the two levels.
CURVES = {
    "spectrum": (
        "condition_spectra",
        "condition",
        "frequency_hz",
        "density",
        "eyes open,eyes closed",
    ),
    "evoked": ("evoked", "marker", "time_s", "mean_uv", "standard,target"),
}


def peer(results: Path, output: str) -> None:
    """Runs MNE's test, and leaves its time and its heaviest cluster beside the results."""
    import mne
    import numpy as np
    import polars as pl
    from scipy import sparse

    folder, level, along, value, levels = CURVES[output]
    (test,) = json.loads((results.parent / "answer.json").read_text())["cluster_tests"]
    table = pl.read_parquet(results / folder).sort("session", maintain_order=True)
    table = table.filter(pl.col(along).is_between(test["low"], test["high"]))
    labels = table["channel"].unique(maintain_order=True).to_list()
    first, second = (
        table.filter(pl.col(level) == name)[value].to_numpy().reshape(SUBJECTS, len(labels), -1)
        for name in levels.split(",")
    )
    differences = 10 * np.log10(second / first) if output == "spectrum" else second - first
    beside = np.eye(len(labels))
    for one, other in test["neighbours"]:
        beside[labels.index(one), labels.index(other)] = 1
    start = time.perf_counter()
    t, clusters, _, _ = mne.stats.permutation_cluster_1samp_test(
        differences.transpose(0, 2, 1).astype(float),
        n_permutations=PERMUTATIONS,
        adjacency=sparse.coo_array(np.maximum(beside, beside.T)),
        seed=0,
    )
    seconds = time.perf_counter() - start
    mass = max((float(t[cells].sum()) for cells in clusters), key=abs)
    (results.parent / "peer.json").write_text(json.dumps([seconds, mass]))


def measure(binaries: Path, work: Path, output: str) -> None:
    analyze = binaries / "meower-analyze"
    results = work / output
    batch: list[str | Path] = [analyze, "batch", work / "study", "-o", results]
    if output == "spectrum":
        run_once([*batch, "--outputs", "bands,spectrum", "--conditions", CURVES[output][-1]])
    else:
        run_once([*batch, "--outputs", "evoked", "--markers", CURVES[output][-1]])
    command: list[str | Path] = [analyze, "compare", results, "--by", "condition"]
    command += ["--levels", CURVES[output][-1], "--permutations", str(PERMUTATIONS)]
    command += ["-o", work / f"{output}-answer", "--force"]
    ours = typical([run_once(command) for _ in range(4)])
    answer = subprocess.run([*command, "--json"], check=True, capture_output=True).stdout
    (work / "answer.json").write_bytes(answer)
    theirs = run_once([sys.executable, __file__, results, "--peer", output])
    theirs.seconds, mass = json.loads((work / "peer.json").read_text())
    masses = f"{json.loads(answer)['clusters'][0]['mass']:.1f} and {mass:.1f}"
    print(f"| {output} | {ours} | {theirs} | {theirs.seconds / ours.seconds:.0f} | {masses} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that holds meower-analyze")
    parser.add_argument("--peer", choices=CURVES, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.peer:
        return peer(arguments.folder, arguments.peer)

    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        (work / "study").mkdir()
        for seed in range(SUBJECTS):
            flags = ["--duration", "48s", "--eyes", "12s", "--oddball", "1.03s", "--blinks", "0"]
            path = work / "study" / f"s{seed}.mcap"
            run_once(
                [arguments.folder / "meower-sim", "--write", path, "--seed", str(seed), *flags]
            )
        print(f"{SUBJECTS} simulated subjects, 16 channels, {PERMUTATIONS} permutations\n")
        print("| curves | the whole command | MNE's test | times as fast | heaviest cluster |")
        print("|---|---:|---:|---:|---:|")
        for output in CURVES:
            measure(arguments.folder, work, output)


if __name__ == "__main__":
    main()
