"""Other tools' files as input, against those tools' own readers."""

import json

import edfio
import mne
import numpy as np
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest
from brainflow.data_filter import DataFilter

STEP = 4.5e6 / 24 / (2**23 - 1)
MICROVOLTS = {"V": 1e6, "mV": 1e3}
EDF_FILES = [
    "edfio_short_psg.edf",
    "edfio_test_subsecond.bdf",
    "mne_duplicate_channel_labels.edf",
    "mne_test.bdf",
    "mne_test.edf",
    "mne_test_bdf_stim_channel.bdf",
    "mne_test_edf_stim_channel.edf",
    "mne_test_stim_channel.edf",
    "mne_test_uneven_samp.edf",
    "physionet_S001R01.edf",
    "pyedflib_test_generator_datarec_generator_0_5.bdf",
    "pyedflib_test_generator_datarec_generator_2.bdf",
    "pyedflib_test_subsecond.edf",
    "pyedflib_test_utf8.edf",
]


@pytest.fixture
def read(run, tmp_path):
    """read(path, *flags) gives a file's metadata and its channels' values, a row for each."""

    def read_file(path, *flags, units="microvolts"):
        output = tmp_path / "read.parquet"
        run("meower-convert", "to-parquet", path, "-o", output, "--force", "--units", units, *flags)
        table = pq.read_table(output)
        metadata = json.loads(pq.read_metadata(output).metadata[b"meower"])
        return metadata, np.array([table[channel["label"]] for channel in metadata["channels"]])

    return read_file


def events(metadata):
    return sorted((marker["sample"], marker["text"]) for marker in metadata["markers"])


def check_against_edfio(read, path):
    edf = (edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf)(path)
    signals = [it for it in edf.signals if it.label.lower() not in ("status", "trigger")]
    main, _ = read(path)
    for rate in {signal.sampling_frequency for signal in signals}:
        same = [signal for signal in signals if signal.sampling_frequency == rate]
        is_main = rate == pytest.approx(main["nominal_rate"])
        flags = [] if is_main else ["--channels", ",".join(signal.label for signal in same)]
        metadata, values = read(path, *flags)
        assert metadata["nominal_rate"] == pytest.approx(rate)
        expected = [it.data * MICROVOLTS.get(it.physical_dimension, 1) for it in same]
        np.testing.assert_allclose(values, expected, rtol=2e-7, atol=1e-6)
        assert is_main or all(signal.label in str(main["warnings"]) for signal in same)
    last = main["samples"]["end"] - 1
    onsets = [
        (min(int(it.onset * main["nominal_rate"] + 0.5), last), it.text) for it in edf.annotations
    ]
    ours = [it for it in events(main) if not it[1].lower().startswith(("status ", "trigger "))]
    assert ours == sorted(onsets)


@pytest.mark.parametrize("name", EDF_FILES)
def test_real_edf_files_equal_edfio(read, corpus, name):
    check_against_edfio(read, corpus / "edf" / name)


@pytest.mark.parametrize("name", ["mne_test.bdf", "mne_test.edf", "mne_test_bdf_stim_channel.bdf"])
def test_status_events_equal_mne(read, corpus, name):
    raw = mne.io.read_raw(corpus / "edf" / name, verbose="error")
    found = mne.find_events(
        raw, consecutive=True, initial_event=True, shortest_event=1, verbose="error"
    )
    ours = [it for it in events(read(corpus / "edf" / name)[0]) if it[1].startswith("Status ")]
    assert ours == [(sample, f"Status {value}") for sample, _, value in found]


def test_a_hypnogram_is_said_to_have_no_signal(run, corpus):
    done = run("meower-convert", "info", corpus / "edf" / "edfio_SC4001EC-Hypnogram.edf", status=1)
    assert "only annotations (154)" in done.stderr


def test_a_file_written_by_edfio(read, tmp_path):
    random = np.random.default_rng(1)
    signals = [
        edfio.EdfSignal(
            random.normal(300, 50, 6 * rate), rate, label=label, physical_dimension=unit
        )
        for label, rate, unit in [("Fz", 200, "uV"), ("ECG", 200, "mV"), ("Resp", 10, "")]
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(2.5, 1, "Augen zu ✓")]).write(
        tmp_path / "a.edf"
    )
    check_against_edfio(read, tmp_path / "a.edf")


