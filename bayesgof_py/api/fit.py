"""The fitted DS prior."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from bayesgof_py.api import plots
from bayesgof_py.api.distribution import STATISTICS, DSDistribution
from bayesgof_py.api.parts import FitParts
from bayesgof_py.api.plots import Labels
from bayesgof_py.api.results import frame
from bayesgof_py.api.summary import FitSummary, summarise
from bayesgof_py.ds.basis import UFunction
from bayesgof_py.ds.model import Prior, Table
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.labels import index_of, is_default, labelled
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.result import RList, format_list
from bayesgof_py.rbase.types import ArrayLike, FloatArray, PerStudy
from bayesgof_py.studies.families import FAMILIES, POISSON, Family
from bayesgof_py.studies.rows import Studies

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class DSPrior(RList):
    """From `DS_prior`: the conjugate prior `g_par` and the coefficients `LP_par` of its correction.

    A field also answers to R's name, as in `fit["LP.par"]`, and is None where R leaves it out. A fit is settled once
    made: its tables are handed out as copies, its arrays are read-only, and `dataclasses.replace` makes an edited one.

    Attributes
    ----------
    g_par : NamedVector
        Normal: (mean, variance). Beta: (alpha, beta). Gamma: (shape, scale).
    LP_par : NamedVector
        The selected coefficients, after the constant for MaxEnt; a single 0 if there are none.
    m_val : int
        Their highest order.
    LP_max_uns, LP_max_smt : ndarray
        The coefficients up to `max_m`, before and after selection.
    prior_fit, UF_data, dev_df : DataFrame
        The densities, the U-function, and the criterion's gain at each order.
    obs_data : DataFrame, Series or ndarray
        The studies, under the input's labels.
    fam, LP_type, sm_crit, estimator, exposure, weights
        The options. A fit with no correction is "L2".
    converged : bool
        False if some coefficient could not be found reliably; a `ConvergenceWarning` then said which.
    g_refitted : bool
        True if `g_par` was free to move with the coefficients. Beside a correction it is then not the best conjugate
        prior, which `summary()` gives.
    has_labels : bool
        True if the input had an index, by which a later `exposure` is then paired.
    """

    r_class = "DS_GF"
    r_fields = (
        *("sm.crit", "m.val", "LP.max.smt", "LP.par", "LP.max.uns", "dev.df"),
        *("g.par", "prior.fit", "UF.data", "obs.data", "fam", "LP.type"),
    )

    g_par: NamedVector
    LP_par: NamedVector
    prior_fit: pd.DataFrame
    UF_data: pd.DataFrame
    obs_data: pd.DataFrame | pd.Series | FloatArray
    dev_df: pd.DataFrame
    fam: str
    LP_type: str
    sm_crit: str | None = None
    m_val: int | None = None
    LP_max_smt: FloatArray | None = None
    LP_max_uns: FloatArray | None = None
    converged: bool = True
    estimator: str = "mom"
    exposure: FloatArray | None = None
    weights: FloatArray | None = None
    g_refitted: bool = False
    has_labels: bool = False

    def __str__(self) -> str:
        return format_list({"g.par": self.g_par, "LP.coef": self.LP_par})

    def html_body(self) -> str:
        doubt = "" if self.converged else "<p><b>Not converged:</b> some coefficients are unreliable.</p>"
        return super().html_body() + doubt

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @functools.cached_property
    def _parts(self) -> FitParts:
        """Columns are found as R finds them, since a fit that was edited there may have more."""
        family, data, densities, u_function = FAMILIES[self.fam], self.obs_data, self.prior_fit, self.UF_data
        d = UFunction(np.array(self.LP_par, dtype=float, ndmin=1), self.LP_type == "MaxEnt")
        index = index_of(data)
        if is_default(index):
            index = pd.RangeIndex(len(data)) if self.has_labels else None
        size: FloatArray | None
        if isinstance(data, pd.DataFrame):
            y, size = _columns(data, "y", family.size_column)
        else:
            y, size = np.array(data, dtype=float, ndmin=1), self.exposure
        theta, conjugate, density = _columns(
            densities, "theta.vals", "parm.prior", "ds.prior" if "ds.prior" in densities else "parm.prior"
        )
        u, heights = _columns(u_function, "UF.x", "UF.y")
        if d.flat:  # R then ignores what the tables hold of an earlier correction
            heights, density = np.ones(len(u)), conjugate
        return FitParts(
            family,
            Prior(family.law, (float(self.g_par[0]), float(self.g_par[1])), d),
            Studies.of(y, size, self.weights, index),
            Table(theta, conjugate, u, heights, density),
            densities,
            self.estimator,
            self.exposure is not None,
            self.g_refitted,
            self.converged,
            max_order=len(self.dev_df) if self.sm_crit else 0,
            criterion=self.sm_crit or "BIC",
            order=self.m_val or 0,
            smoothed=None if self.LP_max_smt is None else self.LP_max_smt[: self.m_val],
        )

    @property
    def prior(self) -> DSDistribution:
        """The fitted prior, with the methods of a frozen scipy.stats distribution."""
        return DSDistribution(self._parts.model, *self._parts.model.g)

    def posterior(self, y: ArrayLike, n: ArrayLike | None = None) -> DSDistribution:
        """The exact posterior of one study, or of a vector of them.

        Parameters
        ----------
        y : float or array_like, shape (k,)
            Successes, estimates, counts or waiting times.
        n : float or array_like, shape (k,), optional
            The number of trials (Binomial), the standard error (Normal) or the exposure (Poisson).

        Returns
        -------
        DSDistribution
            With the methods of a frozen scipy.stats distribution. For a Series of studies they return Series.

        Examples
        --------
        >>> import bayesgof_py as bg
        >>> fit = bg.DS_prior(bg.data("rat"), max_m=6, family="Binomial")
        >>> fit.posterior([0, 4], 14).mean().round(3).tolist()
        [0.068, 0.19]
        """
        fit, single = self._parts, np.ndim(y) == 0 and (n is None or np.ndim(n) == 0)
        if n is not None and np.size(y) == 1 < np.size(n):
            y = np.full(np.size(n), checks.as_number(y, "y"))
        if fit.family is POISSON:
            studies = fit.new_studies(y, None, n, ("y", "trials", "n"))
        else:
            studies = fit.new_studies(y, n, None, ("y", "n", "exposure"))
        a, b = fit.family.update(*fit.model.g, studies.y, studies.size)
        return DSDistribution(fit.model, a[0], b[0]) if single else DSDistribution(fit.model, a, b, studies.index)

    def summary(self) -> FitSummary:
        """The fit's log-likelihood against the best conjugate prior's, and whether the data support the correction.

        Returns
        -------
        FitSummary

        Examples
        --------
        >>> import bayesgof_py as bg
        >>> bg.DS_prior(bg.data("rat"), max_m=6, family="Binomial").summary().supported
        False
        """
        return summarise(self._parts)

    def plot(
        self, plot_type: str = "DSg", *, statistic: str = "mean", ax: "Axes | None" = None, **labels: Unpack[Labels]
    ) -> "Axes":
        """Draw the fit and return the axes.

        Parameters
        ----------
        plot_type : {"DSg", "Ufunc", "mDev", "shrinkage"}
            The DS and conjugate priors; the U-function; the criterion against the order; or each study's DS
            estimate against its conjugate one.
        statistic : {"mean", "median", "mode"}
            The estimate that "shrinkage" shows.
        ax : matplotlib.axes.Axes, optional
        **labels
            R's `main`, `xlab`, `ylab`, `xlim` and `ylim`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import bayesgof_py as bg
        >>> ax = bg.DS_prior(bg.data("rat"), max_m=6, family="Binomial").plot("Ufunc")
        """
        kind = checks.match_arg(plot_type, ("DSg", "Ufunc", "mDev", "shrinkage"), "plot_type")
        if kind == "DSg":
            return plots.prior(self._parts, ax, labels)
        if kind == "Ufunc":
            return plots.u_function(self._parts.table.u, self._parts.table.d, ax, labels)
        if kind == "mDev":
            return plots.deviance(self.dev_df, self.sm_crit or "BIC", ax, labels)
        return plots.shrinkage(self._parts, checks.match_arg(statistic, STATISTICS, "statistic"), ax, labels)


def _columns(table: pd.DataFrame, *names: str | None) -> list[FloatArray]:
    """By name; by position where the columns were renamed."""
    headings, values = table.columns.tolist(), table.to_numpy()
    places = [headings.index(name) if name in headings else place for place, name in enumerate(names)]
    return [values[:, place].astype(float) for place in places]


def parts_of(fit: DSPrior) -> FitParts:
    """The fit's family, prior, studies and table."""
    return fit._parts


