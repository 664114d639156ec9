"""R scripts as Python scripts: `translate` writes one, and `verify` checks it against R."""

from bayesgof_py.migrate.translation import Problem, Translation, translate
from bayesgof_py.migrate.verification import Comparison, Verification, verify

__all__ = ["Comparison", "Problem", "Translation", "Verification", "translate", "verify"]
