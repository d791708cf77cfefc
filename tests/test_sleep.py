"""Sleep statistics, spindles and slow waves, against the simulator's truth, experts and YASA."""

import re

import numpy as np
import polars as pl
import pytest
from nights import (
    LABELS,
    SLOW_WAVES,
    SPINDLES,
    f1,
    made_sleep,
    matches,
    measured,
    simulate,
    spans,
    stages_file,
)
from scipy.signal import welch
from synthetic import background, save

NIGHT = ["W"] * 2 + ["N1", "N2", "N2", "N3", "N3", "W", "N2", "REM", "REM", "W"]
MINUTES = {"W": 2.0, "N1": 0.5, "N2": 1.5, "N3": 1.0, "REM": 1.0}


@pytest.fixture(scope="module")
def night(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("night")
    capture, stages, truth = simulate(run, folder, "90m", "--loss", "0.1%", "--drift", "100")
    flags = ["--events", stages, "--channels", LABELS]
    return capture, flags, pl.read_csv(truth), *measured(run, folder, capture, *flags)


@pytest.fixture
def quiet(tmp_path):
    """Six minutes at a rate that has only statistics."""
    save(tmp_path / "quiet.bdf", background(360, 10, 1), 10, ["C3"])
    return tmp_path / "quiet.bdf"


@pytest.mark.parametrize(("kind", "least"), [("spindle", 0.92), ("slow_wave", 0.9)])
def test_the_simulated_waves_are_found_with_their_sizes(night, kind, least):
    _, _, truth, table, _ = night
    true = truth.filter(text=kind)
    found = table.filter(kind=kind, channel="C3")
    assert f1(spans(found), spans(true, "onset_s")) > least
    ours, theirs = map(list, zip(*matches(spans(found), spans(true, "onset_s")), strict=True))
    for column, tolerance in [("amplitude_uv", 0.15), ("frequency_hz", 0.15), ("duration_s", 0.2)]:
        ratios = found[column][ours] / true[column][theirs]
        assert ratios.median() == pytest.approx(1, abs=tolerance), column


def test_the_summary_adds_up_to_the_rows_and_the_truth(night):
    capture, _, _, table, part = night
    stages = capture.with_name("stages.txt").read_text().split()
    minutes = {stage: stages.count(stage) / 2 for stage in MINUTES}
    assert part["statistics"]["stage_min"] == pytest.approx(minutes, abs=0.01)
    assert min(minutes.values()) > 0 and set(table["stage"]) == {"N2", "N3"}
    assert [channel["label"] for channel in part["channels"]] == ["C3", "O1"]
    for channel in part["channels"]:
        for own in channel["stages"]:
            rows = table.filter(channel=channel["label"], stage=own["stage"], kind="spindle")
            assert own["spindles_per_min"] == pytest.approx(rows.height / own["searched_min"])
            assert 0.95 < own["searched_min"] / minutes[own["stage"]] <= 1
        assert sum(step["slow_waves"] for step in channel["course"]) == channel["slow_waves"]
    simulated = {"W": 72, "N1": 65, "N2": 60, "N3": 56, "REM": 66}
    assert part["heart"]["stage_bpm"] == pytest.approx(simulated, abs=1)


@pytest.mark.parametrize("flags", [["--sign", "recorded"], ["--invert"], ["-j", "1"]])
def test_a_captures_waves_depend_on_neither_its_sign_nor_threads(run, night, tmp_path, flags):
    capture, usual, _, _, _ = night
    usual = [*usual, "--start", "30m", "--end", "42m"]
    expected, _ = measured(run, tmp_path, capture, *usual)
    assert expected.height > 100
    assert measured(run, tmp_path, capture, *usual, *flags)[0].equals(expected)


@pytest.mark.parametrize(("rate", "exponent"), [(50, 2), (100, 1), (128, 2), (256, 1), (1000, 2)])
def test_made_waves_are_found_at_any_rate(run, tmp_path, rate, exponent):
    values = made_sleep(rate, exponent)
    hum = 200 * np.sin(2 * np.pi * 50 * np.arange(len(values)) / rate) * (rate > 100)
    save(tmp_path / "made.bdf", [values + hum + 30_000], rate, ["C3"])
    table, part = measured(run, tmp_path, tmp_path / "made.bdf", "--stages", "all")
    assert part["statistics"] is None and "no_hypnogram" in part["codes"]
    assert table["stage"].null_count() == table.height
    spindles = table.filter(kind="spindle")
    assert f1(spans(spindles), np.c_[SPINDLES, SPINDLES + 1]) > 0.95
    assert spindles["frequency_hz"].median() == pytest.approx(13, abs=0.15)
    assert spindles["amplitude_uv"].median() == pytest.approx(40, rel=0.1)
    slow_waves = table.filter(kind="slow_wave")
    assert f1(spans(slow_waves), np.c_[SLOW_WAVES, SLOW_WAVES + 1]) > 0.9
    # Upside down, they would begin half a second late.
    assert np.median((slow_waves["start_s"] + 5) % 20 - 5) == pytest.approx(0, abs=0.2)


def test_spindles_are_judged_against_the_sleeper_and_activity_is_scipys(run, tmp_path):
    values = np.outer([0.25, 1, 2], made_sleep(100))
    save(tmp_path / "made.bdf", values, 100, ["C3", "Cz", "C4"])
    stages = stages_file(tmp_path, ["N2"] * 20)
    _, part = measured(run, tmp_path, tmp_path / "made.bdf", "--events", stages)
    assert {channel["spindles"] for channel in part["channels"]} == {len(SPINDLES)}
    hz, density = welch(values[1], 100, nperseg=400, detrend="linear")
    expected = density[(hz >= 0.5) & (hz < 4)].sum() * 0.25
    assert part["channels"][1]["swa_uv2"] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("exponent", [0, 1, 2])
def test_noise_has_next_to_no_waves(run, tmp_path, exponent):
    save(tmp_path / "noise.bdf", background(1800, 100, 2, exponent=exponent), 100)
    stages = stages_file(tmp_path, ["N2"] * 60)
    table, _ = measured(run, tmp_path, tmp_path / "noise.bdf", "--events", stages)
    assert table.height < 0.2 * 60


def test_waking_alpha_and_blinks_are_no_waves(run, tmp_path):
    path = tmp_path / "awake.mcap"
    run("meower-sim", "--write", path, "--duration", "10m", "--alpha", "60", "--blinks", "250")
    table, part = measured(run, tmp_path, path, "--stages", "all")
    assert table.height < 0.1 * sum(channel["searched_min"] for channel in part["channels"])


def test_spoilt_time_counts_in_neither_the_waves_nor_the_density(run, tmp_path):
    values = made_sleep(100)
    values[30_000:36_000] = 5000
    values[48_500:50_500] += np.random.default_rng(0).normal(0, 60, 2000)
    path = tmp_path / "made.bdf"
    save(path, [values], 100, ["C3"])
    stages = stages_file(tmp_path, ["N2"] * 20)
    run("meower-convert", "edit", path, "--bad-stretch", "105+100s", "--events", stages)
    table, part = measured(run, tmp_path, path)
    for start, end in [(105, 205), (298, 362), (485, 505)]:
        assert table.filter(pl.col("start_s").is_between(start, end)).is_empty()
    channel = part["channels"][0]
    assert channel["searched_min"] == pytest.approx((600 - 100 - 68 - 20) / 60, abs=0.1)
    assert channel["spindles_per_min"] == pytest.approx(3, abs=0.15)
    assert part["statistics"]["asleep_min"] == 10


def test_gaps_and_unscored_time_are_never_wake(run, tmp_path):
    capture, _, _ = simulate(run, tmp_path, "6m", "--outage", "215+20s")
    stages = stages_file(tmp_path, [*NIGHT[:4], "", "?", *NIGHT[6:]])
    _, part = measured(run, tmp_path, capture, "--events", stages, "--channels", "C3")
    found = part["statistics"]
    expected = {"in_bed_min": 6, "gap_min": 1 / 3, "unscored_min": 1, "waso_min": 1 / 6}
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=0.04)
    assert found["stage_min"]["W"] == pytest.approx(2 - 1 / 3, abs=0.04)
    assert found["efficiency"] == pytest.approx(3 / (5 - 1 / 3), abs=0.01)


