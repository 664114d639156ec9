"""`DS_prior`, its per-family names, and the functions of a fit as a whole."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesgof_py.api import inputs
from bayesgof_py.api.fit import DSPrior, as_fit, curve_fields, named_coefficients, observed
from bayesgof_py.api.inputs import REQUIRED
from bayesgof_py.api.results import Entropy, frame
from bayesgof_py.api.starts import default_start, require_several
from bayesgof_py.ds.basis import UFunction, norms
from bayesgof_py.ds.bootstrap import whole_parts
from bayesgof_py.ds.estimate import Estimate, Settings, estimate, estimate_with_g, tabulate_fit
from bayesgof_py.ds.maxent import to_maxent
from bayesgof_py.ds.model import distance_from_uniform, tabulate
from bayesgof_py.ds.moments import MomentFit
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.rbase.conditions import AccuracyWarning, ConvergenceWarning, warn
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.quirks import quirks_enabled
from bayesgof_py.studies import families
from bayesgof_py.studies.families import Family
from bayesgof_py.studies.rows import Studies

_COARSE_GRID_ERROR = 0.3
_USE_LIKELIHOOD = 'DS_prior(..., estimator="ml")'
_NO_MAXENT_FORM = (
    "no density has these L2 coefficients as its moments, so R's solver fails; the MaxEnt form follows the positive "
    f"part of the L2 curve. {_USE_LIKELIHOOD} fits MaxEnt directly."
)


def DS_prior(
    input: Any,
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
        waiting times. Columns are read by position.
    max_m : int
        The highest order of correction to try, from 0 to 50.
    g_par : array_like, shape (2,), optional
        Normal: (mean, variance). Binomial: (alpha, beta). Poisson and Exponential: (shape, scale). By default the
        family's gMLE function fits it.
    family : {"Normal", "Binomial", "Poisson", "Exponential"}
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

    Examples
    --------
    >>> from bayesgof_py import data
    >>> round(float(DS_prior(data("rat"), max_m=6, family="Binomial").LP_par["LP3"]), 4)
    -0.504
    """
    names = {"input": "input", "g_par": "g_par", "iters": "iters"}
    options = (max_m, LP_type, smooth_crit, iters, B, max_theta)
    return _fit(inputs.as_family(family), input, g_par, options, names, estimator, exposure, weights)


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
    given = inputs.as_studies(family, table, names["input"], exposure, weights)
    g_refitted = g_par is None and settings.estimator == "ml"
    if g_refitted:
        require_several(given, names["input"])
    elif g_par is None:
        g_par = default_start(family, given, names["input"])
    g = None if g_refitted else inputs.as_g(family.law, g_par, names["g_par"])
    studies = given
    if family is families.POISSON:
        studies = _whole_counts(given, names["input"], as_r=exposure is None and settings.estimator == "mom")
    found = estimate_with_g(family, studies, settings) if g is None else estimate(family, g, studies, settings)
    _warn_of_doubts(found, settings)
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
    )


def _whole_counts(studies: Studies, name: str, as_r: bool) -> Studies:
    fractional = np.count_nonzero(studies.y % 1)
    if not fractional:
        return studies
    if not as_r:
        checks.require_counts(studies.y, name)
    warn(
        f"{name}: {fractional} values are not whole, and are truncated as R truncates them. For rates, pass the "
        "counts and exposure=.",
        AccuracyWarning,
    )
    return replace(studies, y=whole_parts(studies.y))


def _terms(orders: Any) -> str:
    return ", ".join(f"LP{order}" for order in orders)


def _warn_of_moments(moments: MomentFit, selected: list[int], iters: int) -> None:
    first = moments.first_chaotic
    if first is not None:
        affected = [order for order in selected if order >= first]
        reach = (
            f"This includes the selected {_terms(affected)}" if affected else "No selected coefficient is among them"
        )
        warn(
            f"R's iteration is chaotic from LP{first} on, so rounding decides its coefficients there; these are the "
            f"steadiest iterates. {reach}. {_USE_LIKELIHOOD} has no such trouble.",
            ConvergenceWarning,
        )
    elif moving := [order for order in moments.unfinished if order in selected]:
        warn(
            f"{_terms(moving)} still moving after iters={iters}; allow more, or use {_USE_LIKELIHOOD}.",
            ConvergenceWarning,
        )
    impossible = [order for order in selected if abs(moments.coefficients[order - 1]) > norms(order)[-1]]
    if impossible or moments.grid_error > _COARSE_GRID_ERROR:
        outcome = f"no density has such a {_terms(impossible)}" if impossible else "the coefficients are unreliable"
        warn(
            f"R's 150-point grid misjudges the studies' posteriors by {moments.grid_error:.0%} on average, and "
            f"{outcome}. {_USE_LIKELIHOOD} integrates accurately.",
            AccuracyWarning,
        )


