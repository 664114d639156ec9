"""Liao, Berg and McMurry's robustified posterior of many parallel effects, and their Dirichlet-process comparator."""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayesgof_py.ebayes.measurements import as_measurements
from bayesgof_py.ebayes.samplers.chains import Model, sample
from bayesgof_py.ebayes.samplers.posterior import Posterior
from bayesgof_py.ebayes.tweedie_formula.marginal import warn_rows
from bayesgof_py.rbase.checks import FloatArray, as_flag, as_positive, match_arg
from bayesgof_py.rbase.conditions import AccuracyWarning, warn

# In the order of the sweeps' codes for the priors.
HYPERPARAMETERS = {
    "laplace": ("laplace_scale",),
    "normal": ("normal_sd",),
    "mixture": ("laplace_scale", "normal_sd", "laplace_weight"),
}
MAX_SD_IN_ERRORS = 50
MAX_SD_IN_VALUES = 5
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
    y: Any,
    se: Any = 1.0,
    prior: str = "normal",
    robust: bool = True,
    *,
    max_sd: float | None = None,
    chains: int = 4,
    sweeps: int | None = None,
    warmup: int | None = None,
    thin: int | None = None,
    rng: Any = None,
    workers: Any = None,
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
        Their standard errors.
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
    >>> fit = robustified_posterior([-4, -1.5, -0.3, 0.4, 2, 6], 1.0, prior="laplace", rng=1)
    >>> fit.mean.round(1)
    array([-3.8, -1.3, -0.2,  0.3,  1.8,  5.8])
    """
    values, errors, labels = as_measurements(y, se, "y", min_size=2)
    prior = match_arg(prior.lower() if isinstance(prior, str) else prior, ["normal", "laplace", "mixture"], "prior")
    robust = as_flag(robust, "robust")
    unit = float(np.median(errors))
    values, errors = values / unit, errors / unit
    bound = _hyperprior_bound(max_sd, values, errors, unit)
    if robust:
        # Neighbouring quantiles are at least √(2π) / (p + 1) apart.
        warn_rows(
            errors * np.sqrt(2 * np.pi) / (values.size + 1) > 1,
            "se is so large that the effect moves in steps wider than the median se, which distorts the fitted prior",
            "use robust=False, or leave such rows out",
        )

    from bayesgof_py.ebayes.samplers.sweeps import permutation_sweeps, standard_sweeps

    start = permutation_sweeps.start if robust else standard_sweeps.start
    names = HYPERPARAMETERS[prior]
    model = Model(
        method=f"{'Robustified' if robust else 'Standard'} posterior, {prior} prior",
        start=partial(start, y=values, se=errors, prior=list(HYPERPARAMETERS).index(prior), max_sd=bound),
        effect_name="theta",
        labels=labels,
        hyperparameters=names,
        unit=np.r_[np.full(values.size, unit), [1.0 if name == "laplace_weight" else unit for name in names]],
        widest_level=(values.size - 1) / (values.size + 1) if robust else 1.0,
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
    y: Any,
    se: Any = 1.0,
    *,
    concentration: float = 1.0,
    chains: int = 4,
    sweeps: int | None = None,
    warmup: int | None = None,
    thin: int | None = None,
    rng: Any = None,
    workers: Any = None,
    progress: bool = True,
) -> Posterior:
    """Estimate many effects from y[i] ~ N(theta[i], se[i]²), under a Dirichlet-process mixture of normals.

    Each effect is N(its cluster's mean, within_sd²), and the clusters' means are N(0, base_sd²). In units of the
    median standard error, both variances have inverse gamma priors with shape 1 and scale 1.

    Parameters
    ----------
    y : array_like, shape (p,)
    se : float or array_like, shape (p,)
    concentration : float
        The process's α. Larger values favour more clusters.
    chains, sweeps, warmup, thin, rng, workers, progress
        As in `robustified_posterior`.

    Returns
    -------
    Posterior
        With the effects "theta", and "within_sd", "base_sd" and the number of "clusters".
    """
    values, errors, labels = as_measurements(y, se, "y", min_size=2)
    concentration = as_positive(concentration, "concentration")
    if not 1e-12 <= concentration <= 1e12:
        raise ValueError(f"concentration: is {concentration:g}; pass a number from 1e-12 to 1e12, such as 1.")
    unit = float(np.median(errors))

    from bayesgof_py.ebayes.samplers.sweeps import dirichlet_sweeps

    model = Model(
        method="Dirichlet-process posterior",
        start=partial(dirichlet_sweeps.start, y=values / unit, se=errors / unit, concentration=concentration),
        effect_name="theta",
        labels=labels,
        hyperparameters=("within_sd", "base_sd", "clusters"),
        unit=np.r_[np.full(values.size + 2, unit), 1.0],
    )
    return sample(
        model, chains=chains, sweeps=sweeps, warmup=warmup, thin=thin, rng=rng, workers=workers, progress=progress
    )
