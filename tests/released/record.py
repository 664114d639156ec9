"""Keep what a release pickles, for test_released.py. Run it with that release installed:

python tests/released/record.py tests/released/RELEASE.pickle.xz
"""

import dataclasses
import inspect
import lzma
import pickle
import pkgutil
import sys
import warnings

import numpy as np
import pandas as pd

import bayesgof_py as bg
import predinf
from bayesgof_py import ebayes, io

# Methods that need no argument and draw nothing at random.
QUESTIONS = ("mean", "std", "median", "mode", "table", "summary", "local_fdr")


def results():
    rng, rat = np.random.default_rng(0), bg.data("rat")
    z = pd.Series(rng.normal(0, 2, 120), [f"gene {number}" for number in range(120)])
    counts, groups = rng.poisson(rng.gamma(2, 2, 120)), list(rng.normal(size=(6, 5, 2)) + rng.normal(size=(6, 1, 2)))
    rankings = np.argsort(np.argsort(rng.normal(np.arange(4), 1.5, (60, 4)))) + 1
    lower, labels = rng.normal(np.repeat(np.arange(6), 4)), np.repeat(list("abcdef"), 4)
    upper, chains = lower + rng.uniform(1, 2, 24), {"chains": 2, "sweeps": 100, "warmup": 10, "rng": 1}
    fit = bg.DS_prior(rat, 4, family="Binomial", B=40)
    return {
        "fit": fit,
        "maxent": bg.DS_prior(rat, 4, family="Binomial", LP_type="MaxEnt", B=40),
        "likelihood": bg.DS_prior(counts, 2, family="Poisson", B=40, estimator="ml", exposure=np.full(120, 2.0)),
        "prior": fit.prior,
        "posterior": fit.posterior([1, 4], [10, 14]),
        "summary": fit.summary(),
        "test": bg.DS_gof_test(fit, 5, rng=1),
        "entropy": bg.DS_entropy(fit),
        "micro": bg.DS_micro_inf(fit, 4, 14),
        "mean": bg.DS_macro_inf(fit, iters=2, rng=1),
        "modes": bg.DS_macro_inf(fit, 2, "mode", iters=2, rng=1),
        "finite": bg.DS_Finite_Bayes(fit, 4, 14, iters=2, rng=1),
        "draws": bg.rPPD_ds(fit, 2, rng=1),
        "beta": bg.gMLE_bb(rat.y, rat.n),
        "normal": bg.gMLE_nn(z, np.ones(120)),
        "table": io.fit_table(rat, "Binomial", max_m=3),
        "groups": predinf.rpredNormIGk(4, np.c_[np.repeat([1, 2, 3], 8), lower], 1, 2, 1, 2, 4, 9, rng=1),
        "npmle": ebayes.npmle(rat.y, rat.n, "Binomial"),
        "truncated": ebayes.deconvolve(counts[counts > 0], family="Poisson", zero_truncated=True),
        "deconvolution": ebayes.deconvolve(z, np.ones(120)),
        "waits": ebayes.npmle(rng.exponential(1 + counts), family="Exponential"),
        "robbins": ebayes.robbins(counts),
        "rates": ebayes.poisson_gamma(counts, np.full(120, 4.0)),
        "tweedie": ebayes.tweedie(z),
        "spline": ebayes.tweedie(z, score="lindsey"),
        "plain": ebayes.tweedie(z, score="normal"),
        "lindsey": ebayes.lindsey_score(z),
        "pearson": ebayes.pearson_score(z),
        "poisson": ebayes.tweedie_poisson(counts),
        "binomial": ebayes.tweedie_binomial(rng.binomial(30, rng.beta(5, 5, 120)), 30),
        "variances": ebayes.tweedie_variance(rng.gamma(4, 1, 120), 10, score="lindsey"),
        "vectors": ebayes.tweedie_multivariate(rng.normal(0, 2, (60, 2)), independent=True),
        "saddlepoint": ebayes.saddlepoint_tweedie(z, ebayes.carriers.Normal()),
        "ranks": ebayes.tweedie_rankings(rankings),
        "von mises": ebayes.fit_vmf(rankings),
        "linear": ebayes.linear_eb(groups),
        "linear ranks": ebayes.linear_eb_rankings(list(rankings.reshape(6, 10, 4))),
        "linear intervals": ebayes.linear_eb_intervals(lower, upper, group=labels),
        "intervals": ebayes.interval_statistics(lower, upper),
        "clusters": ebayes.dynamic_clustering(lower, upper, 2, rng=1),
        "sparse": ebayes.sparse_normal_means(z[:6], **chains),
        "inclusion": ebayes.scott_berger(z[:6], **chains),
        "lasso": ebayes.bayesian_lasso(rng.normal(size=(24, 2)), lower, **chains),
    }


def answer(result, name):
    """The numbers in a field, a property or a method's result."""
    value = getattr(result, name)
    value = value() if name in QUESTIONS and inspect.ismethod(value) else value
    if isinstance(value, pd.DataFrame):
        value = value.select_dtypes("number")
    if isinstance(value, float | int | np.ndarray | pd.Series | pd.DataFrame) and np.asarray(value).dtype.kind in "bif":
        return np.asarray(value, float)
    return None


def answers(result):
    fields = [field.name for field in dataclasses.fields(result)] if dataclasses.is_dataclass(result) else []
    found = {}
    for name in sorted({*fields, *dir(result)}):
        if not name.startswith("_") and (numbers := answer(result, name)) is not None:
            found[name] = numbers
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    kept = {}
    for name, result in results().items():
        wanted = answers(result)  # first, so that the pickle holds whatever a result caches
        kept[name] = (pickle.dumps(result), wanted)
    modules = [module.name for module in pkgutil.walk_packages(bg.__path__, "bayesgof_py.")]
    with lzma.open(sys.argv[1], "wb") as file:
        pickle.dump({"pandas": pd.__version__, "modules": modules, "results": kept}, file)
