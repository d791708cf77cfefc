"""`meower-analyze compare` against SciPy and MNE, on simulated studies and on real ones."""

import json
import shutil
import warnings
from xml.etree import ElementTree

import mne
import numpy as np
import peer_clusters
import polars as pl
import pytest
from scipy import sparse, stats
from synthetic import background, save
from test_python_types import fits

import meower_eeg
from meower_eeg.answers import ComparisonSummary

RATE = 128
LABELS = ["F3", "F4", "C3", "C4", "P3", "P4"]
BANDS = ["delta", "theta", "alpha", "beta", "gamma"]
LEVELS = ["--by", "condition", "--levels", "rest,task"]


def signal(seed, alpha=0.0, seconds=16, rate=RATE, channels=6):
    """Simulated EEG, with `alpha` µV at 10 Hz on its last two channels."""
    values = background(seconds, rate, channels, seed)
    values[-2:] += alpha * np.sin(2 * np.pi * 10 * np.arange(values.shape[1]) / rate)
    return values


def batch(run, folder, *flags, outputs="bands,spectrum", names="{subject}-{condition}", status=0):
    results = folder / "results"
    flags = [*flags, "--outputs", outputs, *(["--names", names] if names else [])]
    run("meower-analyze", "batch", folder / "study", "-o", results, *flags, status=status)
    return results


def compare(run, results, *flags):
    return json.loads(run("meower-analyze", "compare", results, *flags, "--json").stdout)


def codes(answer):
    return {notice["code"] for notice in answer["notices"]}


def pairs(folder, subjects, labels=LABELS):
    for subject in range(subjects):
        for level, name in enumerate(["rest", "task"]):
            values = signal(2 * subject + level, 8 - 4 * level, channels=len(labels))
            save(
                folder / "study" / f"s{subject}-{name}.bdf",
                (1 + subject / 9) * values,
                RATE,
                labels,
            )


@pytest.fixture(scope="module")
def results(run, tmp_path_factory):
    """Nine subjects in two cohorts, whose alpha falls in the task."""
    folder = tmp_path_factory.mktemp("compare")
    pairs(folder, 9)
    rows = [f"s{subject},{'old' if subject > 3 else 'young'}\n" for subject in range(9)]
    (folder / "subjects.csv").write_text("subject,cohort\n" + "".join(rows))
    return batch(
        run, folder, "--subjects", folder / "subjects.csv", outputs="bands,spectrum,aperiodic"
    )


def decibels(results, band, *where):
    """Subjects by channels, from the rows of the epochs."""
    sessions = pl.read_parquet(results / "sessions.parquet").drop("condition", strict=False)
    epochs = pl.read_parquet(results / "bands").join(sessions, on="session")
    means = (
        epochs.filter(~pl.col("flagged"), *where).group_by("subject", "channel").agg(pl.mean(band))
    )
    return 10 * np.log10(means.pivot("channel", index="subject").sort("subject")[LABELS].to_numpy())


def assert_equals_scipy(answer, measure, expected, difference, effect_size):
    tests = pl.DataFrame(answer["tests"]).filter(measure=measure)
    assert tests["channel"].to_list() == LABELS
    low, high = expected.confidence_interval()
    columns = {
        "difference": difference,
        "ci_low": low,
        "ci_high": high,
        "t": expected.statistic,
        "p": expected.pvalue,
        "df": expected.df,
        "p_fdr": stats.false_discovery_control(expected.pvalue),
        "effect_size": effect_size,
    }
    for name, values in columns.items():
        np.testing.assert_allclose(tests[name], values, rtol=1e-8, err_msg=name)


def assert_paired(answer, measure, first, second):
    change = second - first
    mean = np.nanmean(change, axis=0)
    expected = stats.ttest_rel(second, first, nan_policy="omit")
    assert_equals_scipy(answer, measure, expected, mean, mean / np.nanstd(change, axis=0, ddof=1))


def at(condition):
    return pl.col("condition") == condition


