"""The building blocks that BayesGOF exports."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesgof_py.api import inputs
from bayesgof_py.ds import estimate, model, moments
from bayesgof_py.ds.basis import lp_basis
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import warn
from bayesgof_py.rbase.types import ArrayLike, FloatArray
from bayesgof_py.studies import conjugates
from bayesgof_py.studies.intake import as_family


def _r_columns(ind: ArrayLike, count: int) -> Any:
    """R's column index: from 1, or negative to leave columns out."""
    index = checks.as_vector(ind, "ind")
    valid = (index % 1 == 0) & (np.abs(index) <= count) & (np.sign(index) == (np.sign(index[0]) or 1))
    checks.require_rows(valid, "ind", lambda row: f"is {index[row]:g}", f"columns count from 1 to m = {count}, as in R")
    columns = np.abs(index).astype(int) - 1
    return columns if index[0] > 0 else np.delete(np.arange(count), columns)


def gLP_basis(
    x: ArrayLike, g_par: ArrayLike, m: int, con_prior: str = "Normal", ind: ArrayLike | None = None
) -> FloatArray:
    """The LP basis of a conjugate prior: orthonormal Legendre polynomials 1 to `m` of G(x). R: `gLP.basis`.

    Parameters
    ----------
    x : array_like, shape (k,)
    g_par : array_like, shape (2,)
        Normal: (mean, variance). Beta: (alpha, beta). Gamma: (shape, scale).
    m : int
        From 1 to 50.
    con_prior : {"Normal", "Beta", "Gamma"}
    ind : int or array_like, optional
        The columns to keep, from 1. As in R, a single row or column then becomes a vector.

    Returns
    -------
    ndarray, shape (k, m)

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> bg.gLP_basis([0.5, 1], (1, 1), 1, "Beta").round(4).tolist()
    [[0.0], [1.7321]]
    """
    law, order = inputs.as_law(con_prior), inputs.as_order(m, "m", minimum=1)
    points = checks.as_vector(x, "x", finite=False)
    checks.require_rows(~np.isnan(points), "x", lambda row: "has a missing value", "remove it or fill it in")
    basis = lp_basis(law.cdf(points, *inputs.as_g(law, g_par)), order)[:, 1:]
    return basis if ind is None else basis[:, _r_columns(ind, order)].squeeze()[()]


def LP_smooth(CR: ArrayLike, k: float, method: str = "BIC") -> FloatArray:
    """Zero the coefficients that a criterion does not select. R: `LP.smooth`.

    Parameters
    ----------
    CR : array_like, shape (m,)
        LP coefficients.
    k : int
        The number of studies.
    method : {"BIC", "AIC"}
        A coefficient stays if its square is at least log(k) / k, or 2 / k.

    Returns
    -------
    ndarray, shape (m,)

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> bg.LP_smooth([0.1, -0.5], 70).tolist()
    [0.0, -0.5]
    """
    count = checks.as_count(k, "k", minimum=1)
    return estimate.smooth(checks.as_vector(CR, "CR"), inputs.as_criterion(method, "method"), count)


def Local_Mode(x: ArrayLike, y: ArrayLike) -> FloatArray:
    """The `x`, sorted, at which `y` is above both its neighbours, taking 0 beyond the ends. R: `Local.Mode`.

    Parameters
    ----------
    x, y : array_like, shape (n,)
        The points of a curve, in order.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> bg.Local_Mode([1, 2, 3, 4], [1, 3, 2, 5]).tolist()
    [2.0, 4.0]
    """
    points, heights = checks.as_vector(x, "x", finite=False), checks.as_vector(y, "y", finite=False)
    checks.require_same_length(x=points, y=heights)
    checks.require_rows(~np.isnan(points + np.sign(heights)), "x and y", lambda row: "has a missing value", "remove it")
    return model.strict_modes(points, heights)


def _as_columns(value: ArrayLike, name: str) -> FloatArray:
    matrix = checks.as_array(value, name)
    if matrix.ndim not in (1, 2) or not matrix.size:
        raise ValueError(f"{name}: has shape {matrix.shape}; pass a matrix with a row for each grid point.")
    checks.require_finite(matrix, name)
    return matrix.reshape(len(matrix), -1)


def _scores(LP_par: ArrayLike, weights: FloatArray, weights_name: str, leg_mat: ArrayLike) -> FloatArray:
    coefficients, basis = checks.as_vector(LP_par, "LP_par"), _as_columns(leg_mat, "leg_mat")
    checks.require_same_length(**{weights_name: weights, "leg_mat": basis})
    if basis.shape[1] != len(coefficients):
        raise ValueError(
            f"leg_mat: has {basis.shape[1]} columns; give it one for each of LP_par's {len(coefficients)}."
        )
    return moments.posterior_scores(coefficients, weights, basis)


