"""The summary of a fit: its likelihood against the best conjugate prior's, and a verdict."""

import textwrap
from dataclasses import dataclass

import numpy as np

from bayesgof_py.api.parts import FitParts
from bayesgof_py.ds import gof
from bayesgof_py.ds.estimate import BIC_MARGIN, Settings, penalty
from bayesgof_py.ds.model import Prior
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.printing import LINE_WIDTH
from bayesgof_py.rbase.result import RList
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies import families
from bayesgof_py.studies.intake import require_several
from bayesgof_py.studies.maximiser import Conjugate, fit_conjugate, telling
from bayesgof_py.studies.rows import Studies

U_GRID = np.linspace(0, 1, 201)
_STRONG_EVIDENCE = 6.0  # a fall in BIC
_CLEARLY_LESS_LIKELY = 3.0  # in log-likelihood: g lies outside the 95% likelihood region of its two parameters
_CONJUGATE_PREFERRED = "BIC finds a conjugate prior enough; DS_gof_test can detect smaller departures."


def why_no_shape(obstacle: str) -> str:
    if obstacle:
        return f"The data cannot identify the prior: {obstacle}."
    return "The studies vary no more than their own noise explains, so they say little about a prior's shape."


def show_g(g: NamedVector) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in zip(g.names or (), g, strict=True))


def term_names(coefficients: FloatArray) -> str:
    return ", ".join(f"LP{term + 1}" for term in np.flatnonzero(coefficients)) or "none"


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
        That and any other doubt, in words.
    studies : int
        The number that say anything of the prior.
    fam, estimator, LP_type : str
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
            ("  of the best conjugate prior", self.conjugate_loglik, f"  ({show_g(self.conjugate_par)})"),
            ("Gain in BIC over that prior", self.BIC_gain, ""),
        ]
        return "\n".join(
            [
                f'{self.fam} fit to {self.studies:,} studies by "{self.estimator}": {terms}',
                *(f"{label:<30}{value:>z12.2f}{note}" for label, value, note in rows),
                *textwrap.wrap(self.verdict, LINE_WIDTH),
            ]
        )


def conjugate_departure(fit: FitParts, name: str) -> tuple[Studies, Conjugate, gof.Departure]:
    """The pooled studies that say something, their most likely conjugate prior, and how they depart from it."""
    studies = fit.studies
    if fit.family is families.POISSON:
        remedy = "a likelihood needs whole counts, so fit the counts themselves with exposure="
        checks.require_rows(studies.y % 1 == 0, name, lambda row: f"has the count {studies.y[row]:g}", remedy)
    rows = require_several(studies.pooled(), name)
    conjugate = fit_conjugate(fit.family, rows)
    rows, order = rows.take(telling(fit.family, conjugate.g, rows)), fit.max_order or Settings.max_order
    return rows, conjugate, gof.departure(fit.family, conjugate.g, conjugate.overdispersed, rows, order)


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


def summarise(fit: FitParts) -> FitSummary:
    family, prior = fit.family, fit.model
    rows, conjugate, rival = conjugate_departure(fit, "the fit")
    own, alone, best = (
        gof.loglik(family, one, rows) for one in (prior, Prior(prior.law, prior.g), Prior(prior.law, conjugate.g))
    )
    terms, price = int(np.count_nonzero(prior.d.coefficients[prior.d.maxent :])), penalty("BIC", rows.count)
    gain = 2 * (own - best) - price * terms
    supported = bool(terms and gain > BIC_MARGIN)
    sentences = [_judgement(terms, own - best, gain)]
    if rival.statistic - price > max(gain, 0) + BIC_MARGIN:
        options = 'estimator="ml", LP_type="L2" and no g_par' if fit.estimator == "ml" else 'estimator="ml"'
        sentences.append(f"A correction with {term_names(rival.coefficients)} does better; refit with {options}.")
    elif not supported:
        sentences.append(_CONJUGATE_PREFERRED if conjugate.overdispersed else why_no_shape(conjugate.obstacle))
    if (lowest := prior.d(U_GRID).min()) < 0:
        sentences.append(f"The U-function falls to {lowest:.2g}, so it was cut off at 0 and rescaled to be a density.")
    if not fit.converged:
        sentences.append("The fit did not converge.")
    return FitSummary(
        fam=family.name,
        estimator=fit.estimator,
        LP_type="MaxEnt" if prior.d.maxent else "L2",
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