def test_pairs_get_scipys_paired_test(run, results):
    answer = compare(run, results, *LEVELS)
    assert answer["paired"] and {test["n"] for test in answer["tests"] if test["unit"] == "dB"} == {
        9
    }
    for band in BANDS:
        assert_paired(answer, band, *(decibels(results, band, at(it)) for it in ["rest", "task"]))
    fitted = pl.read_parquet(results / "aperiodic").drop_nulls("condition").sort("session")
    exponents = [
        fitted.filter(at(it)).pivot("channel", index="session", values="exponent")
        for it in ["rest", "task"]
    ]
    assert_paired(answer, "exponent", *(table[LABELS].to_numpy() for table in exponents))
    tests = pl.DataFrame(answer["tests"]).drop_nulls("p")
    np.testing.assert_allclose(tests["p_fdr_all"], stats.false_discovery_control(tests["p"]))


@pytest.mark.parametrize("only", [None, "task"])
def test_groups_get_scipys_welch_test(run, results, only):
    flags = ["--only", f"condition={only}"] if only else []
    answer = compare(run, results, "--by", "cohort", "--levels", "young,old", *flags)
    assert not answer["paired"] and answer["tests"][0]["n"] == 9
    where = [at(only)] if only else []
    young, old = (
        decibels(results, "alpha", pl.col("cohort") == it, *where) for it in ["young", "old"]
    )
    difference = old.mean(0) - young.mean(0)
    pooled = np.sqrt((4 * young.var(0) + 5 * old.var(0)) / 7)
    expected = stats.ttest_ind(old, young, equal_var=False)
    assert_equals_scipy(answer, "alpha", expected, difference, difference / pooled)


def spectra(results, condition):
    """Subjects by frequencies by channels, in dB."""
    table = pl.read_parquet(results / "condition_spectra").filter(at(condition))
    table = table.filter(pl.col("frequency_hz").is_between(1, 30)).sort(
        "session", maintain_order=True
    )
    labels = table["channel"].unique(maintain_order=True).to_list()
    values = table["density"].to_numpy().astype(float).reshape(-1, len(labels), 59)
    return 10 * np.log10(values.transpose(0, 2, 1)), labels


def adjacency(answer, labels):
    matrix = np.eye(len(labels))
    for one, other in answer["cluster_tests"][0]["neighbours"]:
        matrix[labels.index(one), labels.index(other)] = 1
    return sparse.coo_array(np.maximum(matrix, matrix.T))


def assert_clusters(answer, labels, axis, outcome, tolerance):
    t, clusters, p, _ = outcome
    order = sorted(range(len(p)), key=lambda it: -abs(t[clusters[it]].sum()))
    assert len(answer["clusters"]) == len(order) > 0
    for ours, place in zip(answer["clusters"], order, strict=True):
        points, channels = clusters[place]
        assert ours["mass"] == pytest.approx(t[clusters[place]].sum(), rel=1e-6)
        assert ours["p"] == pytest.approx(p[place], abs=tolerance)
        assert ours["channels"] == [labels[it] for it in sorted(set(channels))]
        assert [ours["low"], ours["high"]] == [axis[points.min()], axis[points.max()]]


def assert_mnes_paired_clusters(answer, results, levels):
    (first, labels), (second, _) = (spectra(results, level) for level in levels)
    outcome = mne.stats.permutation_cluster_1samp_test(
        second - first, n_permutations=5000, adjacency=adjacency(answer, labels), verbose="error"
    )
    assert_clusters(answer, labels, np.arange(2, 61) / 2, outcome, 1e-12)


def test_few_pairs_get_mnes_exact_clusters(run, results):
    answer = compare(run, results, *LEVELS)
    test = answer["cluster_tests"][0]
    assert test["exact"] and test["permutations"] == 256
    assert_mnes_paired_clusters(answer, results, ["rest", "task"])
    best = answer["clusters"][0]
    assert (
        best["p"] < 0.05
        and best["low"] <= 10 <= best["high"]
        and {"P3", "P4"} <= set(best["channels"])
    )


