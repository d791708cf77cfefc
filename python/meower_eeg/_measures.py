"""A method for each measure and each export."""

# python/generate.py writes this file.

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from . import options, summaries
    from ._table import Table


class Measures:
    def _table(self, name: str, given: Mapping[str, object], **full_names: str) -> Table[Any]:
        raise NotImplementedError

    def bands(self, **given: Unpack[options.BandsOptions]) -> Table[summaries.BandsSummary]:
        """Band powers and quality, for each epoch and channel."""
        return self._table("bands", given)

    def spectrum(
        self, **given: Unpack[options.SpectrumOptions]
    ) -> Table[summaries.SpectrumSummary]:
        """Each channel's mean spectrum over its clean epochs."""
        return self._table("spectrum", given)

    def condition_spectra(
        self, **given: Unpack[options.ConditionSpectraOptions]
    ) -> Table[summaries.ConditionSpectraSummary]:
        """The same for each condition. A batch makes it along with `spectrum`."""
        return self._table("condition_spectra", given)

    def aperiodic(
        self, **given: Unpack[options.AperiodicOptions]
    ) -> Table[summaries.AperiodicSummary]:
        """The 1/f background of each EEG channel's spectrum, and the peaks above it."""
        return self._table("aperiodic", given)

    def epoch_spectra(
        self, **given: Unpack[options.EpochSpectraOptions]
    ) -> Table[summaries.EpochSpectraSummary]:
        """The spectrum of each epoch and channel."""
        return self._table("epoch_spectra", given)

    def heart(self, **given: Unpack[options.HeartOptions]) -> Table[summaries.HeartSummary]:
        """Heartbeats, heart rate and its variability, from the ECG channels."""
        return self._table("heart", given)

    def muscle(self, **given: Unpack[options.MuscleOptions]) -> Table[summaries.MuscleSummary]:
        """RMS envelope, median frequency and bursts of activity, from the EMG channels."""
        return self._table("muscle", given, window="muscle_window")

    def evoked(self, **given: Unpack[options.EvokedOptions]) -> Table[summaries.EvokedSummary]:
        """The mean response around each marker text, with its standard error."""
        return self._table("evoked", given)

    def sleep(self, **given: Unpack[options.SleepOptions]) -> Table[summaries.SleepSummary]:
        """Sleep stages, statistics, spindles and slow waves of a night."""
        return self._table("sleep", given)

    def trials(self, **given: Unpack[options.TrialsOptions]) -> Table[summaries.TrialsSummary]:
        """Amplitudes and latencies of each single trial, on each channel."""
        return self._table("trials", given)


class Exports:
    def _write(
        self, name: str, path: str | PathLike[str] | None, force: bool, given: Mapping[str, object]
    ) -> list[Path]:
        raise NotImplementedError

    def to_edf(
        self,
        path: str | PathLike[str] | None = None,
        *,
        force: bool = False,
        **given: Unpack[options.EdfOptions],
    ) -> list[Path]:
        """Writes EDF+, which has 16 bits and which every EEG program opens."""
        return self._write("edf", path, force, given)

    def to_bdf(
        self,
        path: str | PathLike[str] | None = None,
        *,
        force: bool = False,
        **given: Unpack[options.BdfOptions],
    ) -> list[Path]:
        """Writes BDF+, which keeps all 24 bits."""
        return self._write("bdf", path, force, given)

    def to_parquet(
        self,
        path: str | PathLike[str] | None = None,
        *,
        force: bool = False,
        **given: Unpack[options.ParquetOptions],
    ) -> list[Path]:
        """Writes Parquet, with a row for each frame received."""
        return self._write("parquet", path, force, given)

    def to_csv(
        self,
        path: str | PathLike[str] | None = None,
        *,
        force: bool = False,
        **given: Unpack[options.CsvOptions],
    ) -> list[Path]:
        """Writes CSV, with a row for each frame received."""
        return self._write("csv", path, force, given)

    def to_brainvision(
        self,
        path: str | PathLike[str] | None = None,
        *,
        force: bool = False,
        **given: Unpack[options.BrainvisionOptions],
    ) -> list[Path]:
        """Writes BrainVision, as .vhdr with .eeg and .vmrk, which keep all 24 bits."""
        return self._write("brainvision", path, force, given)

    def to_eeglab(
        self,
        path: str | PathLike[str] | None = None,
        *,
        force: bool = False,
        **given: Unpack[options.EeglabOptions],
    ) -> list[Path]:
        """Writes EEGLAB, as .set with .fdt, in 32-bit floats."""
        return self._write("eeglab", path, force, given)

    def to_xdf(
        self,
        path: str | PathLike[str] | None = None,
        *,
        force: bool = False,
        **given: Unpack[options.XdfOptions],
    ) -> list[Path]:
        """Writes XDF, the file of Lab Streaming Layer, with NaN for lost frames."""
        return self._write("xdf", path, force, given)
