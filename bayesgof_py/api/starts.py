"""The gMLE functions: a conjugate prior by marginal maximum likelihood."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesgof_py.api import inputs
from bayesgof_py.api.results import BetaBinomialFit, NormalFit
from bayesgof_py.ds.starts import exponential
from bayesgof_py.ds.starts.binomial import DEFAULT_BOUNDS, BetaBinomialLikelihood
from bayesgof_py.ds.starts.normal import RandomEffects
from bayesgof_py.ds.starts.poisson import GammaPoissonLikelihood
from bayesgof_py.ds.starts.truncated import TruncatedLikelihood
from bayesgof_py.rbase import checks, optim
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.rbase.conditions import AccuracyWarning, ConvergenceWarning, warn
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.studies import families
from bayesgof_py.studies.families import Family
from bayesgof_py.studies.rows import Studies
from bayesgof_py.studies.search import NoMaximumError, Start, no_overdispersion, require_spread

_SHAPES = ("shape1", "shape2")
_OPTIM_METHODS = ("default", "Nelder-Mead", "BFGS", "CG", "L-BFGS-B", "SANN", "Brent")
_FAR_IN_LOGLIK = 0.05  # about a third of a standard error


@contextmanager
def _maximum_of(name: str) -> Iterator[None]:
    try:
        yield
    except NoMaximumError as cause:
        raise ValueError(f"{name}: {cause}; choose g_par from other knowledge, or pool the studies.") from None


def _studies(family: Family, y: ArrayLike, size: ArrayLike, names: tuple[str, str], weights: Any) -> Studies:
    values, sizes = checks.as_vector(y, names[0]), checks.as_vector(size, names[1])
    inputs.check_studies(family, values, sizes, names)
    return Studies.of(values, sizes, inputs.as_weights(weights, values))


def require_several(studies: Studies, name: str) -> None:
    if studies.count < 2:
        raise ValueError(f"{name}: holds one study; a prior can be estimated only from two or more.")


def _judge(found: Start, best: Start, limit: float, noise: str, function: str) -> None:
    """Say so when R's stopping point is not the maximum."""
    if not (best.beats(limit) or found.beats(limit)):
        warn(f"{function}: {no_overdispersion(noise)}. The estimate is where R's search stops.", ConvergenceWarning)
    elif best.loglik - found.loglik > _FAR_IN_LOGLIK:
        warn(
            f"{function}: R's search stops {best.loglik - found.loglik:.3g} below the highest log-likelihood, which "
            f"is at ({best.g[0]:.6g}, {best.g[1]:.6g}); {function}(..., exact=True) goes there.",
            AccuracyWarning,
        )


def _as_shapes(start: Any) -> FloatArray:
    if isinstance(start, Mapping):
        if set(start) != set(_SHAPES):
            raise ValueError(f"start: has the names {list(start)}; name its values shape1 and shape2.")
        start = [checks.as_number(start[name], "start") for name in _SHAPES]
    return np.array(inputs.as_g(families.BINOMIAL.law, start, "start"))


def _as_bounds(lower: ArrayLike, upper: ArrayLike) -> tuple[FloatArray, FloatArray]:
    low, high = checks.as_vector(lower, "lower", finite=False), checks.as_vector(upper, "upper", finite=False)
    if max(len(low), len(high)) > 2 or not (np.maximum(low, 0) < high).all():
        raise ValueError("lower and upper: pass one or two numbers each, with upper above both lower and zero.")
    return np.resize(low, 2), np.resize(high, 2)


