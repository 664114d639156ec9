"""The quick forms of the likelihoods that R's searches follow."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bayesgof_py.ds.starts.binomial import BetaBinomialLikelihood
from bayesgof_py.ds.starts.poisson import GammaPoissonLikelihood
from bayesgof_py.studies.families import POISSON
from bayesgof_py.studies.maximiser import fit_conjugate
from bayesgof_py.studies.rows import Studies

POINTS = [(0.01, 3.0), (40.0, 0.5)]


@pytest.mark.parametrize("scale", [0, 1, 1000], ids=["zeros", "tallied", "too large to tally"])
def test_losses_are_scipys(scale):
    y, n, weight = scale * np.array([0.0, 2, 9]), max(scale, 1) * np.array([4.0, 7, 9]), np.array([1, 2.0, 5])
    wanted = [-weight @ stats.betabinom.logpmf(y, n, *point) for point in POINTS]
    assert_allclose(BetaBinomialLikelihood(Studies(y, n, weight)).loss(POINTS), wanted, rtol=1e-10)
    for exposure in (np.full(3, 2.5), n):
        wanted = [-weight @ stats.nbinom.logpmf(y, shape, rate / (rate + exposure)) for shape, rate in POINTS]
        assert_allclose(GammaPoissonLikelihood(Studies(y, exposure, weight)).loss(POINTS), wanted, rtol=1e-10)


def test_the_quick_proof_never_contradicts_the_full_search():
    rng, proved = np.random.default_rng(1), []
    for shape, mean in np.exp(rng.uniform((-3, -1), (6, 4), (60, 2))):
        rows = Studies.of(rng.poisson(rng.gamma(shape, mean / shape, 40)).astype(float)).pooled()
        likelihood = GammaPoissonLikelihood(rows)
        found = likelihood.follow_r(np.ones(2))
        proved.append(found is not None and likelihood.surely_within(found, 0.05))
        if proved[-1]:
            assert fit_conjugate(POISSON, rows).maximum().loglik < found.loglik + 0.05
    assert 20 < sum(proved) < 60