@pytest.mark.parametrize(
    "names",
    [
        "W,N1,N2,N3,REM",
        "Sleep stage W,Sleep stage 1,Sleep stage 2,Sleep stage 4,Sleep stage R",
        "Wake,Stage 1 sleep,Stage 2 sleep,Stage 3 sleep,REM sleep",
        "Wach,S1,S2,S3,REM",
        "wake,NREM1,NREM2,NREM3,rem",
        "0,1,2,3,4",
        "0,1,2,3,5",
    ],
)
def test_every_spelling_gives_the_same_statistics(run, tmp_path, quiet, names):
    spelt = dict(zip(MINUTES, names.split(","), strict=True))
    stages = stages_file(tmp_path, [spelt[stage] for stage in NIGHT])
    _, part = measured(run, tmp_path, quiet, "--events", stages)
    assert part["statistics"] == {
        "in_bed_min": 6,
        "asleep_min": 4,
        "efficiency": pytest.approx(4 / 6),
        "onset_min": 1,
        "waso_min": 0.5,
        "rem_latency_min": 3.5,
        "stage_min": MINUTES,
        "unscored_min": 0,
        "gap_min": 0,
    }
    assert "too_slow_for_waves" in part["codes"]


@pytest.mark.parametrize("at_changes", [False, True])
def test_a_stage_without_a_duration_lasts_until_the_next(run, tmp_path, at_changes):
    kept = [at for at in range(12) if not (at_changes and at and NIGHT[at] == NIGHT[at - 1])]
    markers = [(30 * at, NIGHT[at]) for at in kept]
    save(tmp_path / "marked.bdf", background(360, 10, 1), 10, ["C3"], markers)
    assert measured(run, tmp_path, tmp_path / "marked.bdf")[1]["statistics"]["stage_min"] == MINUTES


