"""`DS_prior`, its per-family names, and the functions of a fit as a whole."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from bayesgof_py.api import inputs
from bayesgof_py.api.doubts import NO_MAXENT_FORM, warn_of_doubts
from bayesgof_py.api.fit import DSPrior, checked_parts, curve_fields, named_coefficients, observed
from bayesgof_py.api.results import Entropy, frame
from bayesgof_py.api.starts import default_start
from bayesgof_py.api.tables import table_studies
from bayesgof_py.ds.basis import UFunction
from bayesgof_py.ds.bootstrap import whole_parts
from bayesgof_py.ds.estimate import Settings, estimate, estimate_with_g, tabulate_fit
from bayesgof_py.ds.maxent import to_maxent
from bayesgof_py.ds.model import distance_from_uniform, tabulate
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.checks import REQUIRED
from bayesgof_py.rbase.conditions import AccuracyWarning, ConvergenceWarning, warn
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.quirks import quirks_enabled
from bayesgof_py.rbase.types import ArrayLike, FloatArray, TableLike
from bayesgof_py.studies import families
from bayesgof_py.studies.families import Family
from bayesgof_py.studies.intake import as_family, require_several
from bayesgof_py.studies.rows import Studies


def DS_prior(
    input: TableLike,
    max_m: int = 8,
    g_par: ArrayLike | None = None,
    family: str = "Normal",
    LP_type: str = "L2",
    smooth_crit: str = "BIC",
    iters: int = 200,
    B: int = 1000,
    max_theta: float | None = None,
    *,
    estimator: str = "mom",
    exposure: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> DSPrior:
    """Fit the prior g(theta) d(G(theta)): a conjugate prior g, and the correction d that the data ask for.

    R: `DS.prior`. Where rounding decides R's coefficients, this gives stable ones and a `ConvergenceWarning`.

    Parameters
    ----------
    input : table or vector
        Binomial: columns (successes, trials). Normal: (estimate, standard error). Poisson: counts. Exponential:
        waiting times. Columns are read by position; a pandas index labels the results. Values may reach 1e75.
    max_m : int
        The highest order of correction to try, from 0 to 50.
    g_par : array_like, shape (2,), optional
        Normal: (mean, variance). Binomial: (alpha, beta). Poisson and Exponential: (shape, scale). By default the
        family's gMLE function fits it.
    family : {"Normal", "Binomial", "Poisson", "Exponential"}
        In any letter case, or its first letters. R lacks the last.
    LP_type : {"L2", "MaxEnt"}
        Expand d, or log d, in the LP basis.
    smooth_crit : {"BIC", "AIC"}
        How terms are selected.
    iters : int
        The most iterations at each order.
    B : int
        The number of points at which the fit is tabulated, from 3 to 100,000.
    max_theta : float, optional
        The end of that table for a gamma prior. R's default is the largest count.
    estimator : {"mom", "ml"}
        R's method of moments, or maximum marginal likelihood, which always gives a true density. "ml" holds a given
        `g_par`, and otherwise fits g together with the coefficients. Under BIC it keeps a correction only if that
        lowers BIC by more than 2.
    exposure : array_like, shape (k,), optional
        Poisson only: count i has the mean theta_i * exposure_i.
    weights : array_like, shape (k,), optional
        The number of studies that each row stands for.

    Returns
    -------
    DSPrior
        With `LP_par`, `prior`, `posterior(y, n)`, `summary()` and `plot()`.

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior(bg.data("rat"), max_m=6, family="Binomial")
    >>> round(float(fit.LP_par["LP3"]), 4)
    -0.504
    """
    names = {"input": "input", "g_par": "g_par", "iters": "iters"}
    options = (max_m, LP_type, smooth_crit, iters, B, max_theta)
    return _fit(as_family(family), input, g_par, options, names, estimator, exposure, weights)


def _fit(
    family: Family,
    table: Any,
    g_par: Any,
    options: tuple[Any, ...],
    names: dict[str, str],
    estimator: str = "mom",
    exposure: Any = None,
    weights: Any = None,
) -> DSPrior:
    """`names` gives the caller's spelling of the arguments, for messages."""
    max_m, LP_type, smooth_crit, iters, B, max_theta = options
    if isinstance(max_m, str) or hasattr(max_m, "estimate") or np.size(max_m) > 1:
        raise ValueError(
            "max_m: is the second argument, a whole number; pass the data as one table, and name the others, as in "
            "DS_prior(table, g_par=start, family='Binomial')."
        )
    if family.size_column is not None:
        inputs.warn_unused(family, max_theta=max_theta)
    settings = Settings(
        inputs.as_order(max_m, "max_m"),
        inputs.as_criterion(smooth_crit, "smooth_crit"),
        inputs.is_maxent(LP_type),
        checks.match_arg(estimator, ("mom", "ml"), "estimator"),
        checks.as_count(iters, names["iters"], minimum=1, maximum=inputs.MAX_ITERATIONS),
        inputs.as_grid_points(B),
        None if max_theta is None else checks.as_positive(max_theta, "max_theta"),
    )
    truncates = g_par is not None and exposure is None and settings.estimator == "mom"
    given = table_studies(family, table, names["input"], exposure, weights, whole_counts=not truncates)
    studies = _truncated(given, names["input"]) if family is families.POISSON else given
    if exposure is not None or settings.estimator == "ml":
        studies = studies.take(studies.informative)
    g_refitted = g_par is None and settings.estimator == "ml"
    if g_refitted:
        found = estimate_with_g(family, require_several(studies, names["input"]), settings)
    else:
        g_par = default_start(family, given, names["input"]) if g_par is None else g_par
        if not given.informative.any() and settings.max_order:
            raise ValueError(f"{names['input']}: holds no study with data, so there is no correction to fit.")
        found = estimate(family, inputs.as_g(family.law, g_par, names["g_par"]), studies, settings)
    warn_of_doubts(family, studies, found, settings)
    fields = curve_fields(found.prior, tabulate_fit(family, found.prior, studies, settings))
    if settings.max_order == 0:
        # R hands the start back untouched, names and all.
        g_names = family.law.parameter_names if g_refitted else getattr(g_par, "names", None)
        fields |= {"g_par": NamedVector(found.prior.g, g_names), "dev_df": frame({"m": [0], "dev": [0]})}
    else:
        fields |= {
            "g_par": NamedVector(found.prior.g, family.law.parameter_names),
            "dev_df": frame({"m": np.arange(1, settings.max_order + 1), "dev": found.deviance}),
            "sm_crit": settings.criterion,
            "m_val": 0 if found.prior.d.flat else found.prior.d.order,
            "LP_max_uns": found.unsmoothed,
            "LP_max_smt": found.smoothed,
        }
    return DSPrior(
        **fields,
        obs_data=observed(family, given),
        fam=family.name,
        converged=found.stable,
        estimator=settings.estimator,
        exposure=None if exposure is None else given.size,
        weights=None if weights is None else given.weight,
        g_refitted=g_refitted,
        has_labels=given.index is not None,
    )


