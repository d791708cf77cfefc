"""A simulated head with 16 electrodes: a brain that neighbours share, and eyes of known size."""

import numpy as np
import synthetic
from scipy import ndimage

LABELS = ["Fp1", "Fp2", "F7", "F3", "F4", "F8", "T7", "C3"]
LABELS += ["C4", "T8", "P7", "P3", "P4", "P8", "O1", "O2"]
CYTON = [LABELS.index(label) for label in ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]]
# Seen from above, to the right and to the front.
RIGHT = np.array([-25, 25, -65, -33, 33, 65, -80, -40, 40, 80, -65, -33, 33, 65, -25, 25]) / 100
FRONT = np.array([76, 76, 47, 41, 41, 47, 0, 0, 0, 0, -47, -41, -41, -47, -76, -76]) / 100
BLINK = np.array([100, 97, 42, 40, 40, 40, 10, 15, 15, 10, 4, 7, 7, 4, 2, 2]) / 100
GLANCE = np.array([35, -35, 100, 35, -35, -100, 40, 17, -17, -40, 14, 7, -7, -14, 3, -3]) / 100


def patch(right, front, width=0.6):
    """What each electrode gets of a source below that place."""
    return np.exp(-((RIGHT - right) ** 2 + (FRONT - front) ** 2) / (2 * width**2))


def brain(seconds, rate=250, seed=0):
    """About 12 µV rms, with alpha at the back."""
    places = np.random.default_rng(seed).uniform(-0.9, 0.9, (30, 2))
    patterns = np.array([patch(*place, 0.4) for place in places]).T
    patterns /= np.linalg.norm(patterns, axis=1, keepdims=True)
    shared = 1.2 * patterns @ synthetic.background(seconds, rate, 30, seed)
    own = 0.2 * synthetic.background(seconds, rate, 16, seed + 1000)
    time = np.arange(shared.shape[1]) / rate
    alpha = np.sin(2 * np.pi * 10 * time + 3 * np.sin(time)) * (10 + 6 * np.sin(0.7 * time))
    return shared + own + np.outer(patch(0, -0.8), alpha)


def bumps(onsets, seconds, rate=250, width=0.07):
    pulses = np.zeros(round(seconds * rate))
    pulses[np.round(np.asarray(onsets) * rate).astype(int)] = width * rate * np.sqrt(2 * np.pi)
    return ndimage.gaussian_filter1d(pulses, width * rate)


def blink_times(seconds, seed=0):
    times = 1 + np.cumsum(np.random.default_rng(seed).uniform(1.5, 5.5, round(seconds)))
    return times[times < seconds - 1]


def blinks(seconds, rate=250, seed=0, pattern=BLINK):
    """Of 150 µV, every few seconds."""
    return np.outer(150 * pattern, bumps(blink_times(seconds, seed), seconds, rate))


def size(values):
    return np.linalg.norm(values - values.mean(axis=-1, keepdims=True))


def left(cleaned, pure, eyes):
    """The error that remains, as a share of the eyes. 1 is nothing gained."""
    return size(cleaned - pure) / size(eyes)
