"""The sampling algorithms, as `rbase.jit` loops and their parts.

numba's cache does not notice edits in another file: after changing an algorithm, delete the `*.nbi` and `*.nbc` files
of all its callers. The names exported here are for users' own compiled code, and load numba: see `scalars`.
"""

import importlib
from typing import Any

__all__ = ["beta", "binom", "exp", "gamma", "norm", "pois", "unif"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.scalars"), name)
