"""--anonymize, checked by searching every byte of every output."""

import unicodedata

import edfio
import pytest
from edf_files import Signal, alpha, write
from traffic import Run, eeg_counts, write_capture

COMMANDS = pytest.mark.parametrize("command", ["to-edf", "to-bdf", "to-bids"])
MARKERS = {
    "ZOË MÜLLER is asleep": "X X is asleep",
    "Zoës eyes closed": "X eyes closed",
    "load C:\\data\\zoe_mueller_2021-03-02.edf": "load C:\\data\\X_X_X.edf",
    "born 3 April 1990, code p0042": "born X, code X",
    "Technikerin Quirin, 20210302T1020": "Technikerin X, XT1020",
    "event 12": "event 12",
}


def anonymized(run, command, source, *flags):
    """The finished process, the EDF or BDF file, and the text of every output without accents."""
    root = source.parent / "out"
    if command == "to-bids":
        flags += ("--subject", "01", "--task", "rest", "--reference-electrode", "Zoë's ear")
    done = run("meower-convert", command, source, "-o", f"{root}/", "--anonymize", *flags)
    content = b"\n".join(path.read_bytes() for path in root.rglob("*") if path.is_file())
    text = unicodedata.normalize("NFKD", content.decode(errors="replace")).replace("\u0308", "")
    [path] = root.rglob("*.?df")
    return done, (edfio.read_edf if command == "to-edf" else edfio.read_bdf)(path), text.lower()


@COMMANDS
@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_no_name_or_date_of_an_edf_file_is_left(run, tmp_path, command, encoding):
    signals = [
        Signal("C3 Zoe", alpha(), transducer="Müllers cap", prefiltering="by Quirin 02.03.21"),
        Signal("C4", alpha(seed=1)),
    ]
    fields = {
        "patient": "P0042 F 03-APR-1990 Zoë_Müller",
        "recording": "Startdate 02-MAR-2021 PSG77 Quirin D:\\Zoe\\20210302102030.EEG",
    }
    markers = list(enumerate(MARKERS))
    source = write(tmp_path / "in.edf", signals, markers, encoding=encoding, **fields)
    done, file, text = anonymized(run, command, source, "--reference", "C3 Zoe")
    for secret in ["zoe", "muller", "mueller", "quirin", "p0042", "psg77", "2021", "1990", ".21"]:
        assert secret not in text
    assert [note.text for note in file.annotations] == list(MARKERS.values())
    assert (file.local_patient_identification, file.labels) == ("X X X X", ("C3 X", "C4"))
    assert "names in 5 of the markers" in done.stderr and "dates in 3 of the markers" in done.stderr


@COMMANDS
def test_no_name_of_a_capture_is_left(run, tmp_path, command):
    board = Run(eeg_counts(500), markers=[(50, "zoës turn on 14.03.2026")])
    session = {"subject": "Zoë Testlast", "notes": "Zoe is tired", "labels": ["TestlastC3"]}
    source = write_capture(tmp_path / "s.mcap", board, **session)
    done, file, text = anonymized(run, command, source, "--days-back", "400")
    assert not any(secret in text for secret in ["zoe", "testlast", "2026", "14.03"])
    assert "X turn on X" in [note.text for note in file.annotations]
    assert "removed the subject and the notes" in done.stderr


def test_no_more_is_claimed_than_was_done(run, tmp_path):
    source = write(tmp_path / "in.edf", [Signal("C3", alpha())], [(1, "Zoe blinks")])
    said = anonymized(run, "to-edf", source)[0].stderr
    assert "states no name" in said and "removed" not in said and "put X" not in said
    source = write(tmp_path / "zoe.edf", [Signal("C3", alpha())], patient="X X X Zoe")
    done = run("meower-convert", "to-bdf", source, "--anonymize", "-o", tmp_path / "zoe.bdf")
    assert "zoe.bdf, still holds" in done.stderr
