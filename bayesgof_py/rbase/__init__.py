"""What base R supplies: named vectors, list-like results, the random stream and the quirks switch."""

from bayesgof_py.rbase.conditions import AccuracyWarning, ConvergenceWarning
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.quirks import r_quirks
from bayesgof_py.rbase.random import rbeta, rbinom, rchisq, rexp, rgamma, rnorm, rpois, rt, runif, sample, set_seed
from bayesgof_py.rbase.result import RList

__all__ = [
    "AccuracyWarning",
    "ConvergenceWarning",
    "NamedVector",
    "RList",
    "r_quirks",
    "rbeta",
    "rbinom",
    "rchisq",
    "rexp",
    "rgamma",
    "rnorm",
    "rpois",
    "rt",
    "runif",
    "sample",
    "set_seed",
]
