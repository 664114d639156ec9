"""The arguments of `shrink` and of its fit's methods, as checked rows."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.api.shrink import columns
from bayesgof_py.api.shrink.covariates import Coding, named_columns
from bayesgof_py.mixture.groups import Rows
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.labels import aligned, index_of
from bayesgof_py.rbase.types import BoolArray, FloatArray
from bayesgof_py.studies.families import BINOMIAL, EXPONENTIAL, NORMAL, POISSON, Family
from bayesgof_py.studies.intake import as_family, as_studies
from bayesgof_py.studies.rows import Studies

KEYWORDS = {"trials": BINOMIAL, "se": NORMAL, "variance": NORMAL, "exposure": POISSON}
_FORMS = """
    shrink(successes, trials=n)
    shrink(estimates, se=se)             # or variance=
    shrink(counts, exposure=years)       # or family="poisson", for equal exposures
    shrink(times, family="exponential")"""
# A value of y that goes with any size, for a study that has not been observed yet.
BLANK = {"Normal": 0.0, "Binomial": 0.0, "Poisson": 0.0, "Exponential": 1.0}
_REMEDY = 'fill it in, or pass missing="drop"'


@dataclass(frozen=True, eq=False)
class Layout:
    """What the user's columns were, so that new studies can be read alike."""

    keyword: str | None  # of the size: trials, se, variance or exposure
    size_name: str | None
    coding: Coding
    by_names: tuple[str, ...]
    groups: pd.Index | None

    def group_number(self, by: Hashable) -> int:
        labels = [] if self.groups is None else self.groups.tolist()
        if by not in labels:
            raise ValueError(f"by: is {by!r}, which is not among this fit's groups.")
        return labels.index(by)


def _keyword(sizes: dict[str, Any]) -> str | None:
    given = [keyword for keyword, value in sizes.items() if value is not None]
    if len(given) > 1:
        raise ValueError(f"{' and '.join(given)}: only one may be given, for it names the family:{_FORMS}")
    return given[0] if given else None


def family_of(sizes: dict[str, Any], family: Any) -> Family:
    """The family that the keyword of the size names, or else `family`. Nothing is guessed."""
    keyword, named = _keyword(sizes), None if family is None else as_family(family)
    if keyword is None and named not in (POISSON, EXPONENTIAL):
        lack = (
            "say what kind of data y is"
            if named is None
            else f"{named.name} data need their {'trials' if named is BINOMIAL else 'se'}"
        )
        raise ValueError(f"shrink: {lack}, in one of four forms:{_FORMS}")
    if keyword is not None and named not in (None, KEYWORDS[keyword]):
        raise ValueError(
            f"{keyword}: belongs to {KEYWORDS[keyword].name} data, but family is {family!r}; use one of:{_FORMS}"
        )
    return KEYWORDS[keyword] if keyword else as_family(family)


def _studies(family: Family, y: Any, keyword: str | None, size: Any, weights: Any, data: Any) -> tuple[Studies, str]:
    """Missing values are kept. Also gives the name of the size."""
    if data is not None and columns.column_names(data) is None:
        raise ValueError(f"data: is a {type(data).__name__}; pass a pandas or polars DataFrame, or a dict of columns.")
    (y, y_name), (size, size_name) = columns.looked_up(y, data, "y"), columns.looked_up(size, data, keyword or "size")
    weights = columns.looked_up(weights, data, "weights")[0]
    names = (y_name, size_name) if len({y_name, size_name, "weights"}) == 3 else ("y", keyword or "size")
    if keyword == "variance":
        variance = checks.as_vector(size, size_name, finite=False)
        remedy = "a variance must be above zero"
        checks.require_rows(~(variance <= 0), size_name, lambda row: f"is {variance[row]:g}", remedy, index_of(size))
        size = np.sqrt(variance) if index_of(size) is None else pd.Series(np.sqrt(variance), index_of(size))
    studies = as_studies(family, y, size, weights, names=names, keep_missing=True)
    if studies.index is None and isinstance(data, pd.DataFrame) and len(data) == len(studies.y):
        studies = replace(studies, index=data.index)
    return studies, size_name


