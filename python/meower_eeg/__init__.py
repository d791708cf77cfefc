"""EEG, ECG and EMG from open ADS1299 boards, as NumPy arrays, MNE objects and Arrow tables.

>>> import meower_eeg
>>> rest = meower_eeg.open("eyes.mcap", bandpass=(1, 40))
>>> rest.read(0, 500).shape
(16, 500)
>>> "alpha" in rest.bands(epoch="2s").columns
True
"""

from ._arrays import from_array, from_mne
from ._compare import Comparison, compare
from ._edits import edit
from ._errors import (
    EndedError,
    Error,
    OptionError,
    OverrunError,
    RecordingError,
    RecordingWarning,
    SilenceError,
)
from ._filters import board_filters
from ._live import Chunk, Live, follow, record
from ._native import VERSION
from ._recording import Gap, Marker, Recording, open
from ._study import batch, diff
from ._table import Table

__version__ = VERSION
__all__ = [
    "Chunk",
    "Comparison",
    "EndedError",
    "Error",
    "Gap",
    "Live",
    "Marker",
    "OptionError",
    "OverrunError",
    "Recording",
    "RecordingError",
    "RecordingWarning",
    "SilenceError",
    "Table",
    "batch",
    "board_filters",
    "compare",
    "diff",
    "edit",
    "follow",
    "from_array",
    "from_mne",
    "open",
    "record",
]
