"""The viewer, with real keys and clicks in Chromium."""

import http.client
import json
import os
import shutil
from urllib.parse import urlsplit

import numpy as np
import pytest
import synthetic
import tomllib
from rig import wait_for

TRACES = "document.querySelector('#traces')"
HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.fixture
def recording(tmp_path):
    signal = synthetic.eeg(600, channels=4)
    signal[2, 100_003] += 5000
    path = tmp_path / "rest.bdf"
    labels = ["O1", "O2", "<b>C3</b>", "A2"]
    return path, synthetic.save(path, signal, labels=labels, markers=[(200, HOSTILE)])


def serve(rig, path, *flags):
    process = rig.start("meower-view", path, "--no-open", *flags)
    wait_for(lambda: process.out.read_text().endswith("\n"), process.log)
    return process.out.read_text().splitlines()[0]


def request(address, method="GET", path=None, body=None, host=None):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.hostname, parts.port, timeout=60)
    connection.request(method, path or parts.path, body, {"Host": host or parts.netloc})
    response = connection.getresponse()
    return response.status, response.read()


def ask(address, **question):
    return request(address, "POST", urlsplit(address).path + "ask", json.dumps(question))


def visit(browser, address):
    browser.call("Page.navigate", url="about:blank")
    browser.events.clear()
    browser.call("Page.navigate", url=address)
    browser.wait(f"{TRACES}?.ariaBusy == 'false' && {TRACES}.dataset.start")


def shows(browser, start, length):
    near = (
        f"Math.abs({TRACES}.dataset.start - {start}) + Math.abs({TRACES}.dataset.length - {length})"
    )
    browser.wait(f"{near} < 0.01 && {TRACES}.ariaBusy == 'false'")


def spot(browser, share, row=0.5):
    """A point at a share of the page's time, and of its height."""
    box = browser.box("#traces")
    return box["x"] + 104 + share * (box["width"] - 120), box["y"] + row * box["height"]


def saved(path, holds):
    edits = path.with_name(path.name + ".edits.toml")
    return wait_for(lambda: edits.exists() and holds(tomllib.loads(edits.read_text())))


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


def test_the_pointer_shows_the_samples_value(rig, browser, recording):
    visit(browser, serve(rig, recording[0], "--start", "400", "--end", "400.1", "--notch", "60"))
    browser.value("notch.value = ''; notch.dispatchEvent(new Event('change'))")
    expected = f"{recording[1][2, 100_003]:.1f}"[:-1]

    def pointed():
        browser.mouse("mouseMoved", *spot(browser, 0.12, 0.58))
        return browser.texts("#pointer")[0].startswith(f"<b>C3</b>: {expected[:-1]}")

    wait_for(pointed, lambda: str(browser.texts("#pointer")))
    assert "sample 100003" in browser.texts("#pointer")[0]


def test_clicks_and_drags_become_edits_and_can_be_undone(rig, run, browser, recording):
    path, before = recording[0], recording[0].read_bytes()
    visit(browser, serve(rig, path))
    browser.click("#labels button:nth-child(2)")
    browser.click("[aria-label='O2 is bad']")
    browser.wait("document.querySelector('#labels .bad')?.textContent == 'O2'")
    browser.click("[aria-label='Label of O2']")
    browser.press("a", control=True)
    browser.press(*"Oz", "Enter")
    saved(path, lambda it: it["channel"] == {"O2": {"bad": True, "label": "Oz"}})
    browser.box("[aria-label='Type of Oz']")
    browser.value("document.querySelector('#electrodes select').focus()")
    browser.press("ArrowDown", "Escape")
    saved(path, lambda it: it["channel"]["O2"].get("type") == "ecg")

    browser.drag(spot(browser, 0.2, 0.15), spot(browser, 0.6, 0.15))
    browser.wait("selection.textContent.includes('O1 is strongest at 10.5 Hz')")
    browser.click("#text")
    browser.press(*"alpha", "Enter")
    saved(path, lambda it: it.get("marker"))
    browser.wait("selection.hidden")
    browser.drag(spot(browser, 0.7), spot(browser, 0.9))
    browser.press("b")
    saved(path, lambda it: it.get("bad_stretch"))
    info = json.loads(run("meower-convert", "info", path, "--json").stdout)
    found = [
        (it["text"], round(it["sample"] / 25), round(it["frames"] / 25)) for it in info["markers"]
    ]
    assert found[:2] == [("alpha", 20, 40), ("BAD stretch", 70, 20)]

    browser.wait("selection.hidden")
    browser.press("z", control=True)
    saved(path, lambda it: "bad_stretch" not in it)
    browser.wait("!redo.disabled")
    browser.click("#redo")
    saved(path, lambda it: "bad_stretch" in it)
    browser.wait("redo.disabled && traces.ariaBusy == 'false'")
    flag = (spot(browser, 0.21)[0], browser.box("#traces")["y"] + 10)
    browser.drag(flag, flag)
    # The spectrum moves the button when it comes, so a click could miss it.
    browser.wait("!selection.hidden")
    browser.value("document.querySelector('#remove').focus()")
    browser.press("Enter")
    saved(path, lambda it: "marker" not in it)
    assert path.read_bytes() == before
    assert browser.faults() == []


