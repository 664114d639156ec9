"""The most likely conjugate prior, for every family and any data.

A ladder of concentrations spans all that the data allow, and Newton's method climbs from each of its peaks.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesgof_py.rbase.types import BoolArray, FloatArray
from bayesgof_py.studies.conjugates import Pair, Values
from bayesgof_py.studies.families import Family
from bayesgof_py.studies.profiles import PROFILES, Profile
from bayesgof_py.studies.rows import Studies, row_blocks

NO_OVERDISPERSION = "the studies vary no more than their own noise explains (no overdispersion)"
FAR_IN_LOGLIK = 0.05  # about a third of a standard error

_STENCIL = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)], dtype=float)
_MAX_STEPS = 200
# Levels past the posterior of a common theta. A peak beyond the first gains under 1e-6; the second is a point mass.
_LAST_RUNG, _POINT_MASS = 6.0, 35.0
_LOGLIK_NOISE = 1e-7
_NEGLIGIBLE = 1e-4


class NoMaximumError(ValueError):
    """The marginal likelihood has no finite maximum. The message says why."""


@dataclass(frozen=True)
class Start:
    """A conjugate prior (a, b) and its marginal log-likelihood."""

    g: tuple[float, float]
    loglik: float

    def beats(self, loglik: float) -> bool:
        """Whether it is the more likely by more than rounding."""
        return self.loglik > loglik + _LOGLIK_NOISE + 1e-11 * abs(self.loglik)


@dataclass(frozen=True, eq=False)
class Chart:
    """The priors around one, by two nearly orthogonal coordinates of like scale: a shift, and the level."""

    profile: Profile
    location: float
    level: float

    @functools.cached_property
    def _unit(self) -> float:
        return self.profile.unit(self.location, self.level)

    @property
    def origin(self) -> FloatArray:
        return np.array([0, self.level])

    def priors(self, points: FloatArray) -> Pair:
        """Columns of a and b, for a point in each row."""
        return self.profile.prior(self.location + self._unit * points[:, :1], points[:, 1:])

    def moved_to(self, point: FloatArray) -> "Chart":
        return Chart(self.profile, self.location + self._unit * point[0], point[1])

    @property
    def g(self) -> tuple[float, float]:
        a, b = self.profile.prior(self.location, self.level)
        return float(a), float(b)


@dataclass(frozen=True, eq=False)
class Conjugate:
    """What the data say of a conjugate prior.

    `g` is always a density, and `loglik` is its log-likelihood. It is the maximum if the studies are `overdispersed`.
    If not, it is as narrow as the posterior of `common`, the theta that they may all share. Where they cannot show a
    spread at all, `obstacle` says why, and `g` only stands in.

    `peak` is the maximum however narrow, or None if there is no finite one. `limit` is the log-likelihood of `common`.
    """

    g: tuple[float, float]
    loglik: float
    common: float
    limit: float
    peak: Start | None = None
    chart: Chart | None = None
    obstacle: str = ""

    @property
    def identified(self) -> bool:
        return not self.obstacle

    @property
    def overdispersed(self) -> bool:
        return self.peak is not None and self.peak.g == self.g

    def maximum(self) -> Start:
        """`peak`, or a `NoMaximumError` that says why there is none."""
        if self.peak is None:
            raise NoMaximumError(f"{self.obstacle or NO_OVERDISPERSION}, so no single finite maximum exists")
        return self.peak


def climb(
    values_at: Callable[[FloatArray], FloatArray], point: FloatArray, top: float, spacing: float, tolerance: float
) -> tuple[FloatArray, FloatArray]:
    """A local maximum with a level of at most `top`, by Newton's method on differences; and the step left untaken.

    `values_at` takes a point in each row.
    """
    value = values_at(point[None])[0]
    for _ in range(_MAX_STEPS):
        east, west, north, south, above, below = values_at(point + spacing * _STENCIL) - value
        gradient = np.array([east - west, north - south]) / (2 * spacing)
        twist = (above + below - east - west - north - south) / 2
        hessian = np.array([[east + west, twist], [twist, north + south]]) / spacing**2
        if point[1] == top and gradient[1] > 0:
            gradient[1] = hessian[0, 1] = hessian[1, 0] = 0
        curvatures, axes = np.linalg.eigh(hessian)
        slopes = gradient @ axes
        step = axes @ (slopes / np.maximum(np.abs(curvatures), np.abs(slopes) / 1.5 + 1e-300))
        while gradient @ step > tolerance:
            trial = np.minimum(point + step, (np.inf, top))
            if (trial_value := values_at(trial[None])[0]) > value:
                point, value = trial, trial_value
                break
            step /= 3
        else:
            break
    return point, step


def conjugate_loglik(family: Family, a: Values, b: Values, rows: Studies) -> Values:
    """For one prior, or for a column of them."""
    blocks = row_blocks(len(rows.y), np.size(a))
    return sum(family.log_marginal(a, b, rows.y[block], rows.size[block]) @ rows.weight[block] for block in blocks)


def ladder(profile: Profile, step: float = 1.0) -> FloatArray:
    """Levels from all but a point mass to the widest prior worth trying."""
    return np.arange(profile.narrowest + _LAST_RUNG, min(profile.widest, profile.narrowest) - 1, -step)


def fit_conjugate(family: Family, rows: Studies) -> Conjugate:
    """The most likely conjugate prior for pooled studies."""
    if not len(rows.y):
        raise NoMaximumError("no study has any trials or exposure, so the data say nothing of a prior")
    profile = PROFILES[family](rows)

    def start(g: tuple[float, float]) -> Start:
        return Start(g, float(conjugate_loglik(family, *g, rows)))

    def summit(chart: Chart) -> Chart:
        def values_at(points: FloatArray) -> FloatArray:
            return conjugate_loglik(family, *chart.priors(points), rows)

        point, rest = climb(values_at, chart.origin, levels[1, 0], 1e-3, 1e-9 * max(1, rows.count / 100))
        return chart.moved_to(point + rest)  # too small for the likelihood to confirm, but it doubles the digits

    if profile.obstacle:
        found = start(profile.stand_in)
        certain = family.law.to_line(np.float64(profile.common))
        limit = (
            start(Chart(profile, float(certain), profile.narrowest + _POINT_MASS).g).loglik
            if abs(certain) < 1e3
            else 0.0
        )
        return Conjugate(found.g, found.loglik, profile.common, limit, obstacle=profile.obstacle)

    levels = np.append(profile.narrowest + _POINT_MASS, ladder(profile))[:, None]
    locations = np.vstack([profile.locations(levels[some]) for some in row_blocks(len(levels), len(rows.y))])
    values = conjugate_loglik(family, *profile.prior(locations, levels), rows)
    limit = float(values[0])
    rungs = 1 + np.flatnonzero(
        (values[1:] > values[:-1] + _LOGLIK_NOISE / 10) & (np.diff(values[1:], append=-math.inf) <= 0)
    )
    charts = [summit(Chart(profile, locations[rung, 0], levels[rung, 0])) for rung in rungs]
    peak, chart = max(((start(one.g), one) for one in charts), key=lambda pair: pair[0].loglik, default=(None, None))
    peak = peak if peak and peak.beats(limit) else None
    if peak and chart and chart.level < profile.narrowest:
        return Conjugate(peak.g, peak.loglik, profile.common, limit, peak, chart)
    rung = 1 + int(_LAST_RUNG)
    chart = Chart(profile, locations[rung, 0], profile.narrowest)
    obstacle = "only one study says anything" if len(rows.y) == 1 and rows.count <= 1 else ""
    return Conjugate(chart.g, float(values[rung]), profile.common, limit, peak, chart, obstacle)


def best_within(family: Family, rows: Studies, g: Pair, lower: FloatArray, upper: FloatArray) -> Start:
    """The maximum within bounds on two positive parameters, sought from g."""
    from scipy.optimize import Bounds, minimize

    limits = np.log(np.clip([lower, upper], 1e-150, 1e150))
    found = minimize(
        lambda logs: -conjugate_loglik(family, np.exp(logs[0]), np.exp(logs[1]), rows),
        np.clip(np.log(g), *limits),
        jac="3-point",
        bounds=Bounds(*limits),
        tol=1e-13,
    )
    a, b = np.clip(np.exp(found.x), lower, upper)
    return Start((float(a), float(b)), -float(found.fun))


def telling(family: Family, g: tuple[float, float], rows: Studies) -> BoolArray:
    """The rows that say something under g: all but those that move it under 1/10,000 as far as the average does."""
    law, (a, b) = family.law, family.update(*g, rows.y, rows.size)
    mean, sd = law.mean(*g), law.sd(*g)
    moved = np.minimum(((law.mean(a, b) - mean) / sd) ** 2 + np.abs((law.sd(a, b) / sd) ** 2 - 1), 1)
    return moved >= _NEGLIGIBLE * (rows.weight @ moved) / rows.count