def test_groups_get_mnes_clusters(run, results):
    answer = compare(
        run, results, "--by", "cohort", "--levels", "young,old", "--only", "condition=rest"
    )
    values, labels = spectra(results, "rest")

    def welch(young, old):
        error = np.sqrt(young.var(0, ddof=1) / len(young) + old.var(0, ddof=1) / len(old))
        return (old.mean(0) - young.mean(0)) / error

    outcome = peer_clusters.of_groups(
        [values[:4], values[4:]], welch, stats.t.ppf(0.975, 7), adjacency(answer, labels)
    )
    assert answer["cluster_tests"][0]["permutations"] == 126
    assert_clusters(answer, labels, np.arange(2, 61) / 2, outcome, 0.07)


def test_drawn_permutations_depend_on_the_seed_and_not_on_threads(run, results):
    def clusters(*flags):
        return compare(run, results, *LEVELS, "--permutations", 200, *flags)["clusters"]

    assert clusters("-j", 1) == clusters("-j", 4) != clusters("--seed", 1)


def test_one_study_in_twenty_is_significant_without_an_effect(run, tmp_path):
    """Each column gives the levels out at random: to a subject's two sessions, or to subjects."""
    random = np.random.default_rng(0)
    sessions = [f"s{subject}-{visit}.bdf" for subject in range(10) for visit in "ab"]
    for seed, name in enumerate(sessions):
        save(tmp_path / "study" / name, signal(seed, seconds=8, channels=2), RATE, ["C3", "C4"])
    columns = {"session": sessions, "subject": [name[:2] for name in sessions]}
    for study in range(100):
        columns[f"within{study}"] = np.ravel([random.permutation(["x", "y"]) for _ in range(10)])
        columns[f"between{study}"] = np.repeat(random.permutation(["x"] * 4 + ["y"] * 6), 2)
    pl.DataFrame(columns).write_csv(tmp_path / "levels.csv")
    flags = ["--subjects", tmp_path / "levels.csv"]
    results = batch(run, tmp_path, *flags, names=None)
    single, clusters = [], []
    for column in list(columns)[2:]:
        answer = meower_eeg.compare(results, by=column, levels="x,y", frequencies=(1, 15)).summary
        assert answer["paired"] == column.startswith("within")
        single += [test["p"] <= 0.05 for test in answer["tests"]]
        clusters.append(any(cluster["p"] <= 0.05 for cluster in answer["clusters"]))
    assert 0.03 < np.mean(single) < 0.07
    assert stats.binomtest(sum(clusters), len(clusters), 0.05).pvalue > 0.01


def test_an_untidy_study_counts_subjects_and_names_those_left_out(run, tmp_path):
    study = tmp_path / "study"
    for subject in range(8):
        for level, name in enumerate(["rest", "task"]):
            values = signal(2 * subject + level, 8 - 4 * level)
            labels = LABELS
            if (subject, name) == (1, "task"):
                values[2] = 0
            if (subject, name) == (2, "rest"):
                values, labels = values[::-1][1:], LABELS[::-1][1:]
            if (subject, name) == (6, "task"):
                values[:] = 0
            save(study / f"s{subject}-{name}-1.bdf", values, RATE, labels)
    save(study / "s0-rest-2.bdf", 2 * signal(90, seconds=40, rate=250), 250, LABELS)
    (study / "s7-task-1.bdf").unlink()
    save(study / "s8-rest-1.bdf", signal(91), RATE, LABELS)
    save(study / "s8-task-1.bdf", signal(92, seconds=1), RATE, LABELS)
    results = batch(run, tmp_path, names="{subject}-{condition}-{visit}", status=3)

    answer = compare(run, results, *LEVELS, "-o", tmp_path / "answer")
    assert answer["subjects"] == [[f"s{subject}" for subject in range(6)]] * 2
    reasons = {entry["subject"]: entry["reason"] for entry in answer["left_out"]}
    assert list(reasons) == ["s6", "s7", "s8"] and "s8-task-1.bdf failed" in reasons["s8"]
    assert [reasons["s6"], reasons["s7"]] == ["no clean value at task", "nothing recorded at task"]
    missing = [
        (entry["subject"], entry["channels"], entry["measures"]) for entry in answer["missing"]
    ]
    assert missing == [("s1", ["C3"], [*BANDS, "spectrum"]), ("s2", ["P4"], [*BANDS, "spectrum"])]
    kept = pl.col("subject") < "s6"
    assert_paired(
        answer, "alpha", *(decibels(results, "alpha", at(it), kept) for it in ["rest", "task"])
    )
    assert [test["n"] for test in answer["tests"][:6]] == [6, 6, 5, 6, 6, 5]
    page = (tmp_path / "answer" / "index.html").read_text("utf-8")
    assert all(text in page for text in reasons.values()) and "s7" in answer["methods"]


