"""Empirical Bayes methods from related papers, with ordinary Python names."""

from bayesgof_py.ebayes import carriers
from bayesgof_py.ebayes.clustering import IntervalClusters, dynamic_clustering
from bayesgof_py.ebayes.discrete_prior import DiscretePrior
from bayesgof_py.ebayes.g_modelling import Deconvolution, deconvolve
from bayesgof_py.ebayes.gamma_rates import PoissonGammaFit, poisson_gamma
from bayesgof_py.ebayes.hierarchical import hierarchical_normal
from bayesgof_py.ebayes.intervals import (
    IntervalStatistics,
    interval_distance,
    interval_statistics,
    standardize_intervals,
)
from bayesgof_py.ebayes.kiefer_wolfowitz import NPMLE, npmle
from bayesgof_py.ebayes.lasso import bayesian_lasso
from bayesgof_py.ebayes.lindsey import LindseyScore, lindsey_score
from bayesgof_py.ebayes.linear import (
    IntervalLinearEB,
    LinearEB,
    RankingLinearEB,
    linear_eb,
    linear_eb_intervals,
    linear_eb_rankings,
)
from bayesgof_py.ebayes.mcmc.posterior import Posterior
from bayesgof_py.ebayes.pearson import PearsonScore, pearson_score
from bayesgof_py.ebayes.robbins_formula import RobbinsFit, robbins
from bayesgof_py.ebayes.robustified import dirichlet_process, robustified_posterior
from bayesgof_py.ebayes.saddlepoint import saddlepoint_density, saddlepoint_tweedie
from bayesgof_py.ebayes.sparse_means import scott_berger, sparse_normal_means
from bayesgof_py.ebayes.tweedie_core import TweedieFit
from bayesgof_py.ebayes.tweedie_counts import BinomialTweedie, PoissonTweedie, tweedie_binomial, tweedie_poisson
from bayesgof_py.ebayes.tweedie_means import NormalTweedie, tweedie
from bayesgof_py.ebayes.tweedie_ranks import RankingTweedie, tweedie_rankings
from bayesgof_py.ebayes.tweedie_scales import VarianceTweedie, tweedie_variance
from bayesgof_py.ebayes.tweedie_vectors import VectorTweedie, tweedie_multinomial, tweedie_multivariate
from bayesgof_py.ebayes.von_mises import VonMisesFisher, fit_vmf, standardize_rankings, vmf_constant

__all__ = [
    "NPMLE",
    "BinomialTweedie",
    "Deconvolution",
    "DiscretePrior",
    "IntervalClusters",
    "IntervalLinearEB",
    "IntervalStatistics",
    "LindseyScore",
    "LinearEB",
    "NormalTweedie",
    "PearsonScore",
    "PoissonGammaFit",
    "PoissonTweedie",
    "Posterior",
    "RankingLinearEB",
    "RankingTweedie",
    "RobbinsFit",
    "TweedieFit",
    "VarianceTweedie",
    "VectorTweedie",
    "VonMisesFisher",
    "bayesian_lasso",
    "carriers",
    "deconvolve",
    "dirichlet_process",
    "dynamic_clustering",
    "fit_vmf",
    "hierarchical_normal",
    "interval_distance",
    "interval_statistics",
    "lindsey_score",
    "linear_eb",
    "linear_eb_intervals",
    "linear_eb_rankings",
    "npmle",
    "pearson_score",
    "poisson_gamma",
    "robbins",
    "robustified_posterior",
    "saddlepoint_density",
    "saddlepoint_tweedie",
    "scott_berger",
    "sparse_normal_means",
    "standardize_intervals",
    "standardize_rankings",
    "tweedie",
    "tweedie_binomial",
    "tweedie_multinomial",
    "tweedie_multivariate",
    "tweedie_poisson",
    "tweedie_rankings",
    "tweedie_variance",
    "vmf_constant",
]
