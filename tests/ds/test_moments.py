"""The rule for chaos, and the short cuts in R's iteration."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesgof_py as bg
from bayesgof_py.ds import moments
from bayesgof_py.studies.conjugates import BETA
from bayesgof_py.studies.families import BINOMIAL
from bayesgof_py.studies.rows import Studies


def vignette_replicate(monkeypatch):
    """The 44th data set of the vignette's bootstrap, whose orbit is chaotic but may stop early by accident."""
    seen, fit, fit_moments = [], bg.DS_prior(bg.data("rat"), 6, family="Binomial"), moments.fit_moments
    with monkeypatch.context() as patch, pytest.warns(bg.ConvergenceWarning):
        patch.setattr("bayesgof_py.ds.estimate.fit_moments", lambda *given: seen.append(given) or fit_moments(*given))
        bg.set_seed(8697)
        bg.DS_macro_inf(fit, 2, "mode")
    return seen[43][1:3]


def test_a_chaotic_fit_is_flagged_wherever_its_orbit_happens_to_stop(monkeypatch):
    (a, b), studies = vignette_replicate(monkeypatch)
    assert_allclose([a, b], [2.0532924, 15.169448], rtol=1e-6)
    fits = [moments.fit_moments(BINOMIAL, (a * (1 + 1e-10 * step), b), studies, 3, 200) for step in range(120)]
    assert {fit.first_chaotic for fit in fits} == {3}
    # From this g a disturbance of 1e-13 changes nothing, so R repeats its -0.58, and that value stays.
    start, table = (2.053292356397596, 15.169448166258936), np.column_stack([studies.y, studies.size])
    with pytest.warns(bg.ConvergenceWarning, match="chaotic from LP3.*these are R's"):
        fit = bg.DS_prior(table, 3, start, "Binomial")
    assert not fit.converged
    assert_allclose(fit.LP_max_uns[2], -0.58, atol=0.005)


@pytest.mark.parametrize("g", [(2.3, 14), (0.8, 100), (9, 1.1), (0.5, 0.5), (0.01, 3), (3, 0.01), (1e4, 3e5)])
def test_interpolated_quantiles_are_scipys(g):
    assert_allclose(moments._grid_quantiles(BETA, g), stats.beta.ppf(moments.GRID, *g), rtol=1e-12, atol=1e-300)


def test_studies_without_trials_count_as_in_r():
    """Each adds the prior's own first moment, zero, so the first update is a weighted average with it."""
    y, n = np.array([0.0, 9, 7, 8]), np.full(4, 10.0)
    alone, padded = (
        moments.fit_moments(BINOMIAL, (2, 3), Studies.of(*data), 1, 1).coefficients
        for data in ((y, n), (np.append(y, 0), np.append(n, 0)))
    )
    assert_allclose(padded, 0.8 * alone)
