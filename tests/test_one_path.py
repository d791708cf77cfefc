"""A batch makes what the commands make, and the analyser takes several inputs."""

import json

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from synthetic import small_study
from test_bids import validator_errors


@pytest.fixture
def study(tmp_path):
    small_study(tmp_path / "study")
    return tmp_path / "study"


def files(folder):
    found = [path for path in folder.rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


@pytest.mark.parametrize(
    ("kind", "flags"),
    [
        ("csv", ["--bandpass", "1-40", "--start", "2s"]),
        ("csv", ["--units", "counts"]),
        ("parquet", ["--resample", "125"]),
        ("parquet", ["--anonymize"]),
        ("edf", ["--range", "200", "--anonymize"]),
        ("bdf", ["--anonymize", "--days-back", "30", "--channels", "O2"]),
    ],
)
def test_a_batch_writes_the_bytes_of_the_command(run, study, tmp_path, kind, flags):
    run("meower-analyze", "batch", study, "-o", tmp_path / "all", "--outputs", kind, *flags)
    alone = tmp_path / f"alone.{kind}"
    run("meower-convert", f"to-{kind}", study / "ben/rest.bdf", "-o", alone, *flags)
    name = "sub-00?-task-rest-*" if "--anonymize" in flags else "ben-rest-*"
    assert alone.read_bytes() in [it.read_bytes() for it in (tmp_path / "all" / kind).glob(name)]


def test_a_batch_keeps_one_bids_dataset_in_step_with_the_study(run, study, tmp_path):
    def batch(*flags):
        run("meower-analyze", "batch", study, "-o", tmp_path / "all", "--outputs", "bids", *flags)
        return files(tmp_path / "all/bids")

    made = batch()
    assert validator_errors(tmp_path / "all/bids") == []
    assert sorted(name.split("/")[-1] for name in made if name.endswith(".bdf")) == [
        "sub-ana_task-rest_run-1_eeg.bdf",
        "sub-ana_task-rest_run-2_eeg.bdf",
        "sub-ben_task-late_eeg.bdf",
        "sub-ben_task-rest_eeg.bdf",
    ]
    labels = ["--subject", "ben", "--task", "rest"]
    run("meower-convert", "to-bids", study / "ben/rest.bdf", "-o", tmp_path / "alone", *labels)
    alone = files(tmp_path / "alone/sub-ben/eeg")
    assert len(alone) >= 4
    assert alone == {name: made[f"sub-ben/eeg/{name}"] for name in alone}
    assert batch() == made

    (study / "ben/late.bdf").unlink()
    (study / "ana/día 2/rest.bdf").unlink()
    assert batch() == made
    left = batch("--prune")
    assert "sub-ana/eeg/sub-ana_task-rest_eeg.bdf" in left
    assert not any("task-late" in name or b"task-late" in text for name, text in left.items())
    assert validator_errors(tmp_path / "all/bids") == []


def test_bands_and_report_take_several_inputs(run, study, tmp_path):
    broken = study / "broken.bdf"
    broken.write_bytes(b"\xffBIOSEMI")
    inputs = [study / "ben/late.bdf", broken, study / "ben/rest.bdf"]
    done = run("meower-analyze", "bands", *inputs, "-o", tmp_path / "out", "--json", status=1)
    assert [it["verdict"] for it in json.loads(done.stdout)] == ["poor", "good"]
    assert "broken.bdf" in done.stderr
    run("meower-analyze", "bands", inputs[2], "-o", tmp_path / "alone.parquet")
    assert_frame_equal(
        pl.read_parquet(tmp_path / "out/rest.bands.parquet"),
        pl.read_parquet(tmp_path / "alone.parquet"),
    )
    run("meower-analyze", "report", inputs[0], inputs[2])
    assert len(list(study.glob("ben/*.report.html"))) == 2


def test_inputs_of_one_name_do_not_replace_each_others_table(run, study, tmp_path):
    inputs = [study / "ana/rest.bdf", study / "ben/rest.bdf"]
    done = run("meower-analyze", "bands", *inputs, "-o", tmp_path / "out", "--force", status=1)
    assert "rest.bands.parquet" in done.stderr
    run("meower-analyze", "bands", inputs[0], "-o", tmp_path / "first.parquet")
    first = (tmp_path / "first.parquet").read_bytes()
    assert files(tmp_path / "out") == {"rest.bands.parquet": first}
