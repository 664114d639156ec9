"""Whether a study's size tells of its true value, which shrinkage takes it not to."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from bayesgof_py.mixture.design import centred_gram
from bayesgof_py.mixture.regression import Slopes
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.rows import Studies

_LEAST_STUDIES = 10


@dataclass(frozen=True)
class Dependence:
    """The score test for log(size) as one more covariate."""

    z: float = 0.0  # positive where larger sizes go with larger values
    share: float = 0.0  # of the studies' scatter that log(size) would explain

    @property
    def p_value(self) -> float:
        return float(2 * special.ndtr(-abs(self.z)))


def dependence(studies: Studies, found: Slopes, matrix: sparse.csr_array | None) -> Dependence:
    """`matrix` holds the covariates that are in the model already."""
    information = studies.weight * found.information
    x = np.log(studies.size)
    x -= np.average(x, weights=information)
    whole, score = information @ x**2, found.score
    score = score - found.information * (studies.weight @ score) / information.sum()
    if matrix is not None:
        x = x - _fitted(matrix, information, x)
    if studies.count < _LEAST_STUDIES or information @ x**2 <= 1e-6 * whole + 1e-18 * information.sum():
        return Dependence()
    pull = studies.weight @ (score * x)
    # The larger of the model's variance and the observed one, so that neither outliers nor rare events alarm it.
    variance = max(information @ x**2, studies.weight @ (score * x) ** 2)
    return Dependence(float(pull / np.sqrt(variance)), float(pull**2 / variance / studies.count))


def _fitted(matrix: sparse.csr_array, weight: FloatArray, x: FloatArray) -> FloatArray:
    mean, gram = centred_gram(matrix, weight)
    coefficients = np.linalg.lstsq(gram, (weight * x) @ matrix, rcond=1e-12)[0]
    return matrix @ coefficients - mean @ coefficients
