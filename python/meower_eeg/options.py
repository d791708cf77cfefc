"""The keywords of `open` and of every other call. `None` leaves one unset."""

# python/generate.py writes this file.

import os
from collections.abc import Mapping, Sequence
from datetime import time, timedelta, tzinfo
from typing import Any, Literal, TypedDict

_Items = str | int | Sequence[str | int]
_Path = str | os.PathLike[str]


class _Common(TypedDict, total=False):
    recipe: _Path | None
    """A TOML file of settings, such as a batch's recipe.toml. Other keywords override it"""
    gain: _Items | Mapping[Any, str | int] | None
    """The amplifier's gain: one for all channels, one for each, or exceptions by number, range
    or label, as in 24,3=12,8-11=6,ECG=4"""
    digital_gain: int | None
    """The Meower firmware's digital gain"""
    types: _Items | Mapping[Any, str | int] | None
    """What channels measure: eeg, ecg, emg, eog or misc, listed as gains are [default: as their
    labels say, or else eeg]"""
    bad: _Items | None
    """Bad electrodes, which stay out of an average reference and of means over channels. Among
    them, auto stands for all that are found flat, railed, noisy, popping or unrelated to the
    others"""
    signal_unit: _Items | Mapping[Any, str | int] | None
    """The unit of the numbers in an EDF file or a table, such as uV, mV or V, listed as gains
    are. For a BDF of the OpenBCI GUI, uV keeps the header's scale and whole-uV takes each
    step as 1 µV"""
    board: str | None
    """The board to read, in a pcap with several"""
    stream: str | int | None
    """The stream to read in an XDF file, by its name, number or type [default: the one of EEG]"""
    events: _Path | Sequence[_Path] | None
    """Take markers from this file too: EDF+ annotations, a BIDS events.tsv, a CSV of onset,
    duration and text, or a hypnogram of one stage a line. {name}.csv is the one beside each
    recording"""
    events_clock: Literal["computer", "samples"] | None
    """What counted that file's seconds: the computer, as in a stimulus program's log, or the
    samples, as in what was marked on an export [default: as its layout tells]"""
    stage_length: float | str | timedelta | time | None
    """How long a line of a hypnogram lasts [default: 30s]"""
    no_edits: bool | None
    """Do not apply the edits in FILE.edits.toml"""
    zone: str | tzinfo | None
    """The time zone for headers, reports and tables, and for files whose times name none, such
    as Europe/Berlin or local [default: UTC]"""
    start: float | str | timedelta | time | None
    """Begin this long after the first sample, such as 90s, 5m or 2h; or, with a zone, at a time
    of day, such as 23:30"""
    end: float | str | timedelta | time | None
    """End this long after the first sample, or at this time of day"""
    part: int | None
    """Take only this part, from 1, of a recording whose settings change midway"""
    channels: _Items | None
    """Keep only these channels, in this order. A label may be that of any stream"""
    montage: _Items | None
    """Take bipolar derivations instead, such as C3-A2,C4-A1. An entry may also be a plain label,
    or have a name, as in ECG=14-15"""
    sign: Literal["electrode", "recorded"] | None
    """Give electrode minus reference where the wiring is known, or what the board sent [default:
    electrode]"""
    interpolate: bool | None
    """Rebuild bad EEG electrodes from the good ones, by spherical splines"""
    clean: Literal["eyes"] | None
    """Remove blinks and eye movements from the EEG. It needs electrodes near the eyes, but no
    EOG"""
    filters: str | Sequence[str] | None
    """Reproduce the board's filters: firmware, or any of equalizer,dc,notch,harmonic"""
    dc_cutoff: float | None
    """The cutoff of the board's DC blocker: 0.5, 1, 2, 4 or 8 [default: 0.5]"""
    mains: float | None
    """The mains frequency for the notches: 50 or 60 [default: detected]"""
    settled: bool | None
    """Start the board's filters settled on the first sample, so that an electrode offset does
    not ruin the first seconds. Not bit-exact"""
    reference: _Items | None
    """Subtract the average of the kept channels, or the mean of the named ones"""
    invert: bool | None
    """Give every voltage the opposite of its recorded sign, whatever the wiring"""
    bandpass: str | Sequence[float] | None
    """Zero-phase Butterworth filter of order 4, such as 1-40; 1- is a high-pass, 0-40 a
    low-pass, and none turns off what a command does by itself"""
    notch: bool | float | str | Sequence[float] | None
    """Zero-phase band-stop, 4 Hz wide, at the mains frequency or at those given. Put it after
    the input"""
    resample: float | None
    """Change the rate. Signals up to 0.4 times the lower rate pass unchanged, and none is
    aliased"""
    anonymize: bool | None
    """Keep names, notes and true dates out of all that is written, the names of files included.
    A subject's sessions keep their intervals"""
    days_back: int | None
    """When anonymizing, move every date back this many days [default: a subject's first session
    moves to 1985-01-01, or with to-bids to 1985-12-01]"""


