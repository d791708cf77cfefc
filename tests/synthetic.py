"""Simulated signals with known content, saved as BDF+ by edfio, for the tests of analysis."""

import edfio
import numpy as np

RAIL = 187_500.0


def eeg(seconds, rate=250, channels=2, alpha=10.0, seed=0):
    """Noise with `alpha` µV at 10.3 Hz; `alpha` may be an array with a value for each sample."""
    time = np.arange(round(seconds * rate)) / rate
    noise = np.random.default_rng(seed).normal(0, 4, (channels, len(time)))
    return noise + alpha * np.sin(2 * np.pi * 10.3 * time)


def save(path, microvolts, rate=250, labels=None, markers=()):
    """Writes the file, and returns the values as they were stored."""
    signals = [
        edfio.BdfSignal(
            np.clip(values, -RAIL, RAIL),
            rate,
            label=labels[index] if labels else f"E{index}",
            physical_dimension="uV",
            physical_range=(-RAIL, RAIL),
        )
        for index, values in enumerate(microvolts)
    ]
    annotations = [edfio.EdfAnnotation(onset, None, text) for onset, text in markers]
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Bdf(signals, annotations=annotations).write(path)
    return np.array([signal.data for signal in signals])


def small_study(folder):
    """Two subjects with two sessions each. Closed eyes bring alpha; it is weaker in `ben`."""
    for seed, (name, alpha) in enumerate(
        [("ana/rest", 20), ("ana/día 2/rest", 20), ("ben/rest", 6), ("ben/late", 6)]
    ):
        signal = eeg(32, alpha=np.repeat([1, alpha], 4000), seed=seed)
        signal[0, 1200:1250] += 900
        if name == "ben/late":
            signal[1] = 0
        markers = [(0, "eyes open"), (16, "eyes closed")]
        save(folder / f"{name}.bdf", signal, labels=["O1", "O2"], markers=markers)
    (folder / "subjects.csv").write_text("subject,age,cohort\nana,31,control\nben,45,patient\n")


def background(seconds, rate=250, channels=2, seed=0, exponent=1.0):
    """Noise whose density is 10 µV²/Hz at 2 Hz, and falls as 1/f^exponent from 0.5 Hz on."""
    length = round(seconds * rate)
    hz = np.maximum(np.fft.rfftfreq(length, 1 / rate), 0.5)
    white = np.random.default_rng(seed).normal(0, np.sqrt(rate / 2), (channels, length))
    return np.fft.irfft(np.fft.rfft(white) * np.sqrt(10 * (2 / hz) ** exponent), length)