@pytest.mark.parametrize("names", ["5,3,2,1,4", "wake,N1,light,deep,REM"])
def test_unclear_stages_are_refused_until_they_are_named(run, tmp_path, quiet, names):
    spelt = dict(zip(MINUTES, names.split(","), strict=True))
    flags = ["--events", stages_file(tmp_path, [spelt[stage] for stage in NIGHT])]
    assert "--stage-codes" in run("meower-analyze", "sleep", quiet, *flags, status=1).stderr
    codes = ",".join(f"{text}={stage}" for stage, text in spelt.items())
    _, part = measured(run, tmp_path, quiet, *flags, "--stage-codes", codes)
    assert part["statistics"]["stage_min"] == MINUTES


def test_without_a_hypnogram_it_says_so(run, tmp_path):
    markers = [(5, "S1"), (6, "R"), (7, "S2"), (9, "wake"), (10, "2")]
    save(tmp_path / "task.bdf", background(60), markers=markers)
    (tmp_path / "blocks.csv").write_text("onset,duration,text\n0,30,R\n30,30,L\n")
    blocks = ["--events", tmp_path / "blocks.csv"]
    said = run("meower-analyze", "sleep", tmp_path / "task.bdf", *blocks, status=1).stderr
    assert "no hypnogram" in said and "--stages all" in said
    assert not list(tmp_path.glob("*.parquet"))
    (tmp_path / "blocks.csv").write_text("onset,duration,text\n0,30,0\n30,30,1\n")
    run("meower-analyze", "report", tmp_path / "task.bdf", *blocks)
    assert "<h2>Sleep</h2>" not in (tmp_path / "task.report.html").read_text("utf-8")


