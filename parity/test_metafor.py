"""`shrink`'s coefficients beside metafor's meta-regression."""

import numpy as np
import pytest

import bayesgof_py as bg


@pytest.mark.parametrize("k", [30, 300])
def test_slopes_under_a_normal_prior_are_metafors(parity, k):
    rng = np.random.default_rng(k)
    x, se = np.column_stack([rng.normal(50, 10, k), rng.random(k) < 0.5]).round(3), rng.uniform(0.3, 1, k).round(3)
    y = rng.normal(x @ [0.05, -1] + rng.normal(0, 0.6, k), se).round(3)

    def rma(r):
        y_, se_, dose, arm = (f"c({', '.join(map(str, column))})" for column in (y, se, *x.T))
        return list(r(f"with(metafor::rma({y_}, sei = {se_}, mods = cbind({dose}, {arm})), c(b[-1], se[-1]))"))

    slopes, errors = np.reshape(parity.recording(rma, "metafor"), (2, 2))
    ours = bg.shrink(y, se=se, covariates=x).coefficients().iloc[1:]
    assert (abs(ours["estimate"] - slopes) < 0.4 * errors).all()
    np.testing.assert_allclose(ours["se"], errors, rtol=0.2)
