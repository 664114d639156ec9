"""Macroinference: the mean or the modes of the prior, with bootstrap standard errors."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypedDict, Unpack

import numpy as np

from bayesgof_py.api import inputs
from bayesgof_py.api.fit import DSPrior, checked_parts
from bayesgof_py.api.micro import with_exposure
from bayesgof_py.api.parts import FitParts
from bayesgof_py.api.resampling import as_replicates, refit_plan, report
from bayesgof_py.api.results import MacroMean, MacroMode
from bayesgof_py.api.samplers import PRED_TYPES, predictive, refitted_studies
from bayesgof_py.ds.bootstrap import Plan, run_bootstrap
from bayesgof_py.ds.macro import MeanStatistic, ModesStatistic, grid_mean
from bayesgof_py.ds.model import Prior, modes, strict_modes
from bayesgof_py.ds.posterior import exact
from bayesgof_py.ds.posterior.on_grid import MEAN_TOLERANCE
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.checks import REQUIRED
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.quirks import quirks_enabled
from bayesgof_py.rbase.types import ArrayLike, FloatArray, Rng, Workers
from bayesgof_py.studies import families
from bayesgof_py.studies.rows import Studies

_SPREAD_TOLERANCE = 0.3  # twice the Monte Carlo error of 25 replicates


class RunOptions(TypedDict, total=False):
    """As in `DS_macro_inf`."""

    rng: Rng
    workers: Workers
    progress: bool


def _plan(fit: FitParts, method: str, exposure: Studies | None, pred_type: str | None) -> Plan:
    studies, d = refitted_studies(fit, exposure), fit.model.d
    kind = "prior" if pred_type is None else checks.match_arg(pred_type, PRED_TYPES, "pred_type")
    # R counts the MaxEnt constant as a further order, except for the modes of a Normal fit.
    order = d.order if fit.family is families.NORMAL and method == "mode" else len(d.coefficients)
    source = predictive(fit, studies, kind, exposure is not None and quirks_enabled())
    return replace(
        refit_plan(fit, source, 0 if d.flat else order, "l2_limit"),
        fit_to_ratios=exposure is not None,
        discarded=predictive(fit, studies, "posterior", exposure is not None) if pred_type is None else None,
    )


def _model_mean(fit: FitParts) -> float:
    accurate, sd = exact.prior_mean_and_sd(fit.model)
    if fit.model.d.flat or not fit.follows_r:
        return accurate
    mean = grid_mean(fit.model, fit.table)
    if abs(mean - accurate) > MEAN_TOLERANCE * sd:
        warn(f"R's grid puts the prior's mean at {mean:.4g}; fit.prior.mean() gives {accurate:.4g}.", AccuracyWarning)
    return mean


def _model_modes(fit: FitParts) -> FloatArray:
    theta, density = fit.table.theta, fit.table.density
    if quirks_enabled():
        found = strict_modes(theta, density)
    elif fit.model.d.flat and fit.family is families.NORMAL:
        return np.array(fit.model.g[:1])
    else:
        found = modes(theta, density)
    # R drops a Poisson prior's mode at the first grid point, even when it is the only one.
    if fit.family is families.POISSON and fit.follows_r and (len(found) > 1 or quirks_enabled()):
        return found[found != theta[0]]
    return found


def _spread(values: FloatArray) -> Any:
    return values.std(axis=0, ddof=1) if len(values) > 1 else np.full(values.shape[1:], np.nan)


def _check_spread(priors: list[Prior], means: FloatArray) -> None:
    """R's grid can suit the fit and fail a replicate. The furthest out is tried, and if it is off, all."""
    distance = np.abs(means - np.median(means)) * [not prior.d.flat for prior in priors]
    far, found = distance.argmax(), _spread(means)
    if distance[far] and abs(means[far] - exact.prior_mean(priors[far])) > found / 2:
        accurate = _spread(np.array([exact.prior_mean(prior) for prior in priors]))
        if abs(found - accurate) > _SPREAD_TOLERANCE * accurate:
            warn(
                f"R's grid makes mean_sd {found:.3g}, where the same fits' exact means give {accurate:.3g}. "
                'After DS_prior(..., estimator="ml") they are integrated accurately.',
                AccuracyWarning,
            )


