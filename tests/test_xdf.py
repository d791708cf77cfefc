"""XDF in both directions, against pyxdf."""

import json
import struct

import numpy as np
import polars as pl
import pytest
import pyxdf

BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")


def chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def stream(number, name, kind, rate, form, stamps, rows, offsets=(), desc=""):
    fields = dict(
        name=name,
        type=kind,
        channel_count=len(rows[0]),
        nominal_srate=rate,
        channel_format=form,
        desc=desc,
    )
    xml = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
    own = struct.pack("<I", number)
    parts = [chunk(2, own + f"<info>{xml}</info>".encode())]
    parts += [chunk(4, own + struct.pack("<2d", *it)) for it in offsets]
    for first in range(0, len(rows), 200):
        body = struct.pack("<BI", 4, len(rows[first : first + 200]))
        for stamp, row in zip(stamps[first : first + 200], rows[first : first + 200], strict=True):
            text = form == "string" and bytes([1, len(row[0].encode())]) + row[0].encode()
            body += struct.pack("<Bd", 8, stamp) + (text or np.array(row, form).tobytes())
        parts += [chunk(3, own + body), chunk(5, BOUNDARY)]
    return b"".join(parts) + chunk(6, own + b"<info/>")


def write(path, *streams):
    path.write_bytes(b"XDF:" + chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams))
    return path


def info(run, path, *flags, status=0):
    return json.loads(run("meower-convert", "info", path, "--json", *flags, status=status).stdout)


def table(run, path, folder, *flags):
    run("meower-convert", "to-parquet", path, "-fo", folder / "table.parquet", *flags, status=None)
    return pl.read_parquet(folder / "table.parquet")


def noise(frames, channels=2):
    return np.random.default_rng(1).normal(0, 20, (frames, channels)).astype("float32")


def test_pyxdf_reads_an_export_at_the_right_times_and_so_do_we(run, tmp_path):
    capture, output = tmp_path / "a.mcap", tmp_path / "a.xdf"
    run("meower-sim", "--write", capture, "--duration", "60", "--loss", "3%", "--marker", "50=<é&>")
    run(
        "meower-convert",
        "edit",
        capture,
        "--labels",
        "0=A<B,15=ECG",
        "--bad",
        "CH3",
        "--bad-stretch",
        "10s+2s=moved",
    )
    run("meower-convert", "to-xdf", capture)
    (eeg, markers), _ = pyxdf.load_xdf(output)
    source, facts = table(run, capture, tmp_path), info(run, capture)
    labels = [it["label"] for it in facts["channels"]]
    channels = eeg["info"]["desc"][0]["channels"][0]["channel"]
    assert [it["label"][0] for it in channels] == labels
    assert (channels[15]["type"], channels[15]["unit"]) == (["ECG"], ["microvolts"])
    received = np.flatnonzero(~np.isnan(eeg["time_series"][:, 0]))
    np.testing.assert_array_equal(received, source["sample"])
    np.testing.assert_array_equal(eeg["time_series"][received], source[labels].to_numpy())
    np.testing.assert_allclose(eeg["time_stamps"][received], received / 250, atol=1e-6)
    times = dict(zip(np.ravel(markers["time_series"]), markers["time_stamps"], strict=True))
    for marker in facts["markers"]:
        assert times[marker["text"]] == pytest.approx(marker["sample"] / 250)
    assert times["BAD_gap"] == pytest.approx(facts["gaps"][-1]["sample"] / 250)

    again = info(run, output)
    for key in ["markers", "gaps", "start", "simulated", "not_signal"]:
        assert again[key] == facts[key], key
    assert again["warnings"] == [] and again["channels"][3]["bad"]
    assert table(run, output, tmp_path)[labels].equals(source[labels])
    run("meower-convert", "to-xdf", capture, "--start", "45", "-f")
    assert info(run, output)["markers"][0]["sample"] == facts["markers"][-1]["sample"] - 45 * 250


def test_markers_from_another_clock_land_through_jitter_and_a_gap(run, tmp_path):
    samples = np.r_[0:10_000, 11_000:25_000]
    jitter = np.random.default_rng(2).uniform(-0.001, 0.001, len(samples))
    wanted = np.array([10, 9_990, 11_010, 24_000])
    desc = "<channels><channel><label>C3</label><unit>mV</unit></channel>"
    desc += "<channel><label>B</label><type>ECG</type><unit>-6</unit></channel></channels>"
    path = write(
        tmp_path / "a.xdf",
        stream(
            1,
            "amp",
            "EEG",
            250,
            "float32",
            100 + samples / 250.3 + jitter,
            noise(24_000),
            [(100, 5), (200, 5)],
            desc,
        ),
        stream(
            0,
            "cues",
            "Markers",
            0,
            "string",
            7200 + wanted / 250.3,
            [["é"]] * 4,
            [(7200, -7100 + 5), (7300, -7100 + 5)],
        ),
        stream(3, "codes", "Markers", 0, "int32", [105 + 500 / 250.3], [[7]]),
    )
    facts = info(run, path)
    assert [(it["sample"], it["frames"]) for it in facts["gaps"]] == [(10_000, 1_000)]
    assert [it["sample"] for it in facts["markers"] if it["text"] == "é"] == list(wanted)
    assert (facts["markers"][1]["sample"], facts["markers"][1]["text"]) == (500, "7")
    assert facts["measured_rate"] == pytest.approx(250.3, abs=0.01)
    assert facts["channels"][1]["type"] == "ecg"
    np.testing.assert_allclose(
        table(run, path, tmp_path)["C3", "B"], noise(24_000) * [1000, 1], rtol=1e-6, atol=1e-3
    )