def _gaps(found: dict[str, FloatArray], index: pd.Index | None, remedy: str | None) -> BoolArray:
    """The rows with a missing value, which are refused if there is a remedy to give."""
    gaps = {name: np.isnan(values) for name, values in found.items()}
    for name, gap in gaps.items() if remedy else ():
        checks.require_rows(~gap, name, lambda row: "has a missing value", remedy or "", index)
    return np.any(list(gaps.values()), axis=0)


def _group_labels(by: Any, data: Any, index: pd.Index | None, length: int) -> tuple[pd.Series, tuple[str, ...]]:
    """One label for each row: a tuple, if `by` names several columns."""
    names = columns.column_names(data) or []
    several = (
        isinstance(by, list | tuple) and len(by) > 0 and all(isinstance(each, str) and each in names for each in by)
    )
    parts = [columns.looked_up(each, data, "by") for each in (by if several else [by])]
    series = [columns.as_series(value, name, index, length) for value, name in parts]
    if len(series) > 1:
        complete = np.all([each.notna() for each in series], axis=0)
        return pd.Series(list(zip(*series, strict=True))).where(complete), tuple(by)
    own = getattr(parts[0][0], "name", None)
    return series[0], (own if isinstance(own, str) and own else parts[0][1],)


def read(
    family: Family, y: Any, sizes: dict[str, Any], weights: Any, covariates: Any, by: Any, data: Any, drop: bool
) -> tuple[Rows, BoolArray, Layout]:
    """The rows of a call of `shrink`, which of them are complete, and their layout."""
    keyword = _keyword(sizes)
    studies, size_name = _studies(family, y, keyword, sizes.get(keyword or ""), weights, data)
    index, length = studies.index, len(studies.y)
    given = named_columns(covariates, data)
    if index is None:
        labelled = (index_of(value) for value in (*given.values(), by))
        index = next((each for each in labelled if each is not None and len(each) == length), None)
    named = {name: columns.as_series(value, name, index, length) for name, value in given.items()}
    coding = Coding.of(named)
    values = coding.values(named, length, index)
    found = {y if isinstance(y, str) else "y": studies.y, size_name: studies.size, "weights": studies.weight}
    found |= dict(zip(coding.names, values.T, strict=True))
    group, by_names, groups = np.zeros(length), tuple[str, ...](), None
    if by is not None:
        labels, by_names = _group_labels(by, data, index, length)
        groups = columns.levels_of(labels[~_gaps(found, index, None)])
        group = columns.as_codes(labels.where(labels.isin(groups)), groups, "by", index)
        found[", ".join(by_names)] = np.where(labels.isna(), np.nan, found.get(", ".join(by_names), 0.0))
    kept = ~(_gaps(found, index, None if drop else _REMEDY) | studies.missing)
    rows = Rows(replace(studies, index=index), values, np.where(kept, group, 0).astype(np.intp))
    return rows, kept, Layout(keyword, size_name if keyword else None, coding, by_names, groups)


def new_size(family: Family, layout: Layout, n: Any, sizes: dict[str, Any]) -> tuple[str | None, Any]:
    """The keyword and the value of a new study's size. `n` is the trials, the standard error or the exposure."""
    keyword = _keyword(sizes | {"n": n})
    if keyword in KEYWORDS and KEYWORDS[keyword] is not family:
        right = f"pass {layout.keyword}=" if layout.keyword else "leave it out"
        raise ValueError(
            f"{keyword}: belongs to {KEYWORDS[keyword].name} data, and this fit is {family.name}; {right}."
        )
    return keyword, n if keyword == "n" else sizes.get(keyword or "")


