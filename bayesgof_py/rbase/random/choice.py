"""R's `sample`."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.rbase.checks import as_count, as_flag
from bayesgof_py.rbase.labels import paired
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.random.arguments import FINITE_NON_NEGATIVE, as_parameter, as_size
from bayesgof_py.rbase.random.kernels import indices
from bayesgof_py.rbase.random.samplers import runif
from bayesgof_py.rbase.random.stream import resolve_rng
from bayesgof_py.rbase.types import ArrayLike, FloatArray, Rng

# The limits at which R changes its method, and so its draws.
_LARGEST_POOL = 10**7
_MOST_WEIGHTS_WITHOUT_ALIASES = 200
_LARGEST_RANGE = 45 * 10**14


def sample(
    x: ArrayLike, size: float | None = None, replace: bool = False, prob: ArrayLike | None = None, *, rng: Rng = None
) -> NDArray[Any]:
    """R's `sample`, as of R 3.6: draw from the elements of `x`.

    Parameters
    ----------
    x : array_like or int
        Values of any type. As in R, a single number of 1 or more, even inside a list, stands for 1, 2, ..., x.
    size : int, optional
        The number of draws; by default, as many as there are elements.
    replace : bool
        Whether an element can be drawn again.
    prob : array_like, optional
        One weight for each element. They need not sum to 1.
    rng : int or numpy.random.Generator, optional
        A source to use instead of the shared stream.

    Returns
    -------
    ndarray, shape (size,)

    Examples
    --------
    >>> sample(10, 4, rng=1)
    array([9, 4, 7, 1])
    """
    x, prob = paired(x=x, prob=prob)[0]
    elements = _elements(x)
    is_range = elements.size == 1 and elements.dtype.kind in "iuf" and 1 <= elements[0] < np.inf
    n = as_count(elements[0], "x", maximum=_LARGEST_RANGE) if is_range else elements.size
    count, replace = n if size is None else as_size(size, "size"), as_flag(replace, "replace")
    if count and not n:
        raise ValueError("x: has no values; pass at least one.")
    if count > n and not replace:
        raise ValueError(f"size: is {count}, but x has {n} elements; draw fewer, or pass replace=True.")
    generator = resolve_rng(rng)
    if prob is None:
        positions = _equally_likely(generator, n, count, replace)
    else:
        positions = _weighted(generator, _weights(prob, n, count, replace), count, replace)
    return positions + 1 if is_range else elements[positions]


def _elements(x: Any) -> NDArray[Any]:
    if hasattr(x, "columns") or x is None or isinstance(x, set | frozenset | dict):
        raise ValueError(f"x: is a {type(x).__name__}; pass a list, an array or a single column.")
    if isinstance(x, NamedVector | np.ma.MaskedArray):
        return x.ravel(order="F") if x.ndim != 1 else x
    if isinstance(x, list | tuple) and not (all(map(np.isscalar, x)) and len({isinstance(v, str) for v in x}) < 2):
        return np.fromiter(x, dtype=object)  # as R's list: NumPy would flatten rows, or turn numbers into text
    return np.asarray(x).ravel(order="F")


def _weights(prob: ArrayLike, n: int, count: int, replace: bool) -> FloatArray:
    weights = as_parameter(prob, "prob", FINITE_NON_NEGATIVE, count)
    if weights.size != n:
        raise ValueError(f"prob: has {weights.size} values for {n} elements; give one weight to each.")
    possible, needed = np.count_nonzero(weights), 1 if replace else max(1, count)
    if possible < needed:
        raise ValueError(f"prob: has {possible} weights above zero; these draws need at least {needed}.")
    weights = np.ldexp(weights, -np.frexp(weights.max())[1])  # exact, and the sum cannot overflow
    return weights / np.cumsum(weights)[-1]  # summed in order, as R sums them


def _equally_likely(generator: np.random.Generator, n: int, count: int, replace: bool) -> NDArray[np.int64]:
    if not replace and n > _LARGEST_POOL and count <= n / 2:
        distinct: dict[int, None] = {}
        while len(distinct) < count:
            distinct.update(dict.fromkeys(_equally_likely(generator, n, count - len(distinct), True).tolist()))
        return np.fromiter(distinct, dtype=np.int64)
    positions = np.empty(count, dtype=np.int64)
    if replace:
        indices.with_replacement(generator.bit_generator, positions, n)
    else:
        indices.without_replacement(generator.bit_generator, positions, np.arange(n))
    return positions


def _weighted(generator: np.random.Generator, weights: FloatArray, count: int, replace: bool) -> NDArray[np.int64]:
    n, positions = weights.size, np.empty(count, dtype=np.int64)
    if replace and np.count_nonzero(n * weights > 0.1) > _MOST_WEIGHTS_WITHOUT_ALIASES:
        shares, aliases = n * weights, np.arange(n)
        light, heavy = np.flatnonzero(shares < 1), np.flatnonzero(shares >= 1)
        indices.pair_aliases(shares, np.concatenate([light, heavy[::-1]]), light.size, aliases)
        indices.by_aliases(generator.bit_generator, positions, shares, aliases)
        return positions
    order = np.arange(n)
    indices.sort_heaviest_first(weights, order)
    if replace:
        return order[np.searchsorted(np.cumsum(weights[order])[:-1], runif(count, rng=generator))]
    indices.weighted_without_replacement(generator.bit_generator, positions, weights, order)
    return positions
