"""Is the correction real? `DS_gof_test`, and the summary of a fit."""

import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from bayesgof_py.api import plots
from bayesgof_py.api.fit import DSPrior, as_fit, named_coefficients
from bayesgof_py.api.inputs import MAX_DRAWS
from bayesgof_py.api.plots import Labels
from bayesgof_py.api.resampling import as_replicates
from bayesgof_py.api.results import frame
from bayesgof_py.api.starts import require_several
from bayesgof_py.ds import gof
from bayesgof_py.ds.basis import UFunction, lp_basis
from bayesgof_py.ds.estimate import BIC_MARGIN, Settings, penalty
from bayesgof_py.ds.model import Prior
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.plotting import axes_for
from bayesgof_py.rbase.printing import LINE_WIDTH
from bayesgof_py.rbase.random import Rng
from bayesgof_py.rbase.result import RList
from bayesgof_py.studies import families
from bayesgof_py.studies.maximiser import Conjugate, fit_conjugate
from bayesgof_py.studies.rows import Studies

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_U = np.linspace(0, 1, 201)
_STRONG_EVIDENCE = 6.0  # a fall in BIC
_CLEARLY_LESS_LIKELY = 3.0  # in log-likelihood: g lies outside the 95% likelihood region of its two parameters
_CONJUGATE_PREFERRED = "BIC finds a conjugate prior enough; DS_gof_test can detect smaller departures."
_NO_OVERDISPERSION = "The studies vary no more than their own noise explains, so they say little about a prior's shape."


def _show_g(g: NamedVector) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in zip(g.names or (), g, strict=True))


def _term_names(coefficients: FloatArray) -> str:
    return ", ".join(f"LP{term + 1}" for term in np.flatnonzero(coefficients)) or "none"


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

    def __str__(self) -> str:
        count, law = len(self.boot_statistic), families.FAMILIES[self.fam].law.name
        least = " (the least that this many can give)" if self.p_value * (count + 1) < 1.5 else ""
        lines = [
            "\tBootstrap test of the conjugate prior",
            f"null hypothesis: the prior is {law} (fitted: {_show_g(self.g_par)})",
            f"statistic = {self.statistic:.4g}, from {_term_names(self.LP_par)}",
            f"p-value = {self.p_value:.3g}, from {count:,} replicate{'s' * (count != 1)}{least}",
        ]
        if self.not_overdispersed:
            lines.append(f"replicates with no overdispersion, counted like the rest: {self.not_overdispersed:,}")
        return "\n".join(lines + ([] if self.overdispersed else textwrap.wrap(_NO_OVERDISPERSION, LINE_WIDTH)))

    def plot(self, *, ax: "Axes | None" = None, **labels: Unpack[Labels]) -> "Axes":
        """The best correction's U-function, over the pointwise band of those that chance produces."""
        ax, band = axes_for(ax), self.band
        name = f"{100 * self.level:g}% pointwise null band"
        ax.fill_between(band["u"], band["lower"], band["upper"], color="0.85", linewidth=0, label=name)
        ax.set_title(f"p = {self.p_value:.3g}")
        ax.set_ylim(0, 1.35 * max(band["d"].max(), band["upper"].max()))  # room for the legend
        return plots.u_function(frame({"UF.x": band["u"], "UF.y": band["d"]}), ax, labels)


@dataclass(frozen=True, eq=False, repr=False)
class FitSummary(RList):
    """From `fit.summary()`.

    Attributes
    ----------
    loglik, g_loglik, conjugate_loglik : float
        The marginal log-likelihood of the fit, of its g alone, and of the most likely conjugate prior.
    conjugate_par : NamedVector
        That prior.
    terms : int
        The number of LP terms in the fit.
    BIC_gain : float
        The conjugate prior's BIC less the fit's: above 0 it favours the fit.
    supported : bool
        Whether the fit has a correction whose `BIC_gain` is above 2.
    verdict : str
    """

    r_class = "DS_GF_summary"
    r_fields = (
        *("fam", "estimator", "LP.type", "studies", "terms", "loglik", "g.loglik"),
        *("conjugate.loglik", "conjugate.par", "BIC.gain", "supported", "verdict"),
    )

    fam: str
    estimator: str
    LP_type: str
    studies: int
    terms: int
    loglik: float
    g_loglik: float
    conjugate_loglik: float
    conjugate_par: NamedVector
    BIC_gain: float
    supported: bool
    verdict: str

    def __str__(self) -> str:
        terms = f"{self.terms} {self.LP_type} term{'s' * (self.terms != 1)}" if self.terms else "no correction"
        rows = [
            ("Log-likelihood of the fit", self.loglik, ""),
            ("  of its g alone", self.g_loglik, ""),
            ("  of the best conjugate prior", self.conjugate_loglik, f"  ({_show_g(self.conjugate_par)})"),
            ("Gain in BIC over that prior", self.BIC_gain, ""),
        ]
        return "\n".join(
            [
                f'{self.fam} fit to {self.studies:,} studies by "{self.estimator}": {terms}',
                *(f"{label:<30}{value:>z12.2f}{note}" for label, value, note in rows),
                *textwrap.wrap(self.verdict, LINE_WIDTH),
            ]
        )


