"""Looking at a recording in the viewer, with real keys and clicks in Chromium."""

import json
import shutil
from pathlib import Path
from urllib.parse import urlsplit

import edfio
import numpy as np
import pytest
import synthetic
from rig import wait_for
from viewing import (
    TRACES,
    ask,
    chosen,
    fits_the_window,
    focused,
    pointed,
    request,
    saved,
    serve,
    shows,
    spot,
    visit,
)

HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.fixture
def recording(tmp_path):
    signal = synthetic.eeg(600, channels=4)
    signal[2, 100_003] += 5000
    path = tmp_path / "rest.bdf"
    labels = ["O1", "O2", "<b>C3</b>", "A2"]
    return path, synthetic.save(path, signal, labels=labels, markers=[(200, HOSTILE)])


def test_only_the_secret_and_its_own_name_get_an_answer(rig, recording):
    address = serve(rig, recording[0])
    secret = urlsplit(address).path
    assert address.startswith("http://127.0.0.1:") and len(secret) == 34
    assert request(address)[0] == request(address, host="localhost:9")[0] == 200
    for path in ["/", "/index.html", secret[:-2] + "/", "/" + "0" * 32 + "/", secret[:-1] + "0/"]:
        assert request(address, path=path)[0] == 403
    assert request(address, host="example.org")[0] == 403
    for name in ["rest.bdf", "../rest.bdf", str(recording[0]), "%2e%2e/Cargo.toml"]:
        assert request(address, path=secret + name)[0] == 404
    assert serve(rig, recording[0]).split("/")[3] != secret.strip("/")


def test_columns_are_the_files_own_extremes_at_every_zoom(rig, recording):
    address, view = serve(rig, recording[0]), {"part": 1, "recipe": {}}
    for step in [1, 8, 128, 1024, 16384]:
        first = 100_003 // step - 3
        status, body = wait_for(
            lambda step=step, first=first: (
                (it := ask(address, ask="traces", view=view, step=step, first=first, count=5))[0]
                != 202
                and it
            )
        )
        found = np.frombuffer(body, "<f4").reshape(5, 4, 2)
        columns = recording[1][:, first * step : (first + 5) * step].reshape(4, 5, step)
        assert status == 200
        np.testing.assert_allclose(found[..., 0], columns.min(2).T, atol=1e-3)
        np.testing.assert_allclose(found[..., 1], columns.max(2).T, atol=1e-3)
    for step, first, count in [(3, 0, 5), (1, 0, 10**9), (2**63, 2**63, 5)]:
        assert ask(address, ask="traces", view=view, step=step, first=first, count=count)[0] == 422


def test_keys_wheel_and_drags_move_the_page(rig, browser, recording):
    address = serve(rig, recording[0])
    visit(browser, address)
    assert browser.texts("#labels button") == ["O1", "O2", "<b>C3</b>", "A2"]
    browser.press("PageDown", "PageDown", "ArrowLeft")
    shows(browser, 18, 10)
    browser.press("-")
    shows(browser, 13, 20)
    browser.press("n")
    shows(browser, 198, 20)
    browser.press("g", *"5m", "Enter")
    shows(browser, 300, 20)
    width = spot(browser, 1)[0] - spot(browser, 0)[0]
    browser.mouse("mouseWheel", *spot(browser, 0.5), deltaX=0, deltaY=width / 2)
    shows(browser, 310, 20)
    browser.drag(spot(browser, 0.75, 0.98), spot(browser, 0.25, 0.98))
    shows(browser, 320, 20)
    overview = (spot(browser, 0.25)[0], browser.box("#overview")["y"] + 30)
    browser.drag(overview, overview)
    shows(browser, 140, 20)
    browser.press("0")
    shows(browser, 0, 600)
    browser.wait("document.querySelector('#overview').ariaBusy == 'false'")
    assert any(HOSTILE in it for it in browser.value("[...markers.options].map(it => it.text)"))
    assert browser.value("document.querySelectorAll('img, b').length") == 0
    urls = [it["request"]["url"] for it in browser.seen("Network.requestWillBeSent")]
    assert all(url.startswith((address, "data:")) for url in urls)
    assert browser.faults() == browser.seen("Log.entryAdded") == []


def test_a_spike_of_one_sample_shows_in_the_whole_recording(rig, browser, recording):
    visit(browser, serve(rig, recording[0]))
    browser.press("0", *["ArrowDown"] * 4)
    shows(browser, 0, 600)
    # The height that the ink covers in each column of pixels.
    script = f"""(() => {{
        const [pen, width, height] = [{TRACES}.getContext('2d'), traces.width, traces.height - 40];
        const {{data}} = pen.getImageData(0, 0, width, height);
        const ink = Array(width).fill(0);
        for (let at = 0; at < width * height; at++)
            ink[at % width] += data[4 * at + 3] == 255 && data[4 * at] < 60;
        return ink.slice(0, -80).indexOf(Math.max(...ink.slice(0, -80)));
    }})()"""
    browser.wait(f"Math.abs({script} - {spot(browser, 400.012 / 600)[0]}) < 2")