def _truncated(studies: Studies, name: str) -> Studies:
    fractional = np.count_nonzero(studies.y % 1)
    if not fractional:
        return studies
    warn(
        f"{name}: {fractional} values are not whole, and are truncated as R truncates them. For rates, pass the "
        "counts and exposure=.",
        AccuracyWarning,
    )
    return replace(studies, y=whole_parts(studies.y))


def _per_family(function: str, family: Family, table: Any, start_par: Any, *options: Any) -> DSPrior:
    checks.require_given(function, start_par=start_par)
    names = {"input": "yn_df" if family.size_column else "vec_counts", "g_par": "start_par", "iters": "iter_c"}
    return _fit(family, table, start_par, options, names)


def DS_prior_bbu(
    yn_df: TableLike,
    max_m: int = 8,
    start_par: ArrayLike = REQUIRED,
    iter_c: int = 200,
    B: int = 1000,
    smooth_crit: str = "BIC",
    LP_type: str = "L2",
) -> DSPrior:
    """`DS_prior` for the Binomial family. R: `DS.prior.bbu`.

    Parameters
    ----------
    yn_df : table, shape (k, 2)
        Successes and trials.
    max_m, B, smooth_crit, LP_type
        As in `DS_prior`.
    start_par : array_like, shape (2,)
        The conjugate prior's (alpha, beta). Required.
    iter_c : int
        The most iterations at each order.

    Returns
    -------
    DSPrior

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> bg.DS_prior_bbu(bg.data("rat"), 4, (2.3, 14.1)).m_val
    3
    """
    return _per_family(
        "DS_prior_bbu", families.BINOMIAL, yn_df, start_par, max_m, LP_type, smooth_crit, iter_c, B, None
    )


