"""Reports and the index of a batch, as Chromium shows them."""

import edfio
import numpy as np
import pytest
from synthetic import RAIL, eeg, save, small_study

SITES = ["Fp1", "Fp2", "C3", "C4", "T5", "T6", "O1", "O2"]

# The green of a picture's pixels, which rises with the value, by row and column.
PIXELS = """(async () => {
  const shown = [...document.querySelectorAll(SELECTOR)].filter(it => it.checkVisibility());
  const image = Object.assign(new Image(), {src: shown[INDEX].href.baseVal});
  await image.decode();
  const canvas = new OffscreenCanvas(image.width, image.height).getContext('2d');
  canvas.drawImage(image, 0, 0);
  const green = (_, at) => at % 4 == 1;
  const row = y => [...canvas.getImageData(0, y, image.width, 1).data].filter(green);
  return Array.from({length: image.height}, (_, y) => row(y));
})()"""


@pytest.fixture
def show(run, browser, tmp_path):
    def show_report(source, *flags):
        page = tmp_path / "report.html"
        run("meower-analyze", "report", source, "-o", page, "--force", *flags)
        browser.open(page)
        assert "NaN" not in browser.value("document.body.innerText")
        assert browser.value("document.documentElement.scrollWidth <= innerWidth")
        return page

    return show_report


def pixels(browser, selector, index=0):
    script = PIXELS.replace("SELECTOR", repr(selector)).replace("INDEX", str(index))
    return np.array(browser.value(script))


def test_the_verdict_comes_first_and_the_pictures_show_the_signal(show, browser, tmp_path):
    signal = eeg(60, channels=8, alpha=0)
    signal[6] = eeg(60, alpha=np.repeat([0, 30], 7500), seed=1)[0]
    signal[3] = RAIL
    save(tmp_path / "in.bdf", signal, labels=SITES, markers=[(0, "open"), (30, "closed")])
    show(tmp_path / "in.bdf")
    assert browser.texts("section > h2") == [
        *["!Usable, but needs a look", "Electrodes", "Settings", "Timeline", "Traces"],
        *["Spectrum of each channel", "Spectrogram and band powers over time"],
        *["Conditions", "Scalp maps"],
    ]
    assert browser.texts(".verdict .chip.bad") == ["✕ C4 railed in 100% of epochs"]
    units = {"Time (s)", "Frequency (Hz)", "µV²/Hz", "Power (µV²)", "Lost (%)"}
    assert units <= set(browser.texts("text.unit"))

    assert np.ptp(pixels(browser, ".panel > svg > image").mean(1)[:-2]) < 40
    browser.value("document.querySelector('label[for=time1-7]').click()")
    spectrogram = pixels(browser, ".panel > svg > image")[::-1]
    half = spectrogram.shape[1] // 2
    assert abs(spectrogram[:, half + 10 :].mean(1).argmax() * 0.5 - 10.3) <= 1
    assert spectrogram[21, : half - 10].mean() + 40 < spectrogram[21, half + 10 :].mean()

    alpha = pixels(browser, ".heads image", 2)
    assert alpha[56, 24] > 200 > alpha[56, 40] and alpha[8, 24] < 50


def test_labels_and_markers_stay_text(show, browser, tmp_path):
    labels, marker = ["<b>x</b>", '"><img src=x>'], "</text></svg><script>alert(1)</script> &amp;"
    source = tmp_path / "<i>name.bdf"
    save(source, eeg(12), labels=labels, markers=[(0, marker)])
    show(source)
    assert browser.value("document.querySelectorAll('script, img, h1 i').length") == 0
    assert browser.texts(".verdict .chip") == [f"✓ {label}" for label in labels]
    assert marker in browser.texts("td") and browser.value("document.title") == source.name
    assert "Scalp maps" not in browser.texts("h2")


def test_a_lossy_capture_shows_its_gaps_and_battery(run, show, browser, tmp_path):
    run("meower-sim", "--write", tmp_path / "in.mcap", "--duration", 40, "--loss", "5%")
    show(tmp_path / "in.mcap", "--filters", "firmware", "--resample", 200)
    assert browser.texts(".badge") == ["Simulated signal"]
    assert "of the frames were lost" in browser.texts(".verdict")[0]
    assert "Battery (V)" in browser.texts("text") and "No frame was lost" not in browser.texts(
        "text"
    )


@pytest.mark.parametrize("rate", [4, 250])
def test_one_epoch_of_nothing_still_makes_a_page(show, browser, tmp_path, rate):
    save(tmp_path / "in.bdf", np.zeros((4, 4 * rate)), rate, labels=SITES)
    show(tmp_path / "in.bdf")
    assert browser.texts(".verdict h2") == ["✕Poor recording"]


def test_eight_hours_stay_under_5_mb(show, tmp_path):
    # Noise with random faults, since any order in a picture would compress.
    random, samples = np.random.default_rng(0), 8 * 3600 * 100
    signals, scale = [], {"physical_dimension": "uV", "physical_range": (-32768, 32767)}
    for label in [*SITES, "F3", "F4", "F7", "F8", "P3", "P4", "T3", "T4"]:
        counts = random.integers(-16, 16, samples, np.int16)
        counts[random.integers(samples, size=2000)] = 900
        signals.append(edfio.EdfSignal.from_digital(counts, 100, label=label, **scale))
    markers = [edfio.EdfAnnotation(at, None, f"trial {at}") for at in range(0, 8 * 3600, 9)]
    edfio.Edf(signals, annotations=markers, data_record_duration=30).write(tmp_path / "in.edf")
    assert show(tmp_path / "in.edf").stat().st_size < 5_000_000


def test_the_index_puts_trouble_first_and_links_to_the_reports(run, browser, tmp_path):
    small_study(tmp_path / "study")
    (tmp_path / "study" / "<b>cut.edf").write_bytes(b"0")
    flags = ["-o", tmp_path / "results", "--outputs", "report"]
    run("meower-analyze", "batch", tmp_path / "study", *flags, status=3)
    browser.open(tmp_path / "results" / "index.html")
    assert browser.texts(".verdict h2") == ["!2 sessions of 5 need a look"]
    assert browser.texts("td:nth-child(2)")[:2] == ["<b>cut.edf", "ben/late.bdf"]
    browser.open(tmp_path / "results" / browser.value("document.links[0].getAttribute('href')"))
    assert browser.texts("h1") == ["ben/late.bdf"]


def test_real_recordings_make_sound_pages(show, browser, corpus):
    show(corpus / "openbci" / "gui_v5_native_8ch_50hz.txt")
    assert "✕ CH7 railed in 100% of epochs" in browser.texts(".verdict .chip.bad")
    assert show(corpus / "edf" / "physionet_S001R01.edf").stat().st_size < 5_000_000
    assert len(browser.texts(".heads figure")) == 5
