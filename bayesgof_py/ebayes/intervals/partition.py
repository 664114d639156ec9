"""The dynamic clustering algorithm, on points under the L1 distance (power 1) or the squared L2 distance (power 2)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.groups import group_means

_BLOCK_CELLS = 1 << 18
# A point moves only for a gain above this share of the data's extent, so that rounding cannot cause a cycle.
_LEAST_GAIN = 1e-12


@dataclass(frozen=True, eq=False)
class Partition:
    labels: np.ndarray
    prototypes: FloatArray
    medoids: np.ndarray | None
    costs: FloatArray
    iterations: int
    converged: bool


@dataclass(frozen=True, eq=False)
class Clusterer:
    """Points in rows, and how to cluster them."""

    points: FloatArray
    k: int
    power: int
    use_medoids: bool

    def _norms(self, differences: FloatArray) -> FloatArray:
        return np.linalg.norm(differences, ord=self.power, axis=1)

    def _distances(self, points: FloatArray, prototypes: FloatArray) -> FloatArray:
        from scipy.spatial.distance import cdist

        return cdist(points, prototypes, "cityblock" if self.power == 1 else "euclidean")

    def _seeds(self, rng: np.random.Generator) -> np.ndarray:
        """Distinct rows, each drawn with a chance in proportion to its cost so far (as in k-means++)."""
        count = len(self.points)
        rows, costs = [int(rng.integers(count))], np.full(count, np.inf)
        while len(rows) < self.k:
            costs = np.minimum(costs, self._distances(self.points[rows[-1:]], self.points)[0] ** self.power)
            if costs.any():
                rows.append(int(rng.choice(count, p=costs / costs.sum())))
            else:
                rows.extend(np.setdiff1d(np.arange(count), rows)[: self.k - len(rows)].tolist())
        return np.array(rows)

    @cached_property
    def _sorted_rows(self) -> list[np.ndarray]:
        return [np.argsort(column) for column in self.points.T]

    def _by_cluster(self, labels: np.ndarray) -> list[np.ndarray]:
        """For each column, the rows in order of cluster and then of value. Small integers sort in linear time."""
        return [rows[np.argsort(labels[rows], kind="stable")] for rows in self._sorted_rows]

    def _medians(self, labels: np.ndarray, sizes: np.ndarray) -> FloatArray:
        middles = np.cumsum(sizes) - sizes + np.array([(sizes - 1) // 2, sizes // 2])
        orders = zip(self.points.T, self._by_cluster(labels), strict=True)
        return np.column_stack([column[rows[middles]].mean(axis=0) for column, rows in orders])

    def _l1_totals(self, labels: np.ndarray, sizes: np.ndarray) -> FloatArray:
        """Each point's summed distance to its cluster, from running sums instead of all pairs."""
        ends = np.repeat(np.cumsum(sizes), sizes)
        starts, position = ends - np.repeat(sizes, sizes), np.arange(len(labels))
        totals = np.zeros(len(labels))
        for column, rows in zip(self.points.T, self._by_cluster(labels), strict=True):
            values = column[rows]
            values -= values[starts]
            sums = np.concatenate([[0], np.cumsum(values)])
            totals[rows] += values * (2 * position - starts - ends) + sums[starts] + sums[ends] - 2 * sums[:-1]
        return totals

    def _represent(self, labels: np.ndarray) -> tuple[FloatArray, np.ndarray | None]:
        """The prototypes that minimise the criterion, and their rows if they are medoids."""
        sizes = np.bincount(labels, minlength=self.k)
        if not self.use_medoids:
            return (self._medians(labels, sizes) if self.power == 1 else group_means(self.points, labels, sizes)), None
        if self.power == 1:
            totals = self._l1_totals(labels, sizes)
        else:  # the sum of squares is least for the member nearest the mean
            totals = self._norms(self.points - group_means(self.points, labels, sizes)[labels])
        least = np.full(self.k, np.inf)
        np.minimum.at(least, labels, totals)
        best = np.flatnonzero(totals == least[labels])
        medoids = best[np.unique(labels[best], return_index=True)[1]]
        return self.points[medoids], medoids

    @cached_property
    def _least_gain(self) -> float:
        return _LEAST_GAIN * float(np.abs(self.points).max())

    def _allocate(self, labels: np.ndarray, margins: FloatArray, prototypes: FloatArray) -> bool:
        """Move points to their nearest prototypes, in place. Returns whether any moved.

        `margins` bound from below how much farther each point's next prototype is than its own. Only the points whose
        bound has run out need their distances again.
        """
        stale, step, moved = np.flatnonzero(margins <= 0), max(1, _BLOCK_CELLS // self.k), False
        for start in range(0, stale.size, step):
            rows = stale[start : start + step]
            distances, columns = self._distances(prototypes, self.points[rows]), np.arange(rows.size)
            gaining = np.flatnonzero(distances.min(axis=0) < distances[labels[rows], columns] - self._least_gain)
            labels[rows[gaining]] = distances[:, gaining].argmin(axis=0)
            own = distances[labels[rows], columns]
            distances[labels[rows], columns] = np.inf
            margins[rows] = distances.min(axis=0) - own
            moved |= gaining.size > 0
        return moved

    def _refill(self, labels: np.ndarray, margins: FloatArray, prototypes: FloatArray) -> None:
        """Give each empty cluster the worst-fitting point that another can spare, in place."""
        for empty in np.flatnonzero(np.bincount(labels, minlength=self.k) == 0):
            spare = np.bincount(labels)[labels] > 1
            row = np.argmax(np.where(spare, self._norms(self.points - prototypes[labels]), -1))
            labels[row], margins[row] = empty, 0

    def descend(self, prototypes: FloatArray, max_iter: int) -> Partition:
        """Alternate allocation and representation from these prototypes until no point moves."""
        labels, margins = np.zeros(len(self.points), np.min_scalar_type(self.k)), np.zeros(len(self.points))
        self._allocate(labels, margins, prototypes)
        iterations, converged = 0, False
        while not converged and iterations < max_iter:
            self._refill(labels, margins, prototypes)
            previous, (prototypes, medoids) = prototypes, self._represent(labels)
            shifts = self._norms(prototypes - previous)
            margins -= (shifts + shifts.max())[labels]
            represented = labels.copy()
            converged = not self._allocate(labels, margins, prototypes)
            iterations += 1
        costs = self._norms(self.points - prototypes[represented]) ** self.power
        return Partition(represented.astype(int), prototypes, medoids, costs, iterations, converged)

    def best_of(self, starts: int, max_iter: int, rng: np.random.Generator) -> Partition:
        runs = (self.descend(self.points[self._seeds(rng)], max_iter) for _ in range(starts))
        return min(runs, key=lambda run: run.costs.sum())
