"""The conjugate priors that a mixture may use, the shapes blended from them, and the probability of each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from bayesgof_py.mixture import hyperprior
from bayesgof_py.mixture.scales import Scale
from bayesgof_py.mixture.survey import Survey
from bayesgof_py.rbase.types import FloatArray

_CENTRES = 44
_FINE_WIDTHS = 14
_LEAST_WIDTH = 0.35  # in spacings of the centres: a narrower prior could fall between two studies' likelihoods


@dataclass(frozen=True, eq=False)
class Dictionary:
    """An *atom* is one conjugate prior: a grid of centres by widths, then the safety net.

    A *component* is a shape at a centre and a width. Row c of `blend` holds component c's weights on the atoms, and
    `log_prior[0]` and `[1]` its log probability as the only component and as one of several.
    """

    centre: FloatArray  # of each atom on the grid, on the working scale
    width: FloatArray
    a: FloatArray
    b: FloatArray
    blend: sparse.csr_array
    net: FloatArray  # the safety net's weights, which every mixture has
    log_prior: FloatArray  # 2 x shapes x centres x widths


@dataclass(frozen=True, eq=False)
class Axis:
    """Rising points, each of which stands for the stretch from `low` to `high`."""

    at: FloatArray
    low: FloatArray
    high: FloatArray

    def refined(self, best: float, error: float) -> "Axis":
        """With a few points about `best`, one standard error apart, where that is closer than the others are."""
        step = 1.1 * error
        if step > 0.8 * np.interp(best, self.at, self.high - self.low):
            return self
        new = best + step * np.arange(-2, 3)
        new = new[(new > self.at[0]) & (new < self.at[-1])]
        kept = (np.abs(self.at - best) > 2.6 * step) | (self.at == self.at[0]) | (self.at == self.at[-1])
        at, order = np.unique(np.append(self.at[kept], new), return_index=True)
        low, high = np.append(self.low[kept], new - step / 2), np.append(self.high[kept], new + step / 2)
        return Axis(at, low[order], high[order])


@dataclass(frozen=True, eq=False)
class Grid:
    """Centres by widths. No atom is narrower than `least`, which is below what the studies can resolve."""

    centres: Axis
    widths: Axis
    least: float

    @classmethod
    def of(cls, survey: Survey) -> "Grid":
        centres = _centres(survey)
        return cls(centres, _widths(survey, centres), hyperprior.LEAST_WIDTH * survey.resolution)

    def atom_widths(self) -> FloatArray:
        spacing = self.centres.high - self.centres.low
        return np.maximum(np.hypot(self.widths.at, self.least), _LEAST_WIDTH * spacing[:, None])


def _centres(survey: Survey) -> Axis:
    """Close where the studies are dense, and closest at their mode."""
    marks, typical = survey.landmarks, survey.typical_noise
    distinct = np.unique(marks)
    distances = np.sort(np.abs(marks[:, None] - distinct), axis=1)
    bandwidth = np.maximum(typical / 2, np.minimum(distances[:, min(3, len(distinct) - 1)], survey.spread / 2))
    nodes = np.unique(marks[:, None] + bandwidth[:, None] * np.linspace(-3, 3, 9))
    standard = (nodes[:, None] - marks) / bandwidth
    density = (np.exp(-(standard**2) / 2) / bandwidth).sum(1)
    # A slight tilt decides between equal modes, where rounding otherwise would.
    mode = nodes[np.argmax(density * (1 + 1e-4 * np.tanh((nodes - survey.centre) / survey.spread)))]
    peak = max(typical / 4, 1 / (10 * density.max() / len(marks)))
    farthest = np.arcsinh(max(mode - survey.ends[0], survey.ends[1] - mode) / peak)
    nodes = np.concatenate(
        [nodes, survey.ends, mode + peak * np.sinh(np.arange(-farthest // 0.1, farthest // 0.1) / 10)]
    )
    nodes = np.unique(nodes.clip(*survey.ends))
    share = (
        0.45 * special.ndtr((nodes[:, None] - marks) / bandwidth).mean(1)
        + 0.17 / np.pi * np.arctan((nodes - mode) / peak)
        + 0.45 / np.pi * np.arctan((nodes - survey.centre) / (1.5 * survey.spread))
    )
    levels = (np.arange(_CENTRES)[:, None] + [0.25, 0.5, 0.75]) / _CENTRES
    before, centres, after = np.interp(share[0] + levels * (share[-1] - share[0]), share, nodes).T
    half = 2 * np.minimum(after - centres, centres - before)
    return Axis(centres, centres - half, centres + half)


def _widths(survey: Survey, centres: Axis) -> Axis:
    """Even steps among widths that the noise hides, then even ratios, then leaps until every study is in reach."""
    unit = max(survey.typical_noise / 2, 2 * (centres.high - centres.low).min())
    top = np.arcsinh(2.5 * max(survey.spread, unit) / unit)
    steps = int(np.clip(top / 0.25, _FINE_WIDTHS, 3 * _FINE_WIDTHS))
    fine = unit * np.sinh((np.arange(steps) + 0.5) / steps * top)
    leaps = fine[-1] * np.cumprod([1.3, 1.4, 1.6, 1.8] + [2.5] * 10)
    widths = np.concatenate([fine, leaps[:4], leaps[4:][leaps[4:] < survey.ends[1] - survey.ends[0]]])
    edges = (widths[1:] + widths[:-1]) / 2
    return Axis(widths, np.append(0, edges), np.append(edges, 1.5 * widths[-1]))


def _nearest(grid: FloatArray, values: FloatArray) -> NDArray[np.intp]:
    # Just off the middle, which values can hit exactly: rounding, and so the units, would then decide.
    return np.searchsorted(grid[:-1] + 0.500001 * np.diff(grid), values)


def _blend(centres: FloatArray, widths: FloatArray) -> sparse.csr_array:
    size = len(centres) * len(widths)
    columns, weights, lengths = [], [], []
    for shape in hyperprior.SHAPES.values():
        weight, shift, multiple = np.array(shape).T
        at = _nearest(centres, centres[:, None, None] + shift * widths[:, None])
        columns.append((at * len(widths) + _nearest(widths, multiple * widths[:, None])).ravel())
        weights.append(np.tile(weight, size))
        lengths.append(np.full(size, len(shape)))
    starts = np.concatenate([[0], *lengths]).cumsum()
    return sparse.csr_array((np.concatenate(weights), np.concatenate(columns), starts), shape=(len(starts) - 1, size))


def _tail_penalty(scale: Scale, survey: Survey, biased_mean: FloatArray) -> FloatArray:
    """What makes a gamma prior less likely, by its E[theta^2] / E[theta]: the estimate that it gives a wait of zero.

    Short waits are common at any rate. Unless the prior's tail falls faster than theta^-2, one of them gets an estimate
    without bound. So beyond most of the studies, it takes several to make the case for higher rates.
    """
    usual = survey.landmarks[3 * len(survey.landmarks) // 4]
    return np.clip(scale.tail_power * (np.log(biased_mean) - usual), 0, 60)


def lay_out(scale: Scale, survey: Survey, grid: Grid, count: float) -> Dictionary:
    centres, widths = grid.centres, grid.widths
    centre, width = np.repeat(centres.at, len(widths.at)), grid.atom_widths().ravel()
    net = hyperprior.safety_net(survey.reach, count)
    far = scale.safety_net(survey.line_centre, survey.spread, np.arange(1.0, len(net) + 1))
    a, b = map(np.append, scale.conjugate(centre, width), far)
    log_prior = hyperprior.log_probabilities(
        (centres.at - survey.centre) / survey.spread,
        centres.high - centres.low,
        np.array([widths.low, widths.high]) / survey.spread,
        survey.typical_noise / survey.spread,
        count,
    )
    blend = _blend(centres.at, widths.at)
    if scale.tail_power:
        first, second = a * b, a * (a + 1) * b * b
        biased = (blend @ second[: len(centre)]) / (blend @ first[: len(centre)])
        log_prior = log_prior - _tail_penalty(scale, survey, biased).reshape(log_prior.shape[1:])
        log_prior -= special.logsumexp(log_prior, axis=(1, 2, 3), keepdims=True)
        net = net * np.exp(-_tail_penalty(scale, survey, (second / first)[len(centre) :]))
    return Dictionary(centre, width, a, b, blend, net, log_prior)
