"""`DS_Finite_Bayes`."""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np

from bayesgof_py.api.fit import DSPrior, checked_parts
from bayesgof_py.api.micro import micro_inference, one_study
from bayesgof_py.api.resampling import as_replicates, refit_plan, report
from bayesgof_py.api.results import SUMMARY_NAMES, FiniteBayes
from bayesgof_py.api.samplers import predictive, refitted_studies
from bayesgof_py.ds.bootstrap import run_bootstrap
from bayesgof_py.ds.finite import FiniteStatistic, grid_interval
from bayesgof_py.ds.simpson import sintegral
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.quirks import quirks_enabled
from bayesgof_py.rbase.types import Rng, Workers
from bayesgof_py.studies import families

_MASS_TOLERANCE = 0.05


def DS_Finite_Bayes(
    DS_GF_obj: DSPrior,
    y_0: float,
    n_0: float | None = None,
    cred_interval: float = 0.9,
    iters: int = 25,
    *,
    e_0: float | None = None,
    rng: Rng = None,
    workers: Workers = None,
    progress: bool = True,
) -> FiniteBayes:
    """One study's posterior, averaged over bootstrap fits so that it carries the fit's uncertainty.

    R: `DS.Finite.Bayes`. R averages Normal and Poisson prior densities that sit on different grids; here that happens
    only inside `r_quirks()`.

    Parameters
    ----------
    DS_GF_obj : DSPrior
    y_0, n_0, e_0 : float
        The study, as in `DS_micro_inf`.
    cred_interval : float
        The probability of the equal-tailed `interval`.
    iters, rng, workers, progress
        As in `DS_macro_inf`.

    Returns
    -------
    FiniteBayes
        With `post_vec`, `interval` and `plot()`.

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior(bg.data("rat"), max_m=2, family="Binomial")
    >>> low, high = bg.DS_Finite_Bayes(fit, y_0=4, n_0=14, iters=10, rng=1).interval
    >>> bool(low < 4 / 14 < high)
    True
    """
    fit, level, count = checked_parts(DS_GF_obj), checks.as_level(cred_interval, "cred_interval"), as_replicates(iters)
    study, shown = one_study(fit, y_0, n_0, e_0)
    base = micro_inference(fit, study, shown, None, check=False)
    theta = base.post_fit["theta.vals"].to_numpy()
    as_r = np.array_equal(theta, fit.grid_posterior.theta)
    # Binomial replicates share the fit's grid to within one step.
    own_grids = fit.follows_r and (quirks_enabled() or fit.family is families.BINOMIAL)
    statistic = FiniteStatistic(
        fit.family, (study.y[0], study.size[0]), None if own_grids else fit.table.theta, theta, as_r, quirks_enabled()
    )
    plan = refit_plan(fit, predictive(fit, refitted_studies(fit), "prior"), fit.order, "maxent_limit")
    plan = replace(plan, settings=replace(plan.settings, grid_points=len(fit.prior_fit)))
    outcome = run_bootstrap(plan, statistic, count, rng, workers, progress)
    prior, posterior = (functools.reduce(np.add, densities) / count for densities in zip(*outcome.values, strict=True))

    if abs((mass := sintegral(theta, posterior)) - 1) > _MASS_TOLERANCE:
        warn(
            f"the averaged posterior integrates to {mass:.3g} on the grid, so its mean and interval are off. "
            'Use DS_micro_inf(..., exact=True), or refit with estimator="ml".',
            AccuracyWarning,
        )
    mean = sintegral(theta, np.where(np.isfinite(theta + posterior), theta, np.nan) * posterior)
    post_fit = base.post_fit.rename(columns={"parm.pos": "parm.post", "ds.pos": "ds.post"})
    return FiniteBayes(
        study=shown,
        prior_fit=fit.prior_fit.assign(**{"finite.prior": prior}),
        post_fit=post_fit.assign(**{"finite.post": posterior}),
        post_vec=NamedVector([base.PEB_mean, mean, base.PEB_mode, theta[np.argmax(posterior)]], SUMMARY_NAMES),
        interval=grid_interval(theta, posterior, level),
        **report(outcome),
    )
