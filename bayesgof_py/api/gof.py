"""Is the correction real? `DS_gof_test`, and the summary of a fit."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd

from bayesgof_py import moved
from bayesgof_py.api import plots
from bayesgof_py.api.fit import DSPrior, checked_parts, named_coefficients
from bayesgof_py.api.inputs import MAX_DRAWS
from bayesgof_py.api.plots import Labels
from bayesgof_py.api.resampling import as_replicates
from bayesgof_py.api.results import frame
from bayesgof_py.api.summary import U_GRID, conjugate_departure, show_g, term_names, why_no_shape
from bayesgof_py.ds import gof
from bayesgof_py.ds.basis import UFunction, lp_basis
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.plotting import axes_for
from bayesgof_py.rbase.printing import LINE_WIDTH
from bayesgof_py.rbase.result import RList
from bayesgof_py.rbase.types import FloatArray, Rng, Workers
from bayesgof_py.studies import families

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__getattr__ = moved.forward(__name__)


@dataclass(frozen=True, eq=False, repr=False)
class GofTest(RList):
    """From `DS_gof_test`.

    Attributes
    ----------
    statistic, p_value : float
    g_par : NamedVector
        The most likely conjugate prior, under which the replicates were drawn.
    LP_par : NamedVector
        The best L2 correction to it that has at least one term.
    band : DataFrame
        At each `u`: that correction's U-function `d`, and the `lower` and `upper` ends of the band, which holds the
        share `level` of the replicates' U-functions.
    boot_statistic : ndarray
        The replicates' statistics.
    overdispersed : bool
        Whether the studies vary more than their own noise explains.
    not_overdispersed : int
        The number of replicates that do not. They count like the others.
    obstacle : str
        Why the data cannot identify a prior at all, or "".
    """

    r_class = "DS_GF_test"
    r_fields = (
        *("statistic", "p.value", "g.par", "LP.par", "band", "level"),
        *("boot.statistic", "overdispersed", "not.overdispersed", "fam"),
    )

    statistic: float
    p_value: float
    g_par: NamedVector
    LP_par: NamedVector
    band: pd.DataFrame
    level: float
    boot_statistic: FloatArray
    overdispersed: bool
    not_overdispersed: int
    fam: str
    obstacle: str = ""

    def __str__(self) -> str:
        count, law = len(self.boot_statistic), families.FAMILIES[self.fam].law.name
        least = " (the least that this many can give)" if self.p_value * (count + 1) < 1.5 else ""
        lines = [
            "\tBootstrap test of the conjugate prior",
            f"null hypothesis: the prior is {law} (fitted: {show_g(self.g_par)})",
            f"statistic = {self.statistic:.4g}, from {term_names(self.LP_par)}",
            f"p-value = {self.p_value:.3g}, from {count:,} replicate{'s' * (count != 1)}{least}",
        ]
        if self.not_overdispersed:
            lines.append(f"replicates with no overdispersion, counted like the rest: {self.not_overdispersed:,}")
        return "\n".join(lines + ([] if self.overdispersed else textwrap.wrap(why_no_shape(self.obstacle), LINE_WIDTH)))

    def plot(self, plot_type: str = "Ufunc", *, ax: Axes | None = None, **labels: Unpack[Labels]) -> Axes:
        """Draw the test and return the axes.

        "Ufunc" shows where the prior departs from g: the best correction, over the pointwise band of those that chance
        produces. "statistic" shows whether it does: the observed statistic among the replicates'.
        """
        ax = axes_for(ax)
        ax.set_title(f"p = {self.p_value:.3g}")
        if checks.match_arg(plot_type, ("Ufunc", "statistic"), "plot_type") == "statistic":
            return plots.null_statistics(self.statistic, self.boot_statistic, ax, labels)
        return plots.null_band(self.band, self.level, ax, labels)


def DS_gof_test(
    fit: DSPrior,
    iters: int = 999,
    *,
    level: float = 0.95,
    rng: Rng = None,
    workers: Workers = None,
    progress: bool = True,
) -> GofTest:
    """Test whether a conjugate prior is enough for a fit's studies, by the parametric bootstrap.

    The statistic is the likelihood ratio of the best L2 correction that has at least one term, less log(k) for each
    further term. It is compared with that of data sets drawn from the most likely conjugate prior, with g refitted to
    each. The hypothesis is the whole conjugate family: of the fit, only its data and `max_m` (8 if 0) are used.

    Parameters
    ----------
    fit : DSPrior
    iters : int
        The number of replicates, at most 100,000. The least p-value is 1 / (iters + 1).
    level : float
        The share of replicates inside the pointwise band that `plot()` draws.
    rng, workers, progress
        As in `DS_macro_inf`.

    Returns
    -------
    GofTest
        With `p_value`, and `plot()`. Studies that say nothing are left out, and do not change it.

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior(bg.data("rat"), max_m=4, family="Binomial")
    >>> bg.DS_gof_test(fit, iters=99, rng=1).p_value < 0.1
    True
    """
    parts, count, level = checked_parts(fit, "fit"), as_replicates(iters), checks.as_level(level)
    rows, conjugate, observed = conjugate_departure(parts, "fit")
    if conjugate.obstacle:
        warn(f"fit: {conjugate.obstacle}, so no test can tell one shape of prior from another.", AccuracyWarning)
    if rows.count > MAX_DRAWS:
        raise ValueError(f"fit: has {rows.count:,.0f} studies, too many to simulate; use fit.summary().")
    family, size, order = parts.family, rows.expanded().size, len(observed.coefficients)
    null = gof.null_departures(family, conjugate.g, size, order, count, rng, workers, progress).values
    statistics = np.array([found.statistic for found, _ in null])
    curves = 1 + np.array([found.coefficients for found, _ in null]) @ lp_basis(U_GRID, order)[:, 1:].T
    lower, upper = np.quantile(curves, [(1 - level) / 2, (1 + level) / 2], axis=0)
    d = UFunction(observed.coefficients)
    return GofTest(
        statistic=observed.statistic,
        p_value=gof.p_value(observed.statistic, statistics),
        g_par=NamedVector(conjugate.g, family.law.parameter_names),
        LP_par=named_coefficients(d),
        band=frame({"u": U_GRID, "d": d(U_GRID), "lower": lower, "upper": upper}),
        level=level,
        boot_statistic=statistics,
        overdispersed=conjugate.overdispersed,
        not_overdispersed=sum(not overdispersed for _, overdispersed in null),
        fam=family.name,
        obstacle=conjugate.obstacle,
    )