@pytest.mark.parametrize(
    ("name", "skipped", "separator", "channels"),
    [
        ("gui_v4_8ch_alpha_60hz.txt", 6, ",", 8),
        ("gui_v5_native_8ch_50hz.txt", 5, ",", 8),
        ("gui_v5_shipped_sample_cut.txt", 5, ",", 8),
        ("gui_v6_shipped_sample_cut.txt", 5, ",", 8),
        ("gui_2016_8ch_dropped_packets.txt", 5, ",", 8),
        ("gui_2016_counter_restarts.txt", 5, ",", 8),
        ("gui_2014_sd_converted.txt", 1, ",", 8),
        ("brainflow_daisy_16ch_50hz.tsv", 0, "\t", 16),
    ],
)
def test_real_openbci_files_give_their_counts(read, corpus, name, skipped, separator, channels):
    path = corpus / "openbci" / name
    table = pd.read_csv(path, sep=separator, skiprows=skipped, header=None)
    microvolts = table.iloc[:, 1 : channels + 1].dropna().to_numpy().T
    _, counts = read(path, units="counts")
    np.testing.assert_array_equal(counts, np.round(microvolts / STEP))


def test_a_file_written_by_brainflow(read, tmp_path):
    counts = np.random.default_rng(2).integers(-(2**23), 2**23, (8, 1000))
    rows = np.zeros((24, 1000))
    rows[0], rows[1:9], rows[12] = np.arange(1000) % 256, counts * STEP, 192
    rows[22], rows[23, 400] = 1.7e9 + np.arange(1000) / 250, 3
    DataFilter.write_file(
        np.delete(rows, range(500, 800), axis=1).copy(), str(tmp_path / "a.csv"), "w"
    )
    metadata, values = read(tmp_path / "a.csv", units="counts")
    np.testing.assert_array_equal(values, np.delete(counts, range(500, 800), axis=1))
    assert [(gap["sample"], gap["frames"]) for gap in metadata["gaps"]] == [(500, 300)]
    assert events(metadata) == [(400, "3")]


RESAVERS = {
    "pandas.parquet": lambda source, path: pd.read_parquet(source).to_parquet(path),
    "pandas-index.parquet": lambda source, path: (
        pd.read_parquet(source).set_index("time").to_parquet(path)
    ),
    "pandas.csv": lambda source, path: pd.read_parquet(source).to_csv(path),
    "german.csv": lambda source, path: pd.read_parquet(source).to_csv(
        path, sep=";", decimal=",", encoding="utf-16"
    ),
    "polars.parquet": lambda source, path: pl.read_parquet(source).write_parquet(path),
    "polars.csv": lambda source, path: pl.read_parquet(source).write_csv(path),
    "pyarrow.parquet": lambda source, path: pq.write_table(pq.read_table(source), path),
}


@pytest.mark.parametrize("units", ["microvolts", "counts"])
def test_our_tables_saved_again_by_other_tools(run, read, tmp_path, units):
    capture, ours = tmp_path / "a.mcap", tmp_path / "a.parquet"
    run("meower-sim", "--write", capture, "--duration", "20", "--loss", "0.02")
    run("meower-convert", "to-parquet", capture, "-o", ours, "--units", units, "--sign", "recorded")
    original, counts = read(capture, units="counts")
    assert original["gaps"]
    gain = original["channels"][0]["gain"]
    for name, resave in RESAVERS.items():
        resave(ours, tmp_path / name)
        metadata, values = read(
            tmp_path / name, *([] if gain == 24 else ["--gain", gain]), units="counts"
        )
        np.testing.assert_array_equal(values[:, 3:], counts[:, 3:], name)
        for key in ("nominal_rate", "gaps", "markers", "aux"):
            assert metadata[key] == original[key], (name, key)


