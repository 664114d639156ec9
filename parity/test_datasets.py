"""The whole deterministic analysis of each of BayesGOF's 13 data sets."""

import numpy as np
import pytest

import bayesgof_py as bg
from parity.samples import start

pytestmark = pytest.mark.filterwarnings("ignore::bayesgof_py.AccuracyWarning")

SHIPPED = {"rat", "ship", "AutoIns", "CorbBfly"}
# name: family, max_m, a new study
ANALYSES = {
    "rat": ("Binomial", 8, (4, 14)),
    "surg": ("Binomial", 4, (7, 32)),
    "tacks": ("Binomial", 4, (6, 9)),
    "terb": ("Binomial", 8, (3, 50)),
    "ship": ("Binomial", 2, (0, 5)),
    "galaxy": ("Normal", 5, (100, 10)),
    "ulcer": ("Normal", 8, (-1, 0.8)),
    "arsenic": ("Normal", 4, (14, 0.5)),
    "steroid": ("Normal", 8, (-0.5, 0.3)),
    "AutoIns": ("Poisson", 2, (3,)),
    "ChildIll": ("Poisson", 8, (5,)),
    "CorbBfly": ("Poisson", 4, (6,)),
    "NorbergIns": ("Poisson", 0, (2, None, 1.5)),  # chaotic in R from the first order on
}


def load(api, name):
    """The studies and their start. R's Norberg example passes deaths over exposure as if they were counts."""
    if name != "NorbergIns":
        return api.data(name), start(api, ANALYSES[name][0], api.data(name))
    table = bg.data(name)
    return table.deaths / (table.exposure / 344), api.gMLE_pg(table.deaths, table.exposure / 344)


@pytest.mark.parametrize("name", ANALYSES)
def test_analysis(parity, request, name):
    if name not in SHIPPED:
        request.getfixturevalue("bayesgof_data")
    family, max_m, study = ANALYSES[name]
    # Both sides fit from the same start, so that each step is held to its own tolerance.
    g_par = np.round(load(bg, name)[1], 5)

    def analysis(api):
        fit = api.DS_prior(load(api, name)[0], max_m, g_par, family)
        micro = api.DS_micro_inf(fit, *study)
        return [fit, api.DS_entropy(fit), micro["post.vec"], api.DS_posterior_reduce(fit), str(micro)]

    # Finite differences of step 1e-3 magnify rounding in the likelihood. For ship, R's start is NA.
    if name != "ship":
        parity(lambda api: load(api, name)[1], rtol=1e-5)
    # ChildIll's iteration passes a pole, which magnifies rounding to 1e-6; the basis then multiplies that by up to 4.
    parity(analysis, rtol=1e-5 if name == "ChildIll" else 1e-7, atol=1e-5 if name == "ChildIll" else 1e-9)


@pytest.mark.parametrize("name", ["rat", "arsenic", "AutoIns"])
def test_maxent(parity, request, name):
    if name not in SHIPPED:
        request.getfixturevalue("bayesgof_data")
    family, max_m, study = ANALYSES[name]

    def analysis(api):
        fit = api.DS_prior(api.data(name), min(max_m, 4), np.round(load(bg, name)[1], 5), family, "MaxEnt")
        return [fit, api.DS_entropy(fit), api.DS_micro_inf(fit, *study)["post.vec"]]

    parity(analysis, rtol=1e-5, atol=1e-7)  # R's solver stops at residuals of 1e-8