def test_a_montage_is_typed_and_a_text_editors_change_shows(rig, browser, recording):
    visit(browser, serve(rig, recording[0], "--montage", "O1-A2"))
    assert browser.texts("#labels button") == ["O1-A2"]
    browser.click("#montage")
    browser.press("End", *",O2-A2", "Enter")
    browser.wait("labels.children.length == 2")
    edits = recording[0].with_name("rest.bdf.edits.toml")
    edits.write_text("[channel.O2]\nbad = true\n")
    browser.wait("document.querySelector('#labels .bad')?.textContent == 'O2-A2'")
    edits.write_text("[channel.O2]\nbad = maybe\n")
    browser.wait("message.textContent.includes('line 2')")


def test_undo_leaves_a_change_that_was_made_meanwhile(rig, recording):
    address, edits = serve(rig, recording[0]), recording[0].with_name("rest.bdf.edits.toml")
    assert ask(address, ask="change", change={"kind": "bad", "channel": 0, "bad": True})[0] == 200
    edits.write_text(text := edits.read_text() + "# mine\n")
    status, body = ask(address, ask="change", change={"kind": "undo"})
    assert (status, edits.read_text()) == (422, text)
    assert b"changed meanwhile" in body


def test_a_read_only_folder_is_viewed(rig, browser, recording, tmp_path):
    (folder := tmp_path / "archive").mkdir()
    path = recording[0].rename(folder / "rest.bdf")
    folder.chmod(0o555)
    # Permissions bind root only without its capabilities.
    prefix = ["setpriv", "--bounding-set=-all"] if os.geteuid() == 0 else []
    if prefix and not shutil.which("setpriv"):
        pytest.skip("root can write anywhere")
    process = rig.start("meower-view", path, "--no-open", prefix=prefix)
    wait_for(lambda: process.out.read_text().endswith("\n"), process.log)
    visit(browser, process.out.read_text().strip())
    browser.click("#labels button")
    browser.click("[aria-label='O1 is bad']")
    browser.wait("message.textContent.startsWith('Not saved')")
    browser.wait("!document.querySelector('#electrodes td:last-child input').checked")
    assert list(folder.iterdir()) == [path]


def test_a_capture_is_followed_and_edited_while_it_is_recorded(rig, browser):
    recorder = rig.recorder("--board", rig.board())
    wait_for(lambda: rig.capture.exists() and rig.capture.stat().st_size > 30_000, recorder.log)
    visit(browser, serve(rig, rig.capture))
    browser.press("+", "+", "+")
    browser.click("#follow")
    browser.wait("follow.ariaPressed == 'true' || (follow.click(), false)")
    first = float(browser.value(f"{TRACES}.dataset.start"))
    browser.wait(f"{TRACES}.dataset.start > {first + 1}")
    browser.click("#labels button")
    browser.click("[aria-label='CH0 is bad']")
    saved(rig.capture, lambda it: it["channel"]["CH0"]["bad"])
    recorder.child.terminate()
    recorder.finish()
    browser.wait("follow.hidden")
    assert rig.info()["channels"][0]["bad"]
