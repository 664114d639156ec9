"""Liao, Berg and McMurry's robustified posterior of many parallel effects, and their Dirichlet-process comparator."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayesgof_py.ebayes.results.cautions import warn_rows
from bayesgof_py.ebayes.samplers.arguments import as_setting, read_effects
from bayesgof_py.ebayes.samplers.chains import Model, sample
from bayesgof_py.ebayes.samplers.posterior import Posterior
from bayesgof_py.rbase.checks import as_flag, as_positive, match_arg
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.types import ArrayLike, FloatArray, Rng, Workers
from bayesgof_py.studies.matrices import Labels

# In the order of the sweeps' codes for the priors.
HYPERPARAMETERS = {
    "laplace": ("laplace_scale",),
    "normal": ("normal_sd",),
    "mixture": ("laplace_scale", "normal_sd", "laplace_weight"),
}
MAX_SD_IN_ERRORS = 50
MAX_SD_IN_VALUES = 5
FREE_ERROR = 3  # in median standard errors, the least that is ever left out of the permutation
FALSE_ALARMS = 0.001  # the share of normal data sets that are told their tails are too heavy


def _hyperprior_bound(max_sd: Any, values: FloatArray, errors: FloatArray, unit: float) -> float:
    """`max_sd` in the standard units of `values` and `errors`."""
    if max_sd is None:
        return float(max(MAX_SD_IN_ERRORS, MAX_SD_IN_VALUES * np.abs(values).max()))
    bound = as_positive(max_sd, "max_sd") / unit
    if not 1e-6 <= bound <= 1e30:
        raise ValueError(f"max_sd: is {max_sd} where the median se is {unit:g}; pass it in the units of y.")
    spread = np.sqrt(np.mean(values**2 - errors**2).clip(0))
    if spread > bound:
        warn(
            f"max_sd: is {max_sd}, but the effects spread by about {spread * unit:.3g}, so they will be shrunk too "
            "far; raise it.",
            AccuracyWarning,
        )
    return bound


def robustified_posterior(
    y: ArrayLike,
    se: ArrayLike = 1.0,
    prior: str = "normal",
    robust: bool = True,
    *,
    max_sd: float | None = None,
    chains: int = 4,
    sweeps: int | None = None,
    warmup: int | None = None,
    thin: int | None = None,
    rng: Rng = None,
    workers: Workers = None,
    progress: bool = True,
) -> Posterior:
    """Estimate many effects from y[i] ~ N(theta[i], se[i]²), under a working prior that may be wrong.

    With p effects, the standardised errors (y - theta) / se are close to the normal quantiles at 1/(p+1), ...,
    p/(p+1), whatever the true prior. The robustified posterior fixes them there, and lets the working prior decide
    only which effect gets which. That limits the harm of a prior that shrinks too much or is off-centre.

    Parameters
    ----------
    y : array_like, shape (p,)
        At least two estimates. The method is meant for hundreds or more.
    se : float or array_like, shape (p,)
        Their standard errors. An estimate with one far above the rest gets the standard posterior.
    prior : {"normal", "laplace", "mixture"}
        The working prior, centred at zero: N(0, normal_sd²), the Laplace density with scale laplace_scale, or their
        mixture with weight laplace_weight on the second. Those hyperparameters have uniform priors.
    robust : bool
        False gives the standard posterior under the same prior.
    max_sd : float, optional
        The largest standard deviation that the hyperprior allows either part. By default 50 median standard errors,
        or 5 times the largest |y| if that is more.
    chains : int
        Independent chains, from scattered starts.
    sweeps : int, optional
        Sweeps of each chain after its warm-up. By default from 20,000 for a few effects down to 2,000 for many.
    warmup : int, optional
        Sweeps to discard first; by default a quarter of `sweeps`.
    thin : int, optional
        Keep every `thin`-th sweep. By default as many are kept as fit in 128 MB, and at least 100 in each chain.
    rng : int or numpy.random.Generator, optional
        By default the stream that `set_seed` controls.
    workers : int or executor, optional
        Processes that share the chains. The result does not depend on them.
    progress : bool
        Show a bar on a terminal or in a notebook, once the work passes two seconds.

    Returns
    -------
    Posterior
        With the effects "theta", and the prior's hyperparameters.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> fit = ebayes.robustified_posterior([-4, -1.5, -0.3, 0.4, 2, 6], 1.0, prior="laplace", rng=1)
    >>> fit.mean.round(1)
    array([-3.8, -1.3, -0.2,  0.3,  1.8,  5.8])
    """
    studies, telling, unit = read_effects(y, se, "y", 2)
    prior, robust = (
        match_arg(prior, ["normal", "laplace", "mixture"], "prior", any_case=True),
        as_flag(robust, "robust"),
    )
    values, errors = studies.y / unit, studies.size / unit
    bound = _hyperprior_bound(max_sd, values[telling], errors[telling], unit)
    # Neighbouring quantiles are at least √(2π) / (p + 1) apart. An effect that would move between them in steps wider
    # than the median se would distort the prior, so its error is left free.
    fixed = telling & (errors <= max((telling.sum() + 1) / np.sqrt(2 * np.pi), FREE_ERROR))

    from bayesgof_py.ebayes.samplers.sweeps import permutation_sweeps, standard_sweeps

    start = partial(permutation_sweeps.start, fixed=fixed) if robust else partial(standard_sweeps.start)
    names = HYPERPARAMETERS[prior]
    model = Model(
        method=f"{'Robustified' if robust else 'Standard'} posterior, {prior} prior",
        start=partial(start, y=values, se=errors, prior=list(HYPERPARAMETERS).index(prior), max_sd=bound),
        effect_name="theta",
        labels=Labels(studies.index),
        hyperparameters=names,
        unit=np.r_[np.full(values.size, unit), [1.0 if name == "laplace_weight" else unit for name in names]],
        widest_level=float((fixed.sum() - 1) / (fixed.sum() + 1)) if robust else 1.0,
    )
    fit = sample(
        model, chains=chains, sweeps=sweeps, warmup=warmup, thin=thin, rng=rng, workers=workers, progress=progress
    )
    if prior == "normal":
        spreads = np.hypot(errors, np.median(fit.draws["normal_sd"]) / unit)
        warn_rows(
            np.abs(values) / spreads > -ndtri(FALSE_ALARMS / 2 / values.size),
            "y lies too far out for a normal prior, so its effect is over-shrunk and its interval is likely to miss",
            "use prior='mixture'",
        )
    return fit


def dirichlet_process(
    y: ArrayLike,
    se: ArrayLike = 1.0,
    *,
    concentration: float = 1.0,
    chains: int = 4,
    sweeps: int | None = None,
    warmup: int | None = None,
    thin: int | None = None,
    rng: Rng = None,
    workers: Workers = None,
    progress: bool = True,
) -> Posterior:
    """Estimate many effects from y[i] ~ N(theta[i], se[i]²), under a Dirichlet-process mixture of normals.

    Each effect is N(its cluster's mean, within_sd²), and the clusters' means are N(0, base_sd²). In units of the
    median standard error, both variances have inverse gamma priors with shape 1 and scale 1.

    Parameters
    ----------
    y : array_like, shape (p,)
        At least two estimates.
    se : float or array_like, shape (p,)
        Their standard errors.
    concentration : float
        The process's α. Larger values favour more clusters.
    chains, sweeps, warmup, thin, rng, workers, progress
        As in `robustified_posterior`.

    Returns
    -------
    Posterior
        With the effects "theta", and "within_sd", "base_sd" and the number of "clusters".

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> ebayes.dirichlet_process([-4.5, -4, -3.2, 3.4, 4, 5], 1.0, rng=1).mean.round(1)
    array([-4.1, -3.7, -3.2,  3.4,  3.8,  4.5])
    """
    studies, _, unit = read_effects(y, se, "y", 2)
    values, errors, concentration = studies.y, studies.size, as_setting(concentration, "concentration")

    from bayesgof_py.ebayes.samplers.sweeps import dirichlet_sweeps

    model = Model(
        method="Dirichlet-process posterior",
        start=partial(dirichlet_sweeps.start, y=values / unit, se=errors / unit, concentration=concentration),
        effect_name="theta",
        labels=Labels(studies.index),
        hyperparameters=("within_sd", "base_sd", "clusters"),
        unit=np.r_[np.full(values.size + 2, unit), 1.0],
    )
    return sample(
        model, chains=chains, sweeps=sweeps, warmup=warmup, thin=thin, rng=rng, workers=workers, progress=progress
    )