def test_a_batch_has_the_summary_and_the_report_its_section(run, night, tmp_path):
    capture, flags, _, _, part = night
    (tmp_path / "study").mkdir()
    (tmp_path / "study" / "night.mcap").hardlink_to(capture)
    results = tmp_path / "results"
    outputs = ["--outputs", "sleep,report"]
    run("meower-analyze", "batch", tmp_path / "study", "-o", results, *outputs, *flags)
    summary = pl.read_parquet(results / "sleep_summary")
    assert summary["channel"].to_list() == [None, "C3", "O1"]
    assert summary["efficiency"].to_list() == [part["statistics"]["efficiency"], None, None]
    assert summary["n2_spindles_per_min"][1] == part["channels"][0]["stages"][0]["spindles_per_min"]
    page = next((results / "reports").iterdir()).read_text("utf-8")
    section = re.search("<h2>Sleep</h2>.*?</section>", page)[0]
    for text in ["over the spectrogram", "Through the night", "Mean spindle", "Mean slow wave"]:
        assert text in section
    assert f"{part['heart']['stage_bpm']['N3']:.1f}" in section and "NaN" not in section


def test_statistics_equal_yasas_on_real_nights(run, corpus, tmp_path):
    folder = corpus / "sleep" / "hypnograms"
    nights = pl.read_csv(folder / "yasa_statistics.csv")
    save(tmp_path / "long.bdf", background(11 * 3600, 1, 1), 1, ["C3"])
    for yasa in nights.iter_rows(named=True):
        stages = folder / f"{yasa['name']}.stages.csv"
        found = measured(run, tmp_path, tmp_path / "long.bdf", "--events", stages)[1]["statistics"]
        ours = ["in_bed_min", "asleep_min", "onset_min", "waso_min", "rem_latency_min"]
        theirs = [*(yasa[name] for name in ("TIB", "TST", "SOL", "WASO"))]
        theirs.append(None if yasa["Lat_REM"] is None else yasa["Lat_REM"] - yasa["SOL"])
        assert [found[name] for name in ours] == pytest.approx(theirs)
        assert 100 * found["efficiency"] == pytest.approx(yasa["SE"], abs=1e-3)
        minutes = {stage: yasa["WAKE" if stage == "W" else stage] for stage in MINUTES}
        assert found["stage_min"] == minutes
    assert nights.height == 24


def experts_spindles(path):
    """The union of both experts' marks, as far as the first of them went."""
    joined = []
    for start, end in spans(pl.read_csv(path).sort("onset_s"), "onset_s"):
        if joined and start <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], end)
        elif start < 990:
            joined.append([start, end])
    return np.array(joined)


@pytest.mark.parametrize(("has_stages", "least"), [(True, 0.61), (False, 0.64)])
def test_real_spindles_agree_with_the_experts(run, corpus, tmp_path, has_stages, least):
    counts = np.zeros(3)
    for path in sorted((corpus / "sleep").glob("dreams?.edf")):
        stages = path.with_suffix(".stages.csv")
        flags = ["--events", stages] if has_stages and stages.exists() else ["--stages", "all"]
        table, _ = measured(run, tmp_path, path, *flags)
        found = spans(table.filter(pl.col("start_s") < 990, kind="spindle"))
        true = experts_spindles(path.with_suffix(".spindles.csv"))
        counts += len(matches(found, true)), len(found), len(true)
    print("matched, found and marked:", counts)
    assert 2 * counts[0] / counts[1:].sum() > least


def test_real_slow_waves_are_mostly_yasas(run, corpus, tmp_path):
    counts = np.zeros(3)
    for (name,), yasa in pl.read_csv(corpus / "sleep/yasa/slow_waves.csv").group_by("name"):
        path = corpus / "sleep" / f"{name}.edf"
        table, _ = measured(run, tmp_path, path, "--events", path.with_suffix(".stages.csv"))
        found = spans(table.filter(kind="slow_wave"))
        counts += len(matches(found, yasa["Start", "End"].to_numpy())), len(found), yasa.height
    print("matched, ours and YASA's:", counts)
    assert counts[0] > 0.85 * counts[1:].max()


@pytest.mark.parametrize("number", [4001, 4002, 4011, 4012])
def test_real_waking_has_next_to_no_waves(run, corpus, tmp_path, number):
    table, part = measured(run, tmp_path, corpus / f"sleep/wake{number}.edf", "--stages", "all")
    print(table["kind"].value_counts().rows(), part["channels"][0]["searched_min"])
    assert table["kind"].value_counts()["count"].max() < 0.1 * part["channels"][0]["searched_min"]