def _conjugate_fit(fit: DSPrior, name: str) -> tuple[Studies, Conjugate, gof.Departure]:
    """The pooled studies, their most likely conjugate prior, and how they depart from it."""
    studies = fit._studies
    require_several(studies, name)
    if fit._family is families.POISSON:
        remedy = "a likelihood needs whole counts, so fit the counts themselves with exposure="
        checks.require_rows(studies.y % 1 == 0, name, lambda row: f"has the count {studies.y[row]:g}", remedy)
    rows = studies.pooled()
    conjugate = fit_conjugate(fit._family, rows)
    order = len(fit.dev_df) if fit.sm_crit else Settings.max_order
    return rows, conjugate, gof.departure(fit._family, conjugate.g, conjugate.overdispersed, rows, order)


def DS_gof_test(
    fit: DSPrior, iters: int = 999, *, level: float = 0.95, rng: Rng = None, workers: Any = None, progress: bool = True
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

    Examples
    --------
    >>> from bayesgof_py import DS_prior, data
    >>> DS_gof_test(DS_prior(data("galaxy"), estimator="ml"), iters=99, rng=1).p_value
    0.01
    """
    fit, count, level = as_fit(fit, "fit"), as_replicates(iters), checks.as_level(level)
    rows, conjugate, observed = _conjugate_fit(fit, "fit")
    if rows.count > MAX_DRAWS:
        raise ValueError(f"fit: has {rows.count:,.0f} studies, too many to simulate; use fit.summary().")
    family, size, order = fit._family, rows.expanded().size, len(observed.coefficients)
    null = gof.null_departures(family, conjugate.g, size, order, count, rng, workers, progress).values
    statistics = np.array([found.statistic for found, _ in null])
    curves = 1 + np.array([found.coefficients for found, _ in null]) @ lp_basis(_U, order)[:, 1:].T
    lower, upper = np.quantile(curves, [(1 - level) / 2, (1 + level) / 2], axis=0)
    d = UFunction(observed.coefficients)
    return GofTest(
        statistic=observed.statistic,
        p_value=gof.p_value(observed.statistic, statistics),
        g_par=NamedVector(conjugate.g, family.law.parameter_names),
        LP_par=named_coefficients(d),
        band=frame({"u": _U, "d": d(_U), "lower": lower, "upper": upper}),
        level=level,
        boot_statistic=statistics,
        overdispersed=conjugate.overdispersed,
        not_overdispersed=sum(not overdispersed for _, overdispersed in null),
        fam=fit.fam,
    )


def _judgement(terms: int, advantage: float, gain: float) -> str:
    """`advantage` is the fit's log-likelihood less the best conjugate prior's, and `gain` the fall in BIC."""
    if not terms:
        poor_g = advantage < -_CLEARLY_LESS_LIKELY
        return "The fit has no correction" + (", and its g is far less likely than the best one." if poor_g else ".")
    if gain > BIC_MARGIN:
        return f"The data {'strongly ' * (gain > _STRONG_EVIDENCE)}support the correction."
    if advantage < 0:
        return "The data do not support the correction: the fit is less likely than the best conjugate prior."
    return "The correction gains too little over the best conjugate prior to pay for its terms."


def summary(fit: DSPrior) -> FitSummary:
    """See `DSPrior.summary`."""
    family, prior = fit._family, fit._model
    rows, conjugate, rival = _conjugate_fit(fit, "the fit")
    own, alone, best = (
        gof.loglik(family, one, rows) for one in (prior, Prior(prior.law, prior.g), Prior(prior.law, conjugate.g))
    )
    terms, price = int(np.count_nonzero(prior.d.coefficients[prior.d.maxent :])), penalty("BIC", rows.count)
    gain = 2 * (own - best) - price * terms
    supported = bool(terms and gain > BIC_MARGIN)
    sentences = [_judgement(terms, own - best, gain)]
    if rival.statistic - price > max(gain, 0) + BIC_MARGIN:
        options = 'estimator="ml", LP_type="L2" and no g_par' if fit.estimator == "ml" else 'estimator="ml"'
        sentences.append(f"A correction with {_term_names(rival.coefficients)} does better; refit with {options}.")
    elif not supported:
        sentences.append(_CONJUGATE_PREFERRED if conjugate.overdispersed else _NO_OVERDISPERSION)
    if (lowest := prior.d(_U).min()) < 0:
        sentences.append(f"The U-function falls to {lowest:.2g}, so it was cut off at 0 and rescaled to be a density.")
    if not fit.converged:
        sentences.append("The fit did not converge.")
    return FitSummary(
        fam=fit.fam,
        estimator=fit.estimator,
        LP_type=fit.LP_type,
        studies=int(rows.count),
        terms=terms,
        loglik=own,
        g_loglik=alone,
        conjugate_loglik=best,
        conjugate_par=NamedVector(conjugate.g, family.law.parameter_names),
        BIC_gain=gain,
        supported=supported,
        verdict=" ".join(sentences),
    )