class _Rate(TypedDict, total=False):
    rate: float | None
    """Samples a second"""
    labels: _Items | Mapping[Any, str | int] | None
    """New labels from the first channel on, or for single ones, as in Fp1,Fp2 or 15=ECG"""


class _Epoch(TypedDict, total=False):
    epoch: float | str | timedelta | time | None
    """The length of an epoch [default: 4s]"""
    overlap: float | str | timedelta | time | None
    """How much of an epoch the next one shares, as a time (2s) or a share (50%) [default: 0]"""
    window: float | str | timedelta | time | None
    """The length of Welch's window; bins are its inverse apart [default: 2s, or a shorter epoch]"""
    bands: str | Sequence[str] | Mapping[str, str | Sequence[float]] | None
    """The bands in Hz, each from LO up to but without HI [default:
    delta=0.5-4,theta=4-8,alpha=8-13,beta=13-30,gamma=30-45]"""
    detrend: Literal["linear", "constant"] | None
    """What to remove from each window: linear (a line) or constant (only its mean) [default:
    linear]"""
    conditions: _Items | None
    """The markers that delimit conditions [default: all]"""
    max_missing: str | float | None
    """An epoch that misses more than this share of its frames has no powers [default: 15%]"""
    artefact: float | None
    """Flag an epoch of EEG that swings more than this many µV within half a second, and nothing
    else as an artefact [default: find eyes, muscle and movement against the person's own
    signal]"""


class _Fit(TypedDict, total=False):
    fit: str | Sequence[float] | None
    """The frequencies in Hz over which the 1/f background is fitted. Filters narrow them
    [default: 2-30]"""


class _MuscleWindow(TypedDict, total=False):
    muscle_window: float | str | timedelta | time | None
    """The length of a window of EMG [default: 0.1s]"""
    threshold: float | None
    """The RMS in µV at which a burst of EMG begins [default: four times that at rest]"""


class _Markers(TypedDict, total=False):
    markers: _Items | None
    """The marker texts to average around [default: all]"""
    before: float | str | timedelta | time | None
    """How long before its marker a trial begins. That time is the baseline [default: 0.2s]"""
    after: float | str | timedelta | time | None
    """How long after it the trial ends [default: 0.8s]"""
    reject: float | None
    """Drop a trial in which any EEG channel swings more than this many µV, peak to peak"""
    contrast: _Items | None
    """Test the trials of the first text against those of the second, and draw the difference
    wave"""
    peak: str | Sequence[float] | None
    """Give each channel's amplitudes and latencies in this window after the marker, such as
    0.25-0.5"""


class _Score(TypedDict, total=False):
    score: bool | None
    """Stage the night with YASA unless it has stages, and store them in its edits file as
    model-labelled"""
    rescore: bool | None
    """The same, but replace all the stages that it has, whoever gave them"""
    stages: _Items | None
    """The sleep stages to search for spindles and slow waves, or all, which needs no hypnogram
    [default: N2,N3]"""
    stage_codes: _Items | None
    """What a hypnogram's numbers or other texts stand for, as in 5=W,4=REM,3=N1,2=N2,1=N3,0=N3"""


class _Clock(TypedDict, total=False):
    clock: Literal["nominal", "measured"] | None
    """The rate that turns samples into seconds: the one that the board was set to, or the one
    that it really had [default: nominal]"""


class _Range(TypedDict, total=False):
    range: float | str | Sequence[float] | None
    """Clip every channel to ±UV microvolts, or to LO:HI [default: the range that each needs]"""
    discontinuous: bool | None
    """Leave out records that lie in a gap (EDF+D). MNE misplaces events in such files"""


