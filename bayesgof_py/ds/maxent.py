"""The maximum-entropy U-function that has the same LP moments as an L2 one."""

import functools

import numpy as np

from bayesgof_py.ds.basis import UFunction, lp_basis
from bayesgof_py.rbase.checks import FloatArray

_GRID = np.linspace(1 / 1000, 999 / 1000, 1000)  # R's
_MAX_STEPS = 100
_TOLERANCE = 1e-11


@functools.lru_cache(maxsize=16)
def _grid_basis(order: int) -> FloatArray:
    return lp_basis(_GRID, order)[:, 1:]


def _match_moments(basis: FloatArray, target: FloatArray) -> FloatArray | None:
    """(c_0, c) with exp(c_0 + basis c) averaging 1 and having the target moments; None if no density has them.

    Newton's method on the convex dual, log mean exp(basis c) - target c.
    """
    centred = basis - target

    def dual(c: FloatArray) -> tuple[float, FloatArray]:
        exponent = centred @ c
        mass = np.exp(exponent - exponent.max())
        return float(exponent.max() + np.log(mass.mean())), mass / mass.sum()

    c = np.zeros(len(target))
    value, mass = dual(c)
    for _ in range(_MAX_STEPS):
        gradient = mass @ centred
        if np.abs(gradient).max(initial=0) < _TOLERANCE:
            return np.append(-value - target @ c, c)
        # The dual is minus a relative entropy, which on this grid is at most log(points).
        if value < -np.log(len(basis)):
            return None
        step = np.linalg.lstsq((centred.T * mass) @ centred - np.outer(gradient, gradient), -gradient)[0]
        for length in 0.5 ** np.arange(40):
            trial_value, trial_mass = dual(c + length * step)
            if trial_value <= value + 1e-4 * length * (gradient @ step) + 1e-14:
                break
        c, value, mass = c + length * step, trial_value, trial_mass
    return None


def to_maxent(l2: FloatArray) -> tuple[UFunction, bool]:
    """The MaxEnt form on the non-zero terms, and whether it has their moments.

    Some L2 coefficients are the moments of no density. Those of the L2 curve's positive part then stand in.
    """
    terms = np.flatnonzero(l2)
    basis = _grid_basis(len(l2))[:, terms]
    solution = _match_moments(basis, l2[terms])
    matched = solution is not None
    if solution is None:
        curve = np.maximum(UFunction(l2)(_GRID), 0)
        # The uniform part keeps the target away from the edge of what densities can do.
        mass = 0.999 * curve / curve.sum() + 0.001 / len(curve)
        solution = _match_moments(basis, mass @ basis)
    if solution is None:
        raise ValueError("LP_par: no maximum-entropy density is near these coefficients; use fewer terms, or L2.")
    coefficients = np.zeros(len(l2) + 1)
    coefficients[np.append(0, terms + 1)] = solution
    return UFunction(coefficients, maxent=True), matched
