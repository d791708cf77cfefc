"""Reports and the index of a batch, as Chromium shows them."""

import base64
import re
import shutil
import subprocess
import unicodedata

import edfio
import numpy as np
import pytest
from scipy.signal import find_peaks
from synthetic import RAIL, background, eeg, save, small_study

SITES = ["Fp1", "Fp2", "C3", "C4", "T5", "T6", "O1", "O2"]
SUBJECTS = ["participant-2026-cohort-01", "participant-2026-cohort-02"]
PAPERS = {"A4": (8.27, 11.69), "Letter": (8.5, 11)}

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

# The least size of a chart's text as it is shown, the texts and cells that leave their section,
# and the texts of a chart that cover each other.
LAYOUT = """(() => {
  const shown = selector => [...document.querySelectorAll(selector)]
    .filter(element => element.checkVisibility() && element.getBoundingClientRect().width);
  const box = element => element.getBoundingClientRect();
  const scale = text => Math.hypot(text.getScreenCTM().a, text.getScreenCTM().b);
  const size = text => parseFloat(getComputedStyle(text).fontSize) * scale(text);
  const leaves = (a, b) => a.left < b.left || a.right > Math.min(b.right, innerWidth);
  const meet = (a, b) => a.left < b.right && b.left < a.right
    && a.top + 3 < b.bottom && b.top + 3 < a.bottom;
  const texts = shown('.chart text').map(text => [text.textContent, box(text)]);
  return {
    smallest: Math.min(99, ...shown('text').map(size)),
    beyond: shown('text, td')
      .filter(element => leaves(box(element), box(element.closest('section'))))
      .map(element => element.textContent),
    overlapping: texts.filter(a => texts.some(b => a != b && meet(a[1], b[1]))).map(a => a[0]),
  };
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


@pytest.fixture
def resize(browser):
    def set_width(width):
        size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.call("Emulation.setDeviceMetricsOverride", **size)

    yield set_width
    browser.call("Emulation.clearDeviceMetricsOverride")


def squeezed(text):
    """Without white space and ligatures, which printing changes."""
    return "".join(unicodedata.normalize("NFKC", text).split())


def printed(browser, paper):
    """The text on the printed pages, squeezed."""
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not on the PATH, so printed pages are not checked")
    width, height = PAPERS[paper]
    pdf = browser.call("Page.printToPDF", paperWidth=width, paperHeight=height)["data"]
    command = ["pdftotext", "-raw", "-enc", "UTF-8", "-", "-"]
    done = subprocess.run(command, input=base64.b64decode(pdf), capture_output=True, check=True)
    return squeezed(done.stdout.decode())


def section(browser, title):
    """Makes `#found` the section with this title."""
    assert title in browser.texts("section > h2")
    browser.value(
        f"""document.querySelectorAll('section').forEach(section =>
        section.id = section.firstChild.textContent == {title!r} ? 'found' : '')"""
    )


def legend(browser):
    """The colours in the found section's keys, by name."""
    entries = """[...document.querySelectorAll('#found .legend span')]
        .map(entry => [entry.textContent, getComputedStyle(entry.firstChild).backgroundColor])"""
    return dict(browser.value(entries))


def trace(browser):
    """The y of each point of the first trace."""
    path = browser.value("document.querySelector('.trace').getAttribute('d')")
    return np.cumsum([float(step) for step in re.findall(r"[+-]\d+", path)[1::2]])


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
        *["✕Poor recording", "Electrodes", "Settings", "Timeline", "Traces"],
        *["Spectrum of each channel", "Spectrogram and band powers over time"],
        *["Conditions", "Scalp maps", "Aperiodic background"],
    ]
    assert browser.texts(".verdict li")[0].startswith("There is no brain signal on Fp1")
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


