"""What the user must be told about the data and about the fit."""

import numpy as np

from bayesgof_py.api.shrink.covariates import doubts_about
from bayesgof_py.api.shrink.inputs import Layout
from bayesgof_py.mixture.averaging import UNSETTLED
from bayesgof_py.mixture.groups import Groups, Rows
from bayesgof_py.rbase.conditions import AccuracyWarning, ConvergenceWarning
from bayesgof_py.rbase.types import BoolArray
from bayesgof_py.studies.families import BINOMIAL, NORMAL, POISSON, Family
from bayesgof_py.studies.rows import Studies

Caution = tuple[str, type[Warning]]

_FEWEST = 3
_FALSE_ALARMS = 0.01
_LEAST_SHARE = 0.01  # of the studies' scatter; a dependence that explains less changes no estimate much
_MOST_GROUPS_NAMED = 3


def about_data(family: Family, rows: Rows, kept: BoolArray, layout: Layout) -> list[Caution]:
    """Data that leave nothing to fit are refused."""
    cautions: list[Caution] = []
    used = kept & rows.studies.informative
    if not used.any():
        raise ValueError(
            "y: no row has anything to learn from: each has a missing value, or no weight, trials or exposure."
        )
    if dropped := np.count_nonzero(~kept):
        text = "1 row has a missing value and is" if dropped == 1 else f"{dropped:,} rows have a missing value and are"
        cautions.append((f"{text} left out, as NaN in the table.", UserWarning))
    if layout.coding.names:
        cautions += [(text, UserWarning) for text in doubts_about(layout.coding, family, rows.take(used))]
    return cautions


def _obstacle(family: Family, studies: Studies) -> str | None:
    """Why these studies cannot show the prior's spread."""
    if studies.count < _FEWEST:
        return "there is only one study" if studies.count == 1 else "there are only two studies"
    if family in (BINOMIAL, POISSON) and not studies.y.any():
        return "every count is zero"
    if family is BINOMIAL and (studies.y == studies.size).all():
        return "every trial is a success"
    return "every study has one trial" if family is BINOMIAL and (studies.size == 1).all() else None


def about_fit(family: Family, rows: Rows, kept: BoolArray, layout: Layout, groups: Groups) -> list[Caution]:
    found: dict[str, list[Caution]] = {"obstacle": [], "covariates": [], "dependence": [], "error": []}
    used = kept & rows.studies.informative
    known = (
        set(doubts_about(layout.coding, family, rows.take(used)))
        if layout.coding.names and layout.groups is not None
        else set()
    )
    for model, some in groups.split(rows.group, used):
        own = groups.level_of[rows.group[some[0]]] < 0
        named = layout.groups is not None and own
        where = (
            f" in group {layout.groups.tolist()[rows.group[some[0]]]!r}" if layout.groups is not None and own else ""
        )
        fitted = rows.take(some if own else used)
        if obstacle := _obstacle(family, fitted.studies):
            text = f"The prior cannot be learnt{where}, as {obstacle}. The results rest largely on shrink's defaults."
            found["obstacle"].append((text, AccuracyWarning))
        if named and layout.coding.names:
            texts = doubts_about(layout.coding, family, fitted, where)
            found["covariates"] += [(text, UserWarning) for text in texts if text.replace(where, "") not in known]
        if model.dependence.p_value * len(groups.models) < _FALSE_ALARMS and model.dependence.share > _LEAST_SHARE:
            direction = "larger" if model.dependence.z > 0 else "smaller"
            size = {BINOMIAL: "more trials", NORMAL: "larger standard errors", POISSON: "more exposure"}[family]
            p = f"p = {model.dependence.p_value:.1g}" if model.dependence.p_value > 1e-6 else "p < 1e-06"
            text = (
                f"Studies with {size} have {direction} true values{where} ({p}). Shrinkage assumes that precision "
                f"says nothing of them, so the estimates are biased: add log({layout.size_name}) to the covariates."
            )
            found["dependence"].append((text, AccuracyWarning))
        if model.draws.error > UNSETTLED:
            text = (
                f"The computation has not settled{where}: another seed (rng=) may move some estimates by "
                f"{model.draws.error:.1g} of their standard deviations, or more."
            )
            found["error"].append((text, ConvergenceWarning))
    return [caution for kind in found.values() for caution in _abridged(kind)]


def _abridged(cautions: list[Caution]) -> list[Caution]:
    if len(cautions) <= _MOST_GROUPS_NAMED:
        return cautions
    (text, category), more = cautions[_MOST_GROUPS_NAMED - 1], len(cautions) - _MOST_GROUPS_NAMED
    return [*cautions[: _MOST_GROUPS_NAMED - 1], (f"{text} ({more:,} more like it.)", category)]
