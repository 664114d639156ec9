"""Every name of the run time, before `guards` adds its refusals.

Scripts from the first release of the translator get these, so that whatever gave them an answer still does.
"""

import importlib
import keyword
from typing import Any

from bayesgof_py.migrate.runtime import arithmetic, methods

_MODULES = """arithmetic charts clock conditions devices display distributions factors files formatting frames
functionals graphics grouping indexing loops matrices ordering packages patterns structure styles summaries
summary_tables values vectors"""


def _gathered() -> dict[str, Any]:
    found: dict[str, Any] = dict(arithmetic.MATHEMATICS)
    for module in (importlib.import_module(f"{__package__}.{name}") for name in _MODULES.split()):
        # `sum_` is `r.sum`: the underscore only keeps Python's own function usable in that module.
        found |= {
            name if keyword.iskeyword(name[:-1]) or name.startswith("NA_") else name.rstrip("_"): getattr(module, name)
            for name in module.__all__
        }
    return found


methods.attach()
EXPORTS = _gathered()
__all__ = sorted(EXPORTS)
globals().update(EXPORTS)