def test_loss_that_cannot_be_seen_is_not_denied(run, browser, tmp_path):
    save(tmp_path / "study" / "in.bdf", eeg(12))
    flags = ["-o", tmp_path / "results", "--outputs", "report"]
    run("meower-analyze", "batch", tmp_path / "study", *flags)
    browser.open(tmp_path / "results" / "index.html")
    assert browser.texts("td[data-heading=Lost]") == ["unknown"]
    browser.open(next((tmp_path / "results" / "reports").iterdir()))
    assert "The file cannot show loss" in browser.texts("text")
    assert "No frame was lost" not in browser.value("document.body.textContent")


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


def test_the_index_orders_by_harm_and_gives_the_gravest_reason(run, browser, tmp_path):
    study = tmp_path / "study"
    study.mkdir()

    def simulate(name, *flags):
        run("meower-sim", "--write", study / name, "--duration", 40, *flags)

    simulate("a-one-flat.mcap", "--broken-channel", 3)
    simulate("b-five-flat.mcap", *[f"--broken-channel={at}" for at in range(5)])
    simulate("c-lossy.mcap", "--outage", "10+14", "--broken-channel", "3=loose")
    simulate("d-all-flat.mcap", *[f"--broken-channel={at}" for at in range(16)])
    another = ["--seed", 1, "--start-time", "2026-02-01T12:00:00Z", "--blinks", 0]
    run("meower-sim", "--write", tmp_path / "whole.mcap", "--duration", 40, *another)
    run("meower-convert", "to-bdf", tmp_path / "whole.mcap", "-o", tmp_path / "whole.bdf")
    (study / "0-cut.bdf").write_bytes((tmp_path / "whole.bdf").read_bytes()[:-5000])
    done = run("meower-analyze", "batch", study, "-o", tmp_path / "results", status=3)
    browser.open(tmp_path / "results" / "index.html")
    names = [name.split(".")[0] for name in browser.texts("td:nth-child(2)")]
    assert names == ["d-all-flat", "c-lossy", "b-five-flat", "a-one-flat", "0-cut"]
    reasons = browser.texts("td.words")
    assert re.match(r"3\d% of the frames were lost", reasons[1]) and "Damaged" in reasons[4]
    counted = re.search("Verdicts: (.*)", done.stdout)[1].split(", ")
    shown = [chip[2:] for chip in browser.texts(".verdict .chip")]
    assert shown == [count for count in reversed(counted) if not count.startswith("0")]


@pytest.fixture(scope="module")
def study(run, tmp_path_factory):
    """A batch's index, and the report of a session that fills every section."""
    folder = tmp_path_factory.mktemp("study")
    for subject in SUBJECTS:
        (folder / "in" / subject).mkdir(parents=True)
    flags = ["--duration", 60, "--eyes", 15, "--broken-channel", "3=railed", "--biosignals"]
    flags += ["--labels", ",".join([*SITES, "F3", "F4", "P3", "P4", "Cz", "Pz", "ECG", "EMG"])]
    for subject, more in zip(SUBJECTS, [[], ["--oddball", 1]], strict=True):
        run("meower-sim", "--write", folder / "in" / subject / "rest.mcap", *flags, *more)
    run("meower-analyze", "batch", folder / "in", "-o", folder / "out", "--outputs", "report")
    return folder / "out" / "index.html", *sorted((folder / "out" / "reports").iterdir())


def test_the_index_keeps_names_whole_and_reports_lead_back_to_it(browser, study):
    index, report, _ = study
    browser.open(index)
    assert sorted(browser.texts("td.name")) == SUBJECTS
    browser.open(report)
    assert browser.value("document.querySelector('nav a').href") == index.as_uri()


@pytest.mark.parametrize("paper", PAPERS)
def test_print_keeps_every_cell_of_every_table(browser, study, show, tmp_path, paper):
    bands = ",".join(f"band_{low}={low}-{low + 2}" for low in range(1, 41, 2))
    save(tmp_path / "in.bdf", eeg(16), markers=[(0, "rest")])
    for page in [*study, show(tmp_path / "in.bdf", "--bands", bands)]:
        browser.open(page)
        cells = browser.value(
            "[...document.querySelectorAll('section > .table td')].map(cell => cell.innerText)"
        )
        text = printed(browser, paper)
        assert cells and [cell for cell in cells if squeezed(cell) not in text] == []


