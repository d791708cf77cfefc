"""A recording as an MNE Raw. Only `Recording.to_mne` imports this."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from ._held import Held, Origin
    from ._recording import Recording


def as_it_went(held: Held, origin: Origin) -> mne.io.BaseRaw:
    raw = mne.io.RawArray(
        held.values().copy(), origin.info.copy(), origin.first_samp, verbose=False
    )
    annotations = origin.annotations.copy()
    if annotations.orig_time is None:
        # MNE adds this again.
        annotations.onset -= raw.first_time
    return raw.set_annotations(annotations, emit_warning=False)


def _standard_montage() -> mne.channels.DigMontage:
    # Newer versions of MNE have another name for the 10-20 positions.
    is_newer = "colin27_1020" in mne.channels.get_builtin_montages()
    return mne.channels.make_standard_montage("colin27_1020" if is_newer else "standard_1020")


def _new_info(recording: Recording) -> Any:
    info = mne.create_info(recording.labels, recording.rate, recording.types, verbose=False)
    info["description"] = "simulated" if recording.simulated else None
    for channel, unit in zip(info["chs"], recording.units, strict=True):
        channel["unit"] = mne.io.constants.FIFF["FIFF_UNIT_V" if unit == "µV" else "FIFF_UNIT_NONE"]
    kinds = zip(recording.labels, recording.types, strict=True)
    eeg = [label for label, kind in kinds if kind == "eeg"]
    stated = {label: recording.positions[label] for label in eeg if label in recording.positions}
    if stated:
        montage = mne.channels.make_dig_montage(stated, coord_frame="head")
    else:
        montage = _standard_montage()
    folded = {label.lower() for label in eeg}
    if folded & {name.lower() for name in montage.ch_names}:
        info.set_montage(
            montage, match_case=len(folded) < len(eeg), on_missing="ignore", verbose="error"
        )
    return info


def _kept_info(recording: Recording, held: Held | None) -> Any:
    """That of the Raw which it was made from, if its channels are still some of those."""
    if held is None or held.origin is None:
        return None
    kinds = {channel["label"]: channel["kind"] for channel in held.facts["channels"]}
    if [kinds.get(label) for label in recording.labels] != recording.types:
        return None
    info = held.origin.info
    info = mne.pick_info(info, [info.ch_names.index(label) for label in recording.labels])
    for channel in info["chs"]:
        channel.update(cal=1.0, range=1.0)
    return info


def _info(recording: Recording, facts: dict[str, Any], held: Held | None) -> Any:
    info = _kept_info(recording, held) or _new_info(recording)
    info["bads"] = facts["bad"]
    info["line_freq"] = facts["mains"]
    # MNE lets only readers set these, and has no public way to be one.
    with info._unlock():
        info["sfreq"] = recording.rate
        info["highpass"] = facts["highpass"]
        info["lowpass"] = facts["lowpass"]
        if facts["has_new_reference"]:
            info["custom_ref_applied"] = mne.io.constants.FIFF["FIFFV_MNE_CUSTOM_REF_ON"]
    return info


class RawMeower(mne.io.BaseRaw):  # type: ignore[misc]
    """Reads only what is asked for."""

    def __init__(self, recording: Recording, facts: dict[str, Any], held: Held | None) -> None:
        info = _info(recording, facts, held)
        first_samp = 0
        if held is None or held.origin is None:
            info.set_meas_date(recording.start)
        else:
            origin = held.origin
            info.set_meas_date(origin.info["meas_date"])
            first_samp = round(origin.first_samp * recording.rate / origin.info["sfreq"])
            first_samp += recording.samples.start
        super().__init__(
            info,
            first_samps=[first_samp],
            last_samps=[first_samp + len(recording.samples) - 1],
            filenames=[recording.path if held is None else None],
            raw_extras=[{"recording": recording, "first_samp": first_samp}],
            verbose=False,
        )
        marks = facts["annotations"]
        first = recording.samples.start
        annotations = mne.Annotations(
            onset=[(sample - first) / recording.rate for sample, _, _, _ in marks],
            duration=[frames / recording.rate for _, frames, _, _ in marks],
            description=[text for _, _, text, _ in marks],
            ch_names=[() if label is None else (label,) for _, _, _, label in marks],
        )
        self.set_annotations(annotations)

    def _read_segment_file(
        self,
        data: NDArray[np.float64],
        idx: slice | NDArray[np.intp],
        fi: int,
        start: int,
        stop: int,
        cals: NDArray[np.float64],
        mult: NDArray[np.float64] | None,
    ) -> None:
        recording: Recording = self._raw_extras[fi]["recording"]
        to_volts = np.array([[1e-6 if unit == "µV" else 1.0] for unit in recording.units])
        first = recording.samples.start + int(start) - self._raw_extras[fi]["first_samp"]
        for offset, piece in recording._pieces(first, first + int(stop - start)):
            values = (piece * to_volts)[idx]
            data[:, offset : offset + piece.shape[1]] = (
                values * cals if mult is None else mult @ values
            )
