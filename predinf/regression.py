"""Future responses from a normal linear regression.

All linear algebra here runs over the coefficients in reverse order. R multiplies its normal draws by the lower
Cholesky factor of a covariance, and reversed, that factor is the inverse of the triangle that a QR decomposition
gives. So R's draws come without forming X'X or any n by n matrix.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.rbase.checks import (
    as_array,
    as_flag,
    as_positive,
    as_vector,
    require_finite,
    require_same_length,
)
from bayesgof_py.rbase.conditions import warn
from bayesgof_py.rbase.labels import aligned, index_of, paired
from bayesgof_py.rbase.random import resolve_rng, rgamma, rnorm
from bayesgof_py.rbase.result import RList
from bayesgof_py.rbase.types import ArrayLike, FloatArray, Rng, TableLike
from predinf import _gibbs
from predinf._arguments import Draws, as_draw_count, require_no_overflow, require_not_none, simplify

# A column is redundant when the others leave less than this share of its length. R's solve gives up sooner.
_RANK_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False, repr=False)
class RegressionDraws(RList):
    """The result of `rpredNormReg`.

    Attributes
    ----------
    betas : ndarray, shape (S, p)
        Draws of the coefficients.
    sigma2 : ndarray, shape (S,)
        Draws of the error variance.
    predictions : ndarray, shape (m, S)
        Future responses: one row for each row of `Xpred`.
    index, columns : tuple or None
        The labels of the rows of `predictions` and of the columns of `betas`, if `Xpred` and `X` had any. Not in R.
    """

    r_fields = ("betas", "sigma2", "predictions")

    betas: Draws
    sigma2: Draws
    predictions: Draws
    index: tuple[Any, ...] | None = None
    columns: tuple[Any, ...] | None = None


def _matrix(value: Any, name: str, vector_shape: tuple[int, int]) -> FloatArray:
    array = as_array(value, name)
    if array.ndim > 2 or not array.size:
        raise ValueError(f"{name}: has shape {array.shape}; pass a matrix with at least one row and column.")
    matrix = array if array.ndim == 2 else array.reshape(vector_shape)
    require_finite(matrix, name)
    return matrix


def _column_names(table: Any) -> pd.Index | None:
    return pd.Index(table.columns, tupleize_cols=False) if hasattr(table, "columns") else None


def _by_columns(table: Any, columns: pd.Index | None, name: str) -> Any:
    """A table's columns, or one labelled row's values, in the order of X's."""
    own = _column_names(table)
    if own is None:
        return aligned(table, columns, name, "X")
    order = aligned(pd.Series(range(len(own)), own), columns, name, "X")
    return _matrix(table, name, (1, -1))[:, order.to_numpy()]


def _new_rows(Xpred: Any, columns: pd.Index | None, p: int) -> FloatArray:
    rows = _matrix(_by_columns(Xpred, columns, "Xpred"), "Xpred", (1, -1))
    if rows.shape[1] != p:
        raise ValueError(
            f"Xpred: has {rows.shape[1]} columns and X has {p}; give each row all of X's columns, its ones too."
        )
    return rows


def _data_triangle(design: FloatArray, response: FloatArray) -> FloatArray:
    """The upper triangle, with positive diagonal, of the QR decomposition of [reversed design | response]."""
    n, p = design.shape
    if n < p:
        raise ValueError(f"X: is singular, with {n} rows for {p} columns; drop columns or add rows.")
    triangle = np.zeros((p + 1, p + 1))
    triangle[: min(n, p + 1)] = np.linalg.qr(np.column_stack([design[:, ::-1], response]), mode="r")
    with np.errstate(over="ignore"):
        lengths = np.linalg.norm(triangle, axis=0)
    require_no_overflow(lengths, "X and y")
    redundant = np.flatnonzero(np.abs(triangle.diagonal()[:p]) <= _RANK_TOLERANCE * lengths[:p])
    if redundant.size:
        column = p - 1 - redundant[0]
        raise ValueError(f"X: is singular, since column {column} (from 0) is a combination of the others; drop one.")
    return triangle * np.copysign(1, triangle.diagonal())[:, None]


def _prior_triangle(beta0: Any, Sigma0: Any, columns: pd.Index | None, p: int) -> FloatArray:
    """The normal prior as p equations with unit noise, [T | T beta0], in the reversed coefficients."""
    require_not_none("rpredNormReg", beta0=beta0, Sigma0=Sigma0)
    if index_of(Sigma0) is not None and np.shape(Sigma0) == (p, p):
        order = index_of(beta0) if columns is None else columns
        Sigma0 = aligned(Sigma0, Sigma0.columns, "Sigma0", "its columns").set_axis(Sigma0.columns)
        Sigma0 = _by_columns(aligned(Sigma0, order, "Sigma0", "X"), order, "Sigma0")
    beta0 = aligned(beta0, columns, "beta0", "X")
    mean, covariance = as_vector(beta0, "beta0"), _matrix(Sigma0, "Sigma0", (1, -1))
    if mean.size != p:
        raise ValueError(f"beta0: has {mean.size} values; pass one for each of X's {p} columns.")
    if covariance.shape != (p, p):
        raise ValueError(f"Sigma0: has shape {covariance.shape}; pass a {p} by {p} covariance matrix.")
    sds = np.sqrt(np.abs(covariance.diagonal()))
    if (np.abs(covariance - covariance.T) > 1e-6 * np.outer(sds, sds)).any():
        raise ValueError("Sigma0: is not symmetric; pass a covariance matrix.")
    try:
        root = np.linalg.cholesky((covariance + covariance.T) / 2)
    except np.linalg.LinAlgError:
        raise ValueError("Sigma0: is not positive definite; pass a covariance matrix of full rank.") from None
    triangle = np.triu(np.linalg.inv(root[::-1, ::-1]))
    return np.column_stack([triangle, triangle @ mean[::-1]])


