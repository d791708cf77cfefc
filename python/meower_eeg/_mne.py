"""A recording as an MNE Raw. Only `Recording.to_mne` imports this."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from ._recording import Recording


def _info(recording: Recording, facts: dict[str, Any]) -> Any:
    info = mne.create_info(recording.labels, recording.rate, recording.types, verbose=False)
    info["bads"] = facts["bad"]
    info["line_freq"] = facts["mains"]
    # MNE lets only readers set these, and has no public way to be one.
    with info._unlock():
        info["highpass"] = facts["highpass"]
        info["lowpass"] = facts["lowpass"]
        if facts["has_new_reference"]:
            info["custom_ref_applied"] = mne.io.constants.FIFF["FIFFV_MNE_CUSTOM_REF_ON"]
    info["description"] = "simulated" if recording.simulated else None
    info.set_meas_date(recording.start)
    for channel, unit in zip(info["chs"], recording.units, strict=True):
        channel["unit"] = mne.io.constants.FIFF["FIFF_UNIT_V" if unit == "µV" else "FIFF_UNIT_NONE"]
    # Newer versions of MNE have another name for the 10-20 positions.
    is_newer = "colin27_1020" in mne.channels.get_builtin_montages()
    montage = mne.channels.make_standard_montage("colin27_1020" if is_newer else "standard_1020")
    eeg = [
        label.lower()
        for label, kind in zip(recording.labels, recording.types, strict=True)
        if kind == "eeg"
    ]
    if set(eeg) & {name.lower() for name in montage.ch_names}:
        info.set_montage(
            montage, match_case=len(set(eeg)) < len(eeg), on_missing="ignore", verbose="error"
        )
    return info


class RawMeower(mne.io.BaseRaw):  # type: ignore[misc]
    """Reads only what is asked for."""

    def __init__(self, recording: Recording, facts: dict[str, Any]) -> None:
        super().__init__(
            _info(recording, facts),
            last_samps=[len(recording.samples) - 1],
            filenames=[recording.path],
            raw_extras=[{"recording": recording}],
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
        first = recording.samples.start + int(start)
        for offset, piece in recording._pieces(first, first + int(stop - start)):
            values = (piece * to_volts)[idx]
            data[:, offset : offset + piece.shape[1]] = (
                values * cals if mult is None else mult @ values
            )
