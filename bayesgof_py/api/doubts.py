"""What a user is told when a new fit is not to be trusted."""

from collections.abc import Iterable

import numpy as np

from bayesgof_py.ds import gof
from bayesgof_py.ds.basis import norms
from bayesgof_py.ds.estimate import Estimate, Settings, estimate, penalty
from bayesgof_py.ds.likelihood.objectives import MAXENT_RADIUS
from bayesgof_py.ds.model import Prior
from bayesgof_py.ds.moments import MomentFit
from bayesgof_py.rbase.conditions import AccuracyWarning, ConvergenceWarning, warn
from bayesgof_py.studies.families import BINOMIAL, Family
from bayesgof_py.studies.maximiser import NO_OVERDISPERSION, telling
from bayesgof_py.studies.rows import Studies

_TINY_SHAPE = 0.5
_NOTICEABLE = 0.05  # a change in a coefficient
_COARSE_GRID_ERROR = 0.3
_USE_LIKELIHOOD = 'DS_prior(..., estimator="ml")'
NO_MAXENT_FORM = (
    "no density has these L2 coefficients as its moments, so R's solver fails; the MaxEnt form follows the positive "
    f"part of the L2 curve. {_USE_LIKELIHOOD} fits MaxEnt directly."
)


def _terms(orders: Iterable[int]) -> str:
    return ", ".join(f"LP{order}" for order in orders)


def _warn_of_moments(moments: MomentFit, selected: list[int], iters: int) -> None:
    first = moments.first_chaotic
    if first is not None:
        affected = [order for order in selected if order >= first]
        reach = (
            f"This includes the selected {_terms(affected)}" if affected else "No selected coefficient is among them"
        )
        cause, kept = ("rounding", "the steadiest iterates") if moments.steadied else ("g's tenth digit", "R's")
        warn(
            f"R's iteration is chaotic from LP{first} on, so {cause} decides its coefficients there; these are "
            f"{kept}. {reach}. {_USE_LIKELIHOOD} has no such trouble.",
            ConvergenceWarning,
        )
    elif moving := [order for order in moments.unfinished if order in selected]:
        warn(
            f"{_terms(moving)} still moving after iters={iters}; allow more, or use {_USE_LIKELIHOOD}.",
            ConvergenceWarning,
        )
    impossible = [order for order in selected if abs(moments.coefficients[order - 1]) > norms(order)[-1]]
    if impossible or moments.grid_error > _COARSE_GRID_ERROR:
        outcome = f"no density has such a {_terms(impossible)}" if impossible else "the coefficients are unreliable"
        warn(
            f"R's 150-point grid misjudges the studies' posteriors by {moments.grid_error:.0%} on average, and "
            f"{outcome}. {_USE_LIKELIHOOD} integrates accurately.",
            AccuracyWarning,
        )


def _warn_of_silent_studies(family: Family, studies: Studies, found: Estimate, settings: Settings) -> None:
    """R's estimator averages over all studies, and its criterion counts them."""
    rest = studies.take(telling(family, found.prior.g, studies) & studies.informative)
    if 0 < rest.count < studies.count:
        change = np.abs(estimate(family, found.prior.g, rest, settings).smoothed - found.smoothed).max()
        if change > _NOTICEABLE:
            warn(
                f"{studies.count - rest.count:,.0f} of the studies say nothing, but R's estimator counts them, which "
                f"moves a coefficient by {change:.2g}. Leave them out, or use {_USE_LIKELIHOOD}.",
                AccuracyWarning,
            )


def _warn_of_extreme_g(family: Family, studies: Studies, prior: Prior, price: float) -> None:
    """Under a tiny shape the few studies that say most lie beyond the ends of R's grid, which invents terms."""
    shapes = {"Normal": (), "Beta": prior.g, "Gamma": prior.g[:1]}[prior.law.name]
    if prior.d.flat or min(shapes, default=1) >= _TINY_SHAPE:
        return
    rows = studies.pooled()
    gain = gof.loglik(family, prior, rows) - gof.loglik(family, Prior(prior.law, prior.g), rows)
    if 2 * gain < price:
        warn(
            f"R's 150-point grid cannot follow a prior with a shape of {min(shapes):.2g}: the likelihood does not "
            f"support its correction (a gain of {gain:.2g}). {_USE_LIKELIHOOD} integrates accurately.",
            AccuracyWarning,
        )


def _warn_of_spread(found: Estimate) -> None:
    if found.obstacle:
        warn(
            f"{found.obstacle}, so the data cannot identify the prior's spread; that of this g, and every interval "
            "that follows from it, is a convention. Pass g_par from other knowledge.",
            AccuracyWarning,
        )
    elif not found.overdispersed:
        warn(
            f"{NO_OVERDISPERSION}, so g is only the uncertainty of their common value and every study is shrunk to "
            "it. Pass g_par if you expect a wider spread.",
            AccuracyWarning,
        )


def warn_of_doubts(family: Family, studies: Studies, found: Estimate, settings: Settings) -> None:
    order = 0 if found.prior.d.flat else found.prior.d.order
    selected = (np.flatnonzero(found.smoothed[:order]) + 1).tolist()
    _warn_of_spread(found)
    if found.moments is not None:
        _warn_of_moments(found.moments, selected, settings.iters)
        _warn_of_silent_studies(family, studies, found, settings)
        _warn_of_extreme_g(family, studies, found.prior, len(selected) * penalty(settings.criterion, studies.count))
    elif settings.maxent and np.linalg.norm(found.smoothed) > MAXENT_RADIUS:
        warn(
            f"the likelihood keeps rising as the prior tends to a set of spikes, so their width rests on a bound of "
            f'{MAXENT_RADIUS:g} on the norm of the MaxEnt coefficients. LP_type="L2" needs no such bound.',
            AccuracyWarning,
        )
    # n trials show a prior's first n moments, and g takes two.
    if selected and family is BINOMIAL and (most := studies.size[studies.weight > 0].max()) < 2 + len(selected):
        warn(
            f"no study has more than {most:g} trial{'s' * int(most != 1)}, too few to identify {_terms(selected)} "
            "beside g: priors of quite other shapes fit as well. Lower max_m.",
            AccuracyWarning,
        )
    if not found.solved:
        failed_search = "the likelihood's maximum was not reached; allow more iters, or try a lower max_m."
        warn(NO_MAXENT_FORM if settings.estimator == "mom" else failed_search, ConvergenceWarning)