@pytest.mark.parametrize("width", [390, 700, 1200])
def test_any_width_has_legible_charts_and_nothing_out_of_sight(browser, study, resize, width):
    resize(width)
    for page in study:
        browser.open(page)
        found = browser.value(LAYOUT)
        assert found["beyond"] == [] and found["overlapping"] == []
        assert page == study[0] or found["smallest"] >= 9


def oddball(path, channels=2):
    """Four common texts, and `target` six times. The last channel responds to it alone."""
    texts = ["target" if at % 15 == 7 else "abcd"[at % 4] for at in range(90)]
    signal = eeg(94, channels=channels, alpha=3)
    for at in range(7, 90, 15):
        signal[-1, (at + 2) * 250 + 50 : (at + 2) * 250 + 100] += 25 * np.hanning(50)
    save(path, signal, markers=[(at + 2, text) for at, text in enumerate(texts)])
    return path


def test_every_text_and_channel_has_its_response(show, browser, tmp_path):
    show(oddball(tmp_path / "in.bdf", channels=40))
    section(browser, "Evoked responses")
    assert browser.texts("#found figcaption") == [f"E{at}" for at in range(40)]
    colour = legend(browser)["target (6 trials)"]
    heights = browser.value(
        """[...document.querySelectorAll('#found figure:last-child .line:not(.thin)')]
        .map(line => [line.getBBox().height, getComputedStyle(line).stroke])"""
    )
    assert len(heights) == 5 and max(heights)[1] == colour
    section(browser, "Timeline")
    assert legend(browser)["target"] == colour


def test_rejecting_every_trial_is_explained(show, browser, tmp_path):
    show(oddball(tmp_path / "in.bdf"), "--reject", 1)
    section(browser, "Evoked responses")
    assert "No response can be drawn" in browser.texts("#found p")[0]
    assert "no trial was kept. Dropped: 6 rejected" in browser.texts("#found td.words")[-1]


def test_a_marker_has_one_colour_in_all_charts(show, browser, tmp_path):
    brief = [(at / 2, f"note {at}") for at in range(9)]
    save(tmp_path / "in.bdf", eeg(60), markers=[*brief, (8, "open"), (32, "closed")])
    show(tmp_path / "in.bdf")
    section(browser, "Conditions")
    colours = legend(browser)
    section(browser, "Timeline")
    assert colours["open"] != colours["closed"] and colours.items() <= legend(browser).items()


@pytest.mark.parametrize("label", ["ECG", "CH1"])
def test_r_peaks_are_drawn_whole(show, browser, tmp_path, label):
    beat = np.zeros(200)
    beat[90:111] = 1000 * np.bartlett(21)
    sizes = np.tile([1, 1.25], 38)[:75]
    save(tmp_path / "in.bdf", [np.kron(sizes, beat) + eeg(60, alpha=0)[0]], labels=[label])
    show(tmp_path / "in.bdf")
    heights = -trace(browser)
    heights -= np.median(heights)
    tops = np.sort(heights[find_peaks(heights, heights.max() / 2, distance=100)[0]])
    assert tops[-1] / tops[0] == pytest.approx(1.25, abs=0.05)
    if label == "ECG":
        assert browser.texts("section > h2")[1:3] == ["Heart", "Traces"]
        assert "alpha" not in browser.value("document.body.innerText").lower()