def _macro(
    fit: FitParts,
    num_modes: Any,
    method: Any,
    iters: Any,
    exposure: Any,
    pred_type: str | None,
    rng: Rng = None,
    workers: Workers = None,
    progress: bool = True,
) -> MacroMean | MacroMode:
    wanted = checks.as_count(num_modes, "num_modes", minimum=1, maximum=inputs.MAX_ORDER)
    method, count = checks.match_arg(method, ("mean", "mode"), "method"), as_replicates(iters)
    plan = _plan(fit, method, with_exposure(fit, exposure), pred_type)
    if method == "mean":
        means = run_bootstrap(plan, MeanStatistic(fit.follows_r), count, rng, workers, progress)
        values = np.array([value for _, value in means.values])
        if fit.follows_r:
            _check_spread([prior for prior, _ in means.values], values)
        return MacroMean(_model_mean(fit), values, float(_spread(values)), prior_fit=fit.prior_fit, **report(means))
    fit.warn_if_coarse("its modes")
    d, model_modes = fit.model.d, _model_modes(fit)
    flat_rule = "shared" if d.flat or not fit.follows_r else "highest" if d.maxent else "strict"
    outcome = run_bootstrap(plan, ModesStatistic(wanted, flat_rule), count, rng, workers, progress)
    if len(model_modes) != wanted:
        warn(
            f"num_modes is {wanted}, but the fitted prior has {len(model_modes)}, so mode_sd may belong to other "
            f"modes than model_modes; pass num_modes={len(model_modes)}.",
            AccuracyWarning,
        )
    values = np.array(outcome.values)
    return MacroMode(model_modes, values, _spread(values), prior_fit=fit.prior_fit, **report(outcome))


def DS_macro_inf(
    DS_GF_obj: DSPrior,
    num_modes: int = 1,
    method: str = "mean",
    iters: int = 25,
    exposure: ArrayLike | None = None,
    *,
    rng: Rng = None,
    workers: Workers = None,
    progress: bool = True,
) -> MacroMean | MacroMode:
    """The mean or the modes of a fitted prior, with standard errors by the smooth bootstrap. R: `DS.macro.inf`.

    After `set_seed` it simulates R's data sets. It raises `RuntimeError` if 1000 in a row are rejected.

    Parameters
    ----------
    DS_GF_obj : DSPrior
    num_modes : int
        For "mode": a replicate with another number of modes is drawn again.
    method : {"mean", "mode"}
    iters : int
        The number of replicates, at most 100,000. With 1 the standard error is NaN.
    exposure : array_like, shape (k,), optional
        For a Poisson fit that was made without one.
    rng : int or numpy.random.Generator, optional
        Another source than the stream that `set_seed` controls.
    workers : int or executor, optional
        A number of processes, or anything with `submit`, such as a Dask client. With `rng` or `workers` each
        replicate has its own stream: the result depends on the seed alone, and is not R's.
    progress : bool
        Show a bar, on a terminal or in a notebook, once the work passes two seconds.

    Returns
    -------
    MacroMean or MacroMode
        The estimates, their standard errors and `plot()`.

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior(bg.data("rat"), max_m=2, family="Binomial")
    >>> round(bg.DS_macro_inf(fit, iters=10, rng=1).model_mean, 3)
    0.141
    """
    return _macro(checked_parts(DS_GF_obj), num_modes, method, iters, exposure, "prior", rng, workers, progress)


def DS_macro_inf_bbu(
    DS_GF_obj: DSPrior,
    num_modes: int = 1,
    iters: int = 25,
    method: str = "mean",
    pred_type: str | None = None,
    **options: Unpack[RunOptions],
) -> MacroMean | MacroMode:
    """`DS_macro_inf` for a Binomial fit. R: `DS.macro.inf.bbu`.

    Parameters
    ----------
    DS_GF_obj, num_modes, iters, method
        As in `DS_macro_inf`.
    pred_type : {"posterior", "prior"}, optional
        As in `rPPD_ds`. Left out, it does as R does: it draws both kinds of data and uses "prior".
    **options
        The `rng`, `workers` and `progress` of `DS_macro_inf`.

    Returns
    -------
    MacroMean or MacroMode

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior(bg.data("rat"), max_m=2, family="Binomial")
    >>> round(bg.DS_macro_inf_bbu(fit, iters=5, rng=1).model_mean, 2)
    0.14
    """
    fit = checked_parts(DS_GF_obj, family=families.BINOMIAL)
    return _macro(fit, num_modes, method, iters, None, pred_type, **options)