class _Gaps(TypedDict, total=False):
    gaps: Literal["line", "bridge"] | None
    """Fill lost samples with a line, under BAD_gap, for which MNE rejects a trial; or bridge
    gaps of up to 0.25 s with what the signal predicts, which costs MNE no trial [default:
    line]"""


class _Units(TypedDict, total=False):
    units: Literal["microvolts", "counts"] | None
    """What the channels' columns hold: 32-bit floats, or the ADC's exact counts [default:
    microvolts]"""


class _Subject(TypedDict, total=False):
    subject: str | int | None
    """Who was recorded, such as 01"""
    task: str | int | None
    """What they did, such as rest"""


class _Session(TypedDict, total=False):
    session: str | int | None
    """Which visit it was"""
    run: int | None
    """Which repetition it was. Several inputs or parts are numbered on from it"""
    format: Literal["bdf", "brainvision"] | None
    """What the samples are written as. BrainVision holds only the main stream [default: bdf]"""
    reference_electrode: str | None
    """Where the reference electrode was, for the sidecar"""


class Options(
    _Common,
    _Rate,
    _Epoch,
    _Fit,
    _MuscleWindow,
    _Markers,
    _Score,
    _Clock,
    _Range,
    _Gaps,
    _Units,
    _Subject,
    _Session,
):
    """Every keyword, for `open`."""


class ArrayOptions(
    _Common,
    _Epoch,
    _Fit,
    _MuscleWindow,
    _Score,
    _Clock,
    _Range,
    _Gaps,
    _Subject,
    _Session,
):
    """The keywords for `from_array`."""


class EditOptions(_Common, _Rate):
    """The keywords for `edit`."""


class BandsOptions(_Common, _Rate, _Epoch, _Clock):
    """The keywords for `bands`."""


class SpectrumOptions(_Common, _Rate, _Epoch, _Clock):
    """The keywords for `spectrum`."""


class ConditionSpectraOptions(_Common, _Rate, _Epoch, _Clock):
    """The keywords for `condition_spectra`."""


class AperiodicOptions(_Common, _Rate, _Epoch, _Fit, _Clock):
    """The keywords for `aperiodic`."""


class ReportOptions(_Common, _Rate, _Epoch, _Fit, _MuscleWindow, _Markers, _Score, _Clock):
    """The keywords for `report`."""


class EdfOptions(_Common, _Rate, _Clock, _Range, _Gaps):
    """The keywords for `edf`."""


class BdfOptions(_Common, _Rate, _Clock, _Range, _Gaps):
    """The keywords for `bdf`."""


class ParquetOptions(_Common, _Rate, _Units):
    """The keywords for `parquet`."""


class CsvOptions(_Common, _Rate, _Units):
    """The keywords for `csv`."""


class BrainvisionOptions(_Common, _Rate, _Clock, _Gaps):
    """The keywords for `brainvision`."""


class EeglabOptions(_Common, _Rate, _Clock, _Gaps):
    """The keywords for `eeglab`."""


class BidsOptions(_Common, _Rate, _Clock, _Gaps, _Session):
    """The keywords for `bids`."""


class EpochSpectraOptions(_Common, _Rate, _Epoch, _Clock):
    """The keywords for `epoch_spectra`."""


class HeartOptions(_Common, _Rate, _Clock):
    """The keywords for `heart`."""


class MuscleOptions(_Common, _Rate, _MuscleWindow, _Clock, total=False):
    """The keywords for `muscle`."""

    window: float | str | timedelta | time | None
    """The length of a window of EMG [default: 0.1s]"""


class EvokedOptions(_Common, _Rate, _Markers, _Clock):
    """The keywords for `evoked`."""


class SleepOptions(_Common, _Rate, _Score, _Clock):
    """The keywords for `sleep`."""


class XdfOptions(_Common, _Rate, _Clock, _Gaps):
    """The keywords for `xdf`."""


class TrialsOptions(_Common, _Rate, _Markers, _Clock):
    """The keywords for `trials`."""


