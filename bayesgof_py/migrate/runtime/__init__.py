"""The base R that translated scripts use: `from bayesgof_py.migrate import runtime as r`.

Each function has R's name, arguments and meaning, with underscores for dots. See docs/guides/migration.md.
"""

import inspect
from typing import TYPE_CHECKING, Any

from bayesgof_py.migrate.runtime import arithmetic, distributions, exports, guards

if TYPE_CHECKING:  # the names are made on import

    def __getattr__(name: str) -> Any: ...


_QUICK = {*arithmetic.MATHEMATICS, *distributions.DISTRIBUTIONS}
__all__ = exports.__all__
globals().update(
    {
        name: guards.guarded(name, value) if inspect.isfunction(value) and name not in _QUICK else value
        for name, value in exports.EXPORTS.items()
    }
)