def test_several_streams_are_listed_until_one_is_chosen(run, tmp_path):
    def one(number, name, kind):
        return stream(number, name, kind, 100, "float32", np.arange(300) / 100, noise(300, number))

    path = write(
        tmp_path / "a.xdf", one(1, "left", "EEG"), one(2, "right", "eeg"), one(3, "eyes", "Gaze")
    )
    error = run("meower-convert", "info", path, status=1).stderr
    assert '1 "left"' in error and '2 "right"' in error and "--stream" in error
    for choice, channels in [("left", 1), ("2", 2), ("gaze", 3)]:
        assert len(info(run, path, "--stream", choice)["channels"]) == channels
    facts = info(run, write(path, one(3, "eyes", "Gaze"), one(1, "left", "EEG")))
    assert len(facts["channels"]) == 1
    (eyes,) = facts["other_streams"]
    assert [it["type"] for it in eyes["channels"]] == ["misc"] * 3
    assert any('not 3 "eyes"' in it for it in info(run, path, "--stream", "left")["warnings"])


def test_a_cut_file_keeps_every_whole_sample_and_damage_costs_one_chunk(run, tmp_path):
    path = write(
        tmp_path / "a.xdf",
        stream(1, "a", "EEG", 100, "float32", np.arange(1000) / 100, noise(1000)),
    )
    whole = path.read_bytes()
    path.write_bytes(whole[: whole.index(noise(1000)[750].tobytes()) + 3])
    facts = info(run, path)
    assert facts["frames"] == 750 and any("cut short" in it for it in facts["warnings"])
    place = whole.index(noise(1000)[450].tobytes()) - 9
    path.write_bytes(whole[:place] + b"\x07" + whole[place + 1 :])
    facts = info(run, path, status=3)
    assert [(it["sample"], it["frames"]) for it in facts["gaps"]] == [(400, 200)]
    path.write_bytes(
        b"XDF:" + stream(1, "a", "EEG", 100, "float32", np.r_[:500, 503:1003] / 100, noise(1000))
    )
    assert "3 frames" in run("meower-convert", "info", path).stdout.split("lost")[1].splitlines()[0]
    for length in range(4, 260, 9):
        path.write_bytes(whole[:length])
        assert "panic" not in run("meower-convert", "info", path, status=None).stderr


@pytest.mark.parametrize(
    ("name", "number"), [("minimal", 0), ("clock_resets", 2), ("empty_streams", 4)]
)
def test_real_files_agree_with_pyxdf(run, corpus, tmp_path, name, number):
    path = corpus / "xdf" / f"{name}.xdf"
    streams = {it["info"]["stream_id"]: it for it in pyxdf.load_xdf(path)[0]}
    signal, facts, ours = (
        streams.pop(number),
        info(run, path),
        table(run, path, tmp_path, "--signal-unit", "uV"),
    )
    labels = [it["label"] for it in facts["channels"]]
    np.testing.assert_allclose(ours[labels], signal["time_series"], atol=1e-6)
    assert len(facts["gaps"]) == len(signal["info"]["segments"]) - 1
    assert facts["measured_rate"] == pytest.approx(signal["info"]["effective_srate"], rel=0.003)
    texts = [
        (time, row[0])
        for it in streams.values()
        for time, row in zip(it["time_stamps"], it["time_series"], strict=True)
    ]
    assert [it["text"] for it in facts["markers"]] == [text for _, text in sorted(texts)]
    raw = next(
        it
        for it in pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
        if it["info"]["stream_id"] == number
    )
    expected = np.interp([time for time, _ in sorted(texts)], raw["time_stamps"], ours["sample"])
    np.testing.assert_allclose(
        [it["sample"] for it in facts["markers"]],
        expected,
        atol=2 if name == "clock_resets" else 0.5,
    )


def test_a_header_and_markers_in_another_encoding(run, tmp_path):
    texts = ["глаза закрыты", "глаза открыты", "one\0two"]
    desc = "<notes>лампа выключена, тихая комната</notes>"

    def placeholder(text):
        return text.encode("cp1251").decode("latin-1").encode("ascii", "replace").decode()

    times, rows = (
        np.arange(500) / 100,
        [[placeholder(text) + str(at)] for at, text in enumerate(texts)],
    )
    content = stream(1, "a", "EEG", 100, "float32", times, noise(500), desc=placeholder(desc))
    content += stream(2, "cues", "Markers", 0, "string", [1, 2, 3], rows)
    for text in [desc, *(text + str(at) for at, text in enumerate(texts))]:
        content = content.replace(placeholder(text).encode(), text.encode("cp1251"))
    facts = info(run, write(tmp_path / "a.xdf", content))
    assert [it["text"][:-1] for it in facts["markers"]] == texts
    assert facts["notes"] in desc and any("Windows-1251" in it for it in facts["warnings"])
