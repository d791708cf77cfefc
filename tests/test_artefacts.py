"""Eyes, muscle and movement: on simulated heads whose truth is known, and on real ones."""

import csv
import json

import edfio
import numpy as np
import polars as pl
import pytest
from scipy.signal import butter, sosfiltfilt
from synthetic import background, save

KINDS = ["eyes", "muscle", "movement"]
SITES = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]
BLINK_SHARES = np.c_[[1, 0.95, 0.12, 0.12, 0.03, 0.03, 0.01, 0.01]]


@pytest.fixture
def bands(run, tmp_path):
    """bands(input, flags…) gives the table and the first part's summary."""

    def analyse(source, *flags):
        table = tmp_path / "table.parquet"
        done = run("meower-analyze", "bands", source, "-o", table, "--force", "--json", *flags)
        return pl.read_parquet(table), json.loads(done.stdout)["parts"][0]

    return analyse


@pytest.fixture
def simulate(run, tmp_path):
    """simulate(flags…) gives a capture of two minutes. CH0 is at Fp1, CH4 at O1 and CH6 at T7."""

    def write(*flags):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.mcap"
        run("meower-sim", "--write", path, "--duration", "121s", "--seed", 3, *flags)
        return path

    return write


def starts(table, flag, channel):
    return table.filter(pl.col(flag), channel=channel)["start_s"].to_list()


def channel(part, label):
    return next(entry for entry in part["channels"] if entry["label"] == label)


def alpha_shift_db(table, label):
    rows = table.filter(channel=label)
    return abs(
        10 * np.log10(rows.filter(~pl.col("flagged"))["alpha"].mean() / rows["alpha"].mean())
    )


def bumps(time, middles, width):
    return sum(np.exp(-0.5 * ((time - middle) / width) ** 2) for middle in middles)


def band_noise(shape, rate, band, seed=1):
    white = np.random.default_rng(seed).normal(size=shape)
    noise = sosfiltfilt(butter(4, band, "band", fs=rate, output="sos"), white)
    return noise / noise.std()


@pytest.mark.parametrize(
    ("size", "flags"),
    [(70, []), (135, ["--drift", 200]), (400, ["--rate", 4000]), (100, ["--loss", "2%"])],
)
def test_simulated_blinks_are_eyes_and_no_fault_of_the_electrode(bands, simulate, size, flags):
    table, part = bands(simulate("--blinks", size, "--eyes", "1h", *flags))
    pure, _ = bands(simulate("--blinks", 0, "--eyes", "1h", *flags))
    tripled = table.filter(table["delta"] > 3 * pure["delta"], channel="CH0")
    assert len(tripled) >= 5 and tripled["eyes"].mean() >= 0.85
    assert pure["artefact"].mean() <= 0.02
    assert not table["movement"].any() and not table["muscle"].any()
    assert not table.filter(channel="CH4")["artefact"].any()
    assert {entry["status"] for entry in part["channels"]} == {"good"}


@pytest.mark.parametrize("rate", [250, 1000])
def test_simulated_clenches_and_movements_are_named(bands, simulate, rate):
    flags = ["--blinks", 0, "--clenches", "25s", "--movements", "37s", "--drift", 200]
    table, part = bands(simulate(*flags, "--rate", rate))
    assert starts(table, "muscle", "CH6") == [24, 48, 72, 100]
    for label in ["CH0", "CH4", "CH6"]:
        assert starts(table, "movement", label) == [36, 72, 108, 112]
    assert not table["eyes"].any()
    assert table["artefact"].equals(table.select(pl.any_horizontal(KINDS)).to_series())
    assert channel(part, "CH6")["flags"]["muscle"] == 4


def test_large_alpha_is_no_artefact_unless_a_swing_is_given(bands, simulate):
    capture = simulate("--alpha", 130, "--eyes", "20s")
    for flags in [[], ["--reference", "average"]]:
        table, part = bands(capture, *flags)
        assert channel(part, "CH4")["status"] == "good"
        assert alpha_shift_db(table, "CH4") < 1
        assert not table["bad_reference"].any()
    table, _ = bands(capture, "--artefact", 250)
    assert len(starts(table, "artefact", "CH4")) >= 12
    assert not table.select(pl.any_horizontal(KINDS)).to_series().any()