class RecordOptions(TypedDict, total=False):
    """The keywords for `record`."""

    duration: float | str | timedelta | time | None
    """End this long after the first sample, as in 90, 5m or 8h [default: when it is stopped]"""
    marker_bind: str | None
    """The address of the marker port; 0.0.0.0 takes markers from other computers [default:
    127.0.0.1]"""
    profile: _Path | None
    """A TOML file of settings. Those that are given beside it override it"""
    series_kilohms: float | None
    """The board's resistor before each electrode, which is taken off its impedance [default: 4.7
    on a Meower, 2.2 on a Cyton]"""
    board: str | None
    """The board's address, as ADDR or ADDR:PORT [default: the one that is heard]"""
    wait: float | str | timedelta | time | None
    """How long to wait for a board at the start. Reconnecting has no limit [default: 20s]"""
    simulate: bool | None
    """Use a simulated board inside this program"""
    seed: int | None
    """The simulated signal's seed [default: 0]"""
    bind: str | None
    """This computer's address to listen on. Only the default hears broadcast beacons [default:
    0.0.0.0]"""
    control_port: int | None
    """The UDP port for commands and beacons, as set on the board [default: 5000]"""
    data_port: int | None
    """The UDP port for data, as set on the board [default: 5001]"""
    serial: _Path | None
    """The serial port of the board or its dongle, such as /dev/ttyUSB0 or COM3"""
    device: Literal["cyton", "cyton-daisy", "xiao", "lucid-candy", "raw-ads1299"] | None
    """The kind of board. The last is bare conversions from a chain of chips, and needs the
    number of channels [default: a Cyton, Daisy or XIAO, told apart by its replies]"""
    baud: int | None
    """The line's speed [default: 115200, or 9600 for Lucid Candy]"""
    channels: int | None
    """How many channels the frames have, where the board does not tell"""
    aux: Literal["accelerometer", "analog", "digital"] | None
    """What a Cyton sends besides its channels: its board mode [default: accelerometer]"""
    preset: str | float | None
    """A standard set of labels: Fp1 F3 C3 P3 O1 F7 T3 T5 Fp2 F4 C4 P4 O2 F8 T4 T6"""
    labels: _Items | Mapping[Any, str | int] | None
    """Labels from the first channel on, or for single ones, as in Fp1,Fp2 or 15=ECG"""
    gain: _Items | Mapping[Any, str | int] | None
    """1, 2, 4, 6, 8, 12 or 24. Give one for all, one for each, or exceptions by number, range or
    label, as in 24,3=12,8-11=6,ECG=4 [default: 24]"""
    power: _Items | Mapping[Any, str | int] | None
    """Whether channels are powered: on or off, listed like the gain [default: on]"""
    input: _Items | Mapping[Any, str | int] | None
    """normal, shorted, test, temp, mvdd, bias_meas, bias_drp or bias_drn, listed like the gain
    [default: normal]"""
    srb2: _Items | Mapping[Any, str | int] | None
    """on for the common reference, off for a differential pair, listed like the gain [default:
    on]"""
    bias: _Items | None
    """The channels that feed the bias drive, as in 0-7,Cz, or all or none [default: the board's:
    none on a Meower, all on a Cyton]"""
    rate: float | None
    """Samples a second: 250, 500, 1000, 2000 or 4000 [default: 250]"""
    digital_gain: int | None
    """The firmware's gain after the ADC, a power of two up to 256. It wraps [default: 1]"""
    filters: str | Sequence[str] | None
    """Filter on the board, for good: firmware, or any of equalizer,dc,notch,harmonic.
    meower-convert can do the same later [default: none]"""
    dc_cutoff: float | None
    """The board's DC blocker's cutoff: 0.5, 1, 2, 4 or 8 [default: 0.5]"""
    mains: float | None
    """The frequency of the board's notches: 50 or 60 [default: 50]"""
    types: _Items | Mapping[Any, str | int] | None
    """What channels measure: eeg, ecg, emg, eog or misc, listed like the gain [default: as the
    label says, or else eeg]"""
    impedance: bool | None
    """Measure the electrodes first, for about 10 s, and keep the result in the capture"""
    restore_registers: bool | None
    """Return the registers that no setting covers to their defaults, whatever other software
    left there"""
    keep_lead_off: bool | None
    """Record with a lead-off current that other software left on [default: it is off meanwhile]"""
    sign: Literal["electrode", "recorded"] | None
    """Show and stream electrode minus reference, or what the board sends, which is what the
    capture always keeps [default: electrode]"""
    subject: str | None
    """Who is recorded. A code is better than a name"""
    notes: str | None
    """Notes to keep in the capture"""
    marker_port: int | None
    """Take each line of UDP text sent to this port as a marker"""
    lsl: bool | None
    """Offer the signal and the markers as LSL streams"""
    lsl_markers: bool | str | Sequence[str] | None
    """Take markers from LSL streams: all, or those with these names"""
    lsl_network: bool | None
    """Let other computers take part, whom LSL does not authenticate [default: this machine only]"""
    lsl_name: str | None
    """The signal stream's name [default: the kind of board]"""
    lsl_session: str | None
    """The lab's SessionID in lsl_api.cfg [default: default]"""
    lsl_port: int | None
    """The lab's MulticastPort in lsl_api.cfg, which its BasePort follows [default: 16571]"""
    history: float | str | timedelta | time | None
    """How much of the signal is kept in memory, up to 10m. It limits a window, and how far the
    iterator may fall behind [default: 2m]"""
    timeout: float | str | timedelta | time | None
    """How long a call waits for a silent board, before that is an error [default: 1.5s]"""


