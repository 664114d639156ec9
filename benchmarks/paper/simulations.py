"""The pharma example (Figures 6 and 13a) and Robbins's compound decision problem (Figure 13b)."""

import numpy as np
import pandas as pd
from scipy import stats

import bayesgof_py as bg
from bayesgof_py import ebayes
from bayesgof_py.rbase.progress import progress_bar

ETAS = np.linspace(0, 0.5, 11)
PHARMA_COMPONENTS = stats.beta(5, 45), stats.beta(30, 70)
DS_SETTINGS = {"Conjugate": {"max_m": 0}, "DS": {}, 'DS, "ml"': {"estimator": "ml"}}
NEW_TRIALS, NEW_RATE = 50, 0.3
NEW_COUNTS = np.arange(2, 33)  # all but a millionth of the new study's distribution
NEW_CHANCES = stats.binom.pmf(NEW_COUNTS, NEW_TRIALS, NEW_RATE)


def _ds_modes(y):
    table, trials = np.column_stack([y, np.full(len(y), 60)]), np.full(len(NEW_COUNTS), NEW_TRIALS)
    try:
        start = bg.gMLE_bb(*table.T).estimate
    except ValueError as error:
        if "no overdispersion" not in str(error):
            raise
        return dict.fromkeys(DS_SETTINGS, y.mean() / 60)  # g is a point, and no correction can move it
    fits = {name: bg.DS_prior(table, g_par=start, family="Binomial", **how) for name, how in DS_SETTINGS.items()}
    return {name: fit.posterior(NEW_COUNTS, trials).mode() for name, fit in fits.items()}


def pharma(eta, rng):
    """Each method's squared error for the new study, averaged over its count where the paper draws one."""
    low, high = (component.rvs(100, random_state=rng) for component in PHARMA_COMPONENTS)
    y = rng.binomial(60, np.where(rng.random(100) < eta, low, high))
    modes = _ds_modes(y) | {"Sample rate": NEW_COUNTS / NEW_TRIALS}
    comparators = {
        "Deconvolution": ebayes.deconvolve(y, 60, "Binomial", support=np.linspace(0.01, 0.99, 99)),
        "NPMLE": ebayes.npmle(y, 60, "Binomial"),
    }
    modes |= {name: prior.predict(NEW_COUNTS, NEW_TRIALS)["mode"].to_numpy() for name, prior in comparators.items()}
    return {name: np.sum(NEW_CHANCES * (mode - NEW_RATE) ** 2) for name, mode in modes.items()}


def compound_decision(eta, rng):
    """The mean absolute error of each method's posterior modes, for 1000 means of plus or minus one."""
    theta = np.where(rng.random(1000) < eta, 1.0, -1.0)
    y, se = rng.normal(theta), np.ones(1000)
    start = bg.gMLE_nn(y, se)
    if start.tau_sq > 0:
        reduced = bg.DS_posterior_reduce(bg.DS_prior(np.column_stack([y, se]), g_par=start.estimate))
        modes = {"Conjugate": reduced["PEB_MD"], "DS": reduced["DS_MD"]}
    else:  # g is a point, and no correction can move it
        modes = {"Conjugate": start.mu_hat, "DS": start.mu_hat}
    modes["NPMLE"] = ebayes.npmle(y, se).table()["mode"]
    return {name: np.mean(np.abs(mode - theta)) for name, mode in modes.items()}


def risk_ratios(simulate, replicates):
    """The conjugate fit's risk over each other method's, with its standard error: a row for each eta and method."""
    rows = []
    with progress_bar(len(ETAS), simulate.__name__) as advance:
        for step, eta in enumerate(ETAS):
            rng = np.random.default_rng([2018, step])
            losses = pd.DataFrame([simulate(eta, rng) for _ in range(replicates)])
            conjugate = losses.pop("Conjugate")
            for method, loss in losses.items():
                ratio = conjugate.mean() / loss.mean()
                rows.append((eta, method, ratio, (conjugate - ratio * loss).sem() / loss.mean()))
            advance(1)
    return pd.DataFrame(rows, columns=["eta", "method", "ratio", "se"])