def test_flags_depend_on_neither_threads_excerpts_filters_nor_sign(bands, simulate):
    capture = simulate("--clenches", "13s", "--movements", "29s")
    whole = bands(capture, "--jobs", 1)[0].select("start_s", *KINDS)
    assert all(whole[kind].any() for kind in KINDS)
    for flags in [["--jobs", 3], ["--invert"], ["--bandpass", "1-30", "--resample", 100]]:
        assert bands(capture, *flags)[0].select(whole.columns).equals(whole)
    excerpt = bands(capture, "--start", 24, "--end", 40)[0].select(whole.columns)
    assert excerpt.equals(whole.filter(pl.col("start_s").is_between(24, 36)))


@pytest.mark.parametrize("rate", [50, 125, 256, 2048])
@pytest.mark.parametrize("labels", [["Fp1"], ["E0"], SITES, [f"E{n}" for n in range(8)]], ids=len)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_blink_is_found_in_ten_seconds_of_any_montage(bands, tmp_path, rate, labels, sign):
    time = np.arange(10 * rate) / rate
    signal = background(10, rate, len(labels)) + 40_000 + 150 * time
    signal += sign * 120 * BLINK_SHARES[: len(labels)] * bumps(time, [5.5], 0.07)
    if rate > 100:
        signal += 300 * np.sin(2 * np.pi * 50.05 * time)
    save(tmp_path / "in.bdf", signal, rate, labels)
    table, _ = bands(tmp_path / "in.bdf")
    assert starts(table, "eyes", labels[0]) == starts(table, "flagged", labels[0]) == [4]
    assert table["artefact"].sum() == min(len(labels), 2)


@pytest.mark.parametrize("channels", [1, 64])
@pytest.mark.parametrize(
    ("kind", "band", "size"), [("muscle", (20, 100), 30), ("movement", (0.4, 3), 120)]
)
def test_a_spoilt_third_does_not_become_the_standard(bands, tmp_path, channels, kind, band, size):
    signal = background(60, channels=channels)
    signal[:, 5150:9850] += size * band_noise((channels, 4700), 250, band)
    save(tmp_path / "in.bdf", signal, labels=["C3"] if channels == 1 else None)
    table, _ = bands(tmp_path / "in.bdf")
    is_spoilt = pl.col("start_s").is_between(20, 36)
    assert table.filter(is_spoilt)[kind].mean() > 0.95
    assert table.filter(~is_spoilt)["artefact"].mean() < 0.05


def test_a_blink_at_the_reference_is_eyes_on_every_channel(bands, tmp_path):
    time = np.arange(40 * 250) / 250
    signal = background(40, channels=4) - 200 * bumps(time, [10], 0.07)
    save(tmp_path / "in.bdf", signal, labels=SITES[4:])
    rows = bands(tmp_path / "in.bdf")[0].filter("artefact").select("start_s", *KINDS).rows()
    assert rows == [(8, True, False, False)] * 4


def test_a_jump_on_one_electrode_is_movement_there_alone(bands, tmp_path):
    time = np.arange(40 * 250) / 250
    signal = background(40, channels=8)
    signal[[0, 6]] += 400 * np.array([time > 10, time > 30])
    save(tmp_path / "in.bdf", signal, labels=SITES)
    table, _ = bands(tmp_path / "in.bdf")
    rows = table.filter("artefact").select("start_s", "channel", *KINDS).rows()
    assert rows == [(8, "Fp1", False, False, True), (28, "O1", False, False, True)]


@pytest.mark.parametrize("label", ["Fpz-Cz", "C3", "E0"])
def test_slow_waves_stay_in_a_night_that_begins_with_blinks(bands, tmp_path, label):
    time = np.arange(1200 * 100) / 100
    signal = background(1200, 100, 1)
    signal += 120 * (label != "C3") * bumps(time, np.arange(2, 400, 8), 0.07)
    sleep = 4 * background(1200, 100, 1, seed=1, exponent=2.5)
    sleep += 70 * band_noise(time.shape, 100, (0.5, 2))
    signal += sleep * np.clip((time - 400) / 100, 0, 1)
    signal[0, 100_050:100_350] += 80 * band_noise(300, 100, (20, 45))
    save(tmp_path / "in.bdf", signal, 100, [label])
    table, _ = bands(tmp_path / "in.bdf")
    asleep = table.filter(pl.col("start_s") >= 500)
    assert asleep["artefact"].mean() <= 0.05 and starts(asleep, "muscle", label) == [1000]
    blinks = [] if label == "C3" else list(range(0, 400, 8))
    assert starts(table.filter(pl.col("start_s") < 400), "eyes", label) == blinks
    assert bands(tmp_path / "in.bdf", "--artefact", 250)[0]["artefact"][125:].mean() > 0.4


