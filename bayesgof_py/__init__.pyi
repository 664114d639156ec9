# The public names. __init__.py reads this file, and loads each name on first use.
from . import ebayes as ebayes
from . import io as io
from . import migrate as migrate
from . import rbase as rbase
from .api.distribution import DSDistribution
from .api.finite import DS_Finite_Bayes
from .api.fit import DSPrior
from .api.gof import DS_gof_test, GofTest
from .api.groups import DS_study_groups
from .api.helpers import EXP_score, Local_Mode, LP_smooth, Reduce_LP_coef_univ, gLP_basis, weight_fun_univ
from .api.macro import DS_macro_inf, DS_macro_inf_bbu, DS_macro_inf_nnu, DS_macro_inf_pge, DS_macro_inf_pgu
from .api.methods import (
    plot,
    plot_DS_FB_obj,
    plot_DS_GF,
    plot_DS_GF_macro_mean,
    plot_DS_GF_macro_mode,
    plot_DS_GF_micro,
    print_DS_FB_obj,
    print_DS_GF,
    print_DS_GF_macro_mean,
    print_DS_GF_macro_mode,
    print_DS_GF_micro,
)
from .api.micro import (
    DS_micro_inf,
    DS_micro_inf_bbu,
    DS_micro_inf_nnu,
    DS_micro_inf_pge,
    DS_micro_inf_pgu,
    DS_posterior_reduce,
)
from .api.normal_start import gMLE_nn
from .api.prior import (
    DS_entropy,
    DS_prior,
    DS_prior_bbu,
    DS_prior_nnu,
    DS_prior_pgu,
    maxent_LP_par,
    maxent_obj_convert,
)
from .api.results import (
    BetaBinomialFit,
    Entropy,
    FiniteBayes,
    MacroMean,
    MacroMode,
    MicroInference,
    NormalFit,
    PredictiveDraws,
)
from .api.samplers import DS_sampler, DS_sampler_post, rPPD_ds
from .api.shrink.call import shrink
from .api.shrink.distributions import ShrinkDistribution, ShrinkPrediction
from .api.shrink.fit import ShrinkFit
from .api.starts import gMLE_bb, gMLE_eg, gMLE_pg
from .api.summary import FitSummary
from .io import data, load, readRDS, saveRDS
from .rbase import AccuracyWarning, ConvergenceWarning, r_quirks, set_seed
from .rbase.version import __version__ as __version__

__all__ = [
    "AccuracyWarning",
    "BetaBinomialFit",
    "ConvergenceWarning",
    "DSDistribution",
    "DSPrior",
    "DS_Finite_Bayes",
    "DS_entropy",
    "DS_gof_test",
    "DS_macro_inf",
    "DS_macro_inf_bbu",
    "DS_macro_inf_nnu",
    "DS_macro_inf_pge",
    "DS_macro_inf_pgu",
    "DS_micro_inf",
    "DS_micro_inf_bbu",
    "DS_micro_inf_nnu",
    "DS_micro_inf_pge",
    "DS_micro_inf_pgu",
    "DS_posterior_reduce",
    "DS_prior",
    "DS_prior_bbu",
    "DS_prior_nnu",
    "DS_prior_pgu",
    "DS_sampler",
    "DS_sampler_post",
    "DS_study_groups",
    "EXP_score",
    "Entropy",
    "FiniteBayes",
    "FitSummary",
    "GofTest",
    "LP_smooth",
    "Local_Mode",
    "MacroMean",
    "MacroMode",
    "MicroInference",
    "NormalFit",
    "PredictiveDraws",
    "Reduce_LP_coef_univ",
    "ShrinkDistribution",
    "ShrinkFit",
    "ShrinkPrediction",
    "data",
    "gLP_basis",
    "gMLE_bb",
    "gMLE_eg",
    "gMLE_nn",
    "gMLE_pg",
    "load",
    "maxent_LP_par",
    "maxent_obj_convert",
    "plot",
    "plot_DS_FB_obj",
    "plot_DS_GF",
    "plot_DS_GF_macro_mean",
    "plot_DS_GF_macro_mode",
    "plot_DS_GF_micro",
    "print_DS_FB_obj",
    "print_DS_GF",
    "print_DS_GF_macro_mean",
    "print_DS_GF_macro_mode",
    "print_DS_GF_micro",
    "rPPD_ds",
    "r_quirks",
    "readRDS",
    "saveRDS",
    "set_seed",
    "shrink",
    "weight_fun_univ",
]
