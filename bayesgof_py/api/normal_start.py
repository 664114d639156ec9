"""`gMLE_nn`: a normal prior by the estimators of meta-analysis."""

from __future__ import annotations

from bayesgof_py.api.results import NormalFit
from bayesgof_py.ds.starts.normal import RandomEffects
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import AccuracyWarning, collecting, warn
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.types import ArrayLike
from bayesgof_py.studies.families import NORMAL
from bayesgof_py.studies.intake import as_studies, require_several
from bayesgof_py.studies.maximiser import FAR_IN_LOGLIK, NoMaximumError, fit_conjugate, telling
from bayesgof_py.studies.rows import Studies

_METHODS = ("DL", "SJ", "REML", "MoM")
_VAGUE = 1e4  # no study is vague unless the variances span this factor


def _reml(effects: RandomEffects, exact: bool) -> float:
    as_r = None if exact else effects.reml_as_r()
    if as_r is None:
        return effects.reml()
    if effects.restricted_gain(as_r) > FAR_IN_LOGLIK / 2:
        best = effects.reml()
        if effects.restricted_loglik(best) - effects.restricted_loglik(as_r) > FAR_IN_LOGLIK:
            warn(
                f"gMLE_nn: R approximates REML, and stops at an absolute change of 1e-5, here at tau_sq = {as_r:.4g}; "
                f"exact=True finds the maximum, {best:.4g}, in any units.",
                AccuracyWarning,
            )
    return as_r


def _moments_as_r(effects: RandomEffects) -> tuple[float, float]:
    first = effects.unweighted_moments(effects.mean(effects.dersimonian_laird()))
    if first < 0 and (effects.variance + first == 0).any():
        first = 0
    elif first < 0 and first < -effects.variance.min():
        warn(
            "gMLE_nn: R weights the studies by a negative variance here, so mu_hat is unsound; "
            "exact=True stops that variance at zero.",
            AccuracyWarning,
        )
    mean = effects.mean(first)
    return mean, max(0.0, effects.unweighted_moments(mean))


def _estimate(effects: RandomEffects, method: str, exact: bool) -> tuple[float, float]:
    if method == "DL":
        tau_sq = effects.dersimonian_laird()
    elif method == "SJ":
        tau_sq = effects.sidik_jonkman()
    elif method == "REML":
        tau_sq = _reml(effects, exact)
    elif exact:
        tau_sq = max(0.0, effects.unweighted_moments(effects.plain_mean()))
    else:
        return _moments_as_r(effects)
    return effects.mean(tau_sq), tau_sq


def _checked_estimate(studies: Studies, method: str, exact: bool, name: str) -> tuple[float, float]:
    """The moment estimators count every study, so this warns when one that says nothing has moved the answer."""
    effects = RandomEffects(studies)
    if effects.count < 2:
        require_several(studies, name)
    mean, tau_sq = _estimate(effects, method, exact)
    least, most = effects.variance.item(effects.variance.argmin()), effects.variance.item(effects.variance.argmax())
    if most > _VAGUE * (least + tau_sq * (method in ("DL", "REML"))):
        rest = studies.take(telling(NORMAL, fit_conjugate(NORMAL, studies).g, studies))
        if 2 <= rest.count < studies.count:
            with collecting():
                without = _estimate(RandomEffects(rest), method, exact)[1]
            if abs(tau_sq - without) > 0.1 * (without + least):
                warn(
                    f"gMLE_nn: {studies.count - rest.count:.0f} of the studies have standard errors so large that they "
                    f"say nothing, yet they move {method}'s tau_sq from {without:.4g} to {tau_sq:.4g}. Leave them "
                    'out, or use gMLE_nn(..., method="REML", exact=True).',
                    AccuracyWarning,
                )
    return mean, tau_sq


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

    Only exact REML is indifferent to a study with a huge standard error. The others warn when one moves them.

    Parameters
    ----------
    value : array_like, shape (k,)
        Each study's estimate.
    se : float or array_like, shape (k,)
        Its standard error, not its variance.
    fixed : bool
        Fit one common effect, and return `mu_hat` alone.
    method : {"DL", "SJ", "REML", "MoM"}
        DerSimonian-Laird, Sidik-Jonkman, restricted maximum likelihood, or unweighted moments.
    weights : array_like, shape (k,), optional
        The number of studies that each row stands for.
    exact : bool
        Give the estimators as metafor's `rma` defines them. R's "REML" only approximates the restricted likelihood's
        maximum, and its "MoM" is a variant of Hedges' estimator ("HE" there). "DL" and "SJ" do not change.

    Returns
    -------
    NormalFit
        Its `estimate`, (mean, variance), is the `g_par` of `DS_prior`.

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> bg.gMLE_nn([1.0, 3.0, 5.0], 1.0).estimate.round(9).tolist()
    [3.0, 3.0]
    """
    studies = as_studies(NORMAL, value, se, weights, names=("value", "se"))
    if weights is not None:
        studies = studies.take(studies.informative)
    method, exact = checks.match_arg(method, _METHODS, "method"), checks.as_flag(exact, "exact")
    if isinstance(fixed, str) and fixed in _METHODS:
        raise ValueError(f"fixed: is {fixed!r}; pass True or False, and name the method, as in method={fixed!r}.")
    if checks.as_flag(fixed, "fixed"):
        return NormalFit(RandomEffects(studies).mean(0))
    estimate = _checked_estimate(studies, method, exact, "value")
    return NormalFit(*estimate, NamedVector(estimate), method)


def normal_start(studies: Studies, name: str) -> NamedVector:
    """What `gMLE_nn` gives with its defaults, if that is a density."""
    estimate = _checked_estimate(studies.take(studies.informative), "DL", False, name)
    if estimate[1] == 0:
        raise NoMaximumError("the studies agree within their standard errors, so the prior variance is zero")
    return NamedVector(estimate)
