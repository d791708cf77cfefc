"""Correcting a recording in the viewer, with real keys and clicks in Chromium."""

import json
import os
import shutil
import signal

import pytest
import synthetic
from traffic import START_NANOS, Run, data_packets, eeg_counts, write_pcap
from viewing import ask, edits_of, focused, saved, serve, shows, spot, visit


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "rest.bdf"
    labels = ["O1", "O2", "C3", "A2"]
    synthetic.save(path, synthetic.eeg(120, channels=4), labels=labels, markers=[(100, "own")])
    return path


@pytest.fixture
def markers(run):
    def of(path, *flags):
        found = json.loads(run("meower-convert", "info", path, "--json", *flags).stdout)
        return [(it["sample"] / 250, it["frames"] / 250, it["text"]) for it in found["markers"]]

    return of


def says(browser, words):
    browser.wait(f"saving.textContent.startsWith({json.dumps(words)})")


def retype(browser, text):
    browser.press("a", control=True)
    browser.press(*text)


def test_clicks_and_drags_become_edits_and_can_be_undone(rig, browser, path, markers):
    before = path.read_bytes()
    visit(browser, serve(rig, path))
    browser.click("#labels button:nth-child(2)")
    browser.click("[aria-label='O2 is bad']")
    browser.wait("document.querySelector('#labels .bad')?.textContent == 'O2'")
    browser.click("[aria-label='Label of O2']")
    retype(browser, ["O", "z", "Enter"])
    saved(path, lambda it: it["channel"] == {"O2": {"bad": True, "label": "Oz"}})
    browser.press("Tab", "ArrowDown", "Escape")
    saved(path, lambda it: it["channel"]["O2"].get("type") == "ecg")

    browser.drag(spot(browser, 0.2, 0.15), spot(browser, 0.6, 0.15))
    browser.wait("selection.textContent.includes('O1 is strongest at 10.5 Hz')")
    browser.click("#text")
    browser.press(*"alpha", "Enter")
    browser.wait("selection.hidden")
    browser.drag(spot(browser, 0.7), spot(browser, 0.9))
    browser.press("b")
    says(browser, "Saved: marking 0:07.00 to 0:09.00 as bad")
    assert markers(path) == [(2, 4, "alpha"), (7, 2, "BAD stretch"), (100, 0, "own")]

    browser.press("z", control=True)
    says(browser, "Undone: marking 0:07.00")
    saved(path, lambda it: "bad_stretch" not in it)
    browser.click("#redo")
    says(browser, "Redone")
    saved(path, lambda it: "bad_stretch" in it)
    flag = (spot(browser, 0.21)[0], browser.box("#traces")["y"] + 10)
    browser.drag(flag, flag)
    browser.click("#remove")
    saved(path, lambda it: "marker" not in it)
    browser.press(*"zzzzzz", control=True)
    saved(path, lambda it: not {"channel", "marker", "bad_stretch"} & it.keys())
    assert path.read_bytes() == before
    assert browser.faults() == []


def test_markers_are_made_and_changed_by_keys_alone(rig, browser, path, markers):
    visit(browser, serve(rig, path))
    browser.press("g", *"20", "Enter", "s", "ArrowRight", "ArrowRight")
    browser.press("ArrowLeft", shift=True)
    browser.press("b")
    browser.wait("selection.hidden")
    browser.press("g", *"30", "Enter", "m", *"tone", "Enter")
    browser.wait("selection.hidden")
    assert markers(path) == [(20.2, 1.9, "BAD stretch"), (30, 0, "tone"), (100, 0, "own")]

    browser.press("n", "n", "Enter", *"mine", "Tab", *"1:30", "Tab", *"2.5", "Enter")
    says(browser, "Saved: changing “own” at 1:40.00 to “mine” at 1:30.00 for 2.5 s")
    assert markers(path)[1:] == [(30, 0, "tone"), (90, 2.5, "mine")]
    assert focused(browser) == "traces"
    browser.press("z", control=True)
    says(browser, "Undone")
    assert markers(path)[1:] == [(30, 0, "tone"), (100, 0, "own")]


