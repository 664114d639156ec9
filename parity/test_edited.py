"""R users edit fits. The same edit must give R's result here."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesgof_py as bg

pytestmark = pytest.mark.filterwarnings("ignore::bayesgof_py.AccuracyWarning")

EDITS = {
    "LP.par[3] <- 0": lambda fit: {"LP_par": np.zeros(3)},
    "LP.par[2] <- 0.1": lambda fit: {"LP_par": fit.LP_par + np.array([0, 0.1, 0])},
    "g.par[2] <- 12": lambda fit: {"g_par": np.array([fit.g_par[0], 12])},
    "prior.fit$cdf <- 1:1000": lambda fit: {"prior_fit": fit.prior_fit.assign(cdf=np.arange(1000) + 1)},
    "UF.data$note <- 'a'": lambda fit: {"UF_data": fit.UF_data.assign(note="a")},
    "obs.data$site <- 7": lambda fit: {"obs_data": fit.obs_data.assign(site=7)},
    "obs.data <- fit$obs.data[41:70, ]": lambda fit: {"obs_data": fit.obs_data[40:]},
}
IN_R = """local({{
    library(BayesGOF); data(rat); fit <- DS.prior(rat, 3, c(2.3, 14.1), "Binomial"); fit${}
    set.seed(1); drawn <- rPPD.ds(fit, 1)$y.matrix[1, 25:30]
    as.numeric(c(DS.micro.inf(fit, 4, 14)$post.vec, unlist(DS.posterior.reduce(fit)[30, ]), DS.entropy(fit)$ent,
        drawn, DS.macro.inf(fit, method = "mean", iters = 2)$model.mean))
}})"""


@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_fit(parity, edit):
    fit = bg.DS_prior(bg.data("rat"), 3, (2.3, 14.1), "Binomial")
    fit = replace(fit, **EDITS[edit](fit))
    bg.set_seed(1)
    drawn = bg.rPPD_ds(fit, 1).y_matrix[0, 24:30]
    ours = [*bg.DS_micro_inf(fit, 4, 14).post_vec, *bg.DS_posterior_reduce(fit).iloc[29], bg.DS_entropy(fit).ent]
    ours += [*drawn, bg.DS_macro_inf(fit, iters=2).model_mean]
    assert_allclose(ours, parity.recording(lambda r: list(r(IN_R.format(edit))), "BayesGOF"), rtol=1e-7)
