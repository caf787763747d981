"""What the package raises, and how it warns."""

import inspect
import warnings


class InputError(ValueError):
    """Something in the runs, the network or the arguments is wrong. The message names the cause and the mend."""


class EngineError(RuntimeError):
    """The engine could not be started, or failed for a reason other than its input."""


class EmulinkWarning(UserWarning):
    """Something that a user should know about the runs or an answer."""


def warn(message: str) -> None:
    """Warns from the first line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, EmulinkWarning, stacklevel=level)
