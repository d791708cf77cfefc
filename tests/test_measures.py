"""Heart, muscle and evoked responses, against labelled records, SciPy and MNE."""

import json

import edfio
import hearts
import mne
import numpy as np
import polars as pl
import pytest
import synthetic
import test_xdf as xdf
from scipy import signal


@pytest.fixture
def measure(run, tmp_path):
    """Gives the table, the first part's summary and the warnings."""

    def measure(name, path, *flags):
        table = tmp_path / f"{name}.parquet"
        done = run("meower-analyze", name, path, "-o", table, "--force", "--json", *flags)
        return pl.read_parquet(table), json.loads(done.stdout)["parts"][0], done.stderr

    return measure


@pytest.fixture
def saved(tmp_path):
    def saved(values, rate, label="ECG", **more):
        synthetic.save(tmp_path / "signal.bdf", [values], rate, [label], **more)
        return tmp_path / "signal.bdf"

    return saved


def test_labelled_records_have_fewer_errors_than_either_peer_makes(measure, corpus):
    found = {}
    for path in sorted(corpus.glob("ecg/*.edf")):
        table, part, _ = measure("heart", path)
        true = pl.read_csv(path.with_suffix(".beats.csv"))
        found[path.stem] = hearts.errors(table["time_s"], true["sample"] / 360)
        if found[path.stem] == (0, 0):
            rate = 60 * 360 / true["sample"].diff().mean()
            assert part["channels"][0]["mean_hr_bpm"] == pytest.approx(rate, abs=0.01)
            ectopic = true["symbol"].is_in(["V", "A"])
            assert table["flagged"].filter(ectopic).sum() >= 0.85 * ectopic.sum()
    # neurokit2 makes 76 errors on these, and sleepecg 86.
    assert len(found) == 6 and np.sum(list(found.values())) < 40, found


@pytest.mark.parametrize("name", hearts.RHYTHMS)
def test_hard_rhythms_are_found_whole(measure, saved, name):
    values, times = hearts.ecg(hearts.RHYTHMS[name], 500)
    table = measure("heart", saved(values, 500))[0]
    assert hearts.errors(table["time_s"], times) == (0, 0) and table["rr_ms"].null_count() == 1


