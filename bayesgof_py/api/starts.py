"""The gMLE functions for counts and waiting times: a conjugate prior by marginal maximum likelihood."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from bayesgof_py import moved
from bayesgof_py.api import inputs
from bayesgof_py.api.normal_start import normal_start
from bayesgof_py.api.results import BetaBinomialFit
from bayesgof_py.ds.starts.binomial import DEFAULT_BOUNDS, BetaBinomialLikelihood
from bayesgof_py.ds.starts.poisson import GammaPoissonLikelihood
from bayesgof_py.ds.starts.truncated import TruncatedLikelihood
from bayesgof_py.rbase import checks, optim
from bayesgof_py.rbase.conditions import AccuracyWarning, ConvergenceWarning, warn
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.types import ArrayLike, FloatArray
from bayesgof_py.studies.families import BINOMIAL, EXPONENTIAL, NORMAL, POISSON, Family
from bayesgof_py.studies.intake import as_studies, require_several
from bayesgof_py.studies.maximiser import (
    FAR_IN_LOGLIK,
    NO_OVERDISPERSION,
    NoMaximumError,
    Start,
    best_within,
    conjugate_loglik,
    fit_conjugate,
)
from bayesgof_py.studies.rows import Studies

__getattr__ = moved.forward(__name__)

Bounds = tuple[FloatArray, FloatArray]

_SHAPES = ("shape1", "shape2")
_OPTIM_METHODS = ("default", "Nelder-Mead", "BFGS", "CG", "L-BFGS-B", "SANN", "Brent")


@contextmanager
def _maximum_of(name: str) -> Iterator[None]:
    try:
        yield
    except NoMaximumError as cause:
        raise ValueError(f"{name}: {cause}; choose g_par from other knowledge, or pool the studies.") from None


def _settle(
    family: Family, rows: Studies, found: Start | None, function: str, bounds: Bounds = DEFAULT_BOUNDS
) -> Start:
    """`found`, where R's search stops, with a warning if that is not the maximum. Without one, the maximum."""
    conjugate = fit_conjugate(family, rows)
    best = conjugate.peak
    on_a_bound = np.isfinite(bounds[1]).any() if best is None else (np.clip(best.g, *bounds) != best.g).any()
    if conjugate.identified and on_a_bound:
        best = best_within(family, rows, conjugate.g, *bounds)
    if found is None or not conjugate.identified:
        return best or conjugate.maximum()
    if best is None:
        warn(
            f"{function}: {NO_OVERDISPERSION}, so no finite maximum exists. The estimate is where R's search stops.",
            ConvergenceWarning,
        )
    elif best.loglik - found.loglik > FAR_IN_LOGLIK:
        warn(
            f"{function}: R's search stops {best.loglik - found.loglik:.3g} below the highest log-likelihood, which "
            f"is at ({best.g[0]:.6g}, {best.g[1]:.6g}); {function}(..., exact=True) goes there.",
            AccuracyWarning,
        )
    return found


def _as_shapes(start: Any) -> FloatArray:
    if isinstance(start, Mapping):
        if set(start) != set(_SHAPES):
            raise ValueError(f"start: has the names {list(start)}; name its values shape1 and shape2.")
        start = [checks.as_number(start[name], "start") for name in _SHAPES]
    return np.array(inputs.as_g(BINOMIAL.law, start, "start"))


def _as_bounds(lower: Any, upper: Any) -> Bounds:
    if isinstance(lower, int | float) and isinstance(upper, float) and (lower, upper) == (0, math.inf):
        return DEFAULT_BOUNDS
    low, high = checks.as_vector(lower, "lower", finite=False), checks.as_vector(upper, "upper", finite=False)
    if max(len(low), len(high)) > 2 or not (np.maximum(low, 0) < high).all():
        raise ValueError("lower and upper: pass one or two numbers each, with upper above both lower and zero.")
    return np.resize(low, 2), np.resize(high, 2)


