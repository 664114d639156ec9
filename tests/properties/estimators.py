"""Every public estimator, as a function from a table of studies to its estimates. Listing one here tests it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import bayesgof_py as bg
from bayesgof_py import ebayes as eb
from tests.properties import designs
from tests.properties.designs import BINOMIAL, BY_FAMILY, NORMAL, RATES, TIMES, Design

ROUNDING = 1e-6  # searches stop at about the square root of the machine's precision
R_SEARCH = 2e-3  # R's Nelder-Mead and L-BFGS-B stop far sooner than that
MONTE_CARLO = 0.05
CHAINS = {"chains": 2, "sweeps": 1000, "rng": 1, "progress": False}


@dataclass(frozen=True)
class Estimator:
    """`estimate` returns a Series or DataFrame in θ's units: a row for each study, unless `per_study` is false."""

    function: Callable
    variant: str
    design: Design
    estimate: Callable
    per_study: bool = True
    takes_weights: bool = False
    tolerance: float = ROUNDING  # as a share of the estimates' range
    breaks: dict[str, str] = field(default_factory=dict)  # property: why R's own approximation lacks it

    @property
    def name(self):
        return f"{self.function.__name__}-{self.variant}".rstrip("-")


def moments(mean, variance):
    return pd.Series({"mean": mean, "sd": np.sqrt(variance)})


def beta_moments(a, b):
    return moments(a / (a + b), a * b / (a + b) ** 2 / (a + b + 1))


def gamma_moments(shape, scale):
    return moments(shape * scale, shape * scale**2)


def starts():
    def start(function, variant, design, estimate, **options):
        return Estimator(function, variant, design, estimate, per_study=False, takes_weights=True, **options)

    for exact in (False, True):
        mode, tolerance = ("exact", ROUNDING) if exact else ("as in R", R_SEARCH)

        def beta(d, exact=exact, **weights):
            return beta_moments(*bg.gMLE_bb(d.y, d.n, exact=exact, **weights).estimate)

        def gamma(d, exact=exact, **weights):
            return gamma_moments(*bg.gMLE_pg(d.y, d.n, exact=exact, **weights))

        yield start(bg.gMLE_bb, mode, BINOMIAL, beta, tolerance=tolerance)
        yield start(bg.gMLE_pg, mode, RATES, gamma, tolerance=tolerance)
        for method in ("DL", "SJ", "REML", "MoM"):

            def normal(d, exact=exact, method=method, **weights):
                return moments(*bg.gMLE_nn(d.y, d.n, method=method, exact=exact, **weights).estimate)

            breaks = {} if method == "REML" else {"empty": "by its definition it counts every study"}
            closeness = ROUNDING if method in ("DL", "SJ") else tolerance  # these two have no search
            yield start(bg.gMLE_nn, f"{method}-{mode}", NORMAL, normal, tolerance=closeness, breaks=breaks)
    yield start(bg.gMLE_eg, "", TIMES, lambda d, **weights: gamma_moments(*bg.gMLE_eg(d.y, **weights)))


def ds_fits():
    for family, design in BY_FAMILY.items():
        for method in ("mom", "ml"):

            def estimate(d, family=family, method=method, **options):
                studies = d[["y", "n"]] if family in ("Normal", "Binomial") else d.y
                exposure = d.n if family == "Poisson" else None
                fit = bg.DS_prior(studies, 4, family=family, estimator=method, exposure=exposure, **options)
                return bg.DS_posterior_reduce(fit, exact=True, per_study=True)[["DS_MN", "DS_lower", "DS_upper"]]

            tolerance = R_SEARCH if method == "mom" else 1e-4  # the likelihood's search stops at a gradient of 1e-5
            yield Estimator(bg.DS_prior, f"{family}-{method}", design, estimate, True, True, tolerance)


def shrunk():
    keywords = {"Normal": "se", "Binomial": "trials", "Poisson": "exposure"}
    for family, design in BY_FAMILY.items():

        def estimate(d, family=family, **weights):
            size = {keywords[family]: d.n} if family in keywords else {"family": family}
            return bg.shrink(d.y, **size, **weights).table()[["mean", "lower", "upper"]]

        yield Estimator(bg.shrink, family, design, estimate, takes_weights=True, tolerance=MONTE_CARLO)


