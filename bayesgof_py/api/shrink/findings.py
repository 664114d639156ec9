"""What a fit found, as data and in plain words."""

import textwrap
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgof_py.mixture.model import Model
from bayesgof_py.mixture.scales import scale_of

SUBJECTS = {
    "Normal": ("estimates with standard errors", "true values", "normal"),
    "Binomial": ("successes in trials", "true rates", "beta"),
    "Poisson": ("counts of events", "true rates", "gamma"),
    "Exponential": ("waiting times", "true rates", "gamma"),
}
_MOST_GROUPS_SHOWN = 20


@dataclass(frozen=True)
class Finding:
    """What `print(fit)` says of the studies, or of one group. With covariates, it is for those of a typical study.

    Attributes
    ----------
    group : hashable or None
        The group's label.
    studies : int
        How many studies inform it.
    borrowed : bool
        Whether the group was too small for a prior of its own.
    centre, spread : float
        The mean and the standard deviation of the true values, as posterior medians.
    centre_interval, spread_interval : tuple of float
        Their 90% intervals.
    shrinkage : float
        The share of its way to the centre that a typical estimate was moved.
    p_conjugate : float
        The probability, from even odds, that one conjugate prior is enough.
    p_independent : float
        The p-value of the test that a study's precision says nothing of its true value; 1 if it cannot be made.
    monte_carlo_error : float
        The largest Monte Carlo error of an estimate, in posterior standard deviations.
    """

    group: Hashable
    studies: int
    borrowed: bool
    centre: float
    spread: float
    centre_interval: tuple[float, float]
    spread_interval: tuple[float, float]
    shrinkage: float
    p_conjugate: float
    p_independent: float
    monte_carlo_error: float

    @classmethod
    def of(cls, model: Model, group: Hashable, studies: float, borrowed: bool) -> "Finding":
        mean, variance = model.draws.moments(model.scale)
        centre, spread = np.quantile([mean, np.sqrt(variance)], [0.5, 0.05, 0.95], axis=1).T.tolist()
        return cls(
            group,
            round(studies),
            borrowed,
            centre[0],
            spread[0],
            (centre[1], centre[2]),
            (spread[1], spread[2]),
            model.shrinkage,
            model.draws.conjugate,
            model.dependence.p_value,
            model.draws.error,
        )


def number(value: float, beside: float) -> str:
    """Three digits, or as many as show a difference of the size of `beside`."""
    digits = 3 if value == 0 or beside <= 0 else int(np.clip(np.log10(abs(value) / beside) + 2.5, 3, 15))
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e15 and beside >= 10 else f"{value:.{digits}g}"


def chance(probability: float) -> str:
    return "under 1%" if probability < 0.01 else "over 99%" if probability > 0.99 else f"{probability:.0%}"


def sentences(finding: Finding, family: str, with_covariates: bool) -> list[str]:
    """The prior's centre and spread, the strength of the shrinkage, and the verdict on one conjugate prior."""
    _, values, law = SUBJECTS[family]
    centre, low, high = (
        number(each, np.ptp(finding.centre_interval)) for each in (finding.centre, *finding.centre_interval)
    )
    spread, least, most = (number(each, each) for each in (finding.spread, *finding.spread_interval))
    p = finding.p_conjugate
    verdict = (
        "The data call for another shape"
        if p < 0.1
        else "The data do not call for another shape"
        if p > 0.5
        else "The data hint at another shape"
    )
    return [
        f"{'For a study with typical covariates, the' if with_covariates else 'The'} {values} centre on {centre} "
        f"(90% interval {low} to {high}), with a spread (sd) of {spread} ({least} to {most}).",
        f"A typical estimate was shrunk {finding.shrinkage:.0%} of the way to that centre.",
        f"{verdict}: the probability that one conjugate ({law}) prior is enough is {chance(p)}.",
    ]


def group_table(findings: tuple[Finding, ...], by: str) -> pd.DataFrame:
    """A row of text for each group."""
    rows = [
        (
            str(each.group),
            f"{each.studies:,}",
            number(each.centre, np.ptp(each.centre_interval)),
            number(each.spread, each.spread),
            f"{each.shrinkage:.0%}",
            chance(each.p_conjugate),
            "borrowed" if each.borrowed else "own",
        )
        for each in findings
    ]
    return pd.DataFrame(rows, columns=[by, "studies", "centre", "spread", "shrunk by", "conjugate", "prior"])


def group_sentences(findings: tuple[Finding, ...]) -> list[str]:
    """What the table of groups means."""
    texts = [
        "Centre and spread (sd) describe the true values. A typical estimate was shrunk by that share of its way "
        'to the centre. "Conjugate" is the probability that one conjugate prior is enough.'
    ]
    if small := [str(each.group) for each in findings if each.borrowed]:
        names = ", ".join(small[:8]) + (f" and {len(small) - 8:,} more" if len(small) > 8 else "")
        texts.append(f"Too small for a prior of their own, and so borrowing from the rest: {names}.")
    return texts


def coefficients_heading(family: str) -> str:
    link = scale_of(family).link
    return f"Coefficients{f' on the {link} scale' * (link != 'identity')}, with 90% intervals"


def wrapped(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)


def printout(family: str, findings: tuple[Finding, ...], by: str, coefficients: pd.DataFrame | None) -> str:
    count = sum(each.studies for each in findings)
    groups = f", in {len(findings):,} group{'s' * (len(findings) > 1)} by {by}" if by else ""
    lines = [f"Shrinkage of {count:,} {'study' if count == 1 else 'studies'} ({SUBJECTS[family][0]}){groups}", ""]
    if by:
        lines.append(group_table(findings[:_MOST_GROUPS_SHOWN], by).to_string(index=False, col_space=10))
        if len(findings) > _MOST_GROUPS_SHOWN:
            lines.append(f"... and {len(findings) - _MOST_GROUPS_SHOWN:,} more groups.")
    texts = group_sentences(findings) if by else sentences(findings[0], family, coefficients is not None)
    lines += map(wrapped, texts)
    if coefficients is not None:
        table = coefficients.to_string(
            float_format="{:.4g}".format, formatters={"p_effect": "{:.2f}".format}, na_rep="", max_rows=40
        )
        lines += ["", f"{coefficients_heading(family)}:", table]
    return "\n".join(lines)
