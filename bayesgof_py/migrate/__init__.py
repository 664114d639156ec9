"""R scripts as Python scripts: `translate` writes one, and `verify` checks it against R."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bayesgof_py.migrate.check.verification import Comparison, Verification, verify
    from bayesgof_py.migrate.emit.translation import Problem, Translation, translate

__all__ = ["Comparison", "Problem", "Translation", "Verification", "translate", "verify"]


def __getattr__(name: str) -> Any:
    """Load on first use: translated scripts and `bayesgof run` import this package, and need no translator."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = "emit.translation" if name in ("Problem", "Translation", "translate") else "check.verification"
    return getattr(importlib.import_module(f"{__name__}.{home}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
