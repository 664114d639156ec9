"""Compilation with numba. Importing this module loads numba, so import it only from modules loaded on first use."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Any:
    """`numba.njit`, cached on disk where numba finds a folder it can write to."""
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:  # numba's "cannot cache function: no locator available"
        return numba.njit(function, nogil=True, error_model="numpy")