def test_the_very_marker_that_is_chosen_is_removed(rig, run, browser, path, markers):
    flags = ["--bad-stretch", "61-63", "--bad-stretch", "61-68", "--marker", "120=end"]
    run("meower-convert", "edit", path, *flags, "--marker", "80.012=between")
    (events := path.with_suffix(".csv")).write_text("onset,duration,text\n70,0,a\n75,0,b")
    visit(browser, serve(rig, path, "--events", events, "--resample", "30"))
    for keys, text in [("nn", "for 7 s"), ("nn", "“a”"), ("nnn", "between"), ("nnnn", "end")]:
        browser.press("Home", *keys)
        browser.wait(f"current.textContent.includes('{text}')")
        browser.press("Delete")
        browser.wait(f"saving.className == 'saved' && saving.textContent.includes('{text}')")
    left = [(61, 2, "BAD stretch"), (75, 0, "b"), (100, 0, "own")]
    assert markers(path, "--events", events) == left
    assert markers(path) == [left[0], left[2]]


def test_a_marker_that_is_gone_does_not_take_its_twin_along(rig, run, path, markers):
    run("meower-convert", "edit", path, "--bad-stretch", "61-63", "--bad-stretch", "61-68")
    address = serve(rig, path)
    old = {"time": 61, "duration": 7, "text": "BAD stretch"}
    change = {"kind": "marker", "part": 1, "old": old}
    assert [ask(address, ask="change", change=change)[0] for _ in range(2)] == [200, 422]
    assert markers(path)[0] == (61, 2, "BAD stretch")


def test_each_tab_takes_back_its_own_and_leaves_what_is_typed(rig, browser, path):
    address = serve(rig, path)
    first = browser.session
    visit(browser, address)
    browser.press("c")
    browser.click("[aria-label='O1 is bad']")
    says(browser, "Saved")
    browser.click("[aria-label='Label of A2']")
    retype(browser, "hal")

    browser.new_tab()
    visit(browser, address)
    browser.press("z", control=True)
    says(browser, "This tab has nothing to undo")
    browser.press("c")
    browser.click("[aria-label='O2 is bad']")
    says(browser, "Saved")
    browser.call("Page.close")

    browser.switch_to(first)
    browser.wait("document.querySelectorAll('#labels .bad').length == 2")
    assert browser.value("document.activeElement.value") == "hal"
    browser.press("Escape")
    assert browser.value("document.activeElement.value") == "A2"
    browser.press("Escape")
    browser.press("z", control=True)
    says(browser, "Undone: marking O1 as bad")
    saved(path, lambda it: it["channel"] == {"O2": {"bad": True}})


def test_a_click_after_a_typed_label_counts_and_the_montage_follows(rig, browser, path):
    visit(browser, serve(rig, path, "--montage", "O1-A2"))
    browser.click("#labels button")
    browser.click("[aria-label='Label of O1']")
    retype(browser, "Oz")
    box = browser.box("[aria-label='O1 is bad']")
    middle = (box["x"] + 5, box["y"] + 5)
    # The label is saved between the press and the release, as it is under a human hand.
    browser.mouse("mousePressed", *middle, button="left", clickCount=1)
    says(browser, "Saved: renaming O1 to Oz")
    browser.mouse("mouseReleased", *middle, button="left", clickCount=1)
    browser.wait("document.querySelector('#labels .bad')?.textContent == 'Oz-A2'")
    saved(path, lambda it: it["channel"] == {"O1": {"label": "Oz", "bad": True}})
    browser.press(*"zz", control=True)
    browser.wait("labels.textContent == 'O1-A2' && montage.value == 'O1-A2'")
    assert browser.texts("#message") == [""]


def test_undo_leaves_a_value_that_was_changed_meanwhile(rig, run, browser, path):
    visit(browser, serve(rig, path))
    browser.press("c", "Tab", *"Oz", "Enter", "Escape")
    says(browser, "Saved")
    run("meower-convert", "edit", path, "--labels", "Oz=Pz")
    browser.press("z", control=True)
    browser.wait("message.textContent.includes('Not undone: renaming O1 to Oz; it was changed')")
    saved(path, lambda it: it["channel"] == {"O1": {"label": "Pz"}})


