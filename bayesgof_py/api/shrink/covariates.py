"""Users' covariates and groups as the model's numbers, and the model's coefficients under the users' names."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, special

from bayesgof_py.api.shrink import columns
from bayesgof_py.mixture.design import Design, ranks, separating
from bayesgof_py.mixture.groups import Rows
from bayesgof_py.mixture.model import Model
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.families import BINOMIAL, POISSON, Family

_MOST_LEVELS = 500
_SPARE_STUDIES = 3  # beyond one for each coefficient: the prior's centre and spread need them too


def named_columns(covariates: Any, data: Any) -> dict[str, Any]:
    """Each covariate under its name. Those that have none are x1, x2, ..."""
    if covariates is None:
        return {}
    if (names := columns.column_names(covariates)) is not None:
        pairs = [(name, covariates[name]) for name in names]
    elif isinstance(covariates, list | tuple) and all(
        isinstance(each, str) or (hasattr(each, "ndim") and each.ndim and hasattr(each, "name")) for each in covariates
    ):
        pairs = [(each if isinstance(each, str) else each.name, each) for each in covariates]
        pairs = [(name, columns.looked_up(each, data, "covariates")[0]) for name, each in pairs]
    elif isinstance(covariates, str):
        pairs = [(covariates, columns.looked_up(covariates, data, "covariates")[0])]
    elif hasattr(covariates, "name"):
        pairs = [(covariates.name, covariates)]
    else:
        matrix = covariates if isinstance(covariates, np.ndarray) else np.array(covariates, dtype=object)
        pairs = [(None, column) for column in matrix.T] if matrix.ndim == 2 else [(None, covariates)]
    named = {f"x{place}" if name in (None, "") else str(name): column for place, (name, column) in enumerate(pairs, 1)}
    if len(named) < len(pairs):
        spelt = [str(name) for name, _ in pairs]
        raise ValueError(
            f"covariates: {max(spelt, key=spelt.count)!r} is there twice; give each once, under its own name."
        )
    return named


@dataclass(frozen=True, eq=False)
class Coding:
    """The covariates' names, and the levels of those that are categories (None for numbers)."""

    names: tuple[str, ...]
    levels: tuple[pd.Index | None, ...]

    @classmethod
    def of(cls, named: dict[str, pd.Series]) -> "Coding":
        levels = (None if columns.is_numeric(series) else columns.levels_of(series) for series in named.values())
        return cls(tuple(named), tuple(levels))

    @property
    def widths(self) -> np.ndarray:
        return np.array([0 if levels is None else len(levels) for levels in self.levels], dtype=np.intp)

    def values(self, named: dict[str, pd.Series], length: int, index: pd.Index | None) -> FloatArray:
        """A column for each covariate, with NaN where a value is missing."""
        values = np.empty((length, len(self.names)))
        for column, name, levels in zip(values.T, self.names, self.levels, strict=True):
            series = named[name]
            column[:] = (
                columns.as_numbers(series, name, index)
                if levels is None
                else columns.as_codes(series, levels, name, index)
            )
        return values

    def column_labels(self) -> list[str]:
        return [
            label
            for name, levels in zip(self.names, self.levels, strict=True)
            for label in ([name] if levels is None else [f"{name}[{level}]" for level in levels])
        ]


def doubts_about(coding: Coding, family: Family, rows: Rows, where: str = "") -> list[str]:
    """Warnings about covariates that cannot do what is asked of them. Too many for the studies are refused."""
    widths, weight = coding.widths, rows.studies.weight
    if widths.max() > _MOST_LEVELS:
        raise ValueError(
            f"{coding.names[widths.argmax()]}: has {widths.max():,} categories, and the most is {_MOST_LEVELS}; "
            "merge some, convert it if it holds numbers, or use by=."
        )
    design = Design.of(rows.values, widths, weight)
    own, added = ranks(design, design.matrix(rows.values), weight)
    if added.any() and added.sum() + _SPARE_STUDIES > weight.sum():
        raise ValueError(
            f"covariates: {weight.sum():.0f} studies are too few for {added.sum()} coefficients, of which "
            f"{coding.names[added.argmax()]!r} takes {added.max()}; leave some out, or merge categories."
        )
    doubts = []
    for place, name in enumerate(coding.names):
        before = ", ".join(repr(each) for each, some in zip(coding.names[:place], added, strict=False) if some)
        if not own[place]:
            doubts.append(f"{name}: is the same for every study{where}, so it is left out.")
        elif not added[place]:
            doubts.append(f"{name}: is collinear with {before}{where}, so it adds nothing and is left out.")
        elif added[place] < own[place]:
            doubts.append(
                f"{name}: is partly collinear with {before}{where}. The studies' estimates are sound, "
                "but these coefficients cannot be told apart."
            )
    if family in (BINOMIAL, POISSON):
        found = np.array(coding.column_labels())[separating(design, rows.values, rows.studies, family is BINOMIAL)]
        if len(found):
            extreme = "no events" if family is POISSON else "no successes, or no failures"
            doubts.append(
                f"{', '.join(found[:5])}{', ...' * (len(found) > 5)}: separates the studies{where}: "
                f"on one side there are {extreme}. "
                "Only a weak prior keeps the coefficient finite, so trust its sign and not its size."
            )
    return doubts


def coefficient_table(coding: Coding, model: Model, level_of: int, level: float) -> pd.DataFrame:
    """In the users' units, each category against its first level. `level_of` is as in `Groups`."""
    design, found = model.design, model.regression
    assert design is not None and found is not None
    labels, at_zero = (
        coding.column_labels(),
        np.append(np.zeros(len(coding.names)), [level_of] if level_of >= 0 else []),
    )
    blocks = [
        np.eye(width)[1:] - np.eye(width)[0] if width else np.array([[1 / unit]])
        for width, unit in zip(coding.widths, design.unit, strict=False)
    ]
    term = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
    contrasts = np.zeros((len(term), len(found.estimate)))
    contrasts[:, : len(labels)] = linalg.block_diag(*blocks)
    origin = design.matrix(at_zero[None]).toarray()[0] - found.reference
    contrasts = np.vstack([origin, contrasts])
    centres = model.scale.family.law.to_line(model.draws.moments(model.scale)[0])
    estimate, variance = (
        contrasts @ found.estimate,
        np.einsum("ij,jk,ik->i", contrasts, found.covariance, contrasts, optimize=True),
    )
    estimate[0] += np.median(centres)
    variance[0] += (np.ptp(np.quantile(centres, special.ndtr([-1, 1]))) / 2) ** 2
    se = np.where(variance > 0, np.sqrt(np.abs(variance)), np.nan)
    estimate[np.isnan(se)] = np.nan
    half = se * special.stdtrit(max(model.count - len(estimate), 2), (1 + level) / 2)
    names = ["intercept", *(labels[np.argmax(row)] for row in contrasts[1:])]
    return pd.DataFrame(
        {
            "estimate": estimate,
            "se": se,
            "lower": estimate - half,
            "upper": estimate + half,
            "p_effect": np.append(np.nan, found.relevance[term]),
        },
        pd.Index(names, name="term"),
    )
