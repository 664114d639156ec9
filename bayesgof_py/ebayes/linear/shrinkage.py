"""The matrices of the linear empirical Bayes rule: the positive part P, and B = P (P + S/n)⁻¹."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.types import FloatArray

# With each variable at unit variance, a direction with less than this share of the largest variance has none.
# Untied rankings always have such a direction, since their sum is fixed.
RANK_TOLERANCE = 1e-12
_EIGENVALUE_SLACK = 1e-6


def _affine_part(excess: FloatArray, total: FloatArray, unit: FloatArray) -> FloatArray:
    # Whitening by U + vS, not by S, clips the same directions and still works where S is singular.
    variances, axes = np.linalg.eigh(total / unit)
    kept = variances > RANK_TOLERANCE * variances[-1]
    sd, axes = np.sqrt(variances[kept]), axes[:, kept]
    values, vectors = np.linalg.eigh((axes / sd).T @ (excess / unit) @ (axes / sd))
    root = (axes * sd) @ vectors * np.sqrt(np.maximum(values, 0))
    return root @ root.T * unit


def _eigenvalue_part(excess: FloatArray, total: FloatArray, unit: FloatArray) -> FloatArray:
    values, vectors = np.linalg.eigh(excess)
    return vectors * np.maximum(values, 0) @ vectors.T


def _diagonal_part(excess: FloatArray, total: FloatArray, unit: FloatArray) -> FloatArray:
    return excess - np.diag(np.minimum(np.diag(excess), 0))


POSITIVE_PARTS = {"affine": _affine_part, "eigenvalue": _eigenvalue_part, "diagonal": _diagonal_part}


@dataclass(frozen=True, eq=False)
class Shrinkage:
    prior: FloatArray
    within: FloatArray
    scale: FloatArray

    @classmethod
    def fit(cls, deviations: FloatArray, within: FloatArray, sizes: np.ndarray, positive_part: str) -> Self:
        """From the group means less their average, and the covariance within groups."""
        between = deviations.T @ deviations / (len(deviations) - 1)
        noise = within * np.mean(1 / sizes)
        scale = np.sqrt(np.diag(between + noise))
        scale[scale == 0] = 1
        rule = cls(
            POSITIVE_PARTS[positive_part](between - noise, between + noise, np.outer(scale, scale)), within, scale
        )
        if positive_part == "diagonal":
            rule._warn_unless_shrinking(sizes)
        return rule

    def _warn_unless_shrinking(self, sizes: np.ndarray) -> None:
        values = np.concatenate([np.linalg.eigvals(self.matrix(size)) for size in np.unique(sizes)])
        worst = values[np.abs(values - 0.5).argmax()]
        if abs(worst - 0.5) > 0.5 + _EIGENVALUE_SLACK:
            warn(
                f"positive_part='diagonal' gives a shrinkage matrix with eigenvalue {worst.real:.4g}, outside [0, 1], "
                "so it stretches or flips the group means; use positive_part='affine'.",
                AccuracyWarning,
            )

    def matrix(self, size: float) -> FloatArray:
        unit = np.outer(self.scale, self.scale)
        inverse = np.linalg.pinv((self.prior + self.within / size) / unit, rtol=RANK_TOLERANCE, hermitian=True)
        return self.prior @ (inverse / unit)

    def apply(self, vectors: FloatArray, sizes: np.ndarray, *, absolute: bool = False) -> FloatArray:
        """Each row times the B of its group's size; with `absolute`, times the absolute values of B."""
        order = np.argsort(sizes)
        distinct, starts = np.unique(sizes[order], return_index=True)
        result = np.empty_like(vectors)
        for size, rows in zip(distinct, np.split(order, starts[1:]), strict=True):
            matrix = self.matrix(size)
            result[rows] = vectors[rows] @ (np.abs(matrix) if absolute else matrix).T
        return result