def DS_macro_inf_nnu(
    DS_GF_obj: DSPrior,
    num_modes: int = 1,
    iters: int = 25,
    method: str = "mean",
    pred_type: str | None = None,
    **options: Unpack[RunOptions],
) -> MacroMean | MacroMode:
    """`DS_macro_inf` for a Normal fit. R: `DS.macro.inf.nnu`.

    Parameters
    ----------
    DS_GF_obj, num_modes, iters, method
        As in `DS_macro_inf`.
    pred_type : {"posterior", "prior"}, optional
        As in `rPPD_ds`. Left out, it does as R does: it draws both kinds of data and uses "prior".
    **options
        The `rng`, `workers` and `progress` of `DS_macro_inf`.

    Returns
    -------
    MacroMean or MacroMode

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior([[-1, 1], [0.5, 1], [4, 1]], max_m=0, g_par=(1, 4))
    >>> round(bg.DS_macro_inf_nnu(fit, iters=5, rng=1).model_mean, 2)
    1.0
    """
    fit = checked_parts(DS_GF_obj, family=families.NORMAL)
    return _macro(fit, num_modes, method, iters, None, pred_type, **options)


def DS_macro_inf_pgu(
    DS_GF_obj: DSPrior,
    num_modes: int = 1,
    iters: int = 25,
    method: str = "mean",
    pred_type: str | None = None,
    **options: Unpack[RunOptions],
) -> MacroMean | MacroMode:
    """`DS_macro_inf` for a Poisson fit. R: `DS.macro.inf.pgu`.

    Parameters
    ----------
    DS_GF_obj, num_modes, iters, method
        As in `DS_macro_inf`.
    pred_type : {"posterior", "prior"}, optional
        As in `rPPD_ds`. Left out, it does as R does: it draws both kinds of data and uses "prior".
    **options
        The `rng`, `workers` and `progress` of `DS_macro_inf`.

    Returns
    -------
    MacroMean or MacroMode

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior([0, 0, 1, 2, 9], max_m=0, g_par=(1, 2), family="Poisson")
    >>> round(bg.DS_macro_inf_pgu(fit, iters=5, rng=1).model_mean, 2)
    2.0
    """
    fit = checked_parts(DS_GF_obj, family=families.POISSON)
    return _macro(fit, num_modes, method, iters, None, pred_type, **options)


def DS_macro_inf_pge(
    DS_GF_obj: DSPrior,
    num_modes: int = 1,
    exposure: ArrayLike = REQUIRED,
    iters: int = 25,
    method: str = "mean",
    pred_type: str | None = None,
    **options: Unpack[RunOptions],
) -> MacroMean | MacroMode:
    """`DS_macro_inf` for a Poisson fit with exposures. R: `DS.macro.inf.pge`.

    Parameters
    ----------
    DS_GF_obj, num_modes, iters, method
        As in `DS_macro_inf`.
    exposure : array_like, shape (k,)
        Required.
    pred_type : {"posterior", "prior"}, optional
        As in `rPPD_ds`. Left out, it does as R does: it draws both kinds of data and uses "prior".
    **options
        The `rng`, `workers` and `progress` of `DS_macro_inf`.

    Returns
    -------
    MacroMean or MacroMode

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior([0, 0, 1, 2, 9], max_m=0, g_par=(1, 2), family="Poisson")
    >>> round(bg.DS_macro_inf_pge(fit, exposure=[1, 2, 1, 2, 3], iters=5, rng=1).model_mean, 2)
    2.0
    """
    checks.require_given("DS_macro_inf_pge", exposure=exposure)
    fit = checked_parts(DS_GF_obj, family=families.POISSON)
    return _macro(fit, num_modes, method, iters, exposure, pred_type, **options)