def _beta_start(
    likelihood: BetaBinomialLikelihood,
    start: FloatArray,
    method: str = "L-BFGS-B",
    bounds: tuple[FloatArray, FloatArray] = DEFAULT_BOUNDS,
) -> Start:
    likelihood.require_information()
    found = likelihood.follow_r(start, method, bounds)
    if found is None:
        return likelihood.maximum(bounds)
    try:
        best = likelihood.maximum(bounds)
    except NoMaximumError:
        best = found
    limit = -math.inf if np.isfinite(bounds[1]).any() else likelihood.limit()
    _judge(found, best, limit, "binomial", "gMLE_bb")
    return found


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

    Where R returns NA this finds the maximum, or raises `ValueError` if no finite one exists.

    Parameters
    ----------
    success, trials : array_like, shape (k,)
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

    Examples
    --------
    >>> from bayesgof_py import data
    >>> rat = data("rat")
    >>> gMLE_bb(rat.y, rat.n).estimate.round(3).tolist()
    [2.305, 14.08]
    """
    studies = _studies(families.BINOMIAL, success, trials, ("success", "trials"), weights)
    require_several(studies, "success")
    method, bounds = checks.match_arg(optim_method, _OPTIM_METHODS, "optim_method"), _as_bounds(lower, upper)
    if np.isfinite(bounds).any():
        if method not in ("default", "L-BFGS-B"):
            warn(f"optim_method: bounds need L-BFGS-B, so it replaces {method}; lower=-inf lifts them.", UserWarning)
        method = "L-BFGS-B"
    likelihood = BetaBinomialLikelihood(studies)
    initial = likelihood.moment_start() if start is None else _as_shapes(start)
    with _maximum_of("success"):
        if checks.as_flag(exact, "exact"):
            found = likelihood.maximum(bounds)
        else:
            found = _beta_start(likelihood, initial, "Nelder-Mead" if method == "default" else method, bounds)
    point = np.array(found.g)
    hessian = optim.hessian(likelihood.loss, point, np.minimum(optim.DIFFERENCE_STEP, point / 2.001))
    initial = initial if np.isfinite(initial).all() else point
    return BetaBinomialFit(NamedVector(point, _SHAPES), 0, found.loglik, NamedVector(initial, _SHAPES), hessian)


def _reml(effects: RandomEffects, exact: bool) -> float:
    accurate = effects.reml()
    if exact:
        return accurate
    tau_sq = effects.reml_as_r()
    if abs(tau_sq - accurate) > 0.01 * (accurate + effects.variance.min()):
        warn(
            f"gMLE_nn: R stops REML at an absolute change of 1e-5, here at tau_sq = {tau_sq:.4g}; "
            f"exact=True iterates to {accurate:.4g} in any units.",
            AccuracyWarning,
        )
    return tau_sq


def _unweighted_moments(effects: RandomEffects, exact: bool) -> tuple[float, float]:
    first = effects.unweighted_moments(effects.mean(effects.dersimonian_laird()))
    if exact or (effects.variance + first == 0).any():
        first = max(first, 0)
    elif first < -effects.variance.min():
        warn(
            "gMLE_nn: R weights the studies by a negative variance here, so mu_hat is unsound; "
            "exact=True stops that variance at zero.",
            AccuracyWarning,
        )
    mean = effects.mean(first)
    return mean, max(0.0, effects.unweighted_moments(mean))


def gMLE_nn(
    value: ArrayLike,
    se: ArrayLike,
    fixed: bool = False,
    method: str = "DL",
    *,
    weights: ArrayLike | None = None,
    exact: bool = False,
) -> NormalFit:
    """Fit a normal prior to estimates with standard errors. R: `gMLE.nn`.

    Parameters
    ----------
    value, se : array_like, shape (k,)
    fixed : bool
        Fit one common effect, and return `mu_hat` alone.
    method : {"DL", "SJ", "REML", "MoM"}
        DerSimonian-Laird, Sidik-Jonkman, restricted maximum likelihood, or unweighted moments.
    weights : array_like, shape (k,), optional
        The number of studies that each row stands for.
    exact : bool
        Iterate REML to a relative tolerance, and keep the variance in MoM's weights from going negative.

    Examples
    --------
    >>> gMLE_nn([1.0, 3.0, 5.0], [1.0, 1.0, 1.0]).estimate.round(9).tolist()
    [3.0, 3.0]
    """
    studies = _studies(families.NORMAL, value, se, ("value", "se"), weights)
    method, exact = checks.match_arg(method, ("DL", "SJ", "REML", "MoM"), "method"), checks.as_flag(exact, "exact")
    effects = RandomEffects.of(studies)
    if checks.as_flag(fixed, "fixed"):
        return NormalFit(effects.mean(0))
    require_several(studies, "value")
    if method == "MoM":
        mean, tau_sq = _unweighted_moments(effects, exact)
    else:
        estimators = {
            "DL": effects.dersimonian_laird,
            "SJ": effects.sidik_jonkman,
            "REML": lambda: _reml(effects, exact),
        }
        tau_sq = estimators[method]()
        mean = effects.mean(tau_sq)
    return NormalFit(mean, tau_sq, NamedVector([mean, tau_sq]), method)


def _gamma_start(studies: Studies, start: FloatArray | None) -> Start:
    """Where R's search from `start` stops; the maximum if there is no start, or R fails."""
    likelihood = GammaPoissonLikelihood(studies)
    best = likelihood.maximum()
    found = None if start is None else likelihood.follow_r(start)
    if found is None:
        return require_spread(best, likelihood.limit(), "Poisson")
    _judge(found, best, likelihood.limit(), "Poisson", "gMLE_pg")
    return found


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
    """Fit a gamma prior to Poisson counts, and return its (shape, scale). R: `gMLE.pg`.

    Parameters
    ----------
    cnt_vec : array_like, shape (k,)
    exposure : array_like, shape (k,), optional
        Count i has the mean theta_i * exposure_i.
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

    Examples
    --------
    >>> from bayesgof_py import data
    >>> gMLE_pg(data("AutoIns")).round(3).tolist()
    [0.702, 0.305]
    """
    studies = inputs.as_studies(families.POISSON, cnt_vec, "cnt_vec", exposure, weights)
    _require_whole_counts(studies, "cnt_vec")
    require_several(studies, "cnt_vec")
    start = inputs.as_pair(start_par, "start_par", "(shape, rate)")
    checks.require_positive(start, "start_par")
    if checks.as_flag(zero_truncated, "zero_truncated"):
        return _truncated_start(studies, max_count)
    if max_count is not None:
        raise ValueError("max_count: applies to zero-truncated counts; pass zero_truncated=True, or leave it out.")
    with _maximum_of("cnt_vec"):
        return NamedVector(_gamma_start(studies, None if checks.as_flag(exact, "exact") else start).g)


