"""Two models for normal means of which most are exactly zero."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from bayesgof_py.ebayes.results.cautions import warn_rows
from bayesgof_py.ebayes.samplers.arguments import MAX_RATIO, as_setting, read_effects
from bayesgof_py.ebayes.samplers.chains import Model, sample
from bayesgof_py.ebayes.samplers.posterior import Posterior
from bayesgof_py.rbase.checks import as_number, as_vector, require_rows
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.types import ArrayLike, FloatArray, Rng, Workers
from bayesgof_py.studies.matrices import Labels

MIN_IMPORTANCE_ESS = 400
MAX_PRIOR_STRENGTH = 1e9


def _least_log_noise(x: FloatArray) -> float:
    """The lower limit of ln σ².

    Exact zeros make the likelihood unbounded as σ falls to zero. They come from rounding, so σ is kept above the
    smallest value that survived it.
    """
    return 2 * math.log(np.abs(x[x != 0]).min()) if np.count_nonzero(x == 0) > 1 else -math.inf


def scott_berger(
    x: ArrayLike,
    *,
    null_power: float = 10.0,
    chains: int = 4,
    sweeps: int | None = None,
    warmup: int | None = None,
    thin: int | None = None,
    rng: Rng = None,
    workers: Workers = None,
    progress: bool = True,
) -> Posterior:
    """Scott and Berger's inclusion probabilities for many tests at once, by importance sampling.

    x[i] ~ N(mu[i], σ²), where mu[i] is zero with probability p and otherwise N(0, V). The prior of (V, σ²) is
    proportional to (V + σ²)⁻². Learning p from all the values is what corrects for multiplicity.

    Parameters
    ----------
    x : array_like, shape (n,)
        At least three values with one common noise level, which need not be known.
    null_power : float
        The prior density of p is (null_power + 1) p^null_power. The default has median 0.94; 0 is uniform.
    chains, sweeps, warmup, thin, rng, workers, progress
        As in `robustified_posterior`. The importance sample has `chains * sweeps` points.

    Returns
    -------
    Posterior
        `inclusion` holds the probabilities that mu[i] is not zero, and `importance_ess` the effective sample size.
        The effects are "mu"; "signal_sd" is √V, "noise_sd" is σ and "null_share" is p. The draws are unweighted.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> ebayes.scott_berger([-5.65, 0.3, -0.8, 0.1, 1.2, -0.4, 0.6], rng=1).inclusion.argmax()
    np.int64(0)
    """
    values = as_vector(x, "x", min_size=3)
    power = as_number(null_power, "null_power")
    if not 0 <= power <= MAX_PRIOR_STRENGTH:
        raise ValueError(f"null_power: is {power:g}; pass a number from 0 to {MAX_PRIOR_STRENGTH:g}, such as 10.")
    largest = np.abs(values).max()
    if largest == 0:
        raise ValueError("x: every value is zero, so the noise cannot be estimated; pass the values as measured.")
    typical = np.median(np.abs(values[values != 0]))
    require_rows(
        np.abs(values) / MAX_RATIO <= typical,
        "x",
        lambda row: f"is {values[row]:g} where a typical size is {typical:g}",
        "check its units, or remove the row",
    )
    unit = largest * math.sqrt(np.mean((values / largest) ** 2))
    values = values / unit

    from bayesgof_py.ebayes.samplers.sweeps import importance_sweeps

    least = _least_log_noise(values)
    proposal = importance_sweeps.fit_proposal(values, power, least)
    if proposal.modes[0, 1] < least + 1e-3:
        require_rows(
            values != 0,
            "x",
            lambda row: "is exactly 0",
            "such values look like noise with no spread, so pass them unrounded, or remove any that stand for missing",
        )
    model = Model(
        method="Scott-Berger",
        start=partial(importance_sweeps.start, x=values, power=power, least=least, proposal=proposal),
        effect_name="mu",
        labels=Labels.of_vector(x),
        hyperparameters=("signal_sd", "noise_sd", "null_share"),
        unit=np.r_[np.full(values.size + 2, unit), 1.0],
        has_inclusion=True,
        weighted=True,
    )
    fit = sample(
        model, chains=chains, sweeps=sweeps, warmup=warmup, thin=thin, rng=rng, workers=workers, progress=progress
    )
    if fit.importance_ess is not None and fit.importance_ess < MIN_IMPORTANCE_ESS:
        warn(
            f"Scott-Berger: the importance sample's effective size is only {fit.importance_ess:.0f}, so the inclusion "
            "probabilities are rough; raise sweeps.",
            AccuracyWarning,
        )
    return fit


def sparse_normal_means(
    x: ArrayLike,
    se: ArrayLike = 1.0,
    *,
    a: float = 1.0,
    chains: int = 4,
    sweeps: int | None = None,
    warmup: int | None = None,
    thin: int | None = None,
    rng: Rng = None,
    workers: Workers = None,
    progress: bool = True,
) -> Posterior:
    """Estimate normal means of which many are zero, leaving the large ones unshrunk.

    x[i] ~ N(theta[i], se[i]²). Given the share ω of zeros, theta[i] is zero with odds ω exp(-z²/2) : 1 - ω, where
    z = x[i] / se[i], and is otherwise N(x[i], se[i]²). The prior of ω is Beta(a n, 1).

    Parameters
    ----------
    x : array_like, shape (n,)
        The observations.
    se : float or array_like, shape (n,)
        Their standard errors.
    a : float
        The prior counts as `a` more zeros for each value, so it matters at any n. Larger values shrink more.
    chains, sweeps, warmup, thin, rng, workers, progress
        As in `robustified_posterior`.

    Returns
    -------
    Posterior
        With the effects "theta", their `inclusion` probabilities, and "null_share", which is ω.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> ebayes.sparse_normal_means([0, 0.5, -1, 1.5, -2, 3, 4, -5], a=0.25, rng=1).mean.round(1)
    array([ 0. ,  0.4, -0.8,  1.3, -1.9,  3. ,  4. , -5. ])
    """
    studies, telling, _ = read_effects(x, se, "x", 1)
    values, errors, a = studies.y, studies.size, as_setting(a, "a")
    problem = "se is so large that x says nothing, yet this prior is centred on x, so the estimate is only noise"
    warn_rows(~telling, problem, "leave such rows out, or use robustified_posterior")

    from bayesgof_py.ebayes.samplers.sweeps import sparse_sweeps

    z, prior_zeros = values / errors, a * values.size
    proposal = sparse_sweeps.fit_proposal(z, prior_zeros)
    model = Model(
        method="Sparse normal means",
        start=partial(sparse_sweeps.start, z=z, prior_zeros=prior_zeros, proposal=proposal),
        effect_name="theta",
        labels=Labels(studies.index),
        hyperparameters=("null_share",),
        unit=np.r_[errors, 1.0],
        has_inclusion=True,
    )
    return sample(
        model, chains=chains, sweeps=sweeps, warmup=warmup, thin=thin, rng=rng, workers=workers, progress=progress
    )