def test_two_groups_stay_groups_when_one_subject_is_in_both(run, tmp_path):
    names = ["a-rest", "b-rest", "c-rest", "c-task", "d-task", "e-task"]
    for seed, name in enumerate(names):
        save(tmp_path / "study" / f"{name}.bdf", signal(seed), RATE, LABELS)
    answer = compare(run, batch(run, tmp_path), *LEVELS)
    assert answer["subjects"] == [["a", "b"], ["d", "e"]] and not answer["paired"]
    assert [entry["subject"] for entry in answer["left_out"]] == ["c"]
    assert "too_few_subjects" in codes(answer)


def test_values_that_do_not_vary_get_no_p(run, tmp_path):
    for subject in range(3):
        for name in ["rest", "task"]:
            path = tmp_path / "study" / f"s{subject}-{name}.bdf"
            save(path, signal(subject, channels=2), RATE, markers=[(1, name + "!")])
    answer = compare(run, batch(run, tmp_path), *LEVELS, "-o", tmp_path / "answer")
    assert {(test["difference"], test["t"], test["p"]) for test in answer["tests"]} == {
        (0, None, None)
    }
    assert answer["clusters"] == [] and {"no_variance", "no_position"} <= codes(answer)
    assert not any("NaN" in path.read_text("utf-8") for path in (tmp_path / "answer").glob("*.svg"))


def test_conditions_from_markers_and_users_texts(run, tmp_path):
    first, second = "<b>&open", "../closed ]]>"
    labels = ["<svg onload=x>", "O1", "O2"]
    for subject in range(6):
        values = np.hstack([signal(subject, 0, channels=3), signal(50 + subject, 9, channels=3)])
        save(
            tmp_path / "study" / f"s{subject}.bdf", values, RATE, labels, [(0, first), (16, second)]
        )
    results = batch(run, tmp_path, names=None)
    folder = tmp_path / "answer"
    answer = compare(
        run, results, "--by", "condition", "--levels", f"{first},{second}", "-o", folder
    )
    alpha = [test for test in answer["tests"] if test["measure"] == "alpha"]
    assert answer["paired"] and [test["difference"] > 3 for test in alpha] == [False, True, True]
    assert answer["clusters"][0]["p"] == 1 / 32 and answer["clusters"][0]["channels"] == [
        "O1",
        "O2",
    ]
    page = (folder / "index.html").read_text("utf-8")
    assert "<b>&" not in page and "<svg onload" not in page
    for figure in folder.glob("*.svg"):
        texts = " ".join(ElementTree.parse(figure).getroot().itertext())
        assert first in texts and second in texts


