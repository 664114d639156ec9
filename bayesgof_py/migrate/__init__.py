"""R scripts as Python scripts: `translate` writes one, and `verify` checks it against R."""

from bayesgof_py.migrate.check.verification import Comparison, Verification, verify
from bayesgof_py.migrate.emit.translation import Problem, Translation, translate

__all__ = ["Comparison", "Problem", "Translation", "Verification", "translate", "verify"]
