"""Empirical Bayes methods from related papers, with ordinary Python names."""

from bayesgof_py.ebayes.intervals.clustering import IntervalClusters, dynamic_clustering
from bayesgof_py.ebayes.intervals.statistics import (
    IntervalStatistics,
    interval_distance,
    interval_statistics,
    standardize_intervals,
)
from bayesgof_py.ebayes.linear.estimators import (
    IntervalLinearEB,
    LinearEB,
    RankingLinearEB,
    linear_eb,
    linear_eb_intervals,
    linear_eb_rankings,
)
from bayesgof_py.ebayes.priors.discrete_prior import DiscretePrior
from bayesgof_py.ebayes.priors.g_modelling import Deconvolution, deconvolve
from bayesgof_py.ebayes.priors.gamma_rates import PoissonGammaFit, poisson_gamma
from bayesgof_py.ebayes.priors.kiefer_wolfowitz import NPMLE, npmle
from bayesgof_py.ebayes.priors.robbins_formula import RobbinsFit, robbins
from bayesgof_py.ebayes.rankings.tweedie_ranks import RankingTweedie, tweedie_rankings
from bayesgof_py.ebayes.rankings.von_mises import VonMisesFisher, fit_vmf, standardize_rankings, vmf_constant
from bayesgof_py.ebayes.saddlepoint import carriers
from bayesgof_py.ebayes.saddlepoint.approximation import saddlepoint_density, saddlepoint_tweedie
from bayesgof_py.ebayes.samplers.hierarchical import hierarchical_normal
from bayesgof_py.ebayes.samplers.lasso import bayesian_lasso
from bayesgof_py.ebayes.samplers.posterior import Posterior
from bayesgof_py.ebayes.samplers.robustified import dirichlet_process, robustified_posterior
from bayesgof_py.ebayes.samplers.sparse_means import scott_berger, sparse_normal_means
from bayesgof_py.ebayes.tweedie_formula.counts import BinomialTweedie, PoissonTweedie, tweedie_binomial, tweedie_poisson
from bayesgof_py.ebayes.tweedie_formula.lindsey import LindseyScore, lindsey_score
from bayesgof_py.ebayes.tweedie_formula.means import NormalTweedie, tweedie
from bayesgof_py.ebayes.tweedie_formula.moments import TweedieFit
from bayesgof_py.ebayes.tweedie_formula.pearson import PearsonScore, pearson_score
from bayesgof_py.ebayes.tweedie_formula.variances import VarianceTweedie, tweedie_variance
from bayesgof_py.ebayes.tweedie_formula.vectors import VectorTweedie, tweedie_multinomial, tweedie_multivariate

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
