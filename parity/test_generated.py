"""Live comparisons on generated input."""

import warnings

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import bayesgof_py as bg
from bayesgof_py.rbase import optim
from parity.samples import LAWS, NEW_STUDY, sample, start
from parity.test_fit import every_family

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
seeds = st.integers(2, 10_000)


@every_family
def test_analysis(parity, family):
    parity.require("BayesGOF")

    @settings(max_examples=12)
    @given(seeds, st.integers(10, 40), st.integers(1, 5), st.sampled_from(["BIC", "AIC"]))
    def check(seed, k, max_m, criterion):
        studies = sample(family, seed, k)
        with warnings.catch_warnings(record=True, category=bg.ConvergenceWarning, action="always") as doubts:
            g_par = np.array(start(bg, family, studies))
            bg.DS_prior(studies, max_m, g_par, family, smooth_crit=criterion)
        assume(not doubts)  # R cannot repeat these itself

        def analysis(api):
            fit = api.DS_prior(studies, max_m, g_par, family, smooth_crit=criterion)
            return [fit, api.DS_micro_inf(fit, **NEW_STUDY[family])["post.vec"], api.DS_entropy(fit)]

        parity.live(lambda api: start(api, family, studies), rtol=1e-5)
        parity.live(analysis, rtol=1e-5, atol=1e-7)

    check()


@every_family
def test_sampler(parity, family):
    parity.require("BayesGOF")
    positive = st.floats(0.3, 8)

    @given(seeds, positive, positive, st.lists(st.floats(-0.5, 0.5), min_size=1, max_size=4))
    def check(seed, a, b, LP_par):
        def draws(api):
            api.set_seed(seed)
            return [api.DS_sampler(5, (a, b), LP_par, LAWS[family]) for _ in range(2)]

        parity.live(draws)

    check()


@pytest.mark.parametrize("method", ["Nelder-Mead", "BFGS", "L-BFGS-B"])
def test_optimisers(parity, method):
    r = parity.require()
    in_r = r(
        """function(x, y, a, b, method) {
            f <- function(p) (p[1] - a)^2 + b * (p[2] - sin(p[1]))^2 + sqrt(1 + p[2]^2)
            found <- optim(c(x, y), f, method = method)
            c(found$par, optimHess(found$par, f))
        }"""
    )

    @given(*[st.integers(-300, 300).map(lambda value: value / 97)] * 3, st.floats(0.5, 20))
    def check(x, y, a, b):
        def objective(points):
            return [float((u - a) ** 2 + b * (v - np.sin(u)) ** 2 + np.sqrt(1 + v**2)) for u, v in points]

        point, bound = np.array([x, y]), np.full(2, np.inf)
        if method == "L-BFGS-B":
            found = optim.l_bfgs_b(objective, point, -bound, bound)
        else:
            found = {"Nelder-Mead": optim.nelder_mead, "BFGS": optim.bfgs}[method](objective, point)
        ours = np.append(found.point, optim.hessian(objective, found.point))
        # Far tighter than any of the three comes to the minimum, so the stopping point itself must agree.
        np.testing.assert_allclose(ours, np.array(in_r(x, y, a, b, method)), rtol=1e-7, atol=1e-7)

    check()