def test_the_folder_holds_tables_figures_and_methods(run, results, tmp_path):
    folder = tmp_path / "new" / "answer"
    answer = compare(run, results, *LEVELS, "-o", folder)
    assert sorted(answer["outputs"]) == sorted(map(str, folder.iterdir()))
    tests = pl.read_parquet(folder / "tests.parquet")
    assert tests.to_dicts() == answer["tests"]
    clusters = pl.read_parquet(folder / "clusters.parquet")
    assert clusters.columns[:6] == ["measure", "mass", "p", "channels", "low", "high"]
    values = pl.read_parquet(folder / "values.parquet").filter(measure="alpha", level="rest")
    np.testing.assert_allclose(values["value"], decibels(results, "alpha", at("rest")).T.ravel())

    page = (folder / "index.html").read_text("utf-8")
    figures = {path.name for path in folder.glob("*.svg")}
    assert {
        "bands-alpha.svg",
        "bands-maps.svg",
        "spectrum.svg",
        "spectrum-difference.svg",
    } <= figures
    assert page.count("<svg") == len(figures) and "does not show" in page
    paths = ElementTree.parse(folder / "bands-alpha.svg").iter("{http://www.w3.org/2000/svg}path")
    assert [path.get("d").count("L") for path in paths if path.get("stroke") == "#8c8c8c"] == [
        9
    ] * 6

    methods = (folder / "methods.txt").read_text("utf-8")
    epochs = pl.read_parquet(results / "bands").filter(at("task"))
    counted = f"{epochs['flagged'].sum()} of {epochs.height}"
    for fact in [meower_eeg.__version__, "18 recordings of 9 subjects", "paired t-tests", counted]:
        assert fact in methods


def test_nothing_is_replaced_unasked(run, results, tmp_path):
    def refusal(folder, *flags):
        return run(
            "meower-analyze", "compare", results, *LEVELS, "-o", folder, *flags, status=1
        ).stderr

    (tmp_path / "methods.txt").write_text("mine")
    (tmp_path / "mine.svg").write_text("mine")
    assert "--force" in refusal(tmp_path)
    assert {path.read_text() for path in tmp_path.iterdir()} == {"mine"}
    assert "other_figures" in codes(compare(run, results, *LEVELS, "-o", tmp_path, "--force"))
    assert (tmp_path / "mine.svg").read_text() == "mine"
    assert "a batch's results" in refusal(results, "--force")


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--by condition --levels rest,tusk", 1, "the conditions are rest, task"),
        ("--by cohort --levels young,older", 1, "are old, young"),
        ("--by group --levels a,b", 1, "cohort"),
        ("--by subject --levels s0,s1", 1, "too few subjects"),
        ("--by cohort --levels young,old --only condition=nap", 1, "the conditions are"),
        ("--by condition --levels rest,rest", 2, "two different"),
        ("--by condition --levels rest", 2, "two values"),
        ("--by condition --levels rest,task --permutations 0", 2, "from 100"),
    ],
)
def test_a_question_without_an_answer_is_refused(run, results, tmp_path, flags, status, words):
    flags = [*flags.split(), "-o", tmp_path / "answer"]
    assert words in run("meower-analyze", "compare", results, *flags, status=status).stderr
    assert list(tmp_path.iterdir()) == []


def test_results_of_different_settings_are_refused(run, tmp_path):
    pairs(tmp_path, 2)
    other = batch(run, tmp_path, "--epoch", "2s").rename(tmp_path / "other")
    results = batch(run, tmp_path)
    assert "too_few_subjects" in codes(compare(run, results, *LEVELS))
    shutil.copy(next((other / "bands").iterdir()), results / "bands")
    assert (
        "different settings" in run("meower-analyze", "compare", results, *LEVELS, status=1).stderr
    )


def test_pairs_that_the_batch_took_for_strangers_are_pointed_out(run, tmp_path):
    for seed, name in enumerate(["a-rest", "a-task", "b-rest", "b-task"]):
        save(tmp_path / "study" / f"{name}.bdf", signal(seed), RATE, LABELS, [(0, name[2:])])
    assert "pairs_not_known" in codes(compare(run, batch(run, tmp_path, names=None), *LEVELS))


