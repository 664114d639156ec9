"""Covariates move the prior's centre along the line. Their coefficients get a normal approximation.

Each study is then placed by the coefficients that the *other* studies give, with the variance of that prediction. So no
study is counted twice, and its interval includes the coefficients' uncertainty.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from bayesgof_py.mixture.blends import normalised
from bayesgof_py.mixture.design import centred_gram
from bayesgof_py.mixture.scales import Scale, quantile
from bayesgof_py.rbase.types import BoolArray, FloatArray
from bayesgof_py.studies.conjugates import Pair
from bayesgof_py.studies.rows import Studies, row_blocks

_WEAK_SD = 3.0  # of a coefficient on the log or logit scale; it keeps separated data finite
# A term has no effect with probability 1/2. Otherwise its scale is half-Cauchy, in units of a study's own scatter.
_SCALES = np.append(0, 0.5 * np.tan(np.pi / 2 * special.expit(np.linspace(-4, 9, 40))))
_SCALE_PRIOR = np.append(1, np.diff(special.expit(np.linspace(-4 - 1 / 6, 9 + 1 / 6, 41))))


@dataclass(frozen=True, eq=False)
class Slopes:
    """The studies' log-likelihood, with each one's derivative and curvature in its own offset."""

    loglik: float
    score: FloatArray
    information: FloatArray


def slopes(scale: Scale, outline: tuple[FloatArray, Pair], studies: Studies, offset: FloatArray) -> Slopes:
    """Under the mixture `outline`, shifted by each study's offset."""
    share, (a, b) = outline
    logs, score, information, hidden = np.empty((4, len(offset)))
    for rows in row_blocks(len(offset), len(a)):
        arguments = *scale.shifted(a[:, None], b[:, None], offset[rows]), studies.y[rows], studies.size[rows]
        joint = np.log(share)[:, None] + scale.family.log_marginal(*arguments)
        weight = normalised(joint)
        scores, informations = scale.slope(*arguments)
        logs[rows] = joint.max(0) - np.log(weight.max(0))
        score[rows], information[rows] = (weight * scores).sum(0), (weight * informations).sum(0)
        hidden[rows] = (weight * (scores - score[rows]) ** 2).sum(0)
    # Doubt about which prior a study comes from costs information. Spread evenly, that leaves every study some.
    kept = np.clip(1 - (studies.weight @ hidden) / (studies.weight @ information), 0.15, 1)
    return Slopes(float(studies.weight @ logs), score, kept * information)


@dataclass(frozen=True, eq=False)
class Regression:
    """Coefficients of the design's columns, measured from the point `reference`, where the offset is 0."""

    reference: FloatArray
    # Given that every term has an effect, as a regression reports them.
    estimate: FloatArray
    covariance: FloatArray
    # Averaged over whether each term has one. These place the studies.
    effect: FloatArray
    doubt: FloatArray
    relevance: FloatArray  # the probability that each term has an effect

    def place(self, matrix: sparse.csr_array) -> tuple[FloatArray, FloatArray]:
        """The offsets of new studies, and their variances."""
        return matrix @ self.effect - self.reference @ self.effect, _leverage(matrix, self.reference, self.doubt)


def _leverage(matrix: sparse.csr_array, reference: FloatArray, covariance: FloatArray) -> FloatArray:
    result = np.empty(matrix.shape[0])
    for rows in row_blocks(*matrix.shape):
        block = matrix[rows]
        moved = block @ covariance - reference @ covariance
        result[rows] = (block * moved).sum(1) - moved @ reference
    return np.maximum(result, 0)


