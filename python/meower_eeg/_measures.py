"""A method for each measure."""

# python/generate.py writes this file.

from __future__ import annotations

from collections.abc import Mapping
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
