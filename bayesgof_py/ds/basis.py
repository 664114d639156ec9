"""The LP basis (orthonormal Legendre polynomials on [0, 1]) and the U-function d(u) built from it."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from bayesgof_py.rbase.checks import FloatArray

FLOOR = 1e-10  # what R puts in place of a negative density
_HIGHEST_BY_POWERS = 10  # Horner's rule is three times as quick as the recurrence, but loses digits beyond this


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


@functools.cache
def _power_table(order: int) -> FloatArray:
    """Column j holds Legendre polynomial j by powers."""
    return np.column_stack([np.pad(legendre.leg2poly([0] * j + [1]), (0, order - j)) for j in range(order + 1)])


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

    @functools.cached_property
    def _powers(self) -> FloatArray:
        return (_power_table(self.order) @ self._series)[::-1]

    def _polynomial(self, x: FloatArray) -> FloatArray:
        if self.order > _HIGHEST_BY_POWERS:
            return np.asarray(legendre.legval(x, self._series), dtype=float)
        total = np.full(np.shape(x), self._powers[0])
        for coefficient in self._powers[1:]:
            total *= x
            total += coefficient
        return total

    def __call__(self, u: FloatArray) -> FloatArray:
        """May be negative for L2."""
        polynomial = self._polynomial(2 * u - 1)
        return np.exp(polynomial) if self.maxent else polynomial

    def floored(self, u: FloatArray) -> FloatArray:
        return np.maximum(self(u), FLOOR)

    def kinks(self) -> FloatArray:
        """The u at which d meets the floor."""
        roots = legendre.legroots(legendre.legsub(self._series, [np.log(FLOOR) if self.maxent else FLOOR]))
        return (roots.real[(np.abs(roots.imag) < 1e-9) & (np.abs(roots.real) < 1)] + 1) / 2


FLAT = UFunction(np.zeros(1))
