"""Future observations from two or more normal groups that share a variance."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.rbase.checks import as_number, as_positive, as_vector, require_rows
from bayesgof_py.rbase.conditions import warn
from bayesgof_py.rbase.labels import paired
from bayesgof_py.rbase.quirks import quirks_enabled
from bayesgof_py.rbase.random import resolve_rng
from bayesgof_py.rbase.result import RList
from bayesgof_py.rbase.types import ArrayLike, FloatArray, Rng, TableLike
from predinf import _gibbs
from predinf._arguments import Draws, as_draw_count, require_no_overflow, require_not_none, simplify, summarise


@dataclass(frozen=True, eq=False, repr=False)
class GroupDraws(RList):
    """The result of `rpredNormIGk`, with one row for each scan of the sampler.

    Attributes
    ----------
    YTILDE, THETA : ndarray, shape (S, k)
        A future observation from each group, and each group's mean.
    MST : ndarray, shape (S, 3)
        The overall mean, the variance within groups and the variance between them.
    groups : tuple
        The label of each column of `YTILDE` and `THETA`. Not in R.
    """

    r_fields = ("YTILDE", "THETA", "MST")

    YTILDE: Draws
    THETA: Draws
    MST: FloatArray
    groups: tuple[Any, ...]


def rpredNormIG2(
    S: int = 1,
    y1: ArrayLike | None = None,
    y2: ArrayLike | None = None,
    mu0: float = 0,
    g20: float = 1,
    d0: float = 0,
    t20: float = 1,
    nu0: float = 1,
    s20: float = 1,
    *,
    rng: Rng = None,
) -> FloatArray:
    """Predict the next observation of two groups, with means mu + delta and mu - delta, by Gibbs sampling.

    R: `rpredNormIG2`.

    Parameters
    ----------
    S : int
        The number of scans. As in R, the chain starts at the sample means and none is discarded.
    y1, y2 : array_like
        The two samples. Required.
    mu0, g20 : float
        The mean and variance of the normal prior on mu.
    d0, t20 : float
        The mean and variance of the normal prior on delta.
    nu0, s20 : float
        The prior on the variance, InverseGamma(nu0 / 2, nu0 * s20 / 2).
    rng : int or numpy.random.Generator, optional
        A source to use instead of the shared stream.

    Returns
    -------
    ndarray, shape (S, 2)
        After `set_seed`, R's draws.

    Examples
    --------
    >>> rpredNormIG2(500, [52, 58, 66], [53, 41], mu0=50, g20=625, t20=625, s20=100, rng=1).shape
    (500, 2)
    """
    require_not_none("rpredNormIG2", y1=y1, y2=y2)
    first, second = summarise(as_vector(y1, "y1"), "y1"), summarise(as_vector(y2, "y2"), "y2")
    mu_prior = as_number(mu0, "mu0"), as_positive(g20, "g20")
    delta_prior = as_number(d0, "d0"), as_positive(t20, "t20")
    noise_prior = as_positive(nu0, "nu0"), as_positive(s20, "s20")
    draws, bits = np.empty((as_draw_count(S, minimum=1), 2)), resolve_rng(rng).bit_generator
    _gibbs.two_groups(bits, draws, tuple(first), tuple(second), mu_prior, delta_prior, noise_prior)
    require_no_overflow(draws, "y1 and y2")
    return draws


def _columns(Y: Any) -> tuple[pd.Series, FloatArray]:
    """The labels and the values."""
    if isinstance(Y, Mapping):
        Y = pd.DataFrame(dict(zip(Y, paired(**{str(name): Y[name] for name in Y})[0], strict=True)))
    if not hasattr(Y, "columns") and not isinstance(Y, np.ndarray):
        Y = np.array(Y, dtype=object)  # a list of pairs, whose numbers must not turn into text
    if len(Y.shape) != 2 or Y.shape[1] != 2:
        raise ValueError(f"Y: has shape {Y.shape}; pass two columns, as in table[['group', 'value']].")
    if isinstance(Y, pd.DataFrame):
        labels, values = Y.iloc[:, 0], Y.iloc[:, 1]
    else:
        labels, values = pd.Series(Y[:, 0].to_list() if hasattr(Y, "columns") else np.ravel(Y[:, 0])), Y[:, 1]
    require_rows(labels.notna().to_numpy(), "Y", lambda row: "has no group", "remove it or fill it in")
    labels = labels.infer_objects()
    if isinstance(next(iter(values), None), str) and pd.api.types.is_numeric_dtype(labels):
        raise ValueError("Y: has numbers and then text; swap its columns, so that the group comes first.")
    return labels, as_vector(values, "Y")


def _warn_of_lone_values(labels: pd.Series, groups: int) -> None:
    measured = pd.api.types.is_float_dtype(labels) and (labels % 1 != 0).any()
    if groups == len(labels) > 1 or (measured and groups > len(labels) / 2):
        warn(
            f"Y: has {groups:,} groups for {len(labels):,} values, so the priors, not the data, split the variance "
            "into that within and that between groups. Its first column must be the group, and its second the value.",
            UserWarning,
        )


def _group_summaries(labels: pd.Series, values: FloatArray) -> tuple[tuple[Any, ...], FloatArray]:
    """The sorted labels, and a row (size, mean, sum of squares) for each."""
    # For a Series of objects pandas 2 swaps the warning filters, which is not safe among threads.
    codes, names = pd.factorize(labels.to_numpy() if labels.dtype == object else labels, sort=True)
    sizes = np.bincount(codes)
    with np.errstate(over="ignore", invalid="ignore"):
        means = np.bincount(codes, values) / sizes
        squares = np.bincount(codes, np.square(values - means[codes]))
    require_no_overflow(squares, "Y")
    return tuple(names.tolist()), np.column_stack([sizes, means, squares])


def _as_r_reads(labels: pd.Series, values: FloatArray, is_frame: bool) -> tuple[Any, FloatArray, FloatArray] | None:
    """R's groups, and what it mistakes for their data when it draws the error variance. None where R fails.

    R keeps only the groups 1, 2, ..., and takes `Y[[j]]` for group j: a matrix's j-th cell, or a frame's j-th column.
    """
    if not pd.api.types.is_numeric_dtype(labels):
        return None
    numbers = labels.to_numpy(dtype=float)
    kept = (numbers >= 1) & (numbers == np.floor(numbers))
    names, groups = _group_summaries(labels[kept], values[kept])
    count = len(names)
    if count < 2 or count != np.floor(numbers.max()) or groups[:, 0].min() < 2 or (is_frame and count > 2):
        return None
    cells = [numbers, values] if is_frame else numbers[:count, None]
    return names, groups, np.array([summarise(cell, "Y") for cell in cells])


def _starting_values(groups: FloatArray, s20: float, t20: float) -> tuple[float, float, float]:
    """R's mu, sigma^2 and tau^2, with the prior's guess for a variance that the data cannot estimate."""
    sizes, means, squares = groups.T
    within = np.mean(squares[sizes > 1] / (sizes[sizes > 1] - 1)) if sizes.max() > 1 else 0
    between = summarise(means, "Y").squares / max(1, means.size - 1)
    return float(means.mean()), float(within or s20), between or t20


def rpredNormIGk(
    S: int = 1,
    Y: TableLike | None = None,
    nu0: float = 1,
    s20: float = 1,
    eta0: float = 1,
    t20: float = 1,
    mu0: float = 0,
    g20: float = 1,
    *,
    rng: Rng = None,
) -> GroupDraws:
    """Predict the next observation of k groups, whose means come from Normal(mu, tau^2), by Gibbs sampling.

    R: `rpredNormIGk`, which draws the variance within groups from the wrong cells of `Y`. This uses each group's
    residuals, so it gives R's draws only inside `r_quirks()`.

    Parameters
    ----------
    S : int
        The number of scans. As in R, the chain starts at the sample estimates and none is discarded.
    Y : array_like or DataFrame, shape (n, 2)
        Each row's group, then its value. Required. Groups may have any labels, and come out in sorted order (or that
        of a pandas categorical).
    nu0, s20 : float
        The prior on the variance within groups, InverseGamma(nu0 / 2, nu0 * s20 / 2).
    eta0, t20 : float
        The prior on tau^2, InverseGamma(eta0 / 2, eta0 * t20 / 2).
    mu0, g20 : float
        The mean and variance of the normal prior on mu.
    rng : int or numpy.random.Generator, optional
        A source to use instead of the shared stream.

    Returns
    -------
    GroupDraws
        `YTILDE` and `THETA`, with a column for each of `groups`, and `MST`.

    Examples
    --------
    >>> rpredNormIGk(500, [("b", 1.2), ("a", 0.3), ("b", 0.9), ("a", -0.4)], rng=1).groups
    ('a', 'b')
    """
    require_not_none("rpredNormIGk", Y=Y)
    count, bits = as_draw_count(S, minimum=1), resolve_rng(rng).bit_generator
    mu_prior = as_number(mu0, "mu0"), as_positive(g20, "g20")
    within_prior = as_positive(nu0, "nu0"), as_positive(s20, "s20")
    between_prior = as_positive(eta0, "eta0"), as_positive(t20, "t20")
    labels, values = _columns(Y)
    names, groups = _group_summaries(labels, values)
    _warn_of_lone_values(labels, len(names))
    residuals = groups
    if quirks_enabled() and (mistaken := _as_r_reads(labels, values, hasattr(Y, "columns"))):
        names, groups, residuals = mistaken
    start = _starting_values(groups, within_prior[1], between_prior[1])
    predictions, thetas, shared = out = (
        np.empty((count, len(names))),
        np.empty((count, len(names))),
        np.empty((count, 3)),
    )
    _gibbs.many_groups(bits, out, groups, residuals, start, (mu_prior, within_prior, between_prior))
    require_no_overflow(shared, "Y")
    return GroupDraws(simplify(predictions), simplify(thetas), shared, names)