def _warn_of_doubts(found: Estimate, settings: Settings) -> None:
    if found.moments is not None:
        order = 0 if found.prior.d.flat else found.prior.d.order
        _warn_of_moments(found.moments, (np.flatnonzero(found.smoothed[:order]) + 1).tolist(), settings.iters)
    if found.obstacle:
        warn(
            f"{found.obstacle}, so the data cannot identify the prior's spread; the spread of this g, and every "
            "interval that follows from it, is a convention. Pass g_par from other knowledge.",
            AccuracyWarning,
        )
    elif not found.overdispersed:
        warn(
            "the studies vary no more than their own noise explains (no overdispersion), so g is only the uncertainty "
            "of their common value and every study is shrunk to it. Pass g_par if you expect a wider spread.",
            AccuracyWarning,
        )
    if not found.solved:
        failed_search = "the likelihood's maximum was not reached; allow more iters, or try a lower max_m."
        warn(_NO_MAXENT_FORM if settings.estimator == "mom" else failed_search, ConvergenceWarning)


def _per_family(function: str, family: Family, table: Any, start_par: Any, *options: Any) -> DSPrior:
    inputs.require_given(function, start_par=start_par)
    names = {"input": "yn_df" if family.size_column else "vec_counts", "g_par": "start_par", "iters": "iter_c"}
    return _fit(family, table, start_par, options, names)


def DS_prior_bbu(
    yn_df: Any,
    max_m: int = 8,
    start_par: ArrayLike = REQUIRED,
    iter_c: int = 200,
    B: int = 1000,
    smooth_crit: str = "BIC",
    LP_type: str = "L2",
) -> DSPrior:
    """`DS_prior` for the Binomial family. R: `DS.prior.bbu`."""
    return _per_family(
        "DS_prior_bbu", families.BINOMIAL, yn_df, start_par, max_m, LP_type, smooth_crit, iter_c, B, None
    )


def DS_prior_nnu(
    yn_df: Any,
    max_m: int = 8,
    start_par: ArrayLike = REQUIRED,
    iter_c: int = 200,
    B: int = 1000,
    smooth_crit: str = "BIC",
    LP_type: str = "L2",
) -> DSPrior:
    """`DS_prior` for the Normal family. R: `DS.prior.nnu`."""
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
    """`DS_prior` for the Poisson family. R: `DS.prior.pgu`."""
    options = (max_m, LP_type, smooth_crit, iter_c, B, max_theta)
    return _per_family("DS_prior_pgu", families.POISSON, vec_counts, start_par, *options)


def _maxent_form(l2: FloatArray) -> tuple[UFunction, bool]:
    d, matched = to_maxent(l2)
    if not matched:
        warn(_NO_MAXENT_FORM, ConvergenceWarning)
    return d, matched


def maxent_LP_par(L2_LP_par: ArrayLike) -> NamedVector:
    """The MaxEnt coefficients, constant first, with the same moments as the non-zero L2 ones. R: `maxent.LP.par`."""
    return named_coefficients(_maxent_form(inputs.as_u_function(L2_LP_par, False, "L2_LP_par").coefficients)[0])


def maxent_obj_convert(DS_obj: DSPrior) -> DSPrior:
    """An L2 fit in MaxEnt form; a flat or MaxEnt fit comes back as it is. R: `maxent.obj.convert`.

    R leaves `LP.type` at "L2", so that its samplers misread the result; here that happens only inside `r_quirks()`.
    """
    fit = as_fit(DS_obj, "DS_obj")
    if fit._model.d.flat or fit._model.d.maxent:
        return fit
    d, matched = _maxent_form(fit._model.d.coefficients)
    prior = replace(fit._model, d=d)
    fields = curve_fields(prior, tabulate(prior, fit._table.theta))
    if quirks_enabled():
        fields["LP_type"] = "L2"
    return replace(fit, **fields, converged=fit.converged and matched)


def DS_entropy(DS_GF_obj: DSPrior) -> Entropy:
    """How far the prior is from g (`qLP`, for L2) and from the uniform density on its grid (`ent`). R: `DS.entropy`."""
    fit = as_fit(DS_GF_obj)
    d, table = fit._model.d, fit._table
    distance = distance_from_uniform(table.theta, table.density, fit._family is families.NORMAL and not d.flat)
    return Entropy(distance, None if d.maxent else float(d.coefficients @ d.coefficients))
