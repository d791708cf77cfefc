"""Paging through a night in the viewer, staging it, and its spindles and slow waves."""

import json

import polars as pl
from nights import made_sleep, measured, stages_file
from synthetic import save
from viewing import TRACES, ask, edits_of, serve, shows, visit

MODELS = """
[[marker]]
time = 10
duration = 300
text = "N2"
model_labelled = "YASA 0.8.1"
"""


def nap(folder):
    save(folder / "nap.bdf", [made_sleep(100)], 100, ["C3"])
    return folder / "nap.bdf"


def test_a_key_stages_an_epoch_which_is_then_no_longer_the_models(run, rig, browser):
    path = nap(rig.folder)
    edits_of(path).write_text(MODELS)

    def hypnogram():
        browser.wait("saving.className == 'saved'")
        spans = measured(run, rig.folder, path)[1]["hypnogram"]
        return [(own["start_s"], own["end_s"], own["stage"], bool(own["model"])) for own in spans]

    visit(browser, serve(rig, path, "--start", "15"))
    # On a page of another length, the key only shows the epoch.
    browser.press("3")
    shows(browser, 10, 30)
    browser.wait("epoch.textContent.endsWith('N2, model-labelled by YASA 0.8.1')")
    browser.press("ArrowRight", "3", "2", "r", "x", "PageDown", "w", "1")
    shows(browser, 250, 30)
    expected = [
        (10, 40, "N2", True),
        (40, 70, "N3", False),
        (70, 100, "N2", False),
        (100, 130, "REM", False),
        (160, 190, "N2", True),
        (190, 220, "W", False),
        (220, 250, "N1", False),
        (250, 310, "N2", True),
    ]
    assert hypnogram() == expected
    browser.press("z", control=True)
    browser.wait("saving.textContent.startsWith('Undone')")
    assert hypnogram() == [*expected[:-2], (220, 310, "N2", True)]
    assert browser.faults() == []


def test_the_page_shows_the_waves_of_the_measure(run, rig, browser):
    path = nap(rig.folder)
    flags = ["--events", stages_file(rig.folder, ["N2"] * 12 + ["W"] * 8)]
    table, _ = measured(run, rig.folder, path, *flags)
    address = serve(rig, path, *flags, "--start", "5", "--end", "35")
    view = json.loads(ask(address, ask="opening")[1])["view"]
    spans = json.loads(ask(address, ask="waves", view=view, seconds=[0, 600])[1])["spans"]
    assert (
        pl.DataFrame(spans).sort("start")["kind", "start"].rows() == table["kind", "start_s"].rows()
    )
    visit(browser, address)
    assert browser.value(f"{TRACES}.dataset.waves") == "0"
    browser.press("d")
    browser.wait(f"{TRACES}.dataset.waves == 3")
    assert browser.faults() == []


def test_a_stage_from_a_file_of_numbers_is_corrected_like_any_other(run, rig):
    path = nap(rig.folder)
    flags = ["--events", stages_file(rig.folder, [0] * 2 + [2] * 18)]
    change = {"kind": "stage", "part": 1, "seconds": [90, 120], "stage": "N3"}
    assert ask(serve(rig, path, *flags), ask="change", change=change)[0] == 200
    minutes = measured(run, rig.folder, path, *flags)[1]["statistics"]["stage_min"]
    assert minutes == {"W": 1, "N1": 0, "N2": 8.5, "N3": 0.5, "REM": 0}