def test_edits_that_an_older_copy_wipes_are_named_and_restored(rig, run, browser, path, markers):
    run("meower-convert", "edit", path, "--bad", "A2")
    older = edits_of(path).read_text()
    visit(browser, serve(rig, path))
    browser.press("m", *"precious", "Enter")
    says(browser, "Saved")
    edits_of(path).write_text(older + "[channel.C3]\nbad = true # mine\n")
    browser.wait("""message.textContent.includes('the marker "precious" at 5 s')""")
    browser.click("#message button")
    browser.wait("!message.textContent")
    assert markers(path)[0] == (5, 0, "precious")
    assert "bad = true # mine" in edits_of(path).read_text()


@pytest.mark.parametrize(
    "flags,keys,flag",
    [
        (["--bad", "O1"], ["Tab", *"Oz", "Enter"], "--bad"),
        (["--bad", "O1"], ["Tab", "Tab", "Tab", " "], "--bad"),
        (["--labels", "Fz"], ["Tab", *"Oz", "Enter"], "--labels"),
        (["--types", "O1=eog"], ["Tab", "Tab", "ArrowUp"], "--types"),
    ],
)
def test_an_edit_against_a_flag_is_refused_before_it_is_written(
    rig, browser, path, flags, keys, flag
):
    visit(browser, serve(rig, path, *flags))
    browser.press("c", *keys)
    browser.wait(f"message.textContent.startsWith('Not saved: {flag} was given')")
    assert not edits_of(path).exists()
    browser.click("[aria-label='A2 is bad']")
    says(browser, "Saved")
    saved(path, lambda it: it["channel"] == {"A2": {"bad": True}})


def test_a_suspended_or_ended_server_is_told(rig, browser, path):
    visit(browser, serve(rig, path))
    server = rig.processes[-1].child
    server.send_signal(signal.SIGSTOP)
    browser.press("s", "b")
    browser.wait("message.textContent.includes('does not answer')")
    assert browser.texts("#saving") == ["Saving…"]
    server.send_signal(signal.SIGCONT)
    says(browser, "Saved")
    browser.wait("!message.textContent")
    server.kill()
    server.wait()
    browser.press("m", *"kept", "Enter")
    says(browser, "Not saved")
    assert browser.value("text.checkVisibility() && text.value") == "kept"


def test_a_broken_edits_file_is_told_until_it_is_mended(rig, browser, path):
    visit(browser, serve(rig, path))
    edits_of(path).write_text("[channel.O2]\nbad = maybe\n")
    browser.wait("message.textContent.includes('line 2')")
    browser.value("notch.focus()")
    browser.press("End", "Enter", "g", *"30", "Enter")
    shows(browser, 30, 10)
    assert "line 2" in browser.texts("#message")[0]
    edits_of(path).write_text("[channel.O2]\nbad = true\n")
    browser.wait("document.querySelector('#labels .bad') && !message.textContent")


def test_a_selection_ends_with_its_part(rig, browser, tmp_path):
    later = Run(eeg_counts(6000, seed=1), 500, start=START_NANOS + 10**10, first_tick=6_250_000)
    packets = data_packets(Run(eeg_counts(2000))) + data_packets(later)
    path = write_pcap(tmp_path / "two.pcap", packets)
    visit(browser, serve(rig, path, "--gain", "24"))
    browser.press("s")
    browser.value("part.focus()")
    browser.press("ArrowDown", "Enter")
    browser.wait("selection.hidden && working.hidden")
    browser.press("b", "s", "b")
    says(browser, "Saved")
    saved(path, lambda it: [stretch["part"] for stretch in it["bad_stretch"]] == [2])


def test_a_read_only_folder_is_viewed(rig, browser, path, tmp_path):
    (folder := tmp_path / "archive").mkdir()
    path = path.rename(folder / "rest.bdf")
    folder.chmod(0o555)
    # Permissions bind root only without its capabilities.
    prefix = ["setpriv", "--bounding-set=-all"] if os.geteuid() == 0 else []
    if prefix and not shutil.which("setpriv"):
        pytest.skip("root can write anywhere")
    visit(browser, serve(rig, path, prefix=prefix))
    browser.click("#labels button")
    browser.click("[aria-label='O1 is bad']")
    browser.wait("message.textContent.startsWith('Not saved')")
    browser.wait("!document.querySelector('#electrodes td:last-child input').checked")
    assert list(folder.iterdir()) == [path]