class FollowOptions(TypedDict, total=False):
    """The keywords for `follow`."""

    history: float | str | timedelta | time | None
    """How much of the signal is kept in memory, up to 10m. It limits a window, and how far the
    iterator may fall behind [default: 2m]"""
    timeout: float | str | timedelta | time | None
    """How long a call waits for a silent board, before that is an error [default: 1.5s]"""
    wait: float | str | timedelta | time | None
    """How long to wait for the capture's first samples [default: 5s for the file, and then 30s]"""
    marker_port: int | None
    """The UDP port on which the recorder takes markers, on this computer"""


class WindowOptions(TypedDict, total=False):
    """The keywords for the calls that give live samples."""

    labels: _Items | Mapping[Any, str | int] | None
    """New labels from the first channel on, or for single ones, as in Fp1,Fp2 or 15=ECG"""
    types: _Items | Mapping[Any, str | int] | None
    """What channels measure: eeg, ecg, emg, eog or misc, listed as gains are [default: as their
    labels say, or else eeg]"""
    bad: _Items | None
    """Bad electrodes, which stay out of an average reference"""
    channels: _Items | None
    """Keep only these channels, in this order. A label may be that of any stream"""
    montage: _Items | None
    """Take bipolar derivations instead, such as C3-A2,C4-A1. An entry may also be a plain label,
    or have a name, as in ECG=14-15"""
    sign: Literal["electrode", "recorded"] | None
    """Give electrode minus reference where the wiring is known, or what the board sent [default:
    electrode]"""
    filters: str | Sequence[str] | None
    """Reproduce the board's filters: firmware, or any of equalizer,dc,notch,harmonic"""
    dc_cutoff: float | None
    """The cutoff of the board's DC blocker: 0.5, 1, 2, 4 or 8 [default: 0.5]"""
    mains: float | None
    """The mains frequency for the notches: 50 or 60 [default: detected]"""
    settled: bool | None
    """Live filters always start settled on their first sample"""
    reference: _Items | None
    """Subtract the average of the kept channels, or the mean of the named ones"""
    invert: bool | None
    """Give every voltage the opposite of its recorded sign, whatever the wiring"""
    bandpass: str | Sequence[float] | None
    """Causal Butterworth filter of order 4, such as 1-40, 1- (high-pass) or 0-40"""
    notch: bool | float | str | Sequence[float] | None
    """Causal band-stop, 4 Hz wide, at the mains frequency or at those given"""
    resample: float | None
    """Change the rate. Signals up to 0.4 times the lower rate pass unchanged, and none is
    aliased"""


class LiveBandsOptions(WindowOptions, total=False):
    """The keywords for `bands` of a live recording."""

    window: float | str | timedelta | time | None
    """The length of Welch's window; bins are its inverse apart [default: 2s, or a shorter epoch]"""
    bands: str | Sequence[str] | Mapping[str, str | Sequence[float]] | None
    """The bands in Hz, each from LO up to but without HI [default:
    delta=0.5-4,theta=4-8,alpha=8-13,beta=13-30,gamma=30-45]"""
    detrend: Literal["linear", "constant"] | None
    """What to remove from each window: linear (a line) or constant (only its mean) [default:
    linear]"""
    conditions: _Items | None
    """The markers that delimit conditions [default: all]"""
    max_missing: str | float | None
    """An epoch that misses more than this share of its frames has no powers [default: 15%]"""
    artefact: float | None
    """Flag an epoch of EEG that swings more than this many µV within half a second, and nothing
    else as an artefact [default: find eyes, muscle and movement against the person's own
    signal]"""
