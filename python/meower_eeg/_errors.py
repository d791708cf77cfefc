"""What can go wrong. What the system refuses is an ordinary OSError."""


class Error(Exception):
    """Any error of this package."""


class OptionError(Error, ValueError):
    """An option does not exist, or its value does not suit it."""


class RecordingError(Error, ValueError):
    """A file is broken, or what was asked cannot be done with it."""


class RecordingWarning(UserWarning):
    """Something was assumed, left out or damaged."""

    code: str
    """Its kind, such as `gain_assumed`. The words may change, but this does not."""


class SilenceError(RecordingError):
    """A live recording has had no samples for a while. They may come again."""


class EndedError(RecordingError):
    """A live recording has ended, so it has no new samples."""


class OverrunError(RecordingError):
    """An iterator has fallen behind what is kept in memory. It goes on with the oldest sample."""
