"""The library's warnings."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

# contextlib and functools stand between our own frames, in `with` blocks and cached properties.
_NOT_THE_USERS = ("bayesgof_py", "predinf", "contextlib", "functools")
_HEARD: ContextVar[list[Warning] | None] = ContextVar("heard", default=None)


class AccuracyWarning(UserWarning):
    """The answer is an approximation that is far from the exact value."""


class ConvergenceWarning(UserWarning):
    """An iteration or a sampler did not settle, so the answer may not repeat."""


@contextmanager
def collecting() -> Iterator[list[Warning]]:
    """Gather the library's warnings instead of issuing them. Unlike `catch_warnings` it leaves other threads alone."""
    heard: list[Warning] = []
    token = _HEARD.set(heard)
    try:
        yield heard
    finally:
        _HEARD.reset(token)


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the user's line, however deep inside the library the cause was found."""
    if (heard := _HEARD.get()) is not None:
        heard.append(category(message))
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in _NOT_THE_USERS:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
