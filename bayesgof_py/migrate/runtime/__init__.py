"""The base R that translated scripts use: `from bayesgof_py.migrate import runtime as r`.

Each function has R's name, arguments and meaning, with underscores for dots. See docs/guides/migration.md.
"""

import importlib
import inspect
import keyword
from typing import TYPE_CHECKING, Any

from bayesgof_py.migrate.runtime import arithmetic, distributions, guards, methods

_MODULES = """arithmetic charts clock conditions devices display distributions factors files formatting frames
functionals graphics grouping indexing loops matrices ordering packages patterns structure styles summaries
summary_tables values vectors"""
_QUICK = {*arithmetic.MATHEMATICS, *distributions.DISTRIBUTIONS}


def _public() -> dict[str, Any]:
    found: dict[str, Any] = dict(arithmetic.MATHEMATICS)
    for module in (importlib.import_module(f"{__name__}.{name}") for name in _MODULES.split()):
        # `sum_` is `r.sum`: the underscore only keeps Python's own function usable in that module.
        found |= {
            name if keyword.iskeyword(name[:-1]) or name.startswith("NA_") else name.rstrip("_"): getattr(module, name)
            for name in module.__all__
        }
    return {
        name: guards.guarded(name, value) if inspect.isfunction(value) and name not in _QUICK else value
        for name, value in found.items()
    }


if TYPE_CHECKING:  # the names are made on import

    def __getattr__(name: str) -> Any: ...


methods.attach()
_PUBLIC = _public()
__all__ = sorted(_PUBLIC)
globals().update(_PUBLIC)
