"""Simulated ECGs that are hard for a detector, and the scoring of one."""

import numpy as np

# Each wave is its time from the R peak, its standard deviation and its µV.
PACED = [(-0.07, 0.002, 2500), (0, 0.035, -1100), (0.3, 0.07, 500)]
BEATS = {
    "normal": [
        (-0.17, 0.025, 120),
        (-0.025, 0.008, -100),
        (0, 0.011, 1000),
        (0.028, 0.009, -250),
        (0.26, 0.05, 280),
    ],
    "tall T": [(-0.17, 0.025, 120), (0, 0.011, 800), (0.028, 0.009, -250), (0.28, 0.04, 1200)],
    "wide": [(0, 0.035, -1600), (0.08, 0.03, 300), (0.3, 0.07, 600)],
    "small and wide": [(0, 0.04, -700), (0.3, 0.07, 300)],
    "huge": [(0, 0.022, 4500), (0.06, 0.025, -1500), (0.3, 0.07, -1200)],
    "paced": PACED,
    "paced twice": [(-0.24, 0.002, 2500), (-0.19, 0.025, 120), *PACED],
    "blocked": [(-0.17, 0.022, 200)],
}
N = (0.8, "normal")
# Each beat is the interval before it, and its kind.
RHYTHMS = {
    "tall T waves": [(1, "tall T")] * 100,
    "paced": [(0.85, "paced")] * 100,
    "both chambers paced": [(0.85, "paced twice")] * 100,
    "wide beats": ([N] * 4 + [(0.5, "wide"), (1.1, "normal")]) * 20,
    "small wide beats": ([N] * 4 + [(0.5, "small and wide"), (1.1, "normal")]) * 20,
    "bigeminy": [(1.1, "normal"), (0.5, "huge")] * 60,
    "pauses": ([N] * 10 + [(6, "normal")]) * 8,
    "every second P wave blocked": [N, (0.8, "blocked")] * 50,
    "200 a minute": [N] * 30 + [(0.3, "normal")] * 60 + [N] * 30,
    "ventricular runs": ([N] * 15 + [(0.36, "wide")] * 12) * 4,
    "interpolated beats": ([(1, "normal")] * 5 + [(0.45, "wide"), (0.6, "normal")]) * 15,
    "30 a minute": [(2, "normal")] * 50,
}


def ecg(rhythm, rate, jitter=0.02, noise=15, gain=lambda _: 1):
    """Whole seconds of µV, and the R peaks' times."""
    random = np.random.default_rng(0)
    times = np.cumsum([it[0] * (1 + jitter * random.normal()) for it in rhythm])
    time = np.arange(int(times[-1] + 2) * rate) / rate
    values = random.normal(0, noise, len(time))
    for at, (_, kind) in zip(times, rhythm, strict=True):
        near = slice(max(0, int((at - 0.5) * rate)), int((at + 0.7) * rate))
        for lag, width, size in BEATS[kind]:
            values[near] += gain(at) * size * np.exp(-0.5 * ((time[near] - at - lag) / width) ** 2)
    return values, times[[it[1] != "blocked" for it in rhythm]]


def errors(found, true):
    """Missed and false beats, matched one to one within 150 ms."""
    unused = list(found)
    for time in true:
        nearest = min(unused, key=lambda it: abs(it - time), default=np.inf)
        if abs(nearest - time) <= 0.15:
            unused.remove(nearest)
    return len(true) - len(found) + len(unused), len(unused)