def test_a_pause_counts_against_no_electrode(show, browser, tmp_path):
    save(tmp_path / "in.bdf", eeg(32), markers=[(0, "rest")])
    stored = (tmp_path / "in.bdf").read_bytes().replace(b"BDF+C", b"BDF+D")
    for second in range(31, 15, -1):
        stored = stored.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 48))
    (tmp_path / "in.bdf").write_bytes(stored)
    show(tmp_path / "in.bdf")
    assert "100% of the recorded epochs are clean." in browser.texts(".verdict li")
    assert browser.texts("td.share") == ["100%"] * 3 and browser.texts("td.words") == [""] * 2
    section(browser, "Timeline")
    assert list(legend(browser)) == ["rest", "clean", "paused"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--input", "test"], "test signal"),
        ([f"--broken-channel={at}=railed" for at in range(12)], "12 bad electrodes"),
    ],
)
def test_the_verdict_blames_only_the_true_cause(run, show, browser, tmp_path, flags, cause):
    run("meower-sim", "--write", tmp_path / "in.mcap", "--duration", 16, *flags)
    show(tmp_path / "in.mcap")
    verdict = browser.texts(".verdict")[0]
    assert cause in verdict and not re.search("reference|touch|same signal", verdict)


def test_loud_noise_is_not_shown_as_hum(show, browser, tmp_path):
    save(tmp_path / "in.bdf", 200 * eeg(16, channels=4, alpha=0))
    show(tmp_path / "in.bdf")
    text = browser.value("document.body.innerText")
    assert "no hum found" in text and not re.search("Hum|of hum", text)


def test_timeline_and_traces_name_the_kinds_of_artefact(run, show, browser, tmp_path):
    flags = ["--duration", 120, "--clenches", 25, "--movements", 35]
    run("meower-sim", "--write", tmp_path / "in.mcap", *flags)
    show(tmp_path / "in.mcap", "--epoch", 2)
    section(browser, "Timeline")
    colours = legend(browser)
    fills = "[...document.querySelectorAll('#found path')].map(path => getComputedStyle(path).fill)"
    kinds = {colours[kind] for kind in ["eyes", "muscle", "movement"]}
    assert len(kinds) == 3 and kinds <= set(browser.value(fills))
    # The artefact is in sight even where the epoch is three times as long as the traces.
    show(tmp_path / "in.mcap", "--epoch", 30, "--overlap", 20)
    browser.value("document.querySelector('label[for=traces1-1]').click()")
    assert {"muscle", "movement"} & set(browser.texts(".panel .legend span"))


def test_one_noisy_electrode_does_not_fill_the_scalp_maps(show, browser, tmp_path):
    signal = background(60, channels=8)
    signal[3] *= 5
    save(tmp_path / "in.bdf", signal, labels=SITES)
    show(tmp_path / "in.bdf")
    assert [chip.split()[1] for chip in browser.texts(".verdict .chip.check")] == ["C4"]
    assert "×C4: left out" in browser.texts(".site")
    # All of the head is in the upper half of the scale.
    assert pixels(browser, ".heads image", 3)[32, 8:56].min() > 140


def test_a_long_outage_is_not_drawn_as_clean(run, show, browser, tmp_path):
    run("meower-sim", "--write", tmp_path / "in.mcap", "--duration", 700, "--outage", "30+630")
    show(tmp_path / "in.mcap", "--channels", "0,1")
    section(browser, "Timeline")
    # What lies on top in the middle of the last lane.
    fill = """(() => {
      const lane = [...document.querySelectorAll('#found rect')].at(-1);
      lane.scrollIntoView({block: 'center'});
      const {x, y, width, height} = lane.getBoundingClientRect();
      return getComputedStyle(document.elementFromPoint(x + width / 2, y + height / 2)).fill;
    })()"""
    assert browser.value(fill) == legend(browser)["missing"]


def test_a_late_excerpt_has_the_times_of_a_stopwatch(show, browser, tmp_path):
    save(tmp_path / "in.bdf", eeg(3720, rate=100, channels=1), 100, markers=[(3630.5, "cough")])
    show(tmp_path / "in.bdf", "--start", "1h", "--end", "1h1m")
    assert "from 1:00:00 into the recording" in browser.texts("header p")[0]
    for title in ["Timeline", "Traces"]:
        section(browser, title)
        assert "1:00:30" in browser.texts("#found text")
    assert "1:00:30.500" in browser.value("document.querySelector('.markers').textContent")