def _truncated_start(studies: Studies, max_count: Any) -> NamedVector:
    top = None if max_count is None else checks.as_count(max_count, "max_count", minimum=3)
    possible = (studies.y >= 1) & (studies.y <= (top or math.inf)) | (studies.weight == 0)
    remedy = "zero-truncated counts start at 1" + (f", and max_count is {top}" if top else "")
    checks.require_rows(possible, "cnt_vec", lambda row: f"is {studies.y[row]:g}", remedy)
    with _maximum_of("cnt_vec"):
        return NamedVector(TruncatedLikelihood(studies, top).maximum().g)


def _require_whole_counts(studies: Studies, name: str) -> None:
    remedy = "counts are whole numbers: for rates, pass the counts and exposure="
    checks.require_rows(studies.y % 1 == 0, name, lambda row: f"is {studies.y[row]:.15g}", remedy)


def gMLE_eg(times: ArrayLike, *, weights: ArrayLike | None = None) -> NamedVector:
    """Fit a gamma prior to the rates of exponential waiting times, and return its (shape, scale). Not in R.

    Parameters
    ----------
    times : array_like, shape (k,)
        One waiting time for each study.
    weights : array_like, shape (k,), optional
        The number of studies that each row stands for.
    """
    return default_start(
        families.EXPONENTIAL, inputs.as_studies(families.EXPONENTIAL, times, "times", None, weights), "times"
    )


def default_start(family: Family, studies: Studies, name: str) -> NamedVector:
    """What the family's gMLE function gives with its defaults."""
    require_several(studies, name)
    with _maximum_of(name):
        if family is families.BINOMIAL:
            likelihood = BetaBinomialLikelihood(studies)
            return NamedVector(_beta_start(likelihood, likelihood.moment_start()).g, _SHAPES)
        if family is families.POISSON:
            _require_whole_counts(studies, name)
            return NamedVector(_gamma_start(studies, np.ones(2)).g)
        if family is families.EXPONENTIAL:
            return NamedVector(exponential.maximum(studies).g)
        effects = RandomEffects.of(studies)
        if (tau_sq := effects.dersimonian_laird()) == 0:
            raise NoMaximumError("the studies agree within their standard errors, so the prior variance is zero")
        return NamedVector([effects.mean(tau_sq), tau_sq])
