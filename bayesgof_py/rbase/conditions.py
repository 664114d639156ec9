"""The library's warnings."""

import sys
import warnings
from types import FrameType

_OWN_PACKAGES = ("bayesgof_py", "predinf")


class AccuracyWarning(UserWarning):
    """The answer is an approximation that is far from the exact value."""


class ConvergenceWarning(UserWarning):
    """An iteration or a sampler did not settle, so the answer may not repeat."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the user's line, however deep inside the library the cause was found."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in _OWN_PACKAGES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
