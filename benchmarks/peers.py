"""What a careful Python user would write instead of this toolkit, and checks that both agree.

The peers get bare datagrams of a recording without loss: no container, checksums or timeline.
`compare.py` runs each function here as a process of its own.
"""

import csv
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

RATE, PACKING, GAIN, MAINS = 1000, 20, 24, 50
# The board sends reference minus electrode.
STEP = -4.5e6 / 2**23 / GAIN
LABELS = [f"CH{index}" for index in range(16)]
BANDS = {"delta": (0.5, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}
EQUALIZER = np.array([-9944796, 67993610, -382646929, 1722938053, -382646929, 67993610, -9944796])
BIQUADS = Path(__file__).parent.parent / "datasets" / "filters" / "biquads.csv"
Filter = Callable[[NDArray[np.int32]], NDArray[np.float64]]


def extract(capture: str, datagrams: str) -> None:
    """Writes a capture's datagrams end to end."""
    from mcap.reader import NonSeekingReader

    with open(capture, "rb") as source, open(datagrams, "wb") as target:
        for _, _, message in NonSeekingReader(source).iter_messages(
            ["/data"], log_time_order=False
        ):
            target.write(message.data)


def load(datagrams: str) -> NDArray[np.int32]:
    """Counts, channel by channel. Each is read as 32 bits in place, then shifted."""
    raw = np.memmap(datagrams, np.uint8, "r")
    size = PACKING * 52 + 4
    words = np.ndarray((len(raw) // size, PACKING, 16), ">i4", raw, strides=(size, 52, 3))
    counts = np.empty((16, len(words), PACKING), np.int32)
    for first in range(0, len(words), 200):
        counts[:, first : first + 200] = words[first : first + 200].transpose(2, 0, 1)
    counts >>= 8
    return counts.reshape(16, -1)


def board_filter() -> Filter:
    """The board's filters in floating point, from its own coefficients."""
    from scipy.signal import sosfilt

    sections = []
    with BIQUADS.open() as file:
        for row in csv.DictReader(file):
            repeats = {0.5: 1, MAINS: 2, 2 * MAINS: 2}.get(float(row["hz"]), 0)
            b0, b1, b2, a1, a2 = (
                int(row[key]) / 2 ** int(row["shift"]) for key in ("b0", "b1", "b2", "a1", "a2")
            )
            sections += [[b0, b1, b2, 1, a1, a2]] * repeats * (int(row["rate"]) == RATE)
    taps = EQUALIZER / 2**30 * STEP
    return lambda counts: np.asarray(sosfilt(sections, np.convolve(counts, taps, "same")))


def zero_phase_filter(low: float, high: float) -> Filter:
    from scipy.signal import butter, sosfiltfilt

    designs = [(4, [low, high], "bandpass"), (2, [MAINS - 2, MAINS + 2], "bandstop")]
    sections = np.vstack([butter(*design, fs=RATE, output="sos") for design in designs])
    return lambda counts: np.asarray(sosfiltfilt(sections, counts * STEP))


def band_powers(datagrams: str, output: str, apply: Filter) -> None:
    from scipy.signal import welch

    def channel(counts: NDArray[np.int32]) -> NDArray[np.float64]:
        epochs = apply(counts)[: len(counts) // (4 * RATE) * 4 * RATE].reshape(-1, 4 * RATE)
        hz, density = welch(epochs, RATE, nperseg=2 * RATE, detrend="linear")
        sums = [density[:, (low <= hz) & (hz < high)].sum(axis=1) for low, high in BANDS.values()]
        return np.asarray(np.array(sums).T * hz[1])

    with ThreadPoolExecutor(2) as pool:
        np.save(output, np.stack(list(pool.map(channel, load(datagrams))), axis=1))


def bands(datagrams: str, output: str) -> None:
    band_powers(datagrams, output, board_filter())


def filtered_bands(datagrams: str, output: str) -> None:
    band_powers(datagrams, output, zero_phase_filter(0.5, 45))


def cleaned_bands(recording: str, output: str) -> None:
    """ICA as MNE's tutorial has it, fitted on every fifth sample."""
    import mne
    from scipy.signal import welch

    raw = mne.io.read_raw_bdf(recording, preload=True).pick(range(16)).filter(1, 40)
    ica = mne.preprocessing.ICA(method="infomax", random_state=0).fit(raw, decim=5)
    ica.apply(raw, exclude=ica.find_bads_eog(raw, ["Fp1", "Fp2"])[0])
    rate = round(raw.info["sfreq"])
    values = raw.get_data(units="uV", stop=raw.n_times // (4 * rate) * 4 * rate)
    hz, density = welch(values.reshape(16, -1, 4 * rate), rate, nperseg=2 * rate, detrend="linear")
    sums = [density[..., (low <= hz) & (hz < high)].sum(axis=2) for low, high in BANDS.values()]
    np.save(output, np.array(sums).T * hz[1])


def check_cleaned(plain: str, ours: str, theirs: str) -> None:
    import polars as pl

    before, after = (
        pl.read_parquet(path).filter(channel="Fp1")["delta"].to_numpy()[2:-2].mean()
        for path in (plain, ours)
    )
    peer = np.load(theirs)[2:-2, 0, 0].mean()
    print(f"delta at Fp1 falls from {before:.0f} µV² to {after:.0f}, and to {peer:.0f} by ICA")
    if not after < before / 2:
        sys.exit("the blinks were not removed")


def filtered_edf(datagrams: str, output: str) -> None:
    import edfio
    from scipy.signal import resample_poly

    apply = zero_phase_filter(0.5, 70)

    def signal(label: str, counts: NDArray[np.int32]) -> edfio.EdfSignal:
        counts[:3] = counts[3]
        values = resample_poly(apply(counts), 1, 4)
        return edfio.EdfSignal(
            values[: len(values) // 250 * 250], 250, label=label, physical_dimension="uV"
        )

    with ThreadPoolExecutor(2) as pool:
        edfio.Edf(list(pool.map(signal, LABELS, load(datagrams))), annotations=[]).write(output)


def edf(datagrams: str, output: str) -> None:
    import edfio

    def signal(label: str, counts: NDArray[np.int32]) -> edfio.EdfSignal:
        values = np.multiply(counts[: len(counts) // RATE * RATE], STEP, dtype=np.float64)
        values[:3] = values[3]
        return edfio.EdfSignal(values, RATE, label=label, physical_dimension="uV")

    edfio.Edf(list(map(signal, LABELS, load(datagrams))), annotations=[]).write(output)


def parquet(datagrams: str, output: str) -> None:
    import polars as pl

    counts = load(datagrams)
    counts[:, :3] = counts[:, 3:4]
    sample = np.arange(counts.shape[1])
    columns = {"sample": sample, "time": (sample * (10**6 // RATE)).astype("datetime64[us]")}
    table = pl.DataFrame(
        columns | dict(zip(LABELS, np.multiply(counts, STEP, dtype=np.float32), strict=True))
    )
    table.write_parquet(output)


def polars_csv(table: str, output: str) -> None:
    """Prints the seconds that polars takes to write a table which it already holds."""
    import polars as pl

    held = pl.read_parquet(table).with_columns(simulated=True)
    start = time.perf_counter()
    held.write_csv(output)
    print(time.perf_counter() - start)


def chain(datagrams: str) -> None:
    """Prints the samples a second of the filters alone, on one core."""
    counts, apply = load(datagrams), board_filter()
    start = time.perf_counter()
    for channel in counts:
        apply(channel)
    print(counts.size / (time.perf_counter() - start))


def check_bands(ours: str, theirs: str) -> None:
    import polars as pl

    powers = pl.read_parquet(ours).select(*BANDS).to_numpy().reshape(-1, 16, len(BANDS))
    error = np.abs(powers[10:-10] / np.load(theirs)[10:-10] - 1)
    # The fixed-point DC blocker rounds, which adds slow noise that floats do not have.
    delta, others = np.median(error[..., 0]), error[..., 1:].max()
    print(f"delta differs by {delta:.1e} in the median, the other bands by {others:.1e} at most")
    if not (delta < 1e-2 and others < 1e-2):
        sys.exit("the band powers disagree")


check_filtered_bands = check_bands


def check_filtered_edf(ours: str, theirs: str) -> None:
    import edfio

    own, other = (
        np.array([it.data[5000:-5000] for it in edfio.read_edf(path).signals])
        for path in (ours, theirs)
    )
    error = np.std(own[:, : other.shape[1]] - other) / np.std(other)
    print(f"they differ by {error:.1e} of the signal")
    if not error < 1e-2:
        sys.exit("the EDF files disagree")


def check_edf(ours: str, theirs: str) -> None:
    import edfio

    worst = 0.0
    for own, other in zip(
        edfio.read_edf(ours).signals, edfio.read_edf(theirs).signals, strict=True
    ):
        step = sum(np.ptp(it.physical_range) / np.ptp(it.digital_range) for it in (own, other))
        worst = max(worst, np.abs(own.data[3 : len(other.data)] - other.data[3:]).max() / step)
    print(f"largest difference {worst:.2f} of both steps together")
    if not worst < 0.51:
        sys.exit("the EDF files disagree")


def check_parquet(ours: str, theirs: str) -> None:
    import polars as pl

    own, other = (pl.read_parquet(path, columns=LABELS).to_numpy() for path in (ours, theirs))
    sizes = [Path(path).stat().st_size / 1e6 for path in (ours, theirs)]
    print(f"same values; {sizes[0]:.1f} MB against {sizes[1]:.1f} MB")
    if not np.allclose(own, other, rtol=3e-7, atol=0):
        sys.exit("the Parquet files disagree")


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