@pytest.fixture(scope="module")
def bodies(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bodies")
    (folder / "study").mkdir()
    for seed in range(6):
        path = folder / "study" / f"s{seed // 2}-{['rest', 'task'][seed % 2]}.mcap"
        flags = ["--labels", "O1,O2,EMG,ECG", "--biosignals", "--rate", 500, "--seed", seed]
        run("meower-sim", "--write", path, "--duration", 24, *flags)
    return batch(run, folder, "--channels", "O1,O2,EMG,ECG", outputs="bands,heart,muscle")


@pytest.mark.parametrize(("output", "measure"), [("heart", "rmssd_ms"), ("muscle", "peak_uv")])
def test_the_summaries_of_heart_and_muscle_are_compared(run, bodies, output, measure):
    answer = compare(run, bodies, *LEVELS)
    (test,) = [test for test in answer["tests"] if test["measure"] == measure]
    values = pl.read_parquet(bodies / f"{output}_summary").sort("session")[measure].to_numpy()
    assert test["p"] == pytest.approx(stats.ttest_rel(values[1::2], values[::2]).pvalue)
    assert {test["channel"] for test in answer["tests"] if test["output"] == "bands"} == {
        "O1",
        "O2",
    }
    assert answer["simulated"] and "simulated" in answer["methods"]
    assert "muscle activity, the signals were given a high-pass filter at 20" in answer["methods"]


def oddballs(folder, rates):
    for subject, rate in enumerate(rates):
        values = signal(subject, seconds=42, rate=rate)
        time = np.arange(values.shape[1]) / rate
        markers = [(onset, "standard" if onset % 4 else "target") for onset in range(1, 41)]
        for onset in range(4, 41, 4):
            values[-2:] += 12 * np.exp(-(((time - onset - 0.35) / 0.08) ** 2))
        save(folder / "study" / f"s{subject}.bdf", values, rate, LABELS, markers)


def test_evoked_responses_get_mnes_clusters(run, tmp_path):
    oddballs(tmp_path, [RATE] * 7)
    results = batch(run, tmp_path, "--peak", "0.25-0.5", outputs="evoked", names=None)
    answer = compare(run, results, "--by", "condition", "--levels", "standard,target")
    table = pl.read_parquet(results / "evoked").filter(pl.col("time_s") >= 0)
    table = table.sort("session", maintain_order=True)
    times = table["time_s"].unique().sort().to_numpy()
    first, second = (
        table.filter(marker=text)["mean_uv"].to_numpy().reshape(7, 6, -1).transpose(0, 2, 1)
        for text in ["standard", "target"]
    )
    outcome = mne.stats.permutation_cluster_1samp_test(
        second - first, adjacency=adjacency(answer, LABELS), verbose="error"
    )
    assert_clusters(answer, LABELS, times, outcome, 1e-12)
    assert "a high-pass filter at 0.1 Hz" in answer["methods"]
    window = (times >= 0.25) & (times <= 0.5)
    assert_paired(answer, "window_uv", first[:, window].mean(1), second[:, window].mean(1))


def test_responses_of_different_rates_meet_on_one_axis(run, tmp_path):
    oddballs(tmp_path, [250, 128, 500, 256, 250, 200, 128])
    results = batch(run, tmp_path, outputs="evoked", names=None)
    best = compare(run, results, "--by", "condition", "--levels", "standard,target")["clusters"][0]
    assert best["p"] == 1 / 64 and 0.1 < best["low"] < 0.3 < 0.4 < best["high"] < 0.6


def test_python_gives_what_the_command_gives(run, results, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", meower_eeg.RecordingWarning)
        found = meower_eeg.compare(results, tmp_path, by="condition", levels=["rest", "task"])
    answer = compare(run, results, *LEVELS)
    assert fits(found.summary, ComparisonSummary) and found.methods == answer["methods"]
    assert pl.DataFrame(found.tests).to_dicts() == answer["tests"]
    assert len(found.clusters) == len(answer["clusters"]) and "paired tests" in repr(found)
    with pytest.raises(FileExistsError):
        meower_eeg.compare(results, tmp_path, by="condition", levels=["rest", "task"])
    with pytest.raises(meower_eeg.OptionError, match="levels"):
        meower_eeg.compare(results, by="condition", levels=["rest", "rest"])


def test_alpha_falls_during_real_arithmetic_as_the_peers_find(run, corpus, tmp_path):
    study = corpus / "study" / "arithmetic"
    shutil.copytree(study, tmp_path / "study")
    results = batch(run, tmp_path)
    answer = compare(run, results, "--by", "condition", "--levels", "rest,arithmetic")
    peers = json.loads((study / "reference.json").read_text())
    alpha = {test["channel"]: test["t"] for test in answer["tests"] if test["measure"] == "alpha"}
    assert alpha == pytest.approx(
        {label: it["t"] for label, it in peers["alpha_by_channel"].items()}, abs=0.6
    )
    neighbours = {"-".join(pair) for pair in answer["cluster_tests"][0]["neighbours"]}
    assert neighbours == set(peers["cluster_test"]["neighbours"])
    ours, theirs = answer["clusters"][0], peers["cluster_test"]["clusters"][0]
    assert ours["p"] < 0.03 and ours["mass"] == pytest.approx(theirs["mass"], rel=0.2)
    assert_mnes_paired_clusters(answer, results, ["rest", "arithmetic"])


def test_heart_and_muscle_are_compared_between_the_conditions_of_markers(run, tmp_path):
    (tmp_path / "study").mkdir()
    for seed in range(3):
        flags = [
            "--labels",
            "O1,EMG,ECG",
            "--biosignals",
            "--rate",
            500,
            "--eyes",
            "8s",
            "--seed",
            seed,
        ]
        run("meower-sim", "--write", tmp_path / "study" / f"s{seed}.mcap", "--duration", 32, *flags)
    results = batch(run, tmp_path, outputs="heart,muscle", names=None)
    levels = ["eyes open", "eyes closed"]
    answer = compare(run, results, "--by", "condition", "--levels", ",".join(levels))
    tests = {test["measure"]: test for test in answer["tests"]}

    beats = pl.read_parquet(results / "heart")
    is_open = beats["time_s"] // 8 % 2 == 0
    assert (is_open == (beats["condition"] == levels[0])).mean() > 0.98
    goes_on = pl.col("condition") == pl.col("condition").shift().over("session")
    sound = pl.when(goes_on & ~pl.col("flagged")).then("rr_ms")
    beats = beats.with_columns(change=sound.diff())
    expected = {
        "rmssd_ms": (beats, pl.col("change").pow(2).mean().sqrt()),
        "mean_rms_uv": (pl.read_parquet(results / "muscle"), pl.mean("rms_uv")),
    }
    for measure, (rows, value) in expected.items():
        first, second = (
            rows.filter(at(level)).group_by("session").agg(value=value).sort("session")["value"]
            for level in levels
        )
        assert tests[measure]["t"] == pytest.approx(stats.ttest_rel(second, first).statistic)


def test_nights_are_compared_without_a_channel(run, tmp_path):
    for seed in range(6):
        stages = np.random.default_rng(seed).choice(["W", "N1", "N2", "N3", "R"], 8)
        markers = [(30 * place, f"Sleep stage {stage}") for place, stage in enumerate(stages)]
        path = tmp_path / "study" / f"s{seed // 2}-{['rest', 'task'][seed % 2]}.bdf"
        save(path, signal(seed, seconds=240, channels=1), RATE, ["C3"], markers)
    results = batch(run, tmp_path, outputs="sleep")
    answer = compare(run, results, *LEVELS, "-o", tmp_path / "answer")
    tests = {(test["measure"], test["channel"]): test for test in answer["tests"]}
    nights = pl.read_parquet(results / "sleep_summary").filter(pl.col("channel").is_null())
    minutes = nights.sort("session")["n2_min"].to_numpy()
    expected = stats.ttest_rel(minutes[1::2], minutes[::2])
    assert tests["n2_min", None]["t"] == pytest.approx(expected.statistic)
    assert tests["swa_uv2", "C3"]["unit"] == "dB" and "hypnogram" in answer["methods"]


def test_the_methods_say_that_cleaning_found_nothing(run, tmp_path):
    pairs(tmp_path, 3)
    results = batch(run, tmp_path, "--clean", "eyes", "--bad", "auto", outputs="bands")
    methods = compare(run, results, *LEVELS)["methods"]
    assert "found no electrode." in methods and "found no blinks or eye movements" in methods
