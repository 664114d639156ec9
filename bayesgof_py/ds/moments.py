"""R's estimator of the LP coefficients: the type-II method of moments (MOM-II), one order at a time."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from bayesgof_py.ds.basis import lp_basis, product_table
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.conjugates import BETA, Law, Pair
from bayesgof_py.studies.families import Family
from bayesgof_py.studies.rows import Studies, row_blocks

# R averages over these points. With exact integrals in their place the iteration diverges on the rat data.
GRID = np.linspace(1 / 150, 149 / 150, 150)
_SMALL_STEP = 6e-3
_STEADY_STEP = 6e-6
_DISTURBANCE = 1 + 1e-13 * np.cos(np.arange(len(GRID)) ** 2.0)
_AGREEMENT = 1e-3
# An iteration that magnifies the disturbance past this is tried from other values of g too: some that differ only by
# rounding, and some that differ as two optimisers' answers do.
_MAGNIFIED = 1e-11
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
_ROUNDING, _NUDGE = 1e-15, 1e-10
_BETA_NUDGE = 1e-9  # R's search for this g takes differences, and so repeats fewer digits than the others


@dataclass(frozen=True, eq=False)
class MomentFit:
    coefficients: FloatArray
    # The first order (from 1) whose value in R is an accident of rounding or of g's last digits, if any.
    first_chaotic: int | None
    # The orders that were still moving when the iterations ran out.
    unfinished: tuple[int, ...]
    # The mean absolute error of the grid in integrating the studies' posteriors, which should each give 1.
    grid_error: float
    # Whether stable values stand in from `first_chaotic` on. If not, R repeats these, but only from this very g.
    steadied: bool = False


@functools.lru_cache(maxsize=8)
def _grid_basis(order: int) -> FloatArray:
    return lp_basis(GRID, order) / len(GRID)


@functools.cache
def _interpolation(nodes: int = 36) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Levels at Chebyshev points of the normal score; and the maps from values there to GRID, and to the last terms."""
    points, scores = chebyshev.chebpts1(nodes), special.ndtri(GRID)
    to_series = np.linalg.inv(chebyshev.chebvander(points, nodes - 1))
    return (
        special.ndtr(points * scores[-1]),
        chebyshev.chebvander(scores / scores[-1], nodes - 1) @ to_series,
        to_series[-2:].astype(float),
    )


def _grid_quantiles(law: Law, g: Pair) -> FloatArray:
    """Beta quantiles would take a third of a fit's time, so a few serve wherever they give the rest to rounding."""
    if law is BETA:
        levels, to_grid, to_last_terms = _interpolation()
        known = law.ppf(levels, *g)
        if known[0] > 0 and known[-1] < 1:
            line = law.to_line(known)
            if np.abs(to_last_terms @ line).max() < 1e-14:
                return law.from_line(to_grid @ line)
    return law.ppf(GRID, *g)


def _posterior_moments(family: Family, g: Pair, studies: Studies, theta: FloatArray, basis: FloatArray) -> FloatArray:
    """Each basis function's grid average under each study's conjugate posterior: one row per function."""
    a, b = family.update(*g, studies.y[:, None], studies.size[:, None])
    moments = np.empty((basis.shape[1], len(studies.y)))
    for rows in row_blocks(len(studies.y), len(theta)):
        moments[:, rows] = (family.law.density_ratio(theta, g, (a[rows], b[rows])) @ basis).T
    return moments


@dataclass
class _Run:
    coefficients: list[float]
    unfinished: list[int]
    met_pole: bool = False