def _beta_hessian(rows: Studies, point: FloatArray) -> FloatArray:
    """At a maximum that R does not reach, whose shapes may be of any size."""
    return optim.hessian(lambda at: [-conjugate_loglik(BINOMIAL, a, b, rows) for a, b in at], point, 1e-3 * point)


def _gamma_start(rows: Studies, start: FloatArray) -> NamedVector:
    likelihood = GammaPoissonLikelihood(rows)
    found = likelihood.follow_r(start)
    if found is None or not likelihood.surely_within(found, FAR_IN_LOGLIK):
        found = _settle(POISSON, rows, found, "gMLE_pg")
    return NamedVector(found.g)


def gMLE_bb(
    success: ArrayLike,
    trials: ArrayLike,
    start: Mapping[str, float] | ArrayLike | None = None,
    optim_method: str = "default",
    lower: ArrayLike = 0,
    upper: ArrayLike = math.inf,
    *,
    weights: ArrayLike | None = None,
    exact: bool = False,
) -> BetaBinomialFit:
    """Fit a beta prior to binomial studies. R: `gMLE.bb`.

    The answer is where R's optimiser stops, with a warning if that is far from the maximum. Where R returns NA this
    finds the maximum, or raises `ValueError` if no finite one exists.

    Parameters
    ----------
    success : array_like, shape (k,)
        Each study's successes.
    trials : int or array_like, shape (k,)
        Its number of trials. A study with none changes nothing.
    start : {"shape1": a, "shape2": b} or (a, b), optional
        By default, the beta law with the mean and variance of the observed rates.
    optim_method : str
        A method of R's `optim`. As in R, any finite bound (and the default `lower` is one) makes it "L-BFGS-B".
    lower, upper : float or (float, float)
        Bounds on the shapes.
    weights : array_like, shape (k,), optional
        The number of studies that each row stands for.
    exact : bool
        Go to the maximum itself, not to where R's optimiser stops.

    Returns
    -------
    BetaBinomialFit
        Its `estimate`, (alpha, beta), is the `g_par` of `DS_prior`.

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> rat = bg.data("rat")
    >>> bg.gMLE_bb(rat.y, rat.n).estimate.round(3).tolist()
    [2.305, 14.08]
    """
    rows = require_several(
        as_studies(BINOMIAL, success, trials, weights, names=("success", "trials")).pooled(), "success"
    )
    method, bounds = checks.match_arg(optim_method, _OPTIM_METHODS, "optim_method"), _as_bounds(lower, upper)
    if np.isfinite(bounds).any():
        if method not in ("default", "L-BFGS-B"):
            warn(f"optim_method: bounds need L-BFGS-B, so it replaces {method}; lower=-inf lifts them.", UserWarning)
        method = "L-BFGS-B"
    likelihood = BetaBinomialLikelihood(rows)
    initial = likelihood.moment_start() if start is None else _as_shapes(start)
    as_r = None
    if not checks.as_flag(exact, "exact"):
        as_r = likelihood.follow_r(initial, "Nelder-Mead" if method == "default" else method, bounds)
    with _maximum_of("success"):
        found = _settle(BINOMIAL, rows, as_r, "gMLE_bb", bounds)
    point = np.array(found.g)
    hessian = optim.hessian(likelihood.loss, point) if found is as_r else _beta_hessian(rows, point)
    initial = initial if np.isfinite(initial).all() else point
    return BetaBinomialFit(NamedVector(point, _SHAPES), 0, found.loglik, NamedVector(initial, _SHAPES), hessian)