def sizes_for(family: Family, size: tuple[str | None, Any], index: pd.Index) -> FloatArray:
    """The sizes of future observations of the fitted studies with these labels."""
    keyword, value = size
    value = aligned(value, index, keyword or "n", "study")
    if len(index) > 1 and np.size(value) not in (1, len(index)):
        raise ValueError(f"{keyword}: has {np.size(value)} values for {len(index)} studies; give one, or one for each.")
    studies = _studies(family, np.full(np.size(value), BLANK[family.name]), keyword, value, None, None)[0]
    _gaps({keyword or "n": studies.size}, None, "fill it in")
    return studies.size.reshape(-1 if np.ndim(value) else ())


def read_new(
    family: Family, layout: Layout, y: Any, size: tuple[str | None, Any], covariates: Any, by: Any, data: Any
) -> tuple[Rows, bool]:
    """New studies, and whether there is just one, given by single values. One value serves all rows."""
    (keyword, value), names = size, columns.column_names(data) or []
    if keyword is None and layout.keyword is not None:
        if layout.size_name not in names:
            raise ValueError(f"{layout.keyword}: is missing; a new study needs it, as the fitted ones did.")
        keyword, value = layout.keyword, layout.size_name
    given, by = _new_columns(layout, covariates, by, data)
    parts = [columns.looked_up(y, data, "y")[0], columns.looked_up(value, data, keyword or "n")[0], *given.values(), by]
    lengths = [len(part) for part in parts if np.ndim(part) and not (part is by and _is_label(by, layout))]
    length = max(lengths, default=1)
    index = next((each for each in map(index_of, parts) if each is not None and len(each) == length), None)
    if np.size(parts[0]) == 1:
        y = np.repeat(checks.as_vector(parts[0], "y", finite=False), length)
    studies, size_name = _studies(family, y, keyword, value, None, data)
    named = {name: columns.as_series(column, name, index, length) for name, column in given.items()}
    values, group = layout.coding.values(named, length, index), np.zeros(length)
    if layout.groups is not None:
        labels = pd.Series([by] * length) if _is_label(by, layout) else columns.as_series(by, "by", index, length)
        group = columns.as_codes(labels, layout.groups, ", ".join(layout.by_names), index)
    found = {"y": studies.y, size_name: studies.size, **dict(zip(named, values.T, strict=True)), "by": group}
    _gaps(found, index, "fill it in")
    checks.require_same_length(y=studies.y, covariates=values)
    return Rows(studies, values, group.astype(np.intp)), not lengths


def _is_label(by: Any, layout: Layout) -> bool:
    return pd.api.types.is_scalar(by) or (isinstance(by, tuple) and len(by) == len(layout.by_names) > 1)


def _new_columns(layout: Layout, covariates: Any, by: Any, data: Any) -> tuple[dict[str, Any], Any]:
    """The fit's covariates and the groups, from the arguments or else from `data`."""
    wanted, names = layout.coding.names, columns.column_names(data) or []
    given = named_columns(covariates, data)
    if given and not wanted:
        raise ValueError("covariates: this fit has none; leave them out.")
    if list(given) == [f"x{place + 1}" for place in range(len(wanted))] and set(given) != set(wanted):
        given = dict(zip(wanted, given.values(), strict=True))  # columns without names go by position
    given = {str(name): data[name] for name in names if str(name) in wanted} | given
    if absent := [name for name in wanted if name not in given]:
        raise ValueError(
            f"covariates: {', '.join(map(repr, absent))} is missing; give each by name, in covariates= or data=."
        )
    if layout.groups is None and by is not None:
        raise ValueError("by: this fit has no groups; leave it out.")
    if layout.groups is not None and (by is None or (isinstance(by, str) and by in names)):
        if by is None and not set(layout.by_names) <= set(names):
            raise ValueError(f"by: is missing; give the new study's {', '.join(layout.by_names)}.")
        by = _group_labels(by or list(layout.by_names), data, None, len(data[by or layout.by_names[0]]))[0]
    return {name: given[name] for name in wanted}, by