def test_the_pointer_shows_the_samples_value_and_invert_turns_it(rig, browser, recording):
    visit(browser, serve(rig, recording[0], "--start", "400", "--end", "400.1", "--notch", "60"))
    browser.value("notch.focus()")
    browser.press("O", "Escape")
    expected = recording[1][2, 100_003]
    wait_for(lambda: pointed(browser, 0.12, 2) == pytest.approx(expected, abs=0.1))
    assert "sample 100003" in browser.texts("#pointer")[0]
    browser.press("i")
    wait_for(lambda: pointed(browser, 0.12, 2) == pytest.approx(-expected, abs=0.1))


def test_every_marker_is_reached_and_shows_its_text(rig, browser, tmp_path):
    markers = [(0, "first"), *((5, f"twin {it}") for it in range(4))]
    markers += [(10 + 0.3 * it, f"stimulus {it}") for it in range(20)] + [(39.9, "last")]
    synthetic.save(path := tmp_path / "oddball.bdf", synthetic.eeg(40), markers=markers)
    visit(browser, serve(rig, path, "--end", "30"))
    # Only the current marker's text is written in the colour of the paper.
    browser.value("""{
        const {fillText} = CanvasRenderingContext2D.prototype;
        CanvasRenderingContext2D.prototype.fillText = function (text, ...rest) {
            if (this.fillStyle == '#ffffff') window.standing = text;
            fillText.call(this, text, ...rest);
        };
    }""")
    texts = [it[1] for it in markers]
    for key, order in [("n", texts), ("p", texts[-2::-1])]:
        for text in order:
            browser.press(key)
            browser.wait(f"window.standing == '{text}'")
            assert f"“{text}”" in browser.texts("#current")[0]


def test_controls_state_what_is_on(rig, run, browser):
    labels = "Fp1,Fp2,F3,F4,C3,C4,P3,P4,O1,O2,F7,F8,T7,T8,EOG,ECG"
    run("meower-sim", "--write", rig.capture, "--duration=30s", "--labels", labels, "--biosignals")
    flags = ["--filters", "firmware", "--channels", labels.replace("F7,", "")]
    visit(browser, serve(rig, rig.capture, *flags), size=(1366, 650))
    assert (chosen(browser, "highpass"), chosen(browser, "notch")) == (
        "Board's 0.5 Hz",
        "Board's 50, 100 Hz",
    )
    assert browser.texts("#labels button:last-child small")[0].endswith("00 µV")
    assert browser.texts("#show-channels") == ["Channels (1 hidden)"]
    browser.click("#show-channels")
    browser.click("[aria-label='Show F7']")
    browser.wait("labels.children.length == 16")
    browser.press("Escape")

    browser.value("reference.focus()")
    browser.press("B", "Enter", *"C3", "Escape")
    assert (chosen(browser, "reference"), browser.texts("#montage")) == ("As recorded", [])
    browser.value("reference.focus()")
    browser.press("Home", "ArrowDown", "ArrowDown", "Enter", *"C3-O1,C4-O2", "Enter")
    browser.wait("labels.textContent == 'C3-O1C4-O2'")
    browser.click("#labels button")
    browser.click("[aria-label='Show C3-O1']")
    browser.wait("labels.textContent == 'C4-O2'")
    assert browser.texts("#show-channels") == ["Channels (1 hidden)"]


def test_a_refused_montage_stays_to_be_corrected(rig, browser, recording):
    visit(browser, serve(rig, recording[0], "--montage", "O1-A2"))
    browser.click("#montage")
    browser.press("End", *",A2-02", "Enter")
    browser.wait("""message.textContent.startsWith('The montage names "02"')""")
    assert browser.value("montage.value") == "O1-A2,A2-02"
    assert browser.texts("#labels button") == ["O1-A2"]
    browser.press("Backspace", "Backspace", *"O2", "Enter")
    browser.wait("labels.textContent == 'O1-A2A2-O2' && !message.textContent")


def test_letters_typed_into_a_menu_stay_there(rig, browser, recording):
    visit(browser, serve(rig, recording[0]))
    while focused(browser) != "reference":
        browser.press("Tab")
    browser.press(*"O2", "Enter")
    wait_for(lambda: pointed(browser, 0.5, 1) == 0)
    assert (chosen(browser, "reference"), focused(browser)) == ("O2", "traces")
    browser.press("c")
    assert focused(browser) == "Show O1"