def gMLE_pg(
    cnt_vec: ArrayLike,
    exposure: ArrayLike | None = None,
    start_par: ArrayLike = (1, 1),
    *,
    weights: ArrayLike | None = None,
    exact: bool = False,
    zero_truncated: bool = False,
    max_count: int | None = None,
) -> NamedVector:
    """Fit a gamma prior to Poisson counts. R: `gMLE.pg`.

    The answer is where R's simplex stops, with a warning if that is far from the maximum. Where R overflows this
    finds the maximum, or raises `ValueError` if no finite one exists.

    Parameters
    ----------
    cnt_vec : array_like, shape (k,)
        Each study's count.
    exposure : float or array_like, shape (k,), optional
        Count i has the mean theta_i * exposure_i. A study with none changes nothing.
    start_par : (shape, rate)
        Where the search begins. As in R, its second value is a rate, though the result's is a scale.
    weights : array_like, shape (k,), optional
        The number of studies that each row stands for.
    exact : bool
        Go to the maximum itself, not to where R's simplex stops.
    zero_truncated : bool
        Counts of zero could not be seen, as with species never caught. The result is the prior of all units, seen
        or not, and is always the maximum itself. `DS_prior` makes no such allowance.
    max_count : int, optional
        With `zero_truncated`: counts above this were left out too.

    Returns
    -------
    NamedVector, shape (2,)
        The prior's (shape, scale): the `g_par` of `DS_prior`.

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> bg.gMLE_pg(bg.data("AutoIns")).round(3).tolist()
    [0.702, 0.305]
    """
    studies = as_studies(POISSON, cnt_vec, exposure, weights, names=("cnt_vec", "exposure"))
    rows, start = require_several(studies.pooled(), "cnt_vec"), inputs.as_pair(start_par, "start_par", "(shape, rate)")
    checks.require_positive(start, "start_par")
    with _maximum_of("cnt_vec"):
        if checks.as_flag(zero_truncated, "zero_truncated"):
            return NamedVector(TruncatedLikelihood(rows, _as_max_count(max_count, studies)).maximum().g)
        if max_count is not None:
            raise ValueError("max_count: applies to zero-truncated counts; pass zero_truncated=True, or leave it out.")
        if checks.as_flag(exact, "exact"):
            return NamedVector(fit_conjugate(POISSON, rows).maximum().g)
        return _gamma_start(rows, start)


def _as_max_count(max_count: Any, studies: Studies) -> int | None:
    top = None if max_count is None else checks.as_count(max_count, "max_count", minimum=3)
    possible = (studies.y >= 1) & (studies.y <= (top or math.inf)) | ~studies.informative
    remedy = "zero-truncated counts start at 1" + (f", and max_count is {top}" if top else "")
    checks.require_rows(possible, "cnt_vec", lambda row: f"is {studies.y[row]:g}", remedy, studies.index)
    return top


def gMLE_eg(times: ArrayLike, *, weights: ArrayLike | None = None) -> NamedVector:
    """Fit a gamma prior to the rates of exponential waiting times, by marginal maximum likelihood. Not in R.

    Parameters
    ----------
    times : array_like, shape (k,)
        One waiting time for each study.
    weights : array_like, shape (k,), optional
        The number of studies that each row stands for.

    Returns
    -------
    NamedVector, shape (2,)
        The prior's (shape, scale): the `g_par` of `DS_prior`.

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> bg.gMLE_eg([0.1, 0.2, 0.4, 1.5, 3, 12, 40]).round(2).tolist()
    [0.6, 1.87]
    """
    return default_start(EXPONENTIAL, as_studies(EXPONENTIAL, times, None, weights, names=("times", "")), "times")


def default_start(family: Family, studies: Studies, name: str) -> NamedVector:
    """What the family's gMLE function gives with its defaults."""
    with _maximum_of(name):
        if family is NORMAL:
            return normal_start(studies, name)
        rows = require_several(studies.pooled(), name)
        if family is BINOMIAL:
            likelihood = BetaBinomialLikelihood(rows)
            return NamedVector(
                _settle(family, rows, likelihood.follow_r(likelihood.moment_start()), "gMLE_bb").g, _SHAPES
            )
        if family is POISSON:
            return _gamma_start(rows, np.ones(2))
        return NamedVector(fit_conjugate(family, rows).maximum().g)
