"""R's BayesGOF in Python: empirical Bayes by goodness of fit."""

from bayesgof_py.io import data
from bayesgof_py.rbase import AccuracyWarning, ConvergenceWarning, r_quirks, set_seed

__all__ = ["AccuracyWarning", "ConvergenceWarning", "data", "r_quirks", "set_seed"]