class Regressor:
    """Refines the coefficients as the prior's shape becomes known. Terms that are not `active` stay at 0."""

    def __init__(
        self, scale: Scale, studies: Studies, matrix: sparse.csr_array, term: NDArray[np.intp], active: BoolArray
    ) -> None:
        self._scale, self._studies, self._matrix = scale, studies, matrix
        self._terms = [np.flatnonzero(term == which) for which in range(len(active))]
        self._active, self._free = active, np.ix_(active[term], active[term])
        self._effect, self.fitted = np.zeros(len(term)), np.zeros(len(studies.y))
        self._start()

    def _start(self) -> None:
        """A robust regression of the studies' own estimates."""
        (line, noise), weight = self._scale.rough(self._studies), self._studies.weight
        level = quantile(line, weight, 0.5)
        scatter = np.hypot(quantile(np.abs(line - level), weight, 0.9), quantile(noise, weight, 0.3))
        self._weak = (100 * scatter if self._scale.link == "identity" else _WEAK_SD) ** -2.0
        self._penalty = np.full(len(self._effect), self._weak)
        for _ in range(12):
            residual = line - level - self.fitted
            variance = noise**2 + quantile(np.abs(residual), weight, 0.7) ** 2
            information = 1 / (variance + residual**2 / 9)
            self._hold(Slopes(0.0, information * residual, information))
            level += self._move(self._solve(self._penalty)[0])
        self._hold(Slopes(0.0, information * (line - level - self.fitted), information))
        self._weigh_terms()

    def _hold(self, found: Slopes) -> None:
        """Take the quadratic approximation at the present coefficients."""
        weight, self._slopes = self._studies.weight, found
        self._reference, self._gram = centred_gram(self._matrix, weight * found.information)
        pull = weight * found.score
        self._pull = pull @ self._matrix - pull.sum() * self._reference + self._gram @ self._effect
        self._rise = pull.sum() / (weight @ found.information)

    def _solve(self, penalty: FloatArray) -> tuple[FloatArray, FloatArray]:
        covariance = np.zeros_like(self._gram)
        covariance[self._free] = np.linalg.inv((self._gram + np.diag(penalty))[self._free])
        return covariance @ self._pull, covariance

    def _move(self, effect: FloatArray) -> float:
        """Adopt the coefficients, and return the step of the intercept that goes with them."""
        rise = self._rise - self._reference @ (effect - self._effect)
        self._effect, self.fitted = effect, self._matrix @ effect
        return rise

    def _weigh_terms(self) -> None:
        """Give each term the penalty that shrinks it as much as averaging over its scale would, the others held."""
        unit = np.average(self._slopes.information, weights=self._studies.weight) ** -0.5
        variances = np.minimum((unit * _SCALES) ** 2, 1 / self._weak)
        self._penalty, self._relevance = np.full(len(self._effect), self._weak), np.zeros(len(self._terms))
        self._wavering = np.zeros(len(self._terms))
        for _ in range(1 if len(self._terms) == 1 else 8):
            effect, covariance = self._solve(self._penalty)
            for term in np.flatnonzero(self._active):
                columns = self._terms[term]
                precision, directions = np.linalg.eigh(np.linalg.inv(covariance[np.ix_(columns, columns)]))
                pull = precision * (effect[columns] @ directions)
                information = np.maximum(precision - self._penalty[columns[0]], 0)
                ratio = variances[:, None] * information
                logs = (variances[:, None] * pull**2 / (1 + ratio) - np.log1p(ratio)).sum(1) / 2
                chance = normalised(logs + np.log(_SCALE_PRIOR))
                # What each scale would keep of the term, and what it would take away: the latter keeps its digits.
                kept, lost = (
                    (ratio / (1 + ratio)).sum(1),
                    ((ratio > 1e-9 * ratio.max(1, keepdims=True)) / (1 + ratio)).sum(1),
                )
                lost[0] = np.count_nonzero(ratio[-1] > 1e-9 * ratio[-1].max())
                odds = np.log(kept[1:] + 1e-300) - np.log(lost[1:] + 1e-300)
                wanted = np.log(chance @ kept + 1e-300) - np.log(chance @ lost + 1e-300)
                self._penalty[columns] = np.exp(-np.interp(wanted, odds, np.log(variances[1:])))
                self._relevance[term] = 1 - chance[0]
                self._wavering[term] = chance @ (kept / (chance @ kept + 1e-300) - 1) ** 2

    def refine(self, outline: tuple[FloatArray, Pair]) -> float:
        """Climb the likelihood under a prior for the present reference. Returns the move, in the studies' scatter."""
        before, level = self.fitted, -self._reference @ self._effect
        found = slopes(self._scale, outline, self._studies, level + self.fitted)
        for _ in range(12):
            self._hold(found)
            start, height = self._effect, found.loglik - self._penalty @ self._effect**2 / 2
            step = self._solve(self._penalty)[0] - start
            rise = self._rise - self._reference @ step
            if step @ self._gram @ step + self._rise**2 * (self._studies.weight @ found.information) < 0.01:
                break
            for length in 0.4 ** np.arange(6):
                effect = start + length * step
                trial = slopes(self._scale, outline, self._studies, level + length * rise + self._matrix @ effect)
                if trial.loglik - self._penalty @ effect**2 / 2 > height:
                    break
            else:
                break
            found, level = trial, level + length * rise
            self._move(effect)
        self._hold(found)
        self._weigh_terms()
        information = self._studies.weight * found.information
        change = self._matrix @ self._solve(self._penalty)[0] - before
        change -= np.average(change, weights=information)
        return float(np.sqrt(information @ change**2 / self._studies.count))

    def result(self) -> Regression:
        effect, doubt = self._solve(self._penalty)
        for columns, wavering in zip(self._terms, self._wavering, strict=True):
            doubt[np.ix_(columns, columns)] += wavering * np.outer(effect[columns], effect[columns])
        plain = self._solve(np.full(len(effect), self._weak))
        return Regression(self._reference, *plain, effect, doubt, self._relevance)

    def left_out(self) -> tuple[FloatArray, FloatArray]:
        """Each study's offset and its variance, as the other studies give them."""
        (effect, covariance), found = self._solve(self._penalty), self._slopes
        offset, doubt = self.result().place(self._matrix)
        leverage = _leverage(self._matrix, self._reference, covariance)
        step = effect - self._effect
        score = found.score - found.information * (self._matrix @ step - self._reference @ step + self._rise)
        rest = np.maximum(1 - found.information * (leverage + 1 / (self._studies.weight @ found.information)), 1e-6)
        return offset - leverage * score / rest, doubt + leverage**2 * found.information / rest