def checked_parts(value: Any, name: str = "DS_GF_obj", family: Family | None = None) -> FitParts:
    """The parts of an argument that must be a fit, and of the family that a per-family function serves."""
    if not isinstance(value, DSPrior):
        start = ", with this start's .estimate as g_par" * hasattr(value, "estimate")
        raise ValueError(f"{name}: is a {type(value).__name__}; pass the result of DS_prior{start}.")
    if family is not None and value.fam != family.name:
        raise ValueError(
            f"{name}: is a {value.fam} fit, not a {family.name} one; call the function without its suffix."
        )
    return value._parts


def curve_fields(prior: Prior, table: Table) -> dict[str, Any]:
    """The fields of a fit that follow from its prior."""
    densities = {"theta.vals": table.theta, "parm.prior": table.conjugate}
    return {
        "LP_par": named_coefficients(prior.d) if not prior.d.flat else NamedVector([0.0]),
        "LP_type": "MaxEnt" if prior.d.maxent and not prior.d.flat else "L2",
        "prior_fit": frame(densities if prior.d.flat else densities | {"ds.prior": table.density}),
        "UF_data": frame({"UF.x": table.u, "UF.y": table.d}),
    }


def named_coefficients(d: UFunction) -> NamedVector:
    prefix, first = ("LP(ME)", 0) if d.maxent else ("LP", 1)
    return NamedVector(d.coefficients, [f"{prefix}{order}" for order in range(first, d.order + 1)])


def observed(family: Family, studies: Studies) -> pd.DataFrame | PerStudy:
    """Studies in the form of R's `obs.data`."""
    if family.size_column is None:
        return labelled(studies.y, None if is_default(studies.index) else studies.index)
    return frame({"y": studies.y, family.size_column: studies.size}, studies.index)