def free_priors():
    for function in (eb.npmle, eb.deconvolve):
        for family, design in BY_FAMILY.items():

            def estimate(d, function=function, family=family, **weights):
                return function(d.y, d.get("n"), family, **weights).mean

            # The likelihood is nearly flat in the prior, so its maximum fixes the means only loosely.
            yield Estimator(function, family, design, estimate, takes_weights=True, tolerance=1e-4)
    for method in ("ml", "moments"):
        yield Estimator(eb.poisson_gamma, method, RATES, lambda d, m=method: eb.poisson_gamma(d.y, d.n, m).mean)

    def robbins(d, **weights):
        return eb.robbins(d.y, **weights).table()["mean"].dropna()

    yield Estimator(eb.robbins, "", designs.COUNTS, robbins, per_study=False, takes_weights=True)


def tweedie_rules():
    for score in ("pearson", "lindsey", "normal"):
        yield Estimator(eb.tweedie, score, designs.Z_VALUES, lambda d, s=score: eb.tweedie(d.y, d.n.iloc[0], s).mean)
    yield Estimator(eb.tweedie_poisson, "", designs.COUNTS, lambda d: eb.tweedie_poisson(d.y).rate)
    yield Estimator(eb.tweedie_binomial, "", designs.EQUAL_TRIALS, lambda d: eb.tweedie_binomial(d.y, 20).probability)
    yield Estimator(eb.tweedie_variance, "", designs.VARIANCES, lambda d: eb.tweedie_variance(d.y, 30).sigma2())
    yield Estimator(eb.tweedie_multinomial, "", designs.TALLIES, lambda d: eb.tweedie_multinomial(d).mean)

    def vectors(d):
        return eb.tweedie_multivariate(d[["a", "b"]], d.n.iloc[0] ** 2).mean

    def tilted(d):
        variance = d.n.iloc[0] ** 2
        return eb.saddlepoint_tweedie(d.y, eb.carriers.Normal(0, d.n.iloc[0])).mean * variance

    yield Estimator(eb.tweedie_multivariate, "", designs.VECTORS, vectors)
    yield Estimator(eb.saddlepoint_tweedie, "", designs.Z_VALUES, tilted)
    yield Estimator(eb.tweedie_rankings, "", designs.RANKINGS, lambda d: eb.tweedie_rankings(d[list("abcd")]).mean)


def grouped():
    def vectors(d):
        return eb.linear_eb(d[["a", "b", "group"]]).estimates

    def intervals(d):
        return eb.linear_eb_intervals(d.a, d.a + d.width, group=d.group).estimates

    def hierarchy(d):
        return eb.hierarchical_normal(d[["a", "group"]], **CHAINS).mean

    yield Estimator(eb.linear_eb, "", designs.GROUPED, vectors, per_study=False)
    yield Estimator(eb.linear_eb_intervals, "", designs.GROUPED, intervals, per_study=False)
    yield Estimator(eb.linear_eb_rankings, "", designs.RANKINGS, lambda d: eb.linear_eb_rankings(d).estimates, False)
    yield Estimator(eb.fit_vmf, "", designs.RANKINGS, lambda d: eb.fit_vmf(d[list("abcd")]).direction, False)
    yield Estimator(eb.hierarchical_normal, "", designs.GROUPED, hierarchy, per_study=False, tolerance=MONTE_CARLO)


def samplers():
    for function in (eb.robustified_posterior, eb.dirichlet_process, eb.sparse_normal_means):

        def estimate(d, function=function):
            return function(d.y, d.n, **CHAINS).mean

        yield Estimator(function, "", NORMAL, estimate, tolerance=MONTE_CARLO)
    one_column = Design(lambda rng: {"y": designs.normal(rng)["y"]})
    yield Estimator(
        eb.scott_berger,
        "",
        one_column,
        lambda d: eb.scott_berger(d.y, **CHAINS | {"sweeps": 20_000}).mean,
        tolerance=MONTE_CARLO,
    )


ESTIMATORS = [
    estimator
    for group in (starts, ds_fits, shrunk, free_priors, tweedie_rules, grouped, samplers)
    for estimator in group()
]
# Functions whose first argument is data, but which estimate nothing for exchangeable studies.
OTHERS = {
    "DS_prior_bbu DS_prior_nnu DS_prior_pgu": "DS_prior under R's other names",
    "lindsey_score pearson_score": "the scores inside tweedie",
    "bayesian_lasso": "a regression",
    "dynamic_clustering interval_distance interval_statistics standardize_intervals": "descriptive",
    "standardize_rankings saddlepoint_density vmf_constant": "formulas",
}
