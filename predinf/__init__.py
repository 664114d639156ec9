"""R's predictiveInference in Python: Bayesian predictive distributions of standard models."""

from bayesgof_py.rbase import AccuracyWarning, r_quirks, set_seed
from bayesgof_py.rbase.version import __version__ as __version__
from predinf.beta_binomial import dpredBB, ppredBB, predBB, qpredBB, rpredBB
from predinf.exponential_gamma import (
    dpredEG,
    dpredEG_v0,
    ppredEG,
    ppredEG_v0,
    predEG,
    qpredEG,
    rpredEG,
    rpredEG_v0,
)
from predinf.normal import dpredNormIG1, ppredNormIG1, predNormIG1, qpredNormIG1, rpredNormIG1
from predinf.normal_groups import GroupDraws, rpredNormIG2, rpredNormIGk
from predinf.poisson_gamma import dpredPG, ppredPG, predPG, qpredPG, rpredPG
from predinf.regression import RegressionDraws, rpredNormReg

__all__ = [
    "AccuracyWarning",
    "GroupDraws",
    "RegressionDraws",
    "dpredBB",
    "dpredEG",
    "dpredEG_v0",
    "dpredNormIG1",
    "dpredPG",
    "ppredBB",
    "ppredEG",
    "ppredEG_v0",
    "ppredNormIG1",
    "ppredPG",
    "predBB",
    "predEG",
    "predNormIG1",
    "predPG",
    "qpredBB",
    "qpredEG",
    "qpredNormIG1",
    "qpredPG",
    "r_quirks",
    "rpredBB",
    "rpredEG",
    "rpredEG_v0",
    "rpredNormIG1",
    "rpredNormIG2",
    "rpredNormIGk",
    "rpredNormReg",
    "rpredPG",
    "set_seed",
]
