"""Empirical Bayes for people who come from R: `shrink`, and R's BayesGOF function for function."""

import lazy_loader

from bayesgof_py import moved  # noqa: F401 - lets released paths be imported

# Loading on first use lets the command answer Ctrl-C and --help before NumPy and pandas are in.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("__version__", "ebayes", "io", "migrate", "rbase")]
