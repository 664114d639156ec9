"""Gauss-Legendre panels for integrals against many conjugate posteriors, over the whole support.

A study's panels end at points on its own scale, so that no posterior is too narrow or too far out, and at points on
the prior's scale, which follow the waves and kinks of d(G(theta)). Everything is on the law's line (see laws.py).
"""

import functools

import numpy as np
from numpy.polynomial import legendre

from bayesgof_py.ds.model import Prior
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.studies.conjugates import Law

# d spans a factor of about 1e11 down to its floor, so a posterior can draw its mass from that far out in a tail.
_DEVIATIONS = np.array([sign * step for step in (1.5, 3, 4.5, 6, 7.2, 8.4, 9.8) for sign in (-1, 1)])
_TAILS = np.array([1e-9, 1e-6, 1e-4, 2e-3])
_PROBE = np.linspace(0, 1, 201)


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


def most_edges(law: Law, breaks: FloatArray) -> int:
    return len(_DEVIATIONS) + 1 + len(law.bends) + len(breaks)


def panel_edges(law: Law, a: FloatArray, b: FloatArray, breaks: FloatArray) -> FloatArray:
    """Sorted offsets from each posterior's mode, a row per study. Points out of its range give empty panels."""
    a, b = a[:, None], b[:, None]
    own = law.line_reach(_DEVIATIONS, a, b)
    fixed = np.broadcast_to((0.0, *law.bends), (len(a), 1 + len(law.bends)))
    others = np.clip(np.hstack([fixed, breaks - law.line_mode(a, b)]), own[:, -2:-1], own[:, -1:])
    return np.sort(np.hstack([own, others]), axis=1)