def test_hum_that_is_clipped_within_the_files_range_is_railed(bands, tmp_path):
    time = np.arange(40 * 256) / 256
    hum = np.c_[[1300, 900]] * np.sin(2 * np.pi * 50 * time)
    save(tmp_path / "in.bdf", np.clip(background(40, 256) + hum, -1000, 1000), 256)
    table, part = bands(tmp_path / "in.bdf")
    assert table["railed"].to_list() == table["flagged"].to_list() == [True, False] * 10
    assert channel(part, "E0")["power"]["theta"] is None


@pytest.mark.parametrize("person", ["S002", "S003"])
@pytest.mark.parametrize("flags", [[], ["--reference", "average", "--bad", "C4"]])
def test_real_closed_eyes_keep_their_alpha(bands, corpus, person, flags):
    table, part = bands(corpus / "study" / "eyes" / f"{person}-closed.edf", *flags)
    for label in ["O1", "O2"]:
        assert channel(part, label)["status"] == "good"
        assert alpha_shift_db(table, label) < 1


@pytest.mark.parametrize(
    ("channels", "flags"),
    [(16, []), (8, []), (8, ["--labels", "a,b,c,d,e,f,g,h"]), (8, ["--channels", "Fp1"])],
)
def test_real_eyes_are_found_and_their_absence_is_not(bands, corpus, channels, flags):
    tripled, pure_rows = [], []
    for source in sorted(corpus.glob(f"cleaning/*-{channels}ch.edf")):
        table, part = bands(source, *flags)
        pure, _ = bands(source.with_suffix(".pure.edf"), *flags)
        first = part["channels"][0]
        assert first["status"] == "good"
        tripled.append(table.filter(table["delta"] > 3 * pure["delta"], channel=first["label"]))
        pure_rows.append(pure.with_columns(is_first=pl.col("channel") == first["label"]))
    assert pl.concat(tripled)["eyes"].mean() >= 0.85
    pure = pl.concat(pure_rows)
    assert max(pure["flagged"].mean(), pure.filter("is_first")["flagged"].mean()) <= 0.05


@pytest.mark.parametrize("label", ["C3-A1", "Fpz-Cz", "E0"])
def test_real_deep_sleep_at_twice_its_size_stays(bands, corpus, tmp_path, label):
    deep = []
    for stages in sorted(corpus.glob("sleep/dreams*.stages.csv")):
        signal = edfio.read_edf(stages.with_name(stages.name.split(".")[0] + ".edf")).signals[0]
        save(tmp_path / "in.bdf", [2 * signal.data], signal.sampling_frequency, [label])
        table, _ = bands(tmp_path / "in.bdf")
        for onset, length, stage in list(csv.reader(stages.read_text().splitlines()))[1:]:
            middle = (pl.col("start_s") + 2 - float(onset)).is_between(0, float(length), "left")
            deep += table.filter(middle)["flagged"].to_list() * (stage == "N3")
    assert len(deep) > 100 and np.mean(deep) <= 0.05


def test_real_blinks_and_clenches_are_named_without_labels(bands, corpus):
    table, _ = bands(corpus / "openbci" / "gui_v4_8ch_alpha_60hz.txt")
    # These times are model-labelled, from the traces.
    for label in ["CH1", "CH2"]:
        assert {4, 12, 16, 76, 80} <= set(starts(table, "eyes", label))
        assert not {4, 16, 76} & {
            *starts(table, "muscle", label),
            *starts(table, "movement", label),
        }
    for label in ["CH3", "CH4", "CH5", "CH6"]:
        assert {8, 12, 80, 84} <= set(starts(table, "muscle", label))
        assert not {8, 12, 80} & set(starts(table, "eyes", label))
    closed = table.filter(pl.col("start_s").is_between(20, 72), pl.col("channel") >= "CH7")
    assert not closed["flagged"].any()


def test_a_headbands_blinks_are_named_though_only_the_ears_show_them(bands, corpus):
    table, _ = bands(corpus / "erp" / "muse_p300.edf")
    # These times are model-labelled, from the traces.
    for label in ["TP9", "TP10"]:
        assert list(starts(table, "eyes", label)) == [40, 88]
    assert not table["movement"].any()