class _NewestCoefficient:
    """The update of one order's coefficient t while the earlier ones stay fixed.

    Each study adds (p + q t) / (r + s t) to the vector of updated coefficients, so p, q, r and s are formed once.
    Products of basis functions are sums of basis functions, which is why moments up to twice the order suffice.
    """

    def __init__(self, moments: FloatArray, share: FloatArray, earlier: list[float], products: FloatArray) -> None:
        order = len(earlier) + 1
        series = np.array([1.0, *earlier])
        table = products[1 : order + 1, : order + 1, : 2 * order + 1]
        self.numerators = np.concatenate([series @ table[:, :-1], table[:, -1]]) @ moments[: 2 * order + 1]
        self.r = 1 + series[1:] @ moments[1:order]
        self.s = moments[order]
        self.share, self.earlier = share, earlier

    def free_of_poles(self) -> tuple[float, float]:
        """The open interval of t in which every study's marginal likelihood, r + s t, is positive."""
        if self.r.min() <= 0:
            return 0.0, 0.0
        ratio = self.s / self.r
        return -1 / max(float(ratio.max()), 1e-300), 1 / max(-float(ratio.min()), 1e-300)

    def iterate(self, iters: int, stop_at_pole: bool, run: _Run) -> float:
        order = len(self.earlier) + 1
        low, high = self.free_of_poles()
        # Divided through by s, an update takes one operation fewer.
        s = np.where(np.abs(self.s) > 1e-150, self.s, 1e-150)
        weights, poles, point = self.share / s, self.r / s, [*self.earlier, 0.0]
        t, last_step, calmest = 0.0, 0.0, (math.inf, 0.0)
        for _ in range(iters):
            if not low < t < high:
                run.met_pole = True
                if stop_at_pole:
                    return calmest[1]
            sums = self.numerators.dot(weights / (poles + t)).tolist()
            updated = [sums[j] + t * sums[order + j] for j in range(order)]
            # R measures the step in all coefficients, but moves only the newest.
            point[-1] = t
            step = math.dist(updated, point)
            if step < calmest[0]:
                calmest = (step, t)
            t = updated[-1]
            if step < _SMALL_STEP or abs(step - last_step) < _STEADY_STEP:
                break
            last_step = step
        else:
            run.unfinished.append(order)
        return calmest[1] if stop_at_pole and not low < t < high else t


def _run(moments: FloatArray, share: FloatArray, iters: int, settled: list[float] | None = None) -> _Run:
    """R's iteration; or, after the `settled` orders, one that stops short of each order's first pole."""
    max_order = len(moments) // 2
    run = _Run(list(settled or ()), [])
    with np.errstate(all="ignore"):  # a pole may be hit exactly
        while len(run.coefficients) < max_order:
            newest = _NewestCoefficient(moments, share, run.coefficients, product_table(max_order))
            run.coefficients.append(newest.iterate(iters, settled is not None, run))
    return run


def _first_to_differ(run: _Run, others: list[_Run], tolerance: float) -> int | None:
    for order, value in enumerate(run.coefficients):
        if not all(abs(other.coefficients[order] - value) <= tolerance for other in others):
            return order + 1
    return None


def fit_moments(family: Family, g: Pair, studies: Studies, max_order: int, iters: int) -> MomentFit:
    """R's coefficients where rounding does not decide them, and stable ones from the first order where it does."""
    studies = studies.distinct()[0]
    studies = studies if studies.weight.all() else studies.take(studies.weight > 0)  # R counts those with no trials
    share = studies.weight / studies.count
    theta, basis = _grid_quantiles(family.law, g), _grid_basis(2 * max_order)
    moments = _posterior_moments(family, g, studies, theta, basis)
    grid_error = float(share @ np.abs(moments[0] - 1))

    def runs_around(distance: float) -> list[_Run]:
        units = np.array([g[0] if family.law.support[0] == 0 else math.sqrt(g[1]), g[1]])
        return [
            _run(_posterior_moments(family, (a, b), studies, _grid_quantiles(family.law, (a, b)), basis), share, iters)
            for a, b in g + distance * units * _DIRECTIONS
        ]

    run, first = _run(moments, share, iters), None
    if run.met_pole:
        twins = [_run(_posterior_moments(family, g, studies, theta, basis * _DISTURBANCE[:, None]), share, iters)]
        first = _first_to_differ(run, twins, _AGREEMENT)
        if first is None and _first_to_differ(run, twins, _MAGNIFIED):
            first = _first_to_differ(run, runs_around(_ROUNDING), _AGREEMENT)
            if first is None:
                nudge = _BETA_NUDGE if family.law is BETA else _NUDGE
                sensitive = _first_to_differ(run, runs_around(nudge), _AGREEMENT)
                return MomentFit(np.array(run.coefficients), sensitive, tuple(run.unfinished), grid_error)
    if first is not None:
        run = _run(moments, share, iters, settled=run.coefficients[: first - 1])
    return MomentFit(np.array(run.coefficients), first, tuple(run.unfinished), grid_error, first is not None)


def posterior_scores(coefficients: FloatArray, weights: FloatArray, basis: FloatArray) -> FloatArray:
    """One whole MOM-II update in its defining form: a column of updated coefficients for each column of weights."""
    tilted = weights * (1 + basis @ coefficients)[:, None]
    return basis.T @ tilted / (len(basis) + basis @ coefficients @ weights)
