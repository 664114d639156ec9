"""The decisions that a `shrink` fit supports: thresholds, ranks, comparisons and selections."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesgof_py.api.shrink.distributions import ShrinkDistribution
from bayesgof_py.mixture.blends import Blends
from bayesgof_py.mixture.condensing import PARTS
from bayesgof_py.mixture.decisions import exceedance, false_discovery_rates, rank_intervals
from bayesgof_py.mixture.groups import Rows
from bayesgof_py.mixture.leaders import top_probabilities
from bayesgof_py.mixture.model import Posteriors
from bayesgof_py.mixture.ranks import expected_ranks
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.labels import aligned
from bayesgof_py.rbase.random import resolve_rng
from bayesgof_py.rbase.types import ArrayLike, FloatArray, Rng
from bayesgof_py.studies.rows import row_blocks

_PILED = 0.36  # of the prior, within a quarter of its sd of one value; a normal has 0.20 there and a Laplace 0.30


def rows_labelled(index: pd.Index, study: Any, name: str = "study") -> NDArray[np.intp]:
    """The rows with this label or these labels; all of them for None or ``...``. A label that repeats gives all."""
    if study is None or study is ...:
        return np.arange(len(index))
    try:
        return np.asarray(pd.Series(np.arange(len(index)), index).loc[study])
    except (KeyError, TypeError, IndexError, pd.errors.IndexingError):
        raise ValueError(f"{name}: {study!r:.80} is not among the labels of the fit's table.") from None


def as_threshold(fit: Decisions, value: ArrayLike, name: str) -> FloatArray:
    """One value for all the rows of the fit, or one for each."""
    values = checks.as_vector(aligned(value, fit.index, name, "the fit"), name, finite=False)
    if len(values) not in (1, len(fit.position)):
        raise ValueError(f"{name}: has {len(values)} values for {len(fit.position)} rows; give one, or one each.")
    used = values if len(values) == 1 else np.where(fit.position < 0, 0.0, values)
    checks.require_finite(used, name)
    if fit.family == "Binomial":
        remedy = "the true values are probabilities, so write 30% as 0.3"
        checks.require_rows(used <= 1, name, lambda row: f"is {used[row]:g}", remedy)
    return values


class Decisions(ABC):
    """Methods of `ShrinkFit`. Groups are compared together, a row counts `weights` times, a dropped one is NaN."""

    family: str
    rows: Rows
    posteriors: Posteriors
    position: NDArray[np.intp]

    @property
    @abstractmethod
    def index(self) -> pd.Index: ...

    @property
    @abstractmethod
    def prior(self) -> ShrinkDistribution: ...

    def _pool(self) -> tuple[Blends, FloatArray]:
        """The distinct studies' posteriors, and the number that each stands for."""
        kept, posteriors = self.position >= 0, self.posteriors
        weight = np.bincount(self.position[kept], self.rows.studies.weight[kept], len(posteriors))
        parts = [posteriors.take(rows) for rows in row_blocks(len(posteriors), PARTS)]
        return Blends(parts[0].scale, *np.dstack([[p.weight, p.a, p.b] for p in parts])), weight.astype(float)

    def _by_row(self, values: FloatArray) -> FloatArray:
        return np.where(self.position < 0, np.nan, values[self.position])

    def _tail(self, threshold: FloatArray, upper: bool) -> FloatArray:
        """The probability of lying above a threshold, or else below it."""
        shared = len(threshold) == 1
        position = np.arange(len(self.posteriors)) if shared else self.position
        posterior = ShrinkDistribution(self.family, self.posteriors, position, PARTS)
        found = np.asarray(posterior.sf(threshold) if upper else posterior.cdf(threshold))
        return self._by_row(found) if shared else found

    def _doubt_exact_nulls(self, threshold: FloatArray, remedy: str) -> None:
        """The prior has no point mass, so it splits effects that are exactly at the threshold between the two sides."""
        if self.family == "Normal" and len(threshold) == 1:
            near = threshold[0] + np.array([-0.25, 0.25]) * self.prior.std()
            if (share := np.ptp(self.prior.cdf(near))) > _PILED:
                warn(
                    f"About {share:.0%} of the true values lie close to {threshold[0]:g}. If they are exactly that, "
                    f"and count as errors, the error rate is over twice the stated one; {remedy}.",
                    AccuracyWarning,
                )

    def p_above(self, threshold: ArrayLike) -> pd.Series:
        """The probability that each study's true value exceeds a threshold.

        Parameters
        ----------
        threshold : float or array_like, shape (k,)
            On the scale of `table`: one for all studies, or one for each.

        Returns
        -------
        Series
            With the input's index.

        Examples
        --------
        >>> import bayesgof_py as bg
        >>> fit = bg.shrink("y", trials="n", data=bg.data("rat"))
        >>> bool(fit.p_above(0.15).iloc[-1] > 0.9)
        True
        """
        return pd.Series(
            self._tail(as_threshold(self, threshold, "threshold"), True), self.index.copy(), name="p_above"
        )

    def ranks(self, level: float = 0.9, *, rng: Rng = None) -> pd.DataFrame:
        """Each study's expected rank, 1 being the largest true value, with an interval.

        The interval comes from 4,000 joint draws of all true values, falling to 400 at 25,000 studies. Its ends are
        whole ranks, so among few studies it holds more than `level`.

        Parameters
        ----------
        level : float
            The probability of the equal-tailed interval.
        rng : int or numpy.random.Generator, optional
            Another seed. Without one, the same fit gives the same answer.

        Returns
        -------
        DataFrame
            With the input's index: `rank`, as in `table`; `lower`, the nearest to first place; and `upper`.

        Examples
        --------
        >>> import bayesgof_py as bg
        >>> bg.shrink([1.0, 9.0, 9.0, 5.0], se=0.1).ranks().round(1)
           rank  lower  upper
        0   4.0    4.0    4.0
        1   1.5    1.0    2.0
        2   1.5    1.0    2.0
        3   3.0    3.0    3.0
        """
        level, generator = checks.as_level(level), resolve_rng(0 if rng is None else rng)
        blends, weight = self._pool()
        found = expected_ranks(self.posteriors, weight), *rank_intervals(blends, weight, level, generator)
        return pd.DataFrame(dict(zip(("rank", "lower", "upper"), map(self._by_row, found), strict=True)), self.index)

    def p_top(self, k: int = 1, *, largest: bool = True) -> pd.Series:
        """The probability that each study's true value is among the k largest.

        Parameters
        ----------
        k : int
            From 1 to the number of studies.
        largest : bool
            False for the k smallest.

        Returns
        -------
        Series
            With the input's index. It sums to `k`, counting weights. It is an integral, with no random draws.

        Examples
        --------
        >>> import bayesgof_py as bg
        >>> fit = bg.shrink([1.0, 9.0, 9.0, 5.0], se=0.1)
        >>> fit.p_top(1).round(2).tolist()
        [0.0, 0.5, 0.5, 0.0]
        """
        blends, weight = self._pool()
        total = round(weight.sum())
        k = checks.as_count(k, "k", minimum=1, maximum=total)
        if checks.as_flag(largest, "largest"):
            found = top_probabilities(blends, weight, k)
        else:
            found = 1 - top_probabilities(blends, weight, total - k)
            if not weight.all():  # a study without weight has one more rival
                found = np.where(weight > 0, found, 1 - top_probabilities(blends, weight, total - k + 1))
        return pd.Series(self._by_row(found), self.index.copy(), name="p_top")

    def p_exceeds(
        self, study: Hashable | Sequence[Hashable], other: Hashable | Sequence[Hashable]
    ) -> float | pd.Series:
        """The probability that one study's true value exceeds another's.

        Parameters
        ----------
        study, other : label or list of labels
            Rows of `table`; ``...`` means all of them. One label is compared with each of a list, and two lists are
            compared in pairs.

        Returns
        -------
        float or Series
            A float for two labels. A Series has the labels of the list, or of both. No study exceeds itself.

        Examples
        --------
        >>> import pandas as pd, bayesgof_py as bg
        >>> fit = bg.shrink(pd.Series({"a": 1.0, "b": 9.0, "c": 9.0, "d": 5.0}), se=0.1)
        >>> round(fit.p_exceeds("b", "c"), 2)
        0.5
        >>> fit.p_exceeds(..., "d").round(2).to_dict()
        {'a': 0.0, 'b': 1.0, 'c': 1.0, 'd': 0.0}
        """
        first, second = self._compared(study, "study"), self._compared(other, "other")
        if first.ndim and second.ndim and len(first) != len(second):
            raise ValueError(f"other: has {len(second)} labels and study has {len(first)}; give one, or as many.")
        rows = np.array(np.broadcast_arrays(first, second)).reshape(2, -1)
        known = (self.position[rows] >= 0).all(0)
        pairs, place = np.unique(self.position[rows[:, known]], axis=1, return_inverse=True)
        blocks = [exceedance(*map(self.posteriors.take, pairs[:, some])) for some in row_blocks(pairs.shape[1], PARTS)]
        found = np.full(len(known), np.nan)
        found[known] = np.concatenate([[], *blocks])[place.ravel()] * (rows[0] != rows[1])[known]
        labels = [self.index[each] for each in (first, second) if each.ndim]
        if not labels:
            return float(found[0])
        if len(labels) == 2:
            labels = [pd.MultiIndex.from_arrays([each.to_flat_index() for each in labels], names=["study", "other"])]
        return pd.Series(found, labels[0], name="p_exceeds")

    def _compared(self, study: Any, name: str) -> NDArray[np.intp]:
        rows = rows_labelled(self.index, study, name)
        if study is ... or study is None:
            return rows
        single = isinstance(study, Hashable) and not isinstance(study, range)
        if rows.size > (1 if single else len(study)):
            raise ValueError(f"{name}: {study!r:.80} has a label that several rows share; give each row its own.")
        return rows.reshape(()) if single else rows

    def lfsr(self, threshold: ArrayLike | None = None, *, margin: float = 0.0) -> pd.Series:
        """The local false sign rate: the probability of being wrong about the side of a threshold that a study is on.

        Parameters
        ----------
        threshold : float or array_like, shape (k,), optional
            0 by default for estimates with standard errors. Rates need one, such as a target.
        margin : float
            A true value within this distance of the threshold counts as on neither side. Set it to the smallest effect
            that matters wherever many effects may be exactly nil, since the prior has no point mass.

        Returns
        -------
        Series
            With the input's index. With no margin it is the smaller of `p_above` and its complement.

        Warns
        -----
        AccuracyWarning
            If there is no margin, and the true values pile up at the threshold.

        References
        ----------
        Stephens (2017), False discovery rates: a new deal. Biostatistics 18, 275-294.

        Examples
        --------
        >>> import bayesgof_py as bg
        >>> bg.shrink([-4.0, -2.0, 0.0, 2.0, 4.0], se=0.5).lfsr().round(1).tolist()
        [0.0, 0.0, 0.5, 0.0, 0.0]
        """
        if threshold is None and self.family != "Normal":
            raise ValueError("threshold: is missing; every rate is above 0, so give the value to compare with.")
        at, margin = (
            as_threshold(self, 0.0 if threshold is None else threshold, "threshold"),
            checks.as_number(margin, "margin"),
        )
        if margin < 0:
            raise ValueError(f"margin: is {margin:g}; pass a distance, zero or more.")
        if not margin:
            self._doubt_exact_nulls(at, "pass the smallest effect that matters as margin=")
        wrong = np.minimum(self._tail(at + margin, False), self._tail(at - margin, True))
        return pd.Series(wrong, self.index.copy(), name="lfsr")

    def select(
        self, fdr: float = 0.1, *, above: ArrayLike | None = None, below: ArrayLike | None = None
    ) -> pd.DataFrame:
        """The largest selection of studies whose expected false discovery rate is at most `fdr`.

        Studies are taken from the surest down, and equally sure ones all together or not at all. The rate is an
        average: the last ones taken may be doubtful.

        Parameters
        ----------
        fdr : float
            The share of the selection that may be expected to be wrong.
        above, below : float or array_like, shape (k,), optional
            The claim: that the true value is above this, or below that. Given both, each study takes its likelier side.
            For estimates with standard errors, giving neither claims the sign.

        Returns
        -------
        DataFrame
            The selected rows, surest first, under the input's labels; perhaps none. `side` is "above" or "below",
            `p_wrong` the probability that this claim is false, and `fdr` the rate of a selection that stops here.

        Warns
        -----
        AccuracyWarning
            If the true values pile up at the threshold. Move it to the smallest effect that matters.

        Examples
        --------
        >>> import pandas as pd, bayesgof_py as bg
        >>> fit = bg.shrink(pd.Series({"a": -4.0, "b": -2.0, "c": 0.0, "d": 2.0, "e": 4.0}), se=0.5)
        >>> fit.select(0.05, above=0).index.tolist()
        ['e', 'd']
        """
        fdr = checks.as_level(fdr, "fdr")
        if above is None and below is None:
            if self.family != "Normal":
                raise ValueError("above: is missing; say what to select, with above=, below= or both.")
            above = below = 0.0
        given = {"above": above, "below": below}
        sides = {side: as_threshold(self, value, side) for side, value in given.items() if value is not None}
        if len(sides) == 2 and (sides["below"] > sides["above"]).any():
            raise ValueError("below: is greater than above; a selection takes what lies outside them, so swap the two.")
        if np.ptp(np.concatenate(list(sides.values()))) == 0:
            self._doubt_exact_nulls(
                next(iter(sides.values())), "pass the smallest effects that matter as above= and below="
            )
        kept = np.flatnonzero(self.position >= 0)
        errors = np.array([self._tail(at, side == "below")[kept] for side, at in sides.items()])
        wrong = errors.min(0)
        rates = false_discovery_rates(wrong, self.rows.studies.weight[kept])
        table = pd.DataFrame(
            {"side": np.array(list(sides))[errors.argmin(0)], "p_wrong": wrong, "fdr": rates}, self.index[kept]
        )
        return table[rates <= fdr].sort_values("p_wrong", kind="stable")
