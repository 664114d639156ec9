"""The likelihood estimator: choose LP terms by a criterion on the marginal likelihood, and fit them as a density."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.ds.likelihood.objectives import L2Likelihood, Likelihood, MaxEntLikelihood, Solution, Terms
from bayesgof_py.ds.model import Prior
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.studies.families import Family
from bayesgof_py.studies.maximiser import Chart, climb, conjugate_loglik
from bayesgof_py.studies.rows import Studies

_PATIENCE = 2  # terms added in a row without gain before the search ends
_MOST_ROWS_SEARCHED = 20_000
_MOST_ROUNDS = 4


class Search:
    """Stepwise selection among the sets of terms that are not empty. `price` is that of a term, in twice the gain."""

    def __init__(self, likelihood: Likelihood, price: float, rival: Solution | None = None) -> None:
        self.likelihood, self.price = likelihood, price
        self.tried: dict[Terms, Solution] = {}
        rivals = [] if rival is None else [self._fit(rival.terms, rival)]
        self.full = self._fit(tuple(range(likelihood.order)), rival)
        self.best = self._prune(max([*rivals, self._grow()], key=self.score))

    def score(self, found: Solution) -> float:
        """The fall in the criterion from the conjugate prior's."""
        return 2 * found.gain - self.price * len(found.terms)

    def _fit(self, terms: Terms, near: Solution | None) -> Solution:
        if terms not in self.tried:
            self.tried[terms] = self.likelihood.maximise(terms, near)
        return self.tried[terms]

    def _add_one(self, current: Solution | None) -> Solution:
        terms = () if current is None else current.terms
        larger = (tuple(sorted((*terms, term))) for term in self.full.terms if term not in terms)
        return max((self._fit(candidate, current) for candidate in larger), key=self.score)

    def _grow(self) -> Solution:
        best = current = self._add_one(None)
        while len(current.terms) < min(len(self.full.terms), len(best.terms) + _PATIENCE):
            if 2 * self.full.gain - self.price * (len(current.terms) + 1) < self.score(best):
                break  # no larger set can pay for itself
            current = self._add_one(current)
            best = max(best, current, key=self.score)
        return max(best, self.full, key=self.score)

    def _prune(self, best: Solution) -> Solution:
        while len(best.terms) > 1:
            smaller = (tuple(term for term in best.terms if term != dropped) for dropped in best.terms)
            rival = max((self._fit(candidate, best) for candidate in smaller), key=self.score)
            if self.score(rival) < self.score(best):
                break
            best = rival
        return best

    def scores_by_order(self) -> FloatArray:
        """The best score among the sets tried that go no higher than each order."""
        scores = np.full(self.likelihood.order, -np.inf)
        for terms, found in self.tried.items():
            scores[terms[-1]] = max(scores[terms[-1]], self.score(found))
        return np.maximum.accumulate(scores)


def binned(family: Family, g: tuple[float, float], rows: Studies) -> Studies:
    """Very many studies as the means of small cells; fewer come back as they are.

    A cell spans 3% in size and, among studies of that size, a fiftieth of the mean deviation in the posterior's place.
    """
    if len(rows.y) <= _MOST_ROWS_SEARCHED:
        return rows

    def means(values: FloatArray, group: NDArray[np.intp]) -> FloatArray:
        return np.bincount(group, rows.weight * values) / np.bincount(group, rows.weight)

    band = np.unique(np.round(32 * np.log(np.maximum(rows.size, 1e-300))), return_inverse=True)[1]
    place = family.law.line_mode(*family.update(*g, rows.y, rows.size))
    place = place - means(place, band)[band]
    step = np.round(50 * place / np.maximum(means(np.abs(place), band), 1e-300)[band])
    cell = np.unique(band + 1j * step, return_inverse=True)[1]
    return Studies(means(rows.y, cell), means(rows.size, cell), np.asarray(np.bincount(cell, rows.weight), float))


@dataclass(frozen=True, eq=False)
class LikelihoodFit:
    prior: Prior
    # One entry per order: the coefficients with every term in, those selected, and the criterion's fall.
    full: FloatArray
    selected: FloatArray
    scores: FloatArray
    reached: bool


@dataclass(frozen=True, eq=False)
class Estimator:
    """A correction is kept if, with g held, it lowers the criterion by more than `margin`."""

    family: Family
    order: int
    maxent: bool
    price: float
    margin: float
    iters: int

    def likelihood(self, g: tuple[float, float], rows: Studies) -> Likelihood:
        return (MaxEntLikelihood if self.maxent else L2Likelihood)(self.family, g, rows, self.order, self.iters)

    def _move_g(self, chart: Chart, rows: Studies, best: Solution) -> tuple[Chart, Solution]:
        """Climb the likelihood over g, with the coefficients of the same terms fitted afresh at each g."""
        highest = -np.inf

        def profile(g: tuple[float, float]) -> float:
            nonlocal best, highest
            found = self.likelihood(g, rows).maximise(best.terms, best)
            if (value := found.gain + conjugate_loglik(self.family, *g, rows)) > highest:
                best, highest = found, value
            return value

        def values_at(points: FloatArray) -> FloatArray:
            return np.array([profile(chart.moved_to(point).g) for point in points])

        return chart.moved_to(climb(values_at, chart.origin, chart.profile.narrowest, 0.02, 2e-3)[0]), best

    def _refit(self, chart: Chart, rows: Studies, search: Search) -> tuple[tuple[float, float], Search]:
        """Move g and select again, in turn, until the terms stay. Neither step can raise the criterion."""
        for _ in range(_MOST_ROUNDS):
            chart, moved = self._move_g(chart, rows, search.best)
            search = Search(self.likelihood(chart.g, rows), self.price, moved)
            if search.best.terms == moved.terms:
                break
        return chart.g, search

    def fit(self, g: tuple[float, float], rows: Studies, chart: Chart | None = None) -> LikelihoodFit:
        """`rows` are pooled studies. Given the chart around g, g moves with the coefficients."""
        first_g = g
        coarse = binned(self.family, g, rows)
        search = Search(self.likelihood(g, coarse), self.price)
        corrected, handicap = search.score(search.best) > self.margin, self.margin
        if corrected and chart is not None:
            g, search = self._refit(chart, coarse, search)
            before, after = (conjugate_loglik(self.family, *pair, coarse) for pair in (first_g, g))
            handicap += 2 * (before - after)
        likelihood, best = search.likelihood, search.best
        full, scores = likelihood.finish(search.full).coefficients, search.scores_by_order() - handicap
        if not corrected:
            return LikelihoodFit(Prior(self.family.law, g), full, np.zeros(self.order), scores, best.reached)
        if coarse is not rows:
            likelihood = self.likelihood(g, rows)
            best = likelihood.maximise(best.terms, best)
        best = likelihood.finish(best)
        prior = Prior(self.family.law, g, likelihood.u_function(best))
        return LikelihoodFit(prior, full, best.coefficients, scores, best.reached)
