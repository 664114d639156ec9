"""The fitted DS prior."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesgof_py.api import inputs, plots
from bayesgof_py.api.distribution import DSDistribution
from bayesgof_py.api.parts import FitParts
from bayesgof_py.api.plots import Labels
from bayesgof_py.api.results import frame
from bayesgof_py.ds.basis import UFunction
from bayesgof_py.ds.model import Prior, Table
from bayesgof_py.ds.posterior.on_grid import GridPosterior
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.result import RList, format_list
from bayesgof_py.studies import families
from bayesgof_py.studies.families import Family
from bayesgof_py.studies.rows import Studies

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bayesgof_py.api.gof import FitSummary


@dataclass(frozen=True, eq=False, repr=False)
class DSPrior(RList):
    """From `DS_prior`: the conjugate prior `g_par` and the coefficients `LP_par` of its correction.

    Attributes
    ----------
    g_par : NamedVector
        Normal: (mean, variance). Beta: (alpha, beta). Gamma: (shape, scale).
    LP_par : NamedVector
        The selected coefficients up to order `m_val`, after the constant for MaxEnt; a single 0 if there are none.
    LP_max_uns, LP_max_smt : ndarray
        The coefficients up to `max_m`, before and after selection.
    prior_fit, UF_data, dev_df : DataFrame
        The densities, the U-function, and the criterion's gain at each order.
    converged : bool
        False if some coefficient could not be found reliably; a `ConvergenceWarning` then said which.
    g_refitted : bool
        True if `g_par` was free to move with the coefficients. Beside a correction it is then not the best conjugate
        prior, which `summary()` gives.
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
    obs_data: pd.DataFrame | FloatArray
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

    def __str__(self) -> str:
        return format_list({"g.par": self.g_par, "LP.coef": self.LP_par})

    def html_body(self) -> str:
        doubt = "" if self.converged else "<p><b>Not converged:</b> some coefficients are unreliable.</p>"
        return super().html_body() + doubt

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @functools.cached_property
    def _family(self) -> Family:
        return families.FAMILIES[self.fam]

    @functools.cached_property
    def _model(self) -> Prior:
        d = UFunction(np.array(self.LP_par, dtype=float), self.LP_type == "MaxEnt")
        return Prior(self._family.law, (float(self.g_par[0]), float(self.g_par[1])), d)

    @property
    def _studies(self) -> Studies:
        if isinstance(self.obs_data, pd.DataFrame):
            y, size = self.obs_data.to_numpy(dtype=float).T
            return Studies.of(y, size, self.weights)
        return Studies.of(np.asarray(self.obs_data, dtype=float), self.exposure, self.weights)

    @functools.cached_property
    def _table(self) -> Table:
        prior, u_function = self.prior_fit.to_numpy(dtype=float).T, self.UF_data.to_numpy(dtype=float).T
        return Table(prior[0], prior[1], u_function[0], u_function[1], prior[-1])

    @functools.cached_property
    def _grid_posterior(self) -> GridPosterior:
        return GridPosterior(self._model, self._table)

    @functools.cached_property
    def _parts(self) -> FitParts:
        return FitParts(
            self._family, self._model, self._studies, self._table, self.estimator, self.exposure is not None
        )

    @property
    def _follows_r(self) -> bool:
        """Whether R could have made this fit. If not there are no numbers to match, and later steps are exact."""
        return self.estimator == "mom" and self.exposure is None and self._family is not families.EXPONENTIAL

    def _new_studies(self, y: FloatArray, n: Any, e: Any, names: tuple[str, str, str]) -> Studies:
        if self.exposure is not None and e is None:
            raise ValueError(f"{names[2]}: is missing; the fit has exposures, so a new study needs one too.")
        return inputs.as_new_studies(self._family, y, n, e, names)

    @property
    def prior(self) -> DSDistribution:
        """The fitted prior, with the methods of a frozen scipy.stats distribution."""
        return DSDistribution(self._model, *self._model.g)

    def posterior(self, y: ArrayLike, n: ArrayLike | None = None) -> DSDistribution:
        """The exact posterior of one study, or of a vector of them, with the methods of a frozen distribution.

        `n` is the number of trials (Binomial), the standard error (Normal) or the exposure (Poisson).
        """
        values = checks.as_vector(y, "y")
        single = np.ndim(y) == 0 and np.ndim(0 if n is None else n) == 0
        if len(values) == 1 and n is not None:
            values = np.repeat(values, len(checks.as_vector(n, "n")))
        if self._family is families.POISSON:
            studies = self._new_studies(values, None, n, ("y", "trials", "n"))
        else:
            studies = self._new_studies(values, n, None, ("y", "n", "exposure"))
        a, b = self._family.update(*self._model.g, studies.y, studies.size)
        return DSDistribution(self._model, a[0], b[0]) if single else DSDistribution(self._model, a, b)

    def summary(self) -> "FitSummary":
        """The fit's log-likelihood against the best conjugate prior's, and whether the data support the correction."""
        from bayesgof_py.api.gof import summary  # that module imports this one

        return summary(self)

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
        **labels
            R's `main`, `xlab`, `ylab`, `xlim` and `ylim`.
        """
        kind = checks.match_arg(plot_type, ("DSg", "Ufunc", "mDev", "shrinkage"), "plot_type")
        if kind == "DSg":
            return plots.densities(self.prior_fit, "prior", ax, labels)
        if kind == "Ufunc":
            return plots.u_function(self.UF_data, ax, labels)
        if kind == "mDev":
            return plots.deviance(self.dev_df, self.sm_crit or "BIC", ax, labels)
        statistic = checks.match_arg(statistic, ("mean", "median", "mode"), "statistic")
        return plots.shrinkage(self._family, self._model, self._studies, self._table, statistic, ax, labels)


def parts_of(fit: DSPrior) -> FitParts:
    """The fit's family, prior, studies and table."""
    return fit._parts


def as_fit(value: Any, name: str = "DS_GF_obj", family: Family | None = None) -> DSPrior:
    """Check that an argument is a fit, and of the family that a per-family function serves."""
    if not isinstance(value, DSPrior):
        raise ValueError(f"{name}: is a {type(value).__name__}; pass the result of DS_prior.")
    if family is not None and value._family is not family:
        raise ValueError(
            f"{name}: is a {value.fam} fit, not a {family.name} one; call the function without its suffix."
        )
    return value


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


def observed(family: Family, studies: Studies) -> pd.DataFrame | FloatArray:
    """Studies in the form of R's `obs.data`."""
    return studies.y if family.size_column is None else frame({"y": studies.y, family.size_column: studies.size})