def DS_prior_nnu(
    yn_df: TableLike,
    max_m: int = 8,
    start_par: ArrayLike = REQUIRED,
    iter_c: int = 200,
    B: int = 1000,
    smooth_crit: str = "BIC",
    LP_type: str = "L2",
) -> DSPrior:
    """`DS_prior` for the Normal family. R: `DS.prior.nnu`.

    Parameters
    ----------
    yn_df : table, shape (k, 2)
        Estimates and standard errors.
    max_m, B, smooth_crit, LP_type
        As in `DS_prior`.
    start_par : array_like, shape (2,)
        The conjugate prior's (mean, variance). Required.
    iter_c : int
        The most iterations at each order.

    Returns
    -------
    DSPrior

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> bg.DS_prior_nnu([[-1, 1], [0.5, 1], [4, 1]], 2, (1, 4)).m_val
    0
    """
    return _per_family("DS_prior_nnu", families.NORMAL, yn_df, start_par, max_m, LP_type, smooth_crit, iter_c, B, None)


def DS_prior_pgu(
    vec_counts: ArrayLike,
    max_m: int = 8,
    start_par: ArrayLike = REQUIRED,
    iter_c: int = 200,
    B: int = 1000,
    smooth_crit: str = "BIC",
    LP_type: str = "L2",
    max_theta: float | None = None,
) -> DSPrior:
    """`DS_prior` for the Poisson family. R: `DS.prior.pgu`.

    Parameters
    ----------
    vec_counts : array_like, shape (k,)
    max_m, B, smooth_crit, LP_type, max_theta
        As in `DS_prior`.
    start_par : array_like, shape (2,)
        The conjugate prior's (shape, scale). Required.
    iter_c : int
        The most iterations at each order.

    Returns
    -------
    DSPrior

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> bg.DS_prior_pgu([0, 0, 1, 2, 5], 2, (1, 2)).m_val
    0
    """
    options = (max_m, LP_type, smooth_crit, iter_c, B, max_theta)
    return _per_family("DS_prior_pgu", families.POISSON, vec_counts, start_par, *options)


def _maxent_form(l2: FloatArray) -> tuple[UFunction, bool]:
    d, matched = to_maxent(l2)
    if not matched:
        warn(NO_MAXENT_FORM, ConvergenceWarning)
    return d, matched


def maxent_LP_par(L2_LP_par: ArrayLike) -> NamedVector:
    """The MaxEnt coefficients, constant first, with the same moments as the non-zero L2 ones. R: `maxent.LP.par`.

    Parameters
    ----------
    L2_LP_par : array_like, shape (m,)
        The `LP_par` of an L2 fit.

    Returns
    -------
    NamedVector, shape (m + 1,)

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> bg.maxent_LP_par([0, 0.3]).round(2).tolist()
    [-0.04, 0.0, 0.28]
    """
    return named_coefficients(_maxent_form(inputs.as_u_function(L2_LP_par, False, "L2_LP_par").coefficients)[0])


def maxent_obj_convert(DS_obj: DSPrior) -> DSPrior:
    """An L2 fit in MaxEnt form; a flat or MaxEnt fit comes back as it is. R: `maxent.obj.convert`.

    R leaves `LP.type` at "L2", so that its samplers misread the result; here that happens only inside `r_quirks()`.

    Parameters
    ----------
    DS_obj : DSPrior

    Returns
    -------
    DSPrior

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior(bg.data("rat"), max_m=6, family="Binomial")
    >>> bg.maxent_obj_convert(fit).LP_type
    'MaxEnt'
    """
    fit = checked_parts(DS_obj, "DS_obj")
    if fit.model.d.flat or fit.model.d.maxent:
        return DS_obj
    d, matched = _maxent_form(fit.model.d.coefficients)
    prior = replace(fit.model, d=d)
    fields = curve_fields(prior, tabulate(prior, fit.table.theta))
    if quirks_enabled():
        fields["LP_type"] = "L2"
    return replace(DS_obj, **fields, converged=fit.converged and matched)


def DS_entropy(DS_GF_obj: DSPrior) -> Entropy:
    """How far the prior is from g (`qLP`, for L2) and from the uniform density on its grid (`ent`). R: `DS.entropy`.

    Parameters
    ----------
    DS_GF_obj : DSPrior

    Returns
    -------
    Entropy

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior(bg.data("rat"), max_m=6, family="Binomial")
    >>> round(bg.DS_entropy(fit).qLP, 3)
    0.254
    """
    fit = checked_parts(DS_GF_obj)
    fit.warn_if_coarse("the distance ent")
    d, table = fit.model.d, fit.table
    distance = distance_from_uniform(table.theta, table.density, fit.family is families.NORMAL and not d.flat)
    return Entropy(distance, None if d.maxent else float(d.coefficients @ d.coefficients))
