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
from bayesgof_py.ds.finite import END_TOLERANCE, FiniteStatistic, grid_interval, grid_suffices
from bayesgof_py.ds.posterior.averaged import averaged_summary
from bayesgof_py.ds.posterior.on_grid import MEAN_TOLERANCE
from bayesgof_py.ds.simpson import sintegral
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.quirks import quirks_enabled
from bayesgof_py.rbase.types import FloatArray, Rng, Workers
from bayesgof_py.studies import families

_MASS_TOLERANCE = 0.05


def _warn_of_grid(
    mass: float, mean: float, interval: FloatArray, accurate: tuple[float, float, FloatArray] | None
) -> None:
    instead = ""
    if accurate is not None:
        centre, sd, ends = accurate
        near = abs(mean - centre) < MEAN_TOLERANCE * sd and max(abs(interval - ends)) < END_TOLERANCE * sd
        if near and abs(mass - 1) <= _MASS_TOLERANCE:
            return
        instead = f": the same fits give exactly {centre:.6g}, and {ends[0]:.6g} to {ends[1]:.6g}"
    warn(
        f"the averaged posterior integrates to {mass:.3g} on R's grid, and its mean and interval are off{instead}. "
        'After DS_prior(..., estimator="ml") they are integrated accurately.',
        AccuracyWarning,
    )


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
    as_r = fit.follows_r and np.array_equal(theta, fit.grid_posterior.theta)
    # Binomial replicates share the fit's grid to within one step.
    own_grids = fit.follows_r and (quirks_enabled() or fit.family is families.BINOMIAL)
    statistic = FiniteStatistic(
        fit.family, (study.y[0], study.size[0]), None if own_grids else fit.table.theta, theta, as_r, quirks_enabled()
    )
    plan = refit_plan(fit, predictive(fit, refitted_studies(fit), "prior"), fit.order, "maxent_limit")
    plan = replace(plan, settings=replace(plan.settings, grid_points=len(fit.prior_fit)))
    outcome = run_bootstrap(plan, statistic, count, rng, workers, progress)
    priors, *densities = zip(*outcome.values, strict=True)
    prior, posterior = (functools.reduce(np.add, each) / count for each in densities)
    accurate = functools.partial(averaged_summary, fit.family, [p for p in priors if p.g[1]], statistic.study, level)
    if as_r:
        mean = sintegral(theta, np.where(np.isfinite(theta + posterior), theta, np.nan) * posterior)
        interval, mass = grid_interval(theta, posterior, level), sintegral(theta, posterior)
        if abs(mass - 1) > _MASS_TOLERANCE or not grid_suffices(theta, posterior, mean, interval, level):
            _warn_of_grid(mass, mean, interval, accurate() if any(p.g[1] for p in priors) else None)
    else:
        mean, _, interval = accurate()
    post_fit = base.post_fit.rename(columns={"parm.pos": "parm.post", "ds.pos": "ds.post"})
    return FiniteBayes(
        study=shown,
        prior_fit=fit.prior_fit.assign(**{"finite.prior": prior}),
        post_fit=post_fit.assign(**{"finite.post": posterior}),
        post_vec=NamedVector([base.PEB_mean, mean, base.PEB_mode, theta[np.argmax(posterior)]], SUMMARY_NAMES),
        interval=interval,
        **report(outcome),
    )