def test_a_jump_survives_zooming_and_a_reload(rig, browser, tmp_path):
    signal = synthetic.eeg(2 * 3600, rate=50, channels=3)
    synthetic.save(path := tmp_path / "night.bdf", signal, rate=50)
    visit(browser, serve(rig, path))
    browser.press("g", *"1h30", "Enter")
    shows(browser, 5400, 10)
    browser.press("+", "+")
    shows(browser, 5400, 2.5)
    browser.press("c", " ", "Escape", "i", "ArrowUp")
    browser.value("lowpass.focus()")
    browser.press("ArrowDown", "Enter")
    browser.wait("working.hidden && labels.textContent == 'E1E2'")
    scale = chosen(browser, "scale")
    visit(browser, browser.value("location.href"))
    shows(browser, 5400, 2.5)
    assert (chosen(browser, "lowpass"), chosen(browser, "scale")) == ("15 Hz", scale)
    assert browser.value("invert.checked && labels.textContent == 'E1E2'")

    # The share of the picture that the traces cover.
    browser.press("0")
    shows(browser, 0, 7200)
    ink = browser.value("""(() => {
        const {data} = traces.getContext('2d').getImageData(104, 36, 900, traces.height - 72);
        const dark = data.filter((red, at) => at % 4 == 0 && red < 60 && data[at + 3] > 0);
        return 4 * dark.length / data.length;
    })()""")
    assert 0.05 < ink < 0.4


def test_a_temperature_keeps_its_unit_and_its_level(rig, browser, tmp_path):
    degrees = 36.6 + 0.15 * np.sin(np.arange(2500) / 250)
    signals = [
        edfio.EdfSignal(degrees, 250, label="Temp", physical_dimension="degC"),
        edfio.EdfSignal(synthetic.eeg(10)[0], 250, label="Cz", physical_dimension="uV"),
    ]
    edfio.Edf(signals).write(path := tmp_path / "warm.edf")
    visit(browser, serve(rig, path))
    assert browser.texts("#labels small")[0] == "0.5 degC a row"
    assert pointed(browser, 0.5, 0) == pytest.approx(36.6 + 0.15 * np.sin(5), abs=0.01)
    browser.press("c", "Tab", "Tab", "Tab", "Tab", " ")
    browser.wait("scale.selectedOptions[0].text == '0.5 degC'")


def test_blinks_point_up_and_each_kind_of_artefact_is_named(rig, run, browser):
    labels = "Fp1,Fp2,F3,F4,C3,C4,P3,P4,O1,O2,F7,F8,T7,T8,P7,P8"
    flags = ["--labels", labels, "--clenches", "20s", "--movements", "27s", "--blinks", "200"]
    run("meower-sim", "--write", rig.capture, "--duration", "2m", "--eyes", "2m", *flags)
    address = serve(rig, rig.capture)
    question = {"ask": "artefacts", "view": {"part": 1, "recipe": {}}, "seconds": [0, 60]}
    spans = json.loads(ask(address, **question)[1])["spans"]
    visit(browser, address)
    for kind, label in [("muscle", "T7"), ("movement", "C3"), ("eyes", "Fp1")]:
        own = [it for it in spans if (it["kind"], it["label"]) == (kind, label)]
        span = next(it for it in own if it["start"] > 5)
        start, row = span["start"], labels.split(",").index(label)
        browser.press("g", *f"{start:.3f}", "Enter")
        shows(browser, start, 10)
        shares = np.linspace(0.05, 0.95, 15) * (span["end"] - start) / 10
        values = [pointed(browser, share, row) for share in shares]
        browser.wait(f"pointer.textContent.includes('{kind}')")
    assert max(values) > 80 and max(values) > -2 * min(values)
    browser.click("#artefacts")
    pointed(browser, shares[7], row)
    browser.wait("!pointer.textContent.includes('eyes')")


def test_cards_and_long_texts_fit_a_small_window(rig, browser, tmp_path):
    long = "W" * 3000
    path = tmp_path / f"{'long name ' * 15}.bdf"
    synthetic.save(path, synthetic.eeg(20, channels=32), markers=[(1, long)])
    path.with_name(path.name + ".edits.toml").write_text(
        f"subject = '{long}'\n[channel.E1]\nlabel = '{long}'"
    )
    visit(browser, serve(rig, path), size=(1093, 500))
    for keys, card in [("s", "#selection"), (["n", "Enter"], "#selection"), ("c", "#channels")]:
        browser.press(*keys)
        assert fits_the_window(browser, card)
        browser.press("Escape")
    browser.press("?")
    for selector in ["#help", "#show-help", "#reference", "#traces", "#rows"]:
        assert fits_the_window(browser, selector), selector
    assert browser.box("#traces")["height"] > 250


