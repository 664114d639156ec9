"""The switch between the right value and R's, where R is plainly wrong."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_QUIRKS: ContextVar[bool] = ContextVar("r_quirks", default=False)


@contextmanager
def r_quirks() -> Iterator[None]:
    """Reproduce R's wrong values inside the block. Other threads are unaffected.

    Returns
    -------
    context manager

    Examples
    --------
    >>> import predinf
    >>> round(float(predinf.ppredBB(3, 14, 4, 20)), 3)
    0.192
    >>> with predinf.r_quirks():
    ...     round(float(predinf.ppredBB(3, 14, 4, 20)), 3)
    0.009
    """
    token = _QUIRKS.set(True)
    try:
        yield
    finally:
        _QUIRKS.reset(token)


def quirks_enabled() -> bool:
    """Whether the caller is inside `r_quirks()`."""
    return _QUIRKS.get()