def _g_prior_draws(
    count: int, data: FloatArray, n: int, noise_prior: tuple[float, float], generator: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    p, shrinkage, (nu0, s20) = len(data) - 1, n / (n + 1), noise_prior
    fitted = data[:p, p]
    squares = data[p, p] ** 2 + fitted @ fitted / (n + 1)
    variances = 1 / rgamma(count, (nu0 + n) / 2, (nu0 * s20 + squares) / 2, rng=generator)
    noise = rnorm(count * p, 0, np.sqrt(variances), rng=generator).reshape(p, count)
    inverse = np.linalg.inv(data[:p, :p])
    betas = noise.T @ (math.sqrt(shrinkage) * inverse[::-1, ::-1].T)
    betas += shrinkage * (inverse @ fitted)[::-1]
    return betas, variances


def _gibbs_draws(
    count: int,
    data: FloatArray,
    n: int,
    prior: FloatArray,
    noise_prior: tuple[float, float],
    generator: np.random.Generator,
) -> tuple[FloatArray, FloatArray]:
    reversed_betas, variances = np.empty((count, len(prior))), np.empty(count)
    _gibbs.regression(generator.bit_generator, reversed_betas, variances, data, prior, float(n), noise_prior)
    require_no_overflow(variances, "X and y")
    return reversed_betas[:, ::-1].copy(), variances


def rpredNormReg(
    S: int = 1,
    Xpred: TableLike | None = None,
    X: TableLike | None = None,
    y: ArrayLike | None = None,
    beta0: ArrayLike | None = None,
    Sigma0: ArrayLike | None = None,
    nu0: float = 1,
    s20: float = 1,
    gprior: bool = True,
    *,
    rng: Rng = None,
) -> RegressionDraws:
    """Draw a regression's coefficients and variance from their posterior, and predict responses at `Xpred`.

    R: `rpredNormReg`. Labelled rows of `X` and `y` are paired by label, and so are labelled coefficients.

    Parameters
    ----------
    S : int
        The number of draws.
    Xpred : array_like, shape (m, p) or (p,)
        The rows to predict at. Required.
    X : array_like, shape (n, p)
        The design, of full rank. No intercept is added: include a column of ones. Required.
    y : array_like, shape (n,)
        The responses. Required.
    beta0, Sigma0 : array_like, shapes (p,) and (p, p)
        The mean and covariance of the normal prior on the coefficients. Required with `gprior=False`.
    nu0, s20 : float
        The prior on the error variance, InverseGamma(nu0 / 2, nu0 * s20 / 2), with either prior on the coefficients.
    gprior : bool
        True: Zellner's g-prior with g = n, and independent draws, which after `set_seed` are R's. False: the normal
        prior, by a Gibbs sampler that starts at the variance `s20` and discards no scan. R's stops with an error.
    rng : int or numpy.random.Generator, optional
        A source to use instead of the shared stream.

    Returns
    -------
    RegressionDraws
        `betas`, `sigma2` and `predictions`.

    Examples
    --------
    >>> rpredNormReg(500, [1, 4], X=[[1, 0], [1, 1], [1, 2]], y=[0.1, 1.2, 1.9], rng=1).predictions.shape
    (1, 500)
    """
    require_not_none("rpredNormReg", Xpred=Xpred, X=X, y=y)
    count, generator = as_draw_count(S, minimum=1), resolve_rng(rng)
    X, Xpred = (pd.DataFrame(table) if isinstance(table, Mapping) else table for table in (X, Xpred))
    (X, y), _ = paired(X=X, y=y)
    design, response, columns = _matrix(X, "X", (-1, 1)), as_vector(y, "y"), _column_names(X)
    require_same_length(X=design, y=response)
    n, p = design.shape
    rows, data = _new_rows(Xpred, columns, p), _data_triangle(design, response)
    noise_prior = as_positive(nu0, "nu0"), as_positive(s20, "s20")
    if as_flag(gprior, "gprior"):
        if beta0 is not None or Sigma0 is not None:
            warn("beta0 and Sigma0 play no part in the g-prior; pass gprior=False to use them.", UserWarning)
        betas, variances = _g_prior_draws(count, data, n, noise_prior, generator)
    else:
        prior = _prior_triangle(beta0, Sigma0, columns, p)
        betas, variances = _gibbs_draws(count, data, n, prior, noise_prior, generator)
    predictions = rnorm(len(rows) * count, 0, np.sqrt(variances), rng=generator).reshape(len(rows), count)
    predictions += rows @ betas.T
    labels = index_of(Xpred) if getattr(Xpred, "ndim", 0) == 2 else None
    names = (None if index is None else tuple(index.tolist()) for index in (labels, columns))
    return RegressionDraws(simplify(betas), simplify(variances), simplify(predictions), *names)