def test_a_capture_is_awaited_followed_and_edited_while_it_is_recorded(rig, browser):
    board = rig.board()
    viewer = rig.start("meower-view", rig.capture, "--no-open")
    viewer.wait_to_say("Waiting for the first samples")
    recorder = rig.recorder("--board", board)
    wait_for(lambda: viewer.out.read_text().endswith("\n"), viewer.log)
    visit(browser, viewer.out.read_text().strip())
    assert browser.texts("#live") == ["Live"]
    browser.press("+", "+", "+")
    first = float(browser.value(f"{TRACES}.dataset.start"))
    browser.wait(f"{TRACES}.dataset.start > {first + 1} && follow.ariaPressed == 'true'")

    browser.click("#follow")
    browser.wait("follow.ariaPressed == 'false'")
    start = browser.value(f"{TRACES}.dataset.start")
    for name in ["highpass", "lowpass", "notch"]:
        browser.value(f"{name}.focus()")
        browser.press("End", "Enter")
    about = browser.texts("#about")
    browser.wait("working.hidden")
    wait_for(lambda: browser.texts("#about") != about)
    assert [chosen(browser, it) for it in ["highpass", "lowpass", "notch"]] == [
        "20 Hz",
        "100 Hz",
        "60 Hz",
    ]
    assert browser.value(f"[{TRACES}.dataset.start, follow.ariaPressed]") == [start, "false"]

    browser.click("#labels button")
    browser.click("[aria-label='CH0 is bad']")
    saved(rig.capture, lambda it: it["channel"]["CH0"]["bad"])
    recorder.child.terminate()
    recorder.finish()
    browser.wait("follow.hidden && live.hidden")
    assert rig.info()["channels"][0]["bad"]
    assert browser.faults() == []


def test_signals_at_every_rate_are_shown_with_their_own_values_and_scales(rig, browser, tmp_path):
    degrees = 36.6 + 0.15 * np.sin(np.arange(120) / 10)
    heart = np.zeros(120 * 500)
    heart[2501] = 900
    signals = [
        edfio.EdfSignal(synthetic.eeg(120)[0], 250, label="Cz", physical_dimension="uV"),
        edfio.EdfSignal(synthetic.eeg(120)[1], 250, label="Pz", physical_dimension="uV"),
        edfio.EdfSignal(heart, 500, label="ECG", physical_dimension="uV"),
        edfio.EdfSignal(degrees, 1, label="Temp", physical_dimension="degC"),
    ]
    edfio.Edf(signals).write(path := tmp_path / "mixed.edf")
    visit(browser, serve(rig, path))
    labels = browser.texts("#labels span")
    assert sorted(labels) == ["Cz", "ECG", "Pz", "Temp"]
    assert "0.5 degC a row" in browser.texts("#labels small")
    assert pointed(browser, 0.5, labels.index("Temp")) == pytest.approx(degrees[5], abs=0.01)
    assert "sample 5" in browser.texts("#pointer")[0].split("   ·   ")
    browser.press("g", *"5", "Enter", *["+"] * 8)
    browser.wait(f"{TRACES}.dataset.length < 0.2 && {TRACES}.ariaBusy == 'false'")
    start, length = (float(browser.value(f"{TRACES}.dataset.{key}")) for key in ["start", "length"])
    share = (2501 / 500 - start) / length
    wait_for(lambda: pointed(browser, share, labels.index("ECG")) == pytest.approx(900, abs=10))
    assert browser.faults() == []


def test_all_seven_signals_of_a_real_night_are_shown_and_edited(rig, browser, corpus, tmp_path):
    path = Path(shutil.copy(corpus / "edf/edfio_short_psg.edf", tmp_path))
    visit(browser, serve(rig, path))
    assert browser.texts("#labels span") == [
        signal.label for signal in edfio.read_edf(path).signals
    ]
    assert browser.texts("#about")[0].endswith("7 channels at 100 and 1 Hz")
    browser.click("#labels button:nth-child(5)")
    browser.click("[aria-label='EMG submental is bad']")
    saved(path, lambda edits: edits["channel"] == {"EMG submental": {"bad": True}})
    browser.wait("document.querySelector('#labels .bad span')?.textContent == 'EMG submental'")
    browser.click("[aria-label='Label of EMG submental']")
    browser.press("a", control=True)
    browser.press(*"Chin", "Enter")
    browser.wait("document.querySelector('#labels .bad span')?.textContent == 'Chin'")
    assert browser.faults() == []