def test_markers_edited_in_our_parquet_are_read(run, read, tmp_path):
    frame = sine_frame().assign(marker="")
    frame.loc[[10, 20], "marker"] = ["kept", "wrong"]
    frame.to_csv(tmp_path / "a.csv", index=False)
    run("meower-convert", "to-parquet", tmp_path / "a.csv", "-o", tmp_path / "a.parquet")
    table = pq.read_table(tmp_path / "a.parquet")
    texts = table["marker"].to_pylist()
    texts[20], texts[500] = None, "added"
    edited = table.set_column(table.column_names.index("marker"), "marker", [texts])
    pq.write_table(edited, tmp_path / "b.parquet")
    assert b"meower" in pq.read_metadata(tmp_path / "b.parquet").metadata
    assert events(read(tmp_path / "b.parquet")[0]) == [(10, "kept"), (500, "added")]


def sine_frame():
    time = np.arange(2000) / 250
    noise = np.random.default_rng(3).normal(0, 1, (2, 2000))
    c3, c4 = 20 * np.sin(2 * np.pi * 10 * time) + noise
    return pd.DataFrame({"time": time, "C3": c3, "C4": c4})


def from_mne(frame, **options):
    info = mne.create_info(["C3", "C4"], 250, "eeg")
    raw = mne.io.RawArray(frame[["C3", "C4"]].to_numpy().T * 1e-6, info, verbose="error")
    return raw.set_meas_date(1_700_000_000).to_data_frame(**options)


PLAIN_WRITERS = {
    "mne.csv": lambda it, path: from_mne(it).to_csv(path),
    "mne-ms.csv": lambda it, path: from_mne(it, time_format="ms").to_csv(path, index=False),
    "mne-dates.csv": lambda it, path: from_mne(it, time_format="datetime").to_csv(path),
    "mne-durations.csv": lambda it, path: from_mne(it, time_format="timedelta").to_csv(path),
    "mne-volts.tsv": lambda it, path: from_mne(it, scalings={"eeg": 1}).to_csv(path, sep="\t"),
    "mne.parquet": lambda it, path: from_mne(it, index="time").to_parquet(path),
    "mne-dates.parquet": lambda it, path: from_mne(it, time_format="datetime").to_parquet(path),
    "mne-durations.parquet": lambda it, path: from_mne(it, time_format="timedelta").to_parquet(
        path
    ),
    "index.csv": lambda it, path: it.set_index("time").rename_axis(None).to_csv(path),
    "index.parquet": lambda it, path: it.set_index("time").rename_axis(None).to_parquet(path),
    "german.csv": lambda it, path: it.to_csv(path, sep=";", decimal=","),
    "float32.parquet": lambda it, path: it.astype("float32").to_parquet(path),
    "polars.csv": lambda it, path: pl.from_pandas(it).with_row_index().write_csv(path),
    "polars.parquet": lambda it, path: pl.from_pandas(it).write_parquet(path),
    "decimal.parquet": lambda it, path: (
        pl.from_pandas(it).cast(pl.Decimal(12, 6)).write_parquet(path)
    ),
    "numpy.txt": lambda it, path: np.savetxt(path, it),
    "numpy-names.csv": lambda it, path: np.savetxt(path, it, delimiter=",", header="t,C3,C4"),
    "untimed.txt": lambda it, path: np.savetxt(path, it[["C3", "C4"]]),
    "untimed.csv": lambda it, path: pd.DataFrame(it[["C3", "C4"]].to_numpy()).to_csv(path),
    "untimed.parquet": lambda it, path: it[["C3", "C4"]].to_parquet(path),
}


@pytest.mark.parametrize("name", PLAIN_WRITERS)
def test_plain_tables_of_other_tools(read, tmp_path, name):
    frame = sine_frame()
    PLAIN_WRITERS[name](frame, tmp_path / name)
    metadata, values = read(tmp_path / name, *(["--rate", 250] if "untimed" in name else []))
    assert (metadata["nominal_rate"], metadata["gaps"]) == (250, [])
    assert (metadata["clock"] is not None) == ("dates" in name)
    np.testing.assert_allclose(values, frame[["C3", "C4"]].to_numpy().T, atol=1e-5)