def test_sudden_changes_of_size_cost_at_most_a_beat_each(measure, saved):
    values, times = hearts.ecg(
        [hearts.N] * 150, 250, noise=8, gain=lambda at: [1, 0.2, 2, 0.4, 1][int(at // 30)]
    )
    missed, false = hearts.errors(measure("heart", saved(values, 250))[0]["time_s"], times)
    assert missed <= 3 and false == 0


@pytest.mark.parametrize(
    "rate,sign,mains", [(125, 1, 50), (250, -1, 60), (1000, 1, 60), (4000, -1, 50)]
)
def test_peaks_are_exact_at_any_rate_and_sign_on_an_offset_with_hum(
    measure, saved, rate, sign, mains
):
    values, times = hearts.ecg([hearts.N] * 260, rate)
    time = np.arange(len(values)) / rate
    values = sign * values + 90_000 + 150 * time + 1500 * np.sin(2 * np.pi * mains * time)
    table, _, _ = measure("heart", saved(values, rate))
    np.testing.assert_allclose(table["time_s"], times, atol=0.003)
    np.testing.assert_allclose(table["sample"], table["time_s"] * rate, atol=0.5)
    assert table["rr_ms"][0] is None and not table["flagged"].any()
    np.testing.assert_allclose(table["rr_ms"][1:], np.diff(table["time_s"]) * 1e3)


def test_variability_comes_from_sound_intervals_alone(measure, saved):
    rhythm, time = [], 0
    while time < 600:
        swing = 0.05 * np.sin(2 * np.pi * 0.1 * time) + 0.025 * np.sin(2 * np.pi * 0.27 * time)
        beats = (
            [(0.9 + swing, "normal")]
            if len(rhythm) % 150 != 99
            else [(0.55, "wide"), (1.25, "normal")]
        )
        rhythm, time = rhythm + beats, time + sum(it[0] for it in beats)
    table, part, _ = measure("heart", saved(hearts.ecg(rhythm, 1000, jitter=0)[0], 1000))
    found = part["channels"][0]
    assert table["flagged"].to_list() == [it[0] in (0.55, 1.25) for it in rhythm]
    sound = table.select(pl.when(~pl.col("flagged")).then("rr_ms"))["rr_ms"]
    changes = sound.diff().drop_nulls()
    assert found["sdnn_ms"] == pytest.approx(sound.std())
    assert found["rmssd_ms"] == pytest.approx((changes**2).mean() ** 0.5)
    assert found["pnn50"] == pytest.approx(100 * (changes.abs() > 50).mean())
    assert found["lf_hf"] == pytest.approx(4, rel=0.15)


def test_a_channel_without_a_heartbeat_gives_none(run, measure, saved):
    noise = np.random.default_rng(0).normal(0, 40, 50_000)
    for values in [noise, noise * 0 + 300, synthetic.eeg(200, alpha=40)[0], noise.cumsum() / 10]:
        table, part, said = measure("heart", saved(values, 250))
        assert table.is_empty() and "rr_ms" in table.columns and "no heartbeat" in said
        assert part["channels"][0]["mean_hr_bpm"] is None
    assert "--types" in run("meower-analyze", "heart", saved(noise, 250, "Cz"), status=1).stderr


def hearts_of(measure, tmp_path, signals, rate):
    """Each signal's summary."""
    length = min(map(len, signals))
    synthetic.save(tmp_path / "many.bdf", [it[:length] for it in signals], rate)
    return measure("heart", tmp_path / "many.bdf", "--types", "ecg")[1]["channels"]


@pytest.mark.parametrize("rate", [125, 250, 1000])
def test_pops_steps_and_flips_give_no_rate(measure, tmp_path, rate):
    random = np.random.default_rng(rate)
    samples = np.arange(120 * rate)
    by_chance = [random.random(len(samples)) < often / rate for often in [0.5, 1.2, 3]]
    signals = []
    for jumps in [*by_chance, samples % int(0.8 * rate) == 0]:
        steps = np.cumsum(jumps * random.normal(0, 300, len(samples)))
        signals += [500 * jumps, steps, np.convolve(steps, [1 / 6, 2 / 3, 1 / 6], "same")]
        signals.append(synthetic.RAIL * (-1) ** np.cumsum(jumps))
    for jumps in by_chance:
        signals.append(signal.lfilter([500], [1, -np.exp(-20 / rate)], jumps))
        signals.append(np.convolve(jumps, 500 * signal.windows.gaussian(rate, rate / 80), "same"))
    noisy = [it + random.normal(0, 5, len(samples)) for it in signals]
    assert [it["mean_hr_bpm"] for it in hearts_of(measure, tmp_path, noisy, rate)] == [None] * 22


def test_a_heart_keeps_its_rate_among_pops_and_in_fibrillation(measure, tmp_path):
    random = np.random.default_rng(0)
    steady = hearts.ecg([hearts.N] * 150, 500)[0]
    jumps = random.random(len(steady)) < 1 / 500
    steps = np.cumsum(jumps * random.normal(0, 1000, len(steady)))
    intervals = np.maximum(0.28, random.lognormal(-0.4, 0.25, 200))
    uneven, times = hearts.ecg([(it, "normal") for it in intervals], 500)
    *spoilt, fibrillating = hearts_of(
        measure, tmp_path, [steady + 3000 * jumps, steady + steps, uneven], 500
    )
    assert [it["mean_hr_bpm"] for it in spoilt] == pytest.approx([75, 75], abs=2.5)
    assert fibrillating["beats"] == pytest.approx(np.sum(times < len(steady) / 500), abs=1)


def test_a_fast_rate_is_right_or_missing_but_never_halved(measure, tmp_path):
    time = np.arange(60 * 250) / 250
    noise = np.random.default_rng(0).normal(0, 10, len(time))
    rates = [220, 240, 260, 280, 320, 360, 450]
    signals = [
        1000 * np.exp(-(((time % (60 / it) - 30 / it) / 0.012) ** 2)) + noise for it in rates
    ]
    found = [it["mean_hr_bpm"] for it in hearts_of(measure, tmp_path, signals, 250)]
    assert found[:4] == pytest.approx(rates[:4], abs=0.5) and found[4:] == [None] * 3


@pytest.mark.parametrize("rate", [100, 125, 1000])
def test_a_small_variability_is_right_at_a_low_rate(measure, saved, rate):
    values, times = hearts.ecg([hearts.N] * 200, rate, jitter=0.008)
    found = measure("heart", saved(values, rate))[1]["channels"][0]
    assert found["rmssd_ms"] == pytest.approx(
        1e3 * np.sqrt(np.mean(np.diff(times, 2) ** 2)), rel=0.03
    )


@pytest.mark.parametrize("scale", [1e-6, 1e-3, 1e3])
def test_beats_do_not_depend_on_the_unit(measure, tmp_path, scale):
    values, times = hearts.ecg([hearts.N] * 40, 250)
    table = pl.DataFrame({"time": np.arange(len(values)) / 250, "ECG": values * scale})
    table.write_csv(tmp_path / "ecg.csv")
    assert hearts.errors(measure("heart", tmp_path / "ecg.csv")[0]["time_s"], times) == (0, 0)


def test_real_eeg_and_emg_have_no_heartbeat(measure, corpus):
    for name in ["edf/physionet_S001R01.edf", "erp/muse_p300.edf", "emg/biosppy_bursts.edf"]:
        assert measure("heart", corpus / name, "--types", "ecg")[0].is_empty(), name


@pytest.fixture(scope="module")
def body(run, tmp_path_factory):
    """Simulated, with short gaps throughout, a long one at 40 s and a bad stretch at 70 s."""
    path = tmp_path_factory.mktemp("study") / "body.mcap"
    flags = ["--labels", "Pz,ECG,EMG", "--biosignals", "--oddball", "1.03s", "--rate", "1000"]
    run(
        "meower-sim",
        "--write",
        path,
        "--duration",
        "5m",
        "--loss",
        "0.5%",
        "--outage",
        "40s+3s",
        *flags,
    )
    run("meower-convert", "edit", path, "--bad-stretch", "70+5s")
    return path


def test_nothing_is_measured_across_a_long_gap_or_a_bad_stretch(measure, body):
    beats = measure("heart", body)[0]
    assert [round(it / 10) for it in beats.filter(pl.col("rr_ms").is_null())["time_s"]][:2] == [
        0,
        4,
    ]
    assert beats["rr_ms"].null_count() == 3 and beats["rr_ms"].max() < 1300
    windows = measure("muscle", body)[0]
    for start, end in [(40.2, 42.8), (70, 74.85)]:
        assert beats.filter(pl.col("time_s").is_between(start, end)).is_empty()
        inside = windows.filter(pl.col("start_s").is_between(start, end))
        assert inside["rms_uv"].is_null().all() and inside["active"].is_null().all()
    dropped = [it["dropped"] for it in measure("evoked", body)[1]["markers"]]
    assert 3 <= sum(it.get("gap", 0) for it in dropped) <= 5
    assert 5 <= sum(it.get("bad_stretch", 0) for it in dropped) <= 6


def test_the_simulators_response_is_found_with_its_polarity(measure, body):
    table, part, _ = measure("evoked", body, "--channels", "Pz", "--bandpass", "0.1-6", "--invert")
    late = table.filter(pl.col("time_s").is_between(0.3, 0.4))
    assert part["polarity"] == "electrode minus reference"
    assert late.filter(marker="target")["mean_uv"].mean() == pytest.approx(9, abs=3)
    assert late.filter(marker="standard")["mean_uv"].mean() == pytest.approx(0, abs=2)


def test_results_do_not_depend_on_threads(measure, body):
    for name in ["heart", "muscle", "evoked"]:
        assert measure(name, body, "-j", "1")[0].equals(measure(name, body, "-j", "3")[0])


def test_a_batch_makes_the_same_tables_and_sql_reads_them(run, measure, body, tmp_path):
    synthetic.save(body.with_name("eeg.bdf"), synthetic.eeg(10))
    results = tmp_path / "results"
    run(
        "meower-analyze",
        "batch",
        body.parent,
        "-o",
        results,
        "--outputs",
        "heart,muscle,evoked,report",
    )
    for name, listed in [("heart", "channels"), ("muscle", "channels"), ("evoked", "markers")]:
        table, part, _ = measure(name, body)
        summaries = pl.read_parquet(results / f"{name}_summary")
        assert summaries["session"].to_list() == ["body.mcap"] * len(part[listed])
        for row, found in zip(summaries.to_dicts(), part[listed], strict=True):
            shared = (row.keys() & found.keys()) - {"dropped"}
            assert len(shared) >= 2 and all(row[key] == found[key] for key in shared)
        assert pl.read_parquet(results / name).drop("session").equals(table)
        assert run("meower-query", results, f"SELECT COUNT(*) FROM {name}", "--csv").stdout.split()[
            1
        ] == str(len(table))
    page = next(results.glob("reports/body*")).read_text()
    for title in ["Heart", "Muscle", "Evoked responses"]:
        assert "<svg" in page.split(f"<h2>{title}</h2>")[1].split("</section>")[0]


@pytest.fixture(params=["edf", "xdf"])
def several_streams(request, tmp_path):
    """EEG at 125 Hz, ECG at 500 Hz and EMG at 1000 Hz, with the times of the beats."""
    ecg, beats = hearts.ecg([hearts.N] * 50, 500)
    seconds = len(ecg) // 500
    time = np.arange(seconds * 1000) / 1000
    emg = np.where(time % 10 // 1 == 5, 150, 5) * (time < 30) + 5 * (time >= 30)
    emg = emg * np.random.default_rng(0).normal(size=len(time))
    signals = [("Cz", 125, synthetic.eeg(seconds, 125)[0]), ("ECG", 500, ecg), ("EMG", 1000, emg)]
    path = tmp_path / "study" / f"body.{request.param}"
    path.parent.mkdir()
    if request.param == "edf":
        edfio.Edf(
            [
                edfio.EdfSignal(values, rate, label=label, physical_dimension="uV")
                for label, rate, values in signals
            ]
        ).write(path)
        return path, beats
    # The ECG's stream begins two seconds late, and its beats keep their times.
    streams = []
    for number, (label, rate, values) in enumerate(signals, 1):
        first = 2 * rate if label == "ECG" else 0
        stamps = 100 + np.arange(first, len(values)) / rate
        kind = "EEG" if label == "Cz" else label
        channel = f"<label>{label}</label><unit>microvolts</unit><type>{kind}</type>"
        desc = f"<channels><channel>{channel}</channel></channels>"
        rows = values[first:, None]
        streams.append(xdf.stream(number, label, kind, rate, "float32", stamps, rows, desc=desc))
    return xdf.write(path, *streams), beats[beats > 2]


def test_heart_and_muscle_find_their_channels_in_any_stream(measure, several_streams):
    path, beats = several_streams
    for flags in [[], ["--reference", "Cz"], ["--channels", "Cz,ECG,EMG"]]:
        table, part, warnings = measure("heart", path, *flags)
        assert part["nominal_rate"] == 500 and "left out" not in warnings
        np.testing.assert_allclose(table["time_s"], beats, atol=0.004)
        part = measure("muscle", path, *flags)[1]
        starts = [burst["start_s"] for burst in part["channels"][0]["bursts"]]
        assert part["nominal_rate"] == 1000 and starts == pytest.approx([5, 15, 25], abs=0.11)
    table = measure("heart", path, "--start", "10.1s", "--end", "20.1s")[0]
    assert hearts.errors(table["time_s"], beats[(beats > 10.1) & (beats < 20.1)]) == (0, 0)
    assert "left out: ECG (500 Hz), EMG (1000 Hz)" in measure("bands", path)[2]


def test_a_batch_and_its_reports_measure_every_stream(run, measure, several_streams, tmp_path):
    path, beats = several_streams
    results = tmp_path / "results"
    run("meower-analyze", "batch", path.parent, "-o", results, "--outputs", "heart,muscle,report")
    heart = measure("heart", path)[1]["channels"][0]
    summary = pl.read_parquet(results / "heart_summary").select("channel", "beats", "rmssd_ms")
    assert summary.rows() == [("ECG", len(beats), heart["rmssd_ms"])]
    assert pl.read_parquet(results / "muscle_summary")["burst_count"].to_list() == [3]
    run("meower-analyze", "report", path, "-o", tmp_path / "report.html")
    for page in [next(results.glob("reports/*")), tmp_path / "report.html"]:
        for title in ["Heart", "Muscle"]:
            assert "<svg" in page.read_text().split(f"<h2>{title}</h2>")[1].split("</section>")[0]


def test_a_missing_channel_is_looked_for_in_every_stream(run, several_streams):
    done = run("meower-analyze", "heart", several_streams[0], "--types", "ECG=misc", status=1)
    assert "no ECG channel" in done.stderr and "Cz, ECG, EMG" in done.stderr


def test_every_json_has_notices_with_codes_beside_the_warnings(run, saved, tmp_path):
    path = saved(hearts.ecg([hearts.N] * 20, 500)[0], 500, markers=[(3, "go")])
    for name in ["bands", "report", "heart", "muscle", "evoked"]:
        flags = ["--channels", "ECG", "--clock", "measured", "--json"]
        found = json.loads(run("meower-analyze", name, path, *flags).stdout)
        codes = [notice["code"] for notice in found["notices"]]
        assert len(codes) == len(found["warnings"])
        assert "nominal rate" in found["warnings"][codes.index("no_measured_rate")]
    subjects = tmp_path / "subjects.csv"
    subjects.write_text("subject,age\nnobody,30\n")
    batch = ["batch", tmp_path, "-o", tmp_path / "results", "--subjects", subjects, "--json"]
    plan = json.loads(run("meower-analyze", *batch, "--dry-run").stdout)
    assert plan["notices"] == plan["warnings"] == []
    outcome = json.loads(run("meower-analyze", *batch).stdout)
    assert [notice["code"] for notice in outcome["notices"]] == ["subjects_missing"]
    assert "has no row for signal.bdf" in outcome["warnings"][0]


def test_muscle_equals_scipy(measure, saved):
    time = np.arange(20_000) / 1000
    size = np.where((time >= 8) & (time < 9.5), 150, 6)
    values = (
        size * np.random.default_rng(0).normal(size=len(time))
        + 80 * np.sin(2 * np.pi * 60 * time)
        + 9000
    )
    path = saved(values, 1000, "EMG")
    table, part, _ = measure("muscle", path)
    assert part["processing"] == ["HP:20Hz LP:450Hz N:60Hz (zero-phase)"]
    designs = [(4, [20, 450], "bandpass"), (2, [58, 62], "bandstop")]
    sections = np.vstack([signal.butter(*it, fs=1000, output="sos") for it in designs])
    windows = signal.sosfiltfilt(sections, edfio.read_bdf(path).signals[0].data).reshape(-1, 100)
    hz, densities = signal.periodogram(windows, 1000, "hann")
    medians = [np.interp(it.sum() / 2, it.cumsum(), hz + 5) for it in densities]
    np.testing.assert_allclose(
        table["rms_uv"][20:-20], np.sqrt((windows**2).mean(1))[20:-20], rtol=1e-4
    )
    np.testing.assert_allclose(table["median_hz"][20:-20], medians[20:-20], rtol=1e-3)
    bursts = [
        (it["start_s"], it["end_s"])
        for it in part["channels"][0]["bursts"]
        if 1 < it["start_s"] < 19
    ]
    assert bursts == [(8, 9.5)]
    assert "too low for EMG" in measure("muscle", path, "--resample", "250")[2]


def emg(rate, bursts, size=150):
    """30 s of noise that is `size` µV in the bursts, and 5 µV between them."""
    time = np.arange(30 * rate) / rate
    is_active = np.any([(time >= start) & (time < end) for start, end in bursts], axis=0)
    return np.where(is_active, size, 5) * np.random.default_rng(0).normal(size=len(time))


def bursts_of(part):
    return [(it["start_s"], it["end_s"]) for it in part["channels"][0]["bursts"]]


SIX = [(start, start + 1.5) for start in range(2, 30, 5)]


@pytest.mark.parametrize("rate,size", [(250, 150), (1000, 150), (1000, 35), (2000, 400)])
def test_heartbeats_are_no_bursts(measure, saved, rate, size):
    heart = hearts.ecg([hearts.N] * 40, rate, noise=0)[0][: 30 * rate]
    _, part, said = measure("muscle", saved(emg(rate, SIX, size) + heart, rate, "EMG"))
    np.testing.assert_allclose(bursts_of(part), SIX, atol=0.31)
    assert "heartbeats" in said


@pytest.mark.parametrize("bursts", [[(1.5, 10), (11.5, 20), (21.5, 29)], [(1, 14), (14.8, 29.5)]])
@pytest.mark.parametrize("scale", [1, 0.02])
def test_rest_is_found_in_a_muscle_that_is_mostly_active(measure, saved, bursts, scale):
    part = measure("muscle", saved(scale * emg(1000, bursts), 1000, "EMG"))[1]
    np.testing.assert_allclose(bursts_of(part), bursts, atol=0.11)


def test_a_muscle_that_never_rests_gets_a_word(measure, saved):
    _, part, said = measure("muscle", saved(emg(1000, [(0, 30)]), 1000, "EMG"))
    assert bursts_of(part) == [] and "--threshold" in said


@pytest.mark.parametrize("smoothing", [1, 50, 200])
def test_an_envelope_is_measured_as_it_is(measure, saved, smoothing):
    envelope = np.convolve(abs(emg(1000, SIX)), np.ones(smoothing) / smoothing, "same")
    table, part, said = measure("muscle", saved(envelope, 1000, "EMG"))
    np.testing.assert_allclose(bursts_of(part), SIX, atol=0.11)
    assert 120 < part["channels"][0]["peak_uv"] < 200
    assert "is an envelope" in said and table["median_hz"].is_null().all()


def test_offsets_drift_and_an_electrode_that_comes_off_make_no_bursts(measure, saved):
    time = np.arange(30_000) / 1000
    values = emg(1000, SIX[:3])
    swaying = values + 1000 + 9000 * np.exp(-((time - 22) ** 2))
    comes_off = np.where((time > 20) & (time < 25), synthetic.RAIL, values)
    drops_out = np.where(time > 20, 0, values)
    for spoilt in [values + 20 + 1000 * time, swaying, comes_off, drops_out]:
        part = measure("muscle", saved(spoilt, 1000, "EMG"))[1]
        np.testing.assert_allclose(bursts_of(part), SIX[:3], atol=0.11)


@pytest.mark.parametrize(
    "on_board,afterwards",
    [([], ["--filters", "firmware"]), (["--filters", "firmware", "--reboot", "30"], [])],
)
def test_the_start_up_of_the_boards_filters_is_not_measured(
    run, measure, tmp_path, on_board, afterwards
):
    path = tmp_path / "rest.mcap"
    markers = [f"--marker={0.3 + at}=nothing" for at in range(59)]
    run(
        "meower-sim",
        "--write",
        path,
        "--duration",
        "60",
        "--rate",
        "1000",
        "--labels",
        "EMG,Pz",
        *markers,
        *on_board,
    )
    table, part, _ = measure("muscle", path, *afterwards)
    assert bursts_of(part) == [] and table["rms_uv"][0] is None and table["rms_uv"].max() < 15
    response = measure("evoked", path, "--channels", "Pz", *afterwards)[1]["markers"][0]
    assert response["dropped"]["settling"] >= 2 and response["trials"] > 25
    assert abs(response["peak"]["mean_uv"]) < 10


def test_the_bursts_of_a_real_emg_are_found(measure, corpus):
    bursts = measure("muscle", corpus / "emg" / "biosppy_bursts.edf")[1]["channels"][0]["bursts"]
    expected = [(1.5, 1.8), (15.5, 16.9), (25.6, 25.9), (26.4, 26.6)]
    np.testing.assert_allclose([(it["start_s"], it["end_s"]) for it in bursts], expected, atol=0.11)


@pytest.mark.parametrize("reject", [None, 270])
def test_evoked_equals_mne_on_a_real_oddball(measure, corpus, reject):
    path = corpus / "erp" / "muse_p300.edf"
    table, part, _ = measure(
        "evoked", path, "--bandpass", "none", *(["--reject", reject] if reject else [])
    )
    raw = mne.io.read_raw_edf(path, verbose="error")
    events, names = mne.events_from_annotations(raw, verbose="error")
    limits = reject and {"eeg": reject * 1e-6}
    epochs = mne.Epochs(raw, events, names, -0.2, 0.8, reject=limits, preload=True, verbose="error")
    for found in part["markers"]:
        trials, own = epochs[found["marker"]].get_data() * 1e6, table.filter(marker=found["marker"])
        assert found["trials"] == own["trials"][0] == len(trials) > 3
        np.testing.assert_allclose(own["time_s"][:257], epochs.times)
        np.testing.assert_allclose(own["mean_uv"], trials.mean(0).ravel(), atol=1e-9)
        np.testing.assert_allclose(
            own["sem_uv"], trials.std(0, ddof=1).ravel() / len(trials) ** 0.5
        )
    assert sum(it["trials"] + sum(it["dropped"].values()) for it in part["markers"]) == len(events)


def test_evoked_says_which_markers_there_are(run, saved):
    path = saved(synthetic.eeg(10)[0], 250, "Cz", markers=[(3, "tone")])
    assert "tone" in run("meower-analyze", "evoked", path, "--markers", "beep", status=1).stderr
    assert "--after" in run("meower-analyze", "evoked", path, "--after", "9h", status=1).stderr


def test_drift_and_hum_are_no_response_unless_the_filters_are_turned_off(measure, saved):
    time = np.arange(120 * 250) / 250
    values = synthetic.eeg(120, alpha=0)[0] + 200 * time + 60 * np.sin(2 * np.pi * 60 * time)
    onsets = np.arange(3, 117, 1.5)
    values += sum(12 * np.exp(-0.5 * ((time - it - 0.3) / 0.05) ** 2) for it in onsets)
    path = saved(values, 250, "Pz", markers=[(it, "tone") for it in onsets])
    _, part, _ = measure("evoked", path)
    assert part["processing"] == ["HP:0.1Hz N:60Hz (zero-phase)"]
    assert part["markers"][0]["trials"] == len(onsets)
    peak = part["markers"][0]["peak"]
    assert peak["time_s"] == pytest.approx(0.3, abs=0.03) and peak["mean_uv"] == pytest.approx(
        12, abs=2
    )
    _, part, _ = measure("evoked", path, "--bandpass", "none")
    assert part["processing"] == [] and part["markers"][0]["peak"]["mean_uv"] > 200


def test_every_command_takes_no_bandpass(run, saved, tmp_path):
    path = saved(synthetic.eeg(10)[0], 250, "Cz")
    for name, flags in [("plain.csv", []), ("none.csv", ["--bandpass", "none"])]:
        run("meower-convert", "to-csv", path, "-o", tmp_path / name, *flags)
        run("meower-analyze", "bands", path, "-o", tmp_path / f"bands-{name}", *flags)
    for prefix in ["", "bands-"]:
        assert (tmp_path / f"{prefix}plain.csv").read_text() == (
            tmp_path / f"{prefix}none.csv"
        ).read_text()


def test_a_dense_cap_at_a_high_rate_gives_every_text(measure, tmp_path):
    values = np.random.default_rng(0).normal(0, 10, (256, 4 * 2048))
    markers = [(0.5 + at / 2, f"tone {at}") for at in range(5)]
    stored = synthetic.save(tmp_path / "cap.bdf", values, 2048, markers=markers)
    table, part, _ = measure("evoked", tmp_path / "cap.bdf", "--bandpass", "none")
    assert [it["trials"] for it in part["markers"]] == [1] * 5 and len(table) == 5 * 256 * 2049
    trial = stored[:, 5120 - 410 : 5120 + 1639]
    expected = trial - trial[:, :411].mean(1, keepdims=True)
    np.testing.assert_allclose(
        table.filter(marker="tone 4")["mean_uv"], expected.ravel(), atol=1e-6
    )


def test_railed_trials_are_dropped_and_a_railed_channel_costs_none(measure, tmp_path):
    values = synthetic.eeg(60, channels=3)
    values[1] = synthetic.RAIL
    values[2, 2550:2600] = synthetic.RAIL
    synthetic.save(tmp_path / "a.bdf", values, markers=[(it, "tone") for it in range(2, 58, 2)])
    table, part, said = measure(
        "evoked", tmp_path / "a.bdf", "--bandpass", "0-40", "--reject", "1e6"
    )
    assert part["markers"][0]["dropped"] == {"railed": 1}
    assert set(table["channel"]) == {"E0", "E2"} and "E1" in said


class Oddball:
    """Simulated 1/f EEG on six channels, with a marker about every 4 s."""

    labels = ("Fp1", "Fp2", "C3", "C4", "O1", "O2")
    frontal = np.array([1, 1, 0.25, 0.25, 0.05, 0.05])[:, None]

    def __init__(self):
        self.random = np.random.default_rng(0)
        self.time = np.arange(326 * 250) / 250
        noise = self.random.normal(0, 2.5, (6, len(self.time)))
        self.values = signal.lfilter([1], [1, -0.95], noise)
        self.onsets = (
            np.round((3 + 4 * np.arange(80) + self.random.uniform(0, 0.2, 80)) * 250) / 250
        )

    def add_wave(self, at, size):
        self.values += self.frontal * size * np.exp(-0.5 * ((self.time - at) / 0.07) ** 2)

    def spoil(self):
        """Six trials get a blink, four a clenched jaw and two a jolt of all electrodes."""
        for trial, lag in zip(range(0, 60, 10), [0, 0.1, 0.5, 0.6, 0.65, 0.05], strict=True):
            self.add_wave(self.onsets[trial] + lag, 160)
        for onset in self.onsets[5:45:10]:
            is_clenched = abs(self.time - onset - 0.3) < 0.2
            self.values += is_clenched * self.random.normal(0, 60, self.values.shape)
        for onset in self.onsets[[65, 75]]:
            self.values += 600 * np.exp(-0.5 * ((self.time - onset - 0.3) / 0.05) ** 2)

    def save(self, folder):
        markers = [(it, "tone") for it in self.onsets]
        synthetic.save(folder / "oddball.bdf", self.values, 250, self.labels, markers)
        return folder / "oddball.bdf"


def test_trials_with_artefacts_are_dropped_and_counted_by_cause(measure, tmp_path):
    oddball = Oddball()
    oddball.spoil()
    path = oddball.save(tmp_path)

    def dropped(*flags):
        return measure("evoked", path, *flags)[1]["markers"][0]["dropped"]

    assert dropped() == dropped("--resample", "100") == {"eyes": 6, "muscle": 4, "movement": 2}
    assert dropped("--reject", "550") == {"rejected": 2}
    assert dropped("--bandpass", "none") == {}


@pytest.mark.parametrize("size", [90, 150, -300])
def test_a_large_frontal_response_is_no_artefact_but_blinks_beside_it_are(measure, tmp_path, size):
    oddball = Oddball()
    for onset in oddball.onsets:
        oddball.add_wave(onset + 0.3, size * oddball.random.uniform(0.7, 1.3))
    response = measure("evoked", oddball.save(tmp_path))[1]["markers"][0]
    assert response["dropped"] == {}
    assert response["peak"]["mean_uv"] == pytest.approx(size, rel=0.1)
    # The same waves are artefacts where they do not keep time with the markers.
    lags = oddball.random.integers(-75, 75, 80)
    pl.DataFrame({"sample": np.round(oddball.onsets * 250).astype(int) + lags}).write_csv(
        tmp_path / "loose.csv"
    )
    flags = ["--events", tmp_path / "loose.csv", "--markers", "event"]
    assert measure("evoked", oddball.save(tmp_path), *flags)[1]["markers"][0]["trials"] < 20
    oddball.spoil()
    response = measure("evoked", oddball.save(tmp_path))[1]["markers"][0]
    assert 11 <= sum(response["dropped"].values()) <= 13
    assert response["peak"]["mean_uv"] == pytest.approx(size, rel=0.1)


def test_markers_that_stand_for_nothing_give_no_response_on_a_real_head(measure, corpus, tmp_path):
    path = corpus / "openbci" / "gui_v4_8ch_alpha_60hz.txt"
    samples = np.random.default_rng(0).choice(np.arange(500, 21_500), 70, replace=False)
    pl.DataFrame({"sample": np.sort(samples)}).write_csv(tmp_path / "nothing.csv")
    response = measure("evoked", path, "--events", tmp_path / "nothing.csv")[1]["markers"][0]
    assert response["trials"] > 25 and abs(response["peak"]["mean_uv"]) < 25