def test_real_recordings_make_sound_pages(show, browser, corpus):
    show(corpus / "openbci" / "gui_v5_native_8ch_50hz.txt")
    assert "✕ CH7 railed in 100% of epochs" in browser.texts(".verdict .chip.bad")
    assert show(corpus / "edf" / "physionet_S001R01.edf").stat().st_size < 5_000_000
    assert len(browser.texts(".heads figure")) == 5
    show(corpus / "ecg" / "mitdb_100.edf")
    assert browser.texts("section > h2")[1] == "Heart"
    assert "cut off" not in browser.value("document.body.textContent")


def channel_list(browser):
    """Each listed channel's rate and unit."""
    section(browser, "Electrodes")
    columns = [browser.texts(f"#found td:nth-child({at})") for at in [1, 2, 3]]
    return {name.lstrip("✓!✕ "): (rate, unit) for name, rate, unit in zip(*columns, strict=True)}


def test_every_stream_is_listed_and_drawn_on_its_own_scale(show, browser, tmp_path):
    warmth = 37 + 0.05 * np.sin(np.arange(300) / 10)
    signals = [
        edfio.EdfSignal(
            eeg(300, rate=100, channels=1)[0], 100, label="Cz", physical_dimension="uV"
        ),
        edfio.EdfSignal(warmth, 1, label="Temp", physical_dimension="DegC"),
    ]
    edfio.Edf(signals).write(tmp_path / "in.edf")
    show(tmp_path / "in.edf", "--start", 60, "--end", 240)
    assert "at 100 Hz · 1 misc channel at 1 Hz" in browser.texts("header p")[0]
    assert channel_list(browser) == {"Cz": ("100", "µV"), "Temp misc": ("1", "DegC")}
    section(browser, "Traces")
    assert {"Cz", "Temp", "about 37.0", "0.05 DegC"} <= set(browser.texts("#found text"))
    lines = "[...document.querySelector('#found .panel').querySelectorAll('.trace')]"
    boxes = browser.value(
        f"{lines}.map(line => line.getBBox()).map(box => [box.width, box.height])"
    )
    # In tenths of a pixel, and in ten-thousandths of the width.
    assert len(boxes) == 2 and boxes[1][0] > 9800 and boxes[1][1] > 700

    show(tmp_path / "in.edf", "--channels", "Cz")
    assert "Temp" not in browser.value("document.body.innerText")


def test_a_real_night_has_all_seven_signals(show, browser, corpus):
    path = corpus / "edf" / "edfio_short_psg.edf"
    show(path)
    assert [rate for rate, _ in channel_list(browser).values()] == ["100"] * 3 + ["1"] * 4
    section(browser, "Traces")
    assert set(edfio.read_edf(path).labels) <= set(browser.texts("#found text"))
    found = browser.value(LAYOUT)
    assert found["beyond"] == [] and found["overlapping"] == []


def test_control_characters_are_shown_and_reorder_nothing(show, browser, tmp_path):
    save(tmp_path / "in.bdf", eeg(12), markers=[(0, "left\u202eright\x1b")])
    page = show(tmp_path / "in.bdf").read_text(encoding="utf-8")
    assert "\u202e" not in page and "\x1b" not in page and r"left\u{202e}right" in page


def test_of_many_texts_the_commonest_are_drawn_and_the_rest_explained(show, browser, tmp_path):
    texts = [f"tone {at % 12 if at % 5 else 0}" for at in range(90)]
    save(tmp_path / "in.bdf", eeg(94), markers=[(at + 2, text) for at, text in enumerate(texts)])
    show(tmp_path / "in.bdf")
    section(browser, "Evoked responses")
    curves = browser.value("document.querySelectorAll('#found .line:not(.thin)').length")
    assert len(legend(browser)) == 8 and curves == 8 * 2
    assert sum("choose it with --markers" in text for text in browser.texts("#found td")) == 4
