"""The bounds that settle proposals, and the warning where R's sampler strays."""

import subprocess
import sys
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import bayesgof_py as bg
from bayesgof_py import rbase
from tests.ds import oracles
from tests.ds.fits import with_prior

PRIORS = [("Normal", (1e9, 1e-8)), ("Normal", (0, 2)), ("Beta", (2.3, 14)), ("Beta", (0.05, 0.1)), ("Gamma", (0.02, 9))]


@pytest.mark.filterwarnings("ignore::bayesgof_py.AccuracyWarning")
@pytest.mark.parametrize(("law", "g"), PRIORS)
@pytest.mark.parametrize("maxent", [False, True])
def test_draws_are_those_of_plain_accept_reject(law, g, maxent):
    LP_par, source = np.array([0.1, -0.5, 0, 0.4, 0, 0, -0.3, 0.2]), np.random.default_rng(1)
    propose = {
        "Normal": lambda: rbase.rnorm(1, g[0], np.sqrt(g[1]), rng=source),
        "Beta": lambda: rbase.rbeta(1, *g, rng=source),
        "Gamma": lambda: rbase.rgamma(1, g[0], scale=g[1], rng=source),
    }[law]
    theta, level = np.array([(propose()[0], rbase.runif(1, rng=source)[0]) for _ in range(1500)]).T
    u = oracles.conjugate({"Beta": "Binomial"}.get(law, law), *g).cdf(theta)
    bound = oracles.u_function(LP_par, maxent, np.linspace(1 / 250, 249 / 250, 250)).max()
    wanted = theta[oracles.u_function(LP_par, maxent, u) >= level * bound]
    form = "MaxEnt" if maxent else "L2"
    assert_array_equal(bg.DS_sampler(len(wanted), g, LP_par, law, form, rng=np.random.default_rng(1)), wanted)


@pytest.mark.parametrize(
    ("g", "LP_par", "form", "strays"),
    [
        ((2.3, 14), [0, 0, -0.5], "L2", False),
        ((3, 0.02), [0, 0.6], "L2", True),  # half the proposals round to 1
        ((2, 2), [0, 0, 0, 0, 0, 0, 0, 0, 1.5], "MaxEnt", True),  # d soars beyond R's grid
    ],
)
def test_the_sampler_warns_just_where_it_strays(g, LP_par, form, strays):
    with warnings.catch_warnings(record=True, action="always") as caught:
        draws = bg.DS_sampler(4000, g, LP_par, "Beta", form, rng=1)
    points = stats.beta.ppf([0.002, 0.1, 0.3, 0.45], *g)
    error = np.abs((draws[:, None] <= points).mean(axis=0) - with_prior("Binomial", g, LP_par, form).prior.cdf(points))
    assert (error.max() > 0.03) == strays == any("misplaces" in str(one.message) for one in caught)


def test_compiled_code_finds_the_cdf_without_scipys_table():
    code = """
import numba
from scipy.special import cython_special
from bayesgof_py.rbase import foreign
cython_special.__pyx_capi__ = {}
foreign.teach_numba()
print(numba.njit(lambda x: foreign.cdf(True, 2.0, 1.0, x))(0.5))
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "0.25\n"
