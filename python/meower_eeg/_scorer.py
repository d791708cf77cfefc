"""Sleep stages from YASA, which the native module asks for."""

import threading
import warnings

# A night takes most of a gigabyte, so a batch's threads take turns.
_turn = threading.Lock()


def name() -> str:
    """The model's name and version."""
    try:
        with _turn:
            import lightgbm  # noqa: F401
            import yasa
    except (ImportError, OSError) as error:
        advice = 'run: pip install "meower-eeg[sleep]"'
        raise RuntimeError(f"scoring sleep needs YASA ({error}); {advice}") from error
    return f"YASA {yasa.__version__}"


def score(rate: float, eeg: bytes, eog: bytes | None, emg: bytes | None) -> list[str]:
    """The stage of each 30 s. Each signal is µV in native float32."""
    import mne
    import numpy as np
    import yasa

    given = {"eeg": eeg, "eog": eog, "emg": emg}
    signals = {kind: values for kind, values in given.items() if values is not None}
    kinds = list(signals)
    with _turn, warnings.catch_warnings():
        # They speak of flat epochs, and of the version of scikit-learn that stored the model.
        warnings.simplefilter("ignore")
        microvolts = np.array([np.frombuffer(signals[kind], np.float32) for kind in kinds], float)
        info = mne.create_info(kinds, rate, kinds)
        raw = mne.io.RawArray(1e-6 * microvolts, info, verbose=False)
        try:
            stages = yasa.SleepStaging(raw, **{f"{kind}_name": kind for kind in kinds}).predict()
        except Exception as error:
            raise RuntimeError(f"YASA could not score it: {error}") from error
    return [str(stage) for stage in stages.hypno]