def EXP_score(LP_par: ArrayLike, weight_vec: ArrayLike, leg_mat: ArrayLike) -> FloatArray:
    """One study's posterior means of the basis functions. R: `EXP.score`.

    Parameters
    ----------
    LP_par : array_like, shape (m,)
        The present coefficients.
    weight_vec : array_like, shape (n,)
        The study's `weight_fun_univ` on the grid.
    leg_mat : array_like, shape (n, m)
        The basis on a grid of u.

    Returns
    -------
    ndarray, shape (m,)

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> u = [0.1, 0.3, 0.5, 0.7, 0.9]
    >>> basis = bg.gLP_basis(u, (1, 1), 1, "Beta")
    >>> weight = bg.weight_fun_univ(u, 1, 1, 2, 1, "Binomial")
    >>> bg.EXP_score([0], weight, basis).round(3).tolist()
    [0.554]
    """
    return _scores(LP_par, checks.as_vector(weight_vec, "weight_vec")[:, None], "weight_vec", leg_mat)[:, 0]


def Reduce_LP_coef_univ(
    wght_mat: ArrayLike,
    LP_par: ArrayLike,
    leg_mat: ArrayLike,
    freq_vec: ArrayLike | None = None,
    k_tot: float | None = None,
) -> FloatArray:
    """One MOM-II update: `EXP_score` averaged over the studies. R: `Reduce.LP.coef.univ`.

    Parameters
    ----------
    wght_mat : array_like, shape (n, k)
        A study's `weight_fun_univ` in each column.
    LP_par : array_like, shape (m,)
        The present coefficients.
    leg_mat : array_like, shape (n, m)
        The basis on a grid of u.
    freq_vec : array_like, shape (k,), optional
    k_tot : float, optional
        With both, the columns are weighted by `freq_vec / k_tot`.

    Returns
    -------
    ndarray, shape (m,)
        The next coefficients.

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> u = [0.1, 0.3, 0.5, 0.7, 0.9]
    >>> basis = bg.gLP_basis(u, (1, 1), 1, "Beta")
    >>> weight = bg.weight_fun_univ(u, 1, 1, 2, 1, "Binomial")
    >>> bg.Reduce_LP_coef_univ(weight, [0], basis).round(3).tolist()
    [0.554]
    """
    scores = _scores(LP_par, _as_columns(wght_mat, "wght_mat"), "wght_mat", leg_mat)
    if freq_vec is None or k_tot is None:
        if freq_vec is not None or k_tot is not None:
            warn("freq_vec and k_tot work only together, so the one given is ignored.", UserWarning)
        return scores.mean(axis=1)
    frequencies = checks.as_vector(freq_vec, "freq_vec")
    checks.require_same_length(**{"freq_vec": frequencies, "the columns of wght_mat": scores.T})
    return scores @ frequencies / checks.as_positive(k_tot, "k_tot")


def weight_fun_univ(
    u: ArrayLike, alpha_0: float, beta_0: float, alpha_post_i: float, beta_post_i: float, family: str = "Normal"
) -> FloatArray:
    """A conjugate posterior's density over its prior's, at the prior's quantiles `u`. R: `weight.fun.univ`.

    Parameters
    ----------
    u : array_like, shape (n,)
        Probabilities.
    alpha_0, beta_0 : float
        The prior, as in the `g_par` of `DS_prior`.
    alpha_post_i, beta_post_i : float
        The posterior. As in R, a parameter of zero gives zeros.
    family : {"Normal", "Binomial", "Poisson", "Exponential"}

    Returns
    -------
    ndarray, shape (n,)

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> bg.weight_fun_univ([0.25, 0.5], 1, 1, 2, 1, "Binomial").round(6).tolist()
    [0.5, 1.0]
    """
    law, levels = as_family(family).law, checks.as_vector(u, "u")
    checks.require_rows((levels >= 0) & (levels <= 1), "u", lambda row: f"is {levels[row]:g}", "pass probabilities")
    a, b = checks.as_number(alpha_post_i, "alpha_post_i"), checks.as_number(beta_post_i, "beta_post_i")
    prior = [checks.as_number(alpha_0, "alpha_0"), checks.as_number(beta_0, "beta_0")]
    if b == 0 or (a == 0 and law is not conjugates.NORMAL):
        return np.zeros(len(levels))
    g, posterior = (
        inputs.as_g(law, prior, "alpha_0 and beta_0"),
        inputs.as_g(law, [a, b], "alpha_post_i and beta_post_i"),
    )
    return law.density_ratio(law.ppf(levels, *g), g, posterior)
