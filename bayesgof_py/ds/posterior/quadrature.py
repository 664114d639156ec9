"""Gauss-Legendre panels for integrals against many conjugate posteriors, over the whole support.

A study's panels end at points on its own scale, so that no posterior is too narrow or too far out, and at points on
the prior's scale, which follow the waves and kinks of d(G(theta)). Everything is on the law's line (see `Law`).
"""

import functools

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from bayesgof_py.ds.model import Prior
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.conjugates import BETA, Law

# d spans a factor of about 1e11 down to its floor, so a posterior can draw its mass from that far out in a tail.
_DEVIATIONS = np.array([sign * step for step in (1.5, 3, 4.5, 6, 7.2, 8.4, 9.8) for sign in (-1, 1)])
_TAILS = np.array([1e-9, 1e-6, 1e-4, 2e-3])
_PROBE = np.linspace(0, 1, 201)
_FAR_BENDS = (-27.0, 27.0)
_FEW_TO_SHARE = 256


@functools.lru_cache(maxsize=8)
def gauss_rule(nodes: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights on [0, 1]."""
    points, weights = legendre.leggauss(nodes)
    return (points + 1) / 2, weights / 2


def quantile_breaks(law: Law, g: tuple[float, float], panels: int) -> FloatArray:
    """Points on the line, crowded toward u = 0 and 1 as the zeros of a Legendre polynomial are."""
    inner = np.sin(np.pi / 2 * np.arange(1, panels) / panels) ** 2
    return law.line_ppf(np.concatenate([_TAILS, inner, 1 - _TAILS]), *g)


def prior_breaks(prior: Prior) -> FloatArray:
    """Points on the line between which d(G(theta)) is smooth."""
    if prior.d.flat:
        return np.zeros(0)
    steepness = np.abs(np.diff(np.log(prior.d.floored(_PROBE)))).sum() if prior.d.maxent else 0
    panels = 4 + prior.d.order + int(steepness / 2)
    return np.append(quantile_breaks(prior.law, prior.g, panels), prior.law.line_ppf(prior.d.kinks(), *prior.g))


def _own_edges(law: Law, a: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For columns of a and b, offsets from the mode: those on each posterior's scale, and those where it bends."""
    own = np.hstack([np.zeros_like(a), law.line_reach(_DEVIATIONS, a, b)])
    if not law.bends:
        return own, own[:, :0]
    # Under a small shape the density is nearly level at its mode, and bends where a shape of 1 would have put that.
    shoulder = law.line_mode(np.maximum(a, 1), np.maximum(b, 1) if law is BETA else b) - law.line_mode(a, b)
    return own, shoulder + np.array([0, *law.bends, *_FAR_BENDS])


def panel_edges(law: Law, a: FloatArray, b: FloatArray, breaks: FloatArray) -> FloatArray:
    """Sorted offsets from each posterior's mode, a row per study. Points out of its range give empty panels."""
    a, b = a[:, None], b[:, None]
    own, bends = _own_edges(law, a, b)
    others = np.clip(np.hstack([bends, breaks - law.line_mode(a, b)]), own[:, -2:-1], own[:, -1:])
    return np.sort(np.hstack([own, others]), axis=1)


def _groups(law: Law, a: FloatArray, b: FloatArray) -> tuple[NDArray[np.intp], NDArray[np.intp], FloatArray]:
    """Studies whose posteriors are within a fifth in width and half a deviation in place of each other.

    Returns one member of each group, each study's group, and the range of each study as offsets from its mode.
    """
    reach = law.line_reach(_DEVIATIONS[-2:, None], a, b)
    widths = np.floor(4 * np.log2(np.abs(reach)))
    step = np.minimum(np.exp2(widths.min(axis=0) / 4) / 20, 0.5 if law.bends else np.inf)
    cells = np.floor(law.line_mode(a, b) / step) + 1j * (widths[0] * 2**14 + widths[1])
    _, members, group = np.unique(cells, return_index=True, return_inverse=True)
    return members, group, reach


def shared_panels(
    law: Law, a: FloatArray, b: FloatArray, breaks: FloatArray
) -> tuple[NDArray[np.intp], FloatArray, FloatArray]:
    """Panels for groups of like studies, so that d is evaluated once for a group.

    Returns each study's group, each group's origin on the line, and a row of its edges as offsets from that origin.
    Only a row's last panels can be empty.
    """
    modes, group = law.line_mode(a, b), np.arange(len(a))
    members, reach = group, None
    if len(a) > _FEW_TO_SHARE:
        members, group, reach = _groups(law, a, b)
    origin = modes[members]
    own, bends = _own_edges(law, a[members, None], b[members, None])
    if reach is not None:
        np.minimum.at(own[:, -2], group, reach[0] + (modes - origin[group]))
        np.maximum.at(own[:, -1], group, reach[1] + (modes - origin[group]))
    low, high = own[:, -2:-1], own[:, -1:]
    own = np.sort(own, axis=1)
    if len(breaks):
        # A posterior's own edge is spare where the prior's panel is narrower than the two on either side of it.
        breaks = np.sort(breaks)
        around = np.diff(breaks, prepend=-np.inf, append=np.inf)[
            np.searchsorted(breaks, origin[:, None] + own[:, 1:-1])
        ]
        gaps = np.diff(own)
        own[:, 1:-1] = np.where(around < np.minimum(gaps[:, 1:], gaps[:, :-1]), high, own[:, 1:-1])
    edges = np.hstack([own, bends, breaks - origin[:, None]])
    edges = np.sort(np.where((low <= edges) & (edges <= high), edges, high), axis=1)
    edges[:, 1:] = np.where(edges[:, 1:] > edges[:, :-1], edges[:, 1:], high)
    edges.sort(axis=1)
    return group, origin, edges[:, : 1 + (edges < high).sum(axis=1).max(initial=1)]
