"""The types of the tables' summaries, which are what the commands print with `--json`.

A measure's method gives the class that is named after it. A test holds each against a real summary.
"""

from typing import Literal, TypedDict

Detrend = Literal["constant", "linear"]
Verdict = Literal["good", "fair", "poor"]


class Choice(TypedDict):
    """A keyword, and a value for it where one is known to help."""

    setting: str
    value: str | None


class _About(TypedDict, total=False):
    setting: str


class Notice(_About):
    """A warning for programs. Its words may change, but its `code` does not."""

    code: str
    text: str
    remedy: list[Choice] | None


class Damage(TypedDict):
    place: str
    cause: str


class _Summary(TypedDict):
    simulated: bool
    warnings: list[str]
    notices: list[Notice]
    damage: list[Damage]


class BadElectrode(TypedDict):
    label: str
    fault: Literal["railed", "flat", "popping", "noisy", "unrelated"]


class Removed(TypedDict):
    label: str
    removed_uv: float


class EyeRemoval(TypedDict):
    watched: list[str]
    events: int
    changed: float
    channels: list[Removed]


class Cleaning(TypedDict):
    """What cleaning found and did. A field is None if its step was not asked for."""

    found_bad: list[BadElectrode] | None
    eyes: EyeRemoval | None
    rebuilt: list[str] | None


class _Cleaned(TypedDict, total=False):
    cleaning: Cleaning


class _Rebuilt(TypedDict, total=False):
    rebuilt: bool


class _Part(_Cleaned):
    part: int
    nominal_rate: float
    duration_s: float
    processing: list[str]


class Method(TypedDict):
    """Epochs and bands. Times are in seconds."""

    epoch: float
    overlap: float
    window: float
    bands: str
    detrend: Detrend
    conditions: list[str]
    max_missing: float
    artefact: float | None


class Means(TypedDict):
    """One channel's means over the epochs that have no flag. Powers are in µV², by band."""

    label: str
    clean_epochs: int
    flagged_epochs: int
    flags: dict[str, int]
    power: dict[str, float | None]
    relative: dict[str, float | None]
    peak_alpha_hz: float | None
    hum_uv: float | None


class Channel(Means, _Rebuilt):
    status: Literal["good", "check", "bad"]
    problems: list[str]
    type: str
    bad: bool
    is_reference: bool


class Condition(TypedDict):
    name: str
    epochs: int
    duration_s: float
    peak_alpha_hz: float | None
    channels: list[Means]


class BandsPart(_Part):
    frames: int
    missing_frames: int
    paused_frames: int
    epochs: int
    paused_epochs: int
    epochs_between_conditions: int
    detrend: Detrend
    mains_hz: float | None
    verdict: Verdict
    findings: list[str]
    channels: list[Channel]
    conditions: list[Condition]


class BandsSummary(_Summary):
    detrend: Detrend
    method: Method
    verdict: Verdict
    parts: list[BandsPart]


SpectrumSummary = BandsSummary
ConditionSpectraSummary = BandsSummary
EpochSpectraSummary = BandsSummary


class Heart(TypedDict):
    """One ECG channel. The variability comes from the intervals that are not flagged."""

    label: str
    beats: int
    intervals: int
    flagged_intervals: int
    covered_s: float
    mean_hr_bpm: float | None
    sdnn_ms: float | None
    rmssd_ms: float | None
    pnn50: float | None
    lf_hf: float | None


class HeartPart(_Part):
    channels: list[Heart]


class HeartSummary(_Summary):
    parts: list[HeartPart]


class SpectralPeak(TypedDict):
    """Its height is above the background, in log10 of power."""

    frequency_hz: float
    height: float
    width_hz: float


class Fit(TypedDict):
    """One channel in one condition, which is `None` for the whole recording."""

    channel: str
    condition: str | None
    epochs: int
    fit_low_hz: float | None
    fit_high_hz: float | None
    offset: float | None
    exponent: float | None
    r2: float | None
    alpha_hz: float | None
    alpha_height: float | None
    alpha_width_hz: float | None
    peaks: list[SpectralPeak]


class AperiodicPart(_Part):
    fits: list[Fit]


class AperiodicSummary(_Summary):
    parts: list[AperiodicPart]


class Burst(TypedDict):
    start_s: float
    end_s: float
    peak_uv: float


class Muscle(TypedDict):
    """One EMG channel. `bursts` has the first thousand."""

    label: str
    rest_uv: float | None
    threshold_uv: float | None
    peak_uv: float | None
    active_median_hz: float | None
    active_s: float
    burst_count: int
    bursts: list[Burst]


class MusclePart(_Part):
    window_s: float
    channels: list[Muscle]


class MuscleSummary(_Summary):
    parts: list[MusclePart]


Stage = Literal["W", "N1", "N2", "N3", "REM"]


class SleepStatistics(TypedDict):
    """The stages, the unscored time and the gaps add up to the time in bed."""

    in_bed_min: float
    asleep_min: float
    efficiency: float | None
    onset_min: float | None
    waso_min: float | None
    rem_latency_min: float | None
    stage_min: dict[Stage, float]
    unscored_min: float
    gap_min: float


class StageSpan(TypedDict):
    start_s: float
    end_s: float
    stage: Stage | None
    model: str | None


class Densities(TypedDict):
    """They count the minutes that were searched, without gaps and artefacts."""

    searched_min: float
    spindles: int
    spindles_per_min: float | None
    slow_waves: int
    slow_waves_per_min: float | None
    swa_uv2: float | None


class StageDensities(Densities):
    stage: Stage | None


class StepDensities(Densities):
    start_s: float


class MeanWave(TypedDict):
    amplitude_uv: float | None
    frequency_hz: float | None
    duration_s: float | None


class SleepChannel(Densities):
    label: str
    mean_spindle: MeanWave
    mean_slow_wave: MeanWave
    stages: list[StageDensities]
    course: list[StepDensities]


class SleepingHeart(TypedDict):
    label: str
    stage_bpm: dict[Stage, float | None]


class SleepPart(_Part):
    statistics: SleepStatistics | None
    model_labelled: float
    hypnogram: list[StageSpan]
    searched: list[str]
    channels: list[SleepChannel]
    heart: SleepingHeart | None


class SleepSummary(_Summary):
    parts: list[SleepPart]


class Peak(TypedDict):
    channel: str
    time_s: float
    mean_uv: float
    sem_uv: float | None


class Amplitudes(TypedDict):
    """One channel in the window that `peak` gives. `window_uv` is its mean there."""

    channel: str
    window_uv: float
    highest_uv: float
    highest_s: float
    lowest_uv: float
    lowest_s: float


class _WithPeak(TypedDict, total=False):
    amplitudes: list[Amplitudes]


class Response(_WithPeak):
    """The trials around one marker text. `dropped` counts those that were not kept, by reason."""

    marker: str
    trials: int
    dropped: dict[str, int]
    peak: Peak | None


class ContrastCluster(TypedDict):
    p: float
    mass: float
    start_s: float
    end_s: float
    channels: list[str]


class Contrast(TypedDict):
    """The first text's trials against the second's. The cluster with the smallest `p` is first."""

    markers: list[str]
    trials: list[int]
    permutations: int
    exact: bool
    clusters: list[ContrastCluster]


class _IfAsked(TypedDict, total=False):
    window_s: list[float]
    contrast: Contrast


class EvokedPart(_Part, _IfAsked):
    polarity: str
    times_s: list[float]
    labels: list[str]
    markers: list[Response]


class EvokedSummary(_Summary):
    parts: list[EvokedPart]


class TrialsSummary(EvokedSummary):
    """It only counts the trials."""
