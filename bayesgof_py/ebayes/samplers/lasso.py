"""Park and Casella's Bayesian lasso."""

from __future__ import annotations

from functools import partial

import numpy as np

from bayesgof_py.ebayes.samplers.arguments import as_setting
from bayesgof_py.ebayes.samplers.chains import Model, sample
from bayesgof_py.ebayes.samplers.posterior import Posterior
from bayesgof_py.rbase.checks import as_vector, require_same_length
from bayesgof_py.rbase.labels import paired
from bayesgof_py.rbase.types import ArrayLike, FloatArray, Rng, TableLike, Workers
from bayesgof_py.studies.matrices import Labels, as_rows

MAX_PREDICTORS = 5000
EXACT_FIT = 1e-12


def _standardise(table: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Centre the columns and give them unit length, in place. Returns their former means and lengths."""
    means = table.mean(axis=0)
    table -= means
    largest = np.abs(table).max(axis=0)  # divided out first, since the squares might overflow
    table /= largest
    lengths = np.linalg.norm(table, axis=0)
    table /= lengths
    return means, largest * lengths


def _require_noise(factor: FloatArray, rows: int) -> None:
    """Refuse an exact fit with rows to spare: the posterior of σ then piles up at zero."""
    design, response = factor[:, :-1], factor[:, -1]
    solution, _, rank, _ = np.linalg.lstsq(design, response)
    if rank < rows - 1 and np.linalg.norm(response - design @ solution) < EXACT_FIT:
        raise ValueError("y: is an exact linear function of X, which leaves no noise to estimate; take y out of X.")


def bayesian_lasso(
    X: TableLike,
    y: ArrayLike,
    *,
    penalty_shape: float = 1.0,
    penalty_rate: float = 1.78,
    chains: int = 4,
    sweeps: int | None = None,
    warmup: int | None = None,
    thin: int | None = None,
    rng: Rng = None,
    workers: Workers = None,
    progress: bool = True,
) -> Posterior:
    """Linear regression with Laplace priors on the coefficients, and a penalty learnt from the data.

    The columns of `X` are centred and scaled to unit length. On that scale each coefficient has a Laplace prior with
    scale σ/λ. The intercept and ln σ have flat priors. Results are in the units of `X` and `y` as given.

    Parameters
    ----------
    X : array_like, shape (n, p)
        The predictors, without a constant column. There may be more of them than rows; a sweep costs about p³.
    y : array_like, shape (n,)
        The response.
    penalty_shape, penalty_rate : float
        λ² has a gamma prior with this shape and rate. The defaults are those of Park and Casella's diabetes example.
    chains, sweeps, warmup, thin, rng, workers, progress
        As in `robustified_posterior`.

    Returns
    -------
    Posterior
        With the coefficients "beta", labelled by the columns of `X`, and "intercept", "noise_sd" (σ) and
        "penalty" (λ).

    Examples
    --------
    >>> import numpy as np
    >>> from bayesgof_py import ebayes
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(100, 3))
    >>> ebayes.bayesian_lasso(X, rng.normal(X @ [2, 0, -1]), rng=1).mean.round(1)
    array([ 2. , -0.1, -1.1])
    """
    if np.ndim(y) == 2 and min(np.shape(y)) > 1:
        raise ValueError("y: is a table; the predictors come first, so type bayesian_lasso(X, y) with one column as y.")
    (X, y), _ = paired(X=X, y=y)
    design, response = as_rows(X, "X"), as_vector(y, "y", min_size=3)
    design = design.reshape(len(design), -1)
    require_same_length(X=design, y=response)
    labels = Labels.of(X)
    shape, rate = as_setting(penalty_shape, "penalty_shape"), as_setting(penalty_rate, "penalty_rate")
    rows, count = design.shape
    if count > MAX_PREDICTORS:
        raise ValueError(f"X: has {count:,} columns; pass at most {MAX_PREDICTORS:,}, with one observation a row.")
    for column in np.flatnonzero(np.ptp(design, axis=0) == 0):
        named = "" if labels.columns is None else f", {labels.columns[column]!r},"
        raise ValueError(
            f"X: column {column} (from 0){named} is constant; remove it, as the intercept is fitted apart."
        )
    if np.ptp(response) == 0:
        raise ValueError("y: every value is the same, which leaves nothing to explain; pass a response that varies.")
    table = np.column_stack([design, response])
    means, lengths = _standardise(table)
    factor = np.asarray(np.linalg.qr(table, mode="r"))
    _require_noise(factor, rows)

    from bayesgof_py.ebayes.samplers.sweeps import lasso_sweeps

    centres = means[:-1] / lengths[:-1]
    model = Model(
        method="Bayesian lasso",
        start=partial(lasso_sweeps.start, factor=factor, centres=centres, rows=rows, shape=shape, rate=rate),
        effect_name="beta",
        labels=Labels(labels.columns),
        hyperparameters=("intercept", "noise_sd", "penalty"),
        unit=np.r_[lengths[-1] / lengths[:-1], lengths[-1], lengths[-1], 1.0],
        offset=np.r_[np.zeros(count), means[-1], 0.0, 0.0],
        cost=count**2 // 4 + count**3 // 500,
    )
    try:
        return sample(
            model, chains=chains, sweeps=sweeps, warmup=warmup, thin=thin, rng=rng, workers=workers, progress=progress
        )
    except np.linalg.LinAlgError:
        raise ValueError(
            "X: its columns are collinear, and the penalty became too small to tell them apart; remove the redundant "
            "columns, or raise penalty_shape."
        ) from None
