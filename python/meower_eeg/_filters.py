"""The Meower board's filters on a plain array."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from . import _native
from ._errors import OptionError
from ._options import as_json

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray


def board_filters(
    counts: ArrayLike,
    rate: float,
    filters: str | Sequence[str] = "firmware",
    *,
    mains: int = 50,
    dc_cutoff: float = 0.5,
    digital_gain: int = 1,
    settled: bool = False,
) -> NDArray[np.int32]:
    """What the board would have sent with its filters on, given what it sent with them off.

    `counts` are 24-bit integers with time as their last axis, and the result has their shape. The
    options are those of `--filters`. `digital_gain` is the one that the counts already have.
    The last three samples depend on what comes after them, and so are not exact.

    >>> import meower_eeg
    >>> filtered = meower_eeg.board_filters([100_000] * 5000, 250, "dc")
    >>> bool(filtered[0] > 90_000), bool(abs(filtered[4000]) < 100)
    (True, True)
    """
    import numpy as np

    given = np.asarray(counts)
    if given.dtype.kind not in "iuf" or given.ndim == 0 or np.any(given != np.round(given)):
        raise OptionError("counts must be an array of whole numbers, not microvolts")
    if given.size == 0:
        return given.astype(np.int32)
    if given.min() < -(2**23) or given.max() >= 2**23:
        raise OptionError("counts must fit in 24 bits")
    frames = given.reshape(-1, given.shape[-1]).T.astype(np.int32)
    options = dict(
        rate=rate,
        filters=filters,
        mains=mains,
        dc_cutoff=dc_cutoff,
        digital_gain=digital_gain,
        settled=settled,
    )
    filtered = _native.board_filters(frames.tobytes(), frames.shape[1], as_json(options))
    return np.frombuffer(filtered, np.int32).reshape(frames.shape).T.reshape(given.shape).copy()
