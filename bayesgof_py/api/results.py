"""The results of the R-named functions, other than the fit itself."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from bayesgof_py.api import plots
from bayesgof_py.api.plots import Labels
from bayesgof_py.rbase.checks import match_arg
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.printing import format_matrix, format_number
from bayesgof_py.rbase.result import RList, format_list
from bayesgof_py.rbase.types import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SUMMARY_NAMES = ("PEB_MN", "DS_MN", "PEB_MD", "DS_MD")
EXACT_NAMES = ("PEB_median", "DS_median", "DS_sd", "DS_lower", "DS_upper")


@functools.cache
def _header(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(names)


def frame(columns: dict[str, Any], index: pd.Index | None = None) -> pd.DataFrame:
    """A float DataFrame that shares no memory with the columns. Built the usual way, four cost as much as a fit."""
    block = np.array(list(columns.values()), dtype=float).T
    return pd.DataFrame(
        block, None if index is None else index.view(), columns=_header(tuple(columns)).view(), copy=False
    )


def _lines(values: dict[str, float], advice: str) -> str:
    shown = [f"\t{label} = {format_number(round(value, 4))}" for label, value in values.items()]
    return "\n".join([*shown, advice])


def _one_sd_table(centres: FloatArray, sds: FloatArray, name: str) -> str:
    """R pairs the centres with the standard deviations in order, and prints NA when these run out."""
    sds = np.append(sds, np.full(len(centres), np.nan))[: len(centres)]
    table = np.column_stack([centres - sds, centres, centres + sds]).round(4)
    return format_matrix(table, ["1SD Lower Limit", name, "1SD Upper Limit"])


@dataclass(frozen=True, eq=False, repr=False)
class BetaBinomialFit(RList):
    """From `gMLE_bb`.

    Attributes
    ----------
    estimate, initial : NamedVector
        The prior's (alpha, beta), and where the search began.
    loglik : float
    hessian : ndarray, shape (2, 2)
        Of minus the log-likelihood.
    convergence : int
        Always 0: where R's search fails, the estimate is the maximum itself.
    """

    r_fields = ("estimate", "convergence", "loglik", "initial", "hessian")

    estimate: NamedVector
    convergence: int
    loglik: float
    initial: NamedVector
    hessian: FloatArray

    def __str__(self) -> str:
        above = super().__str__().partition("$hessian")[0]
        return f"{above}$hessian\n{format_matrix(self.hessian, self.estimate.names, row_names=self.estimate.names)}\n"


@dataclass(frozen=True, eq=False, repr=False)
class NormalFit(RList):
    """From `gMLE_nn`. A fixed-effect fit has `mu_hat` alone.

    Attributes
    ----------
    mu_hat, tau_sq : float
        The prior's mean and variance.
    estimate : NamedVector
        Both.
    method : str
    """

    r_fields = ("tau.sq", "mu.hat", "estimate", "method")

    mu_hat: float
    tau_sq: float | None = None
    estimate: NamedVector | None = None
    method: str | None = None

    def keys(self) -> list[str]:
        return ["mu.hat", "tau.sq", "estimate", "method"] if self.method == "MoM" else super().keys()

    def __str__(self) -> str:
        # R's mu.hat is a 1 x 1 matrix.
        return format_list(dict(self.items()) | {"mu.hat": np.array([[self.mu_hat]])})


@dataclass(frozen=True, eq=False, repr=False)
class Entropy(RList):
    """From `DS_entropy`.

    Attributes
    ----------
    qLP : float
        The sum of the squared L2 coefficients: how far the prior is from g. None for a MaxEnt fit.
    ent : float
        The integrated squared difference from the uniform density on the fit's grid.
    """

    r_fields = ("qLP", "ent")

    ent: float
    qLP: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class MicroInference(RList):
    """From `DS_micro_inf`: one study's posterior under the DS prior, and under the conjugate one (PEB).

    Attributes
    ----------
    DS_mean, DS_mode, PEB_mean, PEB_mode : float
    post_vec : NamedVector
        Those four, as PEB_MN, DS_MN, PEB_MD and DS_MD.
    post_fit : DataFrame
        The posterior densities.
    study : float or ndarray
    DS_median, PEB_median, DS_sd : float
        With `exact=True`, as are the next two.
    interval : ndarray, shape (2,)
        The equal-tailed credible interval.
    cred_interval : float
        Its probability.
    """

    r_class = "DS_GF_micro"
    r_fields = ("PEB.mode", "PEB.mean", "post.fit", "DS.mean", "DS.mode", "post.vec", "study")

    PEB_mode: float
    PEB_mean: float
    post_fit: pd.DataFrame
    DS_mean: float
    DS_mode: float
    post_vec: NamedVector
    study: FloatArray | float
    PEB_median: float | None = None
    DS_median: float | None = None
    DS_sd: float | None = None
    interval: FloatArray | None = None
    cred_interval: float | None = None

    def __str__(self) -> str:
        values: dict[str, Any] = {"Posterior Mean": self.DS_mean, "Posterior Mode": self.DS_mode}
        if self.interval is not None and self.cred_interval is not None:
            values |= {"Posterior Median": self.DS_median, "Posterior SD": self.DS_sd}
            for side, end in zip(("Lower", "Upper"), self.interval, strict=True):
                values[f"{side} Bound {100 * self.cred_interval:g}% Credible Interval"] = end
        return _lines(values, "Use plot(x) to generate posterior plot")

    def plot(self, *, ax: "Axes | None" = None, **labels: Unpack[Labels]) -> "Axes":
        """The DS and conjugate posterior densities."""
        return plots.densities(self.post_fit, "posterior", ax, labels)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BootstrapResult(RList):
    """What every bootstrap reports.

    Attributes
    ----------
    prior_fit : DataFrame
        The prior densities.
    rejected, unstable : int
        The simulated data sets that were drawn again, and the chaotic fits, kept or not. None in a result made by R.
    """

    prior_fit: pd.DataFrame
    rejected: int | None = None
    unstable: int | None = None


@dataclass(frozen=True, eq=False, repr=False)
class MacroMean(BootstrapResult):
    """From `DS_macro_inf(method="mean")`.

    Attributes
    ----------
    model_mean, mean_sd : float
        The prior's mean, and its standard error.
    boot_mean : ndarray, shape (iters,)
    prior_fit : DataFrame
        The prior densities.
    rejected, unstable : int
        The simulated data sets that were drawn again, and the chaotic fits, kept or not. None in a result made by R.
    """

    r_class = "DS_GF_macro_mean"
    r_fields = ("model.mean", "boot.mean", "mean.sd", "prior.fit")

    model_mean: float
    boot_mean: FloatArray
    mean_sd: float

    def __str__(self) -> str:
        return _one_sd_table(np.array([self.model_mean]), np.array([self.mean_sd]), "Mean")

    def plot(self, *, ax: "Axes | None" = None, **labels: Unpack[Labels]) -> "Axes":
        """The prior density, with its mean and one standard error each way."""
        return plots.macro(self.prior_fit, np.array([self.model_mean]), np.array([self.mean_sd]), "Mean", ax, labels)


@dataclass(frozen=True, eq=False, repr=False)
class MacroMode(BootstrapResult):
    """From `DS_macro_inf(method="mode")`.

    Attributes
    ----------
    model_modes, mode_sd : ndarray
        The prior's modes, and their standard errors.
    boot_modes : ndarray, shape (iters, num_modes)
    prior_fit : DataFrame
        The prior densities.
    rejected, unstable : int
        The simulated data sets that were drawn again, and the chaotic fits, kept or not. None in a result made by R.
    """

    r_class = "DS_GF_macro_mode"
    r_fields = ("model.modes", "boot.modes", "mode.sd", "prior.fit")

    model_modes: FloatArray
    boot_modes: FloatArray
    mode_sd: FloatArray

    def __str__(self) -> str:
        return _one_sd_table(self.model_modes, self.mode_sd, "Mode")

    def plot(self, *, ax: "Axes | None" = None, **labels: Unpack[Labels]) -> "Axes":
        """The prior density, with each mode and one standard error each way."""
        return plots.macro(self.prior_fit, self.model_modes, self.mode_sd, "Mode", ax, labels)


@dataclass(frozen=True, eq=False, repr=False)
class FiniteBayes(BootstrapResult):
    """From `DS_Finite_Bayes`: one study's posterior, averaged over bootstrap fits.

    Attributes
    ----------
    post_vec : NamedVector
        The conjugate (PEB_MN, PEB_MD) and the averaged (DS_MN, DS_MD) posterior's mean and mode.
    interval : ndarray, shape (2,)
        The credible interval.
    post_fit : DataFrame
        The posterior densities.
    study : float or ndarray
    prior_fit : DataFrame
        The prior densities.
    rejected, unstable : int
        The simulated data sets that were drawn again, and the chaotic fits, kept or not. None in a result made by R.
    """

    r_class = "DS_FB_obj"
    r_fields = ("study", "prior.fit", "post.fit", "post.vec", "interval")

    study: FloatArray | float
    post_fit: pd.DataFrame
    post_vec: NamedVector
    interval: FloatArray

    def __str__(self) -> str:
        values = {
            "Posterior Mean": self.post_vec[1],
            "Posterior Mode": self.post_vec[3],
            "Lower Bound Credible Interval": self.interval[0],
            "Upper Bound Credible Interval": self.interval[1],
        }
        return _lines(values, "Use plot(x) to generate finite Bayes plot")

    def plot(self, plot_type: str = "posterior", *, ax: "Axes | None" = None, **labels: Unpack[Labels]) -> "Axes":
        """The "posterior" or "prior" densities: conjugate, DS and finite Bayes."""
        kind = match_arg(plot_type, ("posterior", "prior"), "plot_type")
        return plots.densities(self.post_fit if kind == "posterior" else self.prior_fit, kind, ax, labels)


@dataclass(frozen=True, eq=False, repr=False)
class PredictiveDraws(RList):
    """From `rPPD_ds`.

    Attributes
    ----------
    y_matrix : ndarray, shape (runs, k)
        A simulated data set in each row. A row of the fit with weight w has w columns.
    first_set, obs_data : DataFrame, Series or ndarray
        The first of them, and the observed one, as input for a new fit under the same labels.
    n_vec, se_vec, exposure : ndarray, shape (k,)
        Whichever the family has.
    pred_type : str
    bin : float
        1 for the Binomial family, as in R.
    """

    r_fields = ("obs.data", "y.matrix", "n.vec", "pred.type", "exposure", "first.set", "se.vec", "bin")

    obs_data: pd.DataFrame | pd.Series | FloatArray
    y_matrix: FloatArray
    pred_type: str
    first_set: pd.DataFrame | pd.Series | FloatArray
    n_vec: FloatArray | None = None
    exposure: FloatArray | None = None
    se_vec: FloatArray | None = None
    bin: float | None = None

    def plot(self, *, ax: "Axes | None" = None, **labels: Unpack[Labels]) -> "Axes":
        """The distribution of y in the simulated data sets, beside the observed one."""
        observed = np.asarray(self.obs_data.iloc[:, 0] if isinstance(self.obs_data, pd.DataFrame) else self.obs_data)
        return plots.predictive_check(observed, self.y_matrix, self.pred_type, ax, labels)
