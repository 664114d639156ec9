"""Lindsey's method: a smooth log density from a Poisson regression of histogram counts (Efron 2011)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from bayesgof_py.ebayes.tweedie_formula.pearson import require_spread
from bayesgof_py.ebayes.tweedie_formula.scores import Score
from bayesgof_py.rbase.checks import as_count, as_vector, require_rows
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.types import ArrayLike, FloatArray

DEFAULT_BINS = 100
SEARCHED_DF = range(1, 13)
_SPARSE_TAIL = 10
_FEW_VALUES = 30
_ANCHOR_GAPS = (0.5, 1.5, 3.0)
_NEWTON_STEPS = 100
MAX_TERMS = 50
MAX_BINS = 100_000


def _continued(curve: Any, x: FloatArray) -> FloatArray:
    """A piecewise polynomial, continued in straight lines beyond its ends."""
    inside = np.clip(x, *curve.x[[0, -1]])
    return curve(inside) + (curve(inside, 1).T * (x - inside)).T


def _from_anchors(x: FloatArray, anchors: tuple[float, ...]) -> FloatArray:
    """Signed distances from anchors just below 0 or just above a count's greatest value; NaN beyond an anchor.

    The factorials in a count's likelihood bend the log density like the logs of these, which a natural spline, being
    straight at its ends, cannot follow.
    """
    distances = x[:, None] - anchors
    return np.where(distances * anchors < 0, distances, np.nan)


@dataclass(frozen=True, eq=False)
class LindseyScore(Score):
    """A log density fitted to a histogram. Call it for the score; `slope` and `density` work alike.

    Beyond the histogram the log density continues in a straight line.

    Attributes
    ----------
    edges, counts, fitted : ndarray
        The histogram, and the regression's fitted counts.
    spline_df, degree : int or None
        The size of the basis: a spline's or a polynomial's.
    deviance : float
    """

    edges: FloatArray = field(repr=False)
    counts: np.ndarray = field(repr=False)
    fitted: FloatArray = field(repr=False)
    spline_df: int | None
    degree: int | None
    deviance: float
    _curve: Any = field(repr=False)  # the log density, as a piecewise polynomial
    _anchors: tuple[float, ...] = field(repr=False)  # see _from_anchors
    _end_weights: FloatArray = field(repr=False)

    method = "Lindsey"
    remedy = "try score='pearson', or lindsey_score(...) with another spline_df"

    def log_pdf(self, x: FloatArray) -> FloatArray:
        return _continued(self._curve, x) + np.log(np.abs(_from_anchors(x, self._anchors))) @ self._end_weights

    def log_slopes(self, x: FloatArray) -> FloatArray:
        inside = np.clip(x, *self._curve.x[[0, -1]])
        curved = inside == x
        spline = np.array([self._curve(inside, 1), self._curve(inside, 2) * curved, self._curve(inside, 3) * curved])
        inverse = 1 / _from_anchors(x, self._anchors)
        return spline + np.array([inverse, -(inverse**2), 2 * inverse**3]) @ self._end_weights

    def extrapolates(self, x: FloatArray) -> np.ndarray:
        return (x < self.edges[0]) | (x > self.edges[-1])


def _outermost(size: int) -> int:
    """How many values at each end are too few to shape a spline."""
    return min(5, size // 20)


def _draw_in_outliers(x: FloatArray) -> FloatArray:
    """Move far outliers in to half the span of the rest, or they would leave that too few bins."""
    ranks = [_outermost(x.size), x.size - 1 - _outermost(x.size)]
    low, high = np.partition(x, ranks)[ranks]
    margin = np.ceil((high - low) / 2) if _is_whole(x) else (high - low) / 2
    return np.clip(x, low - margin, high + margin) if margin > 0 else x


def _is_whole(x: FloatArray) -> bool:
    return bool((x == np.floor(x)).all())


def _edges(x: FloatArray, name: str, bins: int | None, limits: Any) -> FloatArray:
    count = DEFAULT_BINS if bins is None else bins
    if limits is not None:
        ends = as_vector(limits, "limits")
        if ends.size != 2 or ends[0] >= ends[1]:
            raise ValueError(f"limits: is {ends.tolist()}; pass (lowest, highest).")
        inside = (ends[0] <= x) & (x <= ends[1])
        require_rows(inside, name, lambda row: f"is {x[row]:g}, outside the limits", "widen them")
        return np.linspace(ends[0], ends[1], count + 1)
    if _is_whole(x):
        # Bins that hold unequally many whole numbers would put a sawtooth into the counts.
        span = x.max() - x.min() + 1
        width = math.ceil(span / count)
        return x.min() - 0.5 + float(width) * np.arange(math.ceil(span / width) + 1)
    return np.linspace(x.min(), x.max(), count + 1)


def _basis(counts: np.ndarray, edges: FloatArray, terms: int, polynomial: bool) -> Any:
    """`terms` + 1 functions that sum to 1, as one vector-valued piecewise polynomial."""
    from scipy.interpolate import BPoly, CubicSpline

    if polynomial:
        # Bernstein polynomials are far better conditioned than powers.
        return BPoly(np.eye(terms + 1)[:, None, :], edges[[0, -1]])
    # The few outermost values lie beyond the knots, where the curve is straight and cannot bend to meet them.
    trimmed = _outermost(counts.sum())
    first, last = np.searchsorted(np.cumsum(counts), [trimmed + 1, counts.sum() - trimmed])
    first, last = (first, last) if last - first >= terms else (0, counts.size - 1)
    knots = np.linspace(edges[first : first + 2].mean(), edges[last : last + 2].mean(), terms + 1)
    return CubicSpline(knots, np.eye(terms + 1), bc_type="natural")


def _poisson_regression(design: FloatArray, counts: np.ndarray) -> tuple[FloatArray, FloatArray, float] | None:
    """The coefficients, fitted counts and deviance; None without convergence.

    statsmodels' GLM can be quietened only through the process's warning filters, which threads would corrupt.
    """
    fitted, deviance = (counts + counts.mean()) / 2, math.inf
    for _ in range(_NEWTON_STEPS):
        roots = np.sqrt(fitted)
        weights = np.linalg.lstsq(design * roots[:, None], roots * np.log(fitted) + (counts - fitted) / roots)[0]
        logs = design @ weights
        if not logs.max() < 300:
            return None
        previous, fitted = deviance, np.exp(np.maximum(logs, -300))
        deviance = 2 * float(special.kl_div(counts, fitted).sum())
        if abs(deviance - previous) <= 1e-9 + 1e-12 * deviance + 1e-15 * counts.sum():
            return weights, fitted, deviance
    return None


def _regress(
    counts: np.ndarray, edges: FloatArray, terms: int, polynomial: bool, anchors: tuple[float, ...]
) -> LindseyScore | None:
    """One Poisson regression; None if it does not converge."""
    basis, width = _basis(counts, edges, terms, polynomial), edges[1] - edges[0]
    midpoints = edges[:-1] + width / 2
    design = np.hstack([_continued(basis, midpoints), np.log(np.abs(_from_anchors(midpoints, anchors)))])
    # The design is NaN if a wide last bin overhangs the range of the counts.
    if np.isnan(design).any() or (fit := _poisson_regression(design, counts)) is None:
        return None
    coefficients, fitted, deviance = fit
    # The basis sums to 1, so a shift of every coefficient turns the log count into the log density.
    weights, end_weights = np.split(coefficients, [terms + 1])
    curve = type(basis).construct_fast(basis.c @ (weights - math.log(counts.sum() * width)), basis.x)
    spline_df, degree = (None, terms) if polynomial else (terms, None)
    return LindseyScore(edges, counts, fitted, spline_df, degree, deviance, curve, anchors, end_weights)


def _turns_up(fit: LindseyScore) -> bool:
    """Whether the curve dives into an empty stretch and climbs to meet an outlier, where its score is then wild."""
    for side in (1, -1):
        tail = fit.fitted[::side][np.cumsum(fit.counts[::side]) <= _SPARSE_TAIL]
        if tail.size and tail[0] > 2 * tail.min():
            return True
    return False


def _too_bent(fit: LindseyScore, ends: tuple[float, ...]) -> bool:
    """Whether the curve bends more than the factorials at an end of a count's range, as no mixture can.

    The counts say little about the bend there, so this breaks near-ties in favour of a positive posterior variance.
    """
    points = np.array([end for end in ends if fit.edges[0] <= end <= fit.edges[-1]], dtype=float)
    return bool((fit.log_slopes(points)[1] < -(math.pi**2) / 6).any())


def _warn_if_coarse(x: FloatArray, width: float, name: str) -> None:
    if x.size < _FEW_VALUES:
        warn(f"{name}: {x.size} values are too few to trust a histogram of them; use score='normal'.", AccuracyWarning)
    if width > np.ptp(np.quantile(x, [0.25, 0.75])) and not (width == 1 and _is_whole(x)):
        warn(
            f"{name}: one bin of width {width:.3g} spans the middle half of the values, so Lindsey's method "
            "cannot see their shape; look for outliers, or pass score=lindsey_score(...) with more bins.",
            AccuracyWarning,
        )


def _models(sizes: Sequence[int], ends: tuple[float, ...], edges: FloatArray) -> list[tuple[int, tuple[float, ...]]]:
    """Each size of basis alone, and the smaller ones with anchors beyond those ends that the histogram comes near."""
    span = edges[-1] - edges[0]
    near = [end for end in ends if edges[0] - span <= end <= edges[-1] + span]
    anchors = [tuple(end + gap if end else -gap for end in near) for gap in _ANCHOR_GAPS if near]
    return [(terms, ()) for terms in sizes] + [(terms, used) for used in anchors for terms in sizes[:6]]


def fit_lindsey(
    x: FloatArray,
    name: str,
    ends: tuple[float, ...] = (),
    bins: int | None = None,
    limits: Any = None,
    spline_df: int | None = None,
    degree: int | None = None,
) -> LindseyScore:
    """`ends` are the least and, if there is one, the greatest value that a count can take."""
    require_spread(x, name, 4)
    if limits is None and degree is None:
        x = _draw_in_outliers(x)
    edges = _edges(x, name, bins, limits)
    counts = np.histogram(x, edges)[0]
    occupied = np.count_nonzero(counts)
    chosen = degree or spline_df
    sizes = [chosen] if chosen else SEARCHED_DF
    if occupied <= max(2, sizes[0]):
        raise ValueError(
            f"{name}: fills {occupied} bins, too few for this curve; pass "
            "score=lindsey_score(...) with more bins or a lower spline_df or degree, or use score='normal'."
        )
    _warn_if_coarse(x, edges[1] - edges[0], name)
    models = [model for model in _models(sizes, ends, edges) if model[0] + len(model[1]) < occupied]
    fits = [(_regress(counts, edges, terms, degree is not None, used), terms + len(used)) for terms, used in models]
    ranked = [
        ((_turns_up(fit), fit.deviance + math.log(x.size) * (size + 2 * _too_bent(fit, ends))), fit)
        for fit, size in fits
        if fit
    ]
    if not ranked:
        raise ValueError(
            f"{name}: the Poisson regression of Lindsey's method did not converge, as happens when outliers leave "
            "most bins empty; try a lower spline_df or degree in lindsey_score(...), or use score='pearson'."
        )
    (turns_up, _), best = min(ranked, key=lambda entry: entry[0])
    if turns_up:
        warn(
            f"{name}: Lindsey's curve turns up in a tail that holds few values, so its score there is unreliable; "
            "try another spline_df or degree in lindsey_score(...).",
            AccuracyWarning,
        )
    return best


def lindsey_score(
    x: ArrayLike,
    *,
    bins: int | None = None,
    limits: ArrayLike | None = None,
    spline_df: int | None = None,
    degree: int | None = None,
) -> LindseyScore:
    """Fit a smooth log density by a Poisson regression of histogram counts.

    Parameters
    ----------
    x : array_like, shape (n,)
        The observations.
    bins : int, optional
        The number of equal bins, 100 by default. Without `limits`, whole numbers get at most this many bins, each
        holding equally many of them.
    limits : (float, float), optional
        The ends of the histogram; by default the range of `x`. For a spline, up to 5 far outliers at each end are
        then counted in the end bin.
    spline_df : int, optional
        Degrees of freedom of a natural cubic spline with equally spaced knots, beside the constant. By default the
        number from 1 to 12 with the least BIC, passing over curves that turn up in a sparse tail.
    degree : int, optional
        Fit a polynomial of this degree instead.

    Returns
    -------
    LindseyScore
        Callable for the score; also the `score=` of `tweedie`.

    Examples
    --------
    >>> import numpy as np
    >>> from bayesgof_py import ebayes
    >>> rng = np.random.default_rng(0)
    >>> score = ebayes.lindsey_score(rng.normal(size=5000))
    >>> score([-1, 2]).round(1)  # the true score is -x
    array([ 0.9, -2. ])
    """
    if spline_df is not None and degree is not None:
        raise ValueError("spline_df and degree: choose a spline or a polynomial; pass only one of them.")
    return fit_lindsey(
        as_vector(x, "x"),
        "x",
        (),
        None if bins is None else as_count(bins, "bins", minimum=3, maximum=MAX_BINS),
        limits,
        None if spline_df is None else as_count(spline_df, "spline_df", minimum=1, maximum=MAX_TERMS),
        None if degree is None else as_count(degree, "degree", minimum=1, maximum=MAX_TERMS),
    )
