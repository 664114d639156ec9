"""`ShrinkFit.plot`: which studies, groups and curves each kind of picture is given."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesgof_py.api import study_plots
from bayesgof_py.api.plots import Labels, finish_above
from bayesgof_py.api.shrink import model_plots
from bayesgof_py.api.shrink.decisions import rows_labelled
from bayesgof_py.api.shrink.distributions import ShrinkDistribution
from bayesgof_py.api.shrink.inputs import Layout
from bayesgof_py.mixture.condensing import PARTS
from bayesgof_py.mixture.groups import Groups, Rows
from bayesgof_py.mixture.model import Posteriors
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.plotting import axes_for
from bayesgof_py.rbase.types import ArrayLike, FloatArray
from bayesgof_py.studies.families import FAMILIES
from bayesgof_py.studies.rows import Studies

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def raw_estimates(family: str, studies: Studies) -> FloatArray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(FAMILIES[family].raw_estimate(studies.y, studies.size))


class Pictures(ABC):
    """A method of `ShrinkFit`."""

    family: str
    rows: Rows
    layout: Layout
    groups: Groups
    posteriors: Posteriors
    position: NDArray[np.intp]

    @property
    @abstractmethod
    def index(self) -> pd.Index: ...

    @abstractmethod
    def prior_density(self, theta: ArrayLike | None, level: float, by: Hashable) -> pd.DataFrame: ...

    @abstractmethod
    def u_function(self, u: ArrayLike | None, level: float, by: Hashable) -> pd.DataFrame: ...

    def plot(
        self,
        kind: str = "shrinkage",
        ax: Axes | None = None,
        *,
        level: float = 0.9,
        study: Sequence[Hashable] | None = None,
        by: Hashable = None,
        **labels: Unpack[Labels],
    ) -> Axes:
        """Draw the fit, and return the axes.

        Parameters
        ----------
        kind : {"shrinkage", "forest", "prior", "ufunc", "check"}
            Each raw estimate joined to its shrunk one; intervals, of the 12 highest and lowest if there are over 25;
            the prior over the raw estimates; the U-function; or the data beside data sets simulated from the fit.
        ax : matplotlib.axes.Axes, optional
        level : float
            The probability of intervals and bands.
        study : list of labels, optional
            The studies to show, for "shrinkage" and "forest".
        by : label, optional
            One group to show. Otherwise "prior" and "ufunc" have a curve for each of the six largest.
        **labels
            R's `main`, `xlab`, `ylab`, `xlim` and `ylim`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import bayesgof_py as bg
        >>> ax = bg.shrink("y", trials="n", data=bg.data("rat")).plot("forest", main="Tumours in rats")
        """
        kinds = ("shrinkage", "forest", "prior", "ufunc", "check")
        kind, level = checks.match_arg(str(kind).lower(), kinds, "kind"), checks.as_level(level)
        if kind not in kinds[:2] and study is not None:
            raise ValueError(f'study: picks studies for "shrinkage" and "forest", not for "{kind}"; leave it out.')
        shown = np.ravel(rows_labelled(self.index, study))
        shown = shown[self.position[shown] >= 0]
        if by is not None:
            shown = shown[self.rows.group[shown] == self.layout.group_number(by)]
        if kind not in kinds[:2]:
            shown = shown[self.rows.studies.informative[shown]]
        if not len(shown):
            raise ValueError("plot: these studies have nothing to show, since none was fitted.")
        ax = axes_for(ax)
        if kind in kinds[:2]:
            names = self._draw_studies(ax, kind, shown, level, cut=study is None)
        else:
            names = self._draw_model(ax, kind, self.rows.take(shown), level, by)
        return finish_above(ax, labels, *names)

    def _draw_studies(self, ax: Axes, kind: str, shown: NDArray[np.intp], level: float, cut: bool) -> tuple[str, str]:
        def posterior(rows: NDArray[np.intp]) -> ShrinkDistribution:
            return ShrinkDistribution(self.family, self.posteriors, self.position[rows], PARTS)

        table = pd.DataFrame(
            {"raw": raw_estimates(self.family, self.rows.studies.take(shown)), "mean": posterior(shown).mean()},
            self.index[shown],
        )
        if kind == "shrinkage":
            return study_plots.raw_to_shrunk(ax, table, self.family)
        rows = study_plots.forest_rows(table["mean"].to_numpy()) if cut else np.arange(len(shown))
        lower, upper = posterior(shown[rows]).interval(level)
        everyone = shown if cut else np.flatnonzero(self.position >= 0)
        means = table["mean"] if cut else posterior(everyone).mean()
        centre = study_plots.median_study(np.asarray(means), self.rows.studies.weight[everyone])
        table = table.iloc[rows].assign(lower=lower, upper=upper)
        return study_plots.forest(ax, table, self.family, level, centre, len(shown) - len(rows))

    def _draw_model(self, ax: Axes, kind: str, rows: Rows, level: float, by: Hashable) -> tuple[str, str]:
        family = FAMILIES[self.family]
        if kind == "check":
            return model_plots.check(ax, self.groups, rows, family, level)
        largest = np.sort(np.argsort(-self.groups.count, kind="stable")[: model_plots.MOST_CURVES])
        groups = [by] if by is not None or self.layout.groups is None else self.layout.groups[largest].tolist()
        if kind == "ufunc":
            names = model_plots.u_function(
                ax, {one: self.u_function(None, level, one) for one in groups}, family, level
            )
        else:
            curves = {one: self.prior_density(None, level, one) for one in groups}
            raw = raw_estimates(self.family, rows.studies)
            names = model_plots.prior(ax, curves, raw, rows.studies.weight, family, level)
        remarks = ["prior for typical covariates"] * bool(self.layout.coding.names)
        remarks += [f"{len(groups)} largest of {len(self.groups.count):,} groups"] * (
            1 < len(groups) < len(self.groups.count)
        )
        return f"{names[0]} ({'; '.join(remarks)})" if remarks else names[0], names[1]
