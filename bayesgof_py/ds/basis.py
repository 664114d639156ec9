"""The LP basis (orthonormal Legendre polynomials on [0, 1]) and the U-function d(u) built from it."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from bayesgof_py.rbase.checks import FloatArray

FLOOR = 1e-10  # what R puts in place of a negative density


def norms(order: int) -> FloatArray:
    """The factors that make Legendre polynomials 0 to `order` orthonormal; also each one's largest value."""
    return np.sqrt(2 * np.arange(order + 1) + 1)


def lp_basis(u: FloatArray, order: int) -> FloatArray:
    """Polynomials 0 to `order` at u, along a new last axis. Column 0 is the constant 1."""
    return legendre.legvander(2 * u - 1, order) * norms(order)


@functools.lru_cache(maxsize=8)
def product_table(order: int) -> FloatArray:
    """T with L_i L_j = sum over n of T[i, j, n] L_n, for i and j up to `order`."""
    nodes, weights = legendre.leggauss(2 * order + 1)
    basis = lp_basis((nodes + 1) / 2, 2 * order)
    low = basis[:, : order + 1]
    return np.tensordot(low[:, :, None] * low[:, None, :], basis * weights[:, None] / 2, axes=(0, 0))


@dataclass(frozen=True, eq=False)
class UFunction:
    """d(u) from R's `LP.par`: 1 + sum of c_j L_j(u), or for MaxEnt exp(c_0 + sum of c_j L_j(u))."""

    coefficients: FloatArray
    maxent: bool = False

    @property
    def flat(self) -> bool:
        return not self.coefficients.any()

    @property
    def order(self) -> int:
        return len(self.coefficients) - self.maxent

    @functools.cached_property
    def _series(self) -> FloatArray:
        return (self.coefficients if self.maxent else np.append(1.0, self.coefficients)) * norms(self.order)

    def __call__(self, u: FloatArray) -> FloatArray:
        """May be negative for L2."""
        polynomial = np.asarray(legendre.legval(2 * u - 1, self._series), dtype=float)
        return np.exp(polynomial) if self.maxent else polynomial

    def floored(self, u: FloatArray) -> FloatArray:
        return np.maximum(self(u), FLOOR)

    def kinks(self) -> FloatArray:
        """The u at which d meets the floor."""
        roots = legendre.legroots(legendre.legsub(self._series, [np.log(FLOOR) if self.maxent else FLOOR]))
        return (roots.real[(np.abs(roots.imag) < 1e-9) & (np.abs(roots.real) < 1)] + 1) / 2


FLAT = UFunction(np.zeros(1))
