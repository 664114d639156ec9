"""A user's table as studies for any model, and the model's estimates back beside the user's columns."""

import re
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.io.tables import roles as role_rules
from bayesgof_py.io.tables.columns import Column, Table
from bayesgof_py.io.tables.grid import Origin, Record, cell_text, keyword
from bayesgof_py.io.tables.layout import unique_names
from bayesgof_py.io.tables.names import sort_of
from bayesgof_py.io.tables.notes import announcing, rewording
from bayesgof_py.io.tables.numbers import Sort, are_whole, is_number
from bayesgof_py.io.tables.reading import as_columns, as_data_frame, label_positions, missing_rows, open_table
from bayesgof_py.io.tables.roles import Request, purpose
from bayesgof_py.io.tables.sources import Hints
from bayesgof_py.io.tables.totals import find_totals, without_total_words
from bayesgof_py.rbase.types import BoolArray, FloatArray
from bayesgof_py.studies.intake import as_family

_SORTS: dict[str, Sort] = {
    **dict.fromkeys(("successes", "count", "trials", "failures", "weights"), "count"),
    "exposure": "amount",
}
_WITH_UNIT = re.compile(r"[$€£¥] ?-?\d[\d.,]*|-?\d[\d.,]* ?[^\d\s]{1,8}")
_ROW_FROM_ZERO = re.compile(r"row (\d+) \(from 0\)(?:, labelled .*?,(?= ))?")
# The library's arguments that take y, and those that take the column beside it.
_OUTCOME_ARGUMENTS = ("y", "input", "input, column y")
_SIZE_ARGUMENTS = ("size", "trials", "se", "variance", "exposure", "input, column n", "input, column se")


@dataclass(frozen=True, eq=False)
class StudyTable:
    """A table whose columns have their roles. From `y` on, the fields cover the rows to fit, indexed from 0.

    Attributes
    ----------
    family : str
        "Binomial", "Normal", "Poisson" or "Exponential".
    frame, is_fitted : DataFrame, ndarray of bool
        Every row of the table, and whether it is a study to fit: not a total, and with no missing value.
    origin : Origin
        The source's name, and the line of each row to fit.
    columns : dict
        The name of the column in each role: y, and any of trials, failures, se, variance, exposure and weights.
    record : Record
        The warnings so far, and the lines left out.
    y, size, weights : ndarray
        `size` is the trials, the standard errors or the exposures, even if failures or variances were read. It and
        `weights` may be None.
    labels, groups, covariates : Series, Series, DataFrame
        None unless asked for. A covariate is numeric if all its cells are, and otherwise text.
    """

    family: str
    frame: pd.DataFrame
    is_fitted: BoolArray
    origin: Origin
    columns: dict[str, str]
    record: Record
    y: FloatArray
    size: FloatArray | None
    weights: FloatArray | None
    labels: pd.Series | None
    groups: pd.Series | None
    covariates: pd.DataFrame | None

    def purposes(self) -> dict[str, str]:
        """The columns by their roles in words, such as ``{"successes": "y", "trials": "n"}``."""
        return {purpose(self.family, role): name for role, name in self.columns.items()}

    def heading(self) -> str:
        """One line that says which column was taken as what."""
        return heading(self.origin.name, self.family, len(self.y), len(self.frame), self.purposes())

    def row_labels(self) -> pd.Index:
        """The labels asked for; or else the first text that tells the rows apart; or else the rows' own numbers."""
        if self.labels is not None:
            return pd.Index(self.labels.astype("string").fillna("").tolist(), name=self.labels.name)
        for name, column in self.frame.items():
            texts = column[self.is_fitted]
            if name not in self.columns.values() and _are_names(texts):
                return pd.Index(texts.astype(str).tolist(), name=name)
        return pd.Index(self.origin.numbers, name=self.origin.unit)

    def fitting(self) -> AbstractContextManager[None]:
        """A block whose errors and warnings speak of the file's lines and columns. The warnings go on the record."""
        return rewording(self.record.notes, self._located)

    def _located(self, message: str) -> str:
        origin = self.origin
        argument, colon, rest = message.partition(": ")
        if argument == "g_par":  # its "rows" are the two parameters
            return message
        size = next((name for role, name in self.columns.items() if role in role_rules.FAMILY_OF), None)
        names = dict.fromkeys(_OUTCOME_ARGUMENTS, self.columns["y"]) | dict.fromkeys(_SIZE_ARGUMENTS, size)
        name = (names | self.columns | {size: size}).get(argument) if colon else None
        row = _ROW_FROM_ZERO.match(rest)
        if name is not None and row is not None:
            return f"{origin.at(int(row[1]))}: column {name!r}{rest[row.end() :]}"
        if name is not None:
            message = f"{origin.name}: {rest}" if argument == "input" else f"{origin.name}, column {name!r}: {rest}"
        return _ROW_FROM_ZERO.sub(lambda row: origin.keeping(slice(int(row[1]), int(row[1]) + 1)).listing(), message)

    def with_estimates(self, estimates: pd.DataFrame) -> pd.DataFrame:
        """The input's columns, then these, which have a row for each study in order. Other rows get empty cells."""
        # An earlier run's PEB_MN in the input becomes PEB_MN.1, so that the plain names are always this fit's.
        names = unique_names([*estimates.columns, *self.frame.columns])[estimates.shape[1] :]
        placed = estimates.set_axis(self.frame.index[self.is_fitted]).reindex(self.frame.index)
        return pd.concat([self.frame.set_axis(names, axis=1), placed], axis=1)


def _are_names(column: pd.Series) -> bool:
    if column.dtype.kind != "O" or not column.head(100).is_unique or column.isna().any():
        return False
    return not all(is_number(str(cell)) for cell in column.head(100)) and column.is_unique


def heading(source: str, family: str, fitted: int, rows: int, purposes: Mapping[str, str]) -> str:
    count = f"{rows:,} rows" if fitted == rows else f"{fitted:,} of {rows:,} rows"
    used = ", ".join(f"{use} = {name!r}" for use, name in purposes.items())
    is_one_of_several = re.search(r", (?:sheet|object) |\.(?:zip|tar|t?gz)/", source, re.I)
    return f"{family} family, {count}: {used}" + (f" ({source})" if is_one_of_several else "")


def _split(columns: Column | Sequence[Column] | None) -> list[Column]:
    return list(columns.split(",")) if isinstance(columns, str) else as_columns(columns)


def _size(values: Mapping[str, FloatArray]) -> FloatArray | None:
    if "variance" in values:
        return np.sqrt(values["variance"])
    if "failures" in values:
        return values["y"] + values["failures"]
    return next((values[role] for role in ("trials", "se", "exposure") if role in values), None)


def _check_signs(values: Mapping[str, FloatArray], names: Mapping[str, str], origin: Origin) -> None:
    """The models never see variances or failures, and so cannot check them."""
    for role, is_valid, rule in (
        ("variance", lambda value: value > 0, "a variance must be above zero"),
        ("failures", lambda value: (value >= 0) & (value == value.round()), "counts are whole numbers, zero or more"),
    ):
        if role in values and (rows := np.flatnonzero(~is_valid(values[role]))).size:
            raise ValueError(f"{origin.among(rows)}: column {names[role]!r} is {values[role][rows[0]]:g}; {rule}.")


def _check_rival(table: Table, request: Request, roles: Mapping[str, int], values: Mapping[str, FloatArray]) -> None:
    """Where two columns could give the size, they must give the same one."""
    if (rival := role_rules.rival(table, request, roles)) is None:
        return
    role, place = rival
    taken = "se" if role == "variance" else "trials"
    other = table.parse({place: _SORTS.get(role, "any")})[place]
    implied = np.sqrt(np.abs(other)) if role == "variance" else values["y"] + other
    differs = np.abs(implied - values[taken]) > (role == "variance") * 0.2 * np.abs(implied)  # both are rounded
    if differs.mean() >= 0.5:
        first, second = table.names[roles[taken]], table.names[place]
        raise ValueError(
            f"{table.origin.name}: columns {first!r} and {second!r} do not agree; "
            f"pass {keyword(taken, first)} or {keyword(role, second)}."
        )


def _check_percent_signs(table: Table, roles: Mapping[str, int]) -> None:
    signed = {
        table.names[place]: any(cell_text(cell).endswith("%") for cell in table.columns[place].sample)
        for role, place in roles.items()
        if role in ("y", "se", "variance")
    }
    if len(set(signed.values())) > 1:
        plain, percent = sorted(signed, key=signed.__getitem__)
        table.record.notes.append(
            f"{table.origin.name}: column {percent!r} has % signs, so 12% was read as 0.12, but {plain!r} has none; "
            "check that both are on one scale."
        )


def _is_blank(column: pd.Series) -> BoolArray:
    """In a column of words only an empty cell or R's NA is missing: "None" and "-" may be categories."""
    return np.asarray(column.isna() | column.isin(["", "NA", "N/A", "#N/A", "<NA>", "NaN"]))


def read_studies(
    source: Any,
    family: str | None,
    roles: Mapping[str, Column | None],
    hints: Hints,
    *,
    columns: Column | Sequence[Column] | None = None,
    label: Column | None = None,
    by: Column | None = None,
    covariates: Column | Sequence[Column] | None = None,
    ignore: Column | Sequence[Column] | None = None,
    drop_missing: bool = False,
    keep_totals: bool = False,
) -> StudyTable:
    """Read a file, a data set or a data frame, give its columns their roles, and set aside what is not a study.

    `roles` holds the columns that the user named for y, trials, failures, se, variance, exposure and weights. Without
    a `family`, those roles name it. `covariates` and `ignore` are lists, or text with commas. A covariate may
    be written log(NAME).
    """
    named = {role: column for role, column in roles.items() if column is not None}
    family = role_rules.family_of(named) if family is None else as_family(family).name
    ordered = _split(columns) if family in ("Binomial", "Normal") else as_columns(columns)
    if not ordered and not named and isinstance(source, np.ndarray | list | tuple) and np.shape(source)[1:] == (2,):
        ordered = [1, 2]  # an array has no names, and is read as DS_prior reads it
    ignored = [piece for entry in as_columns(ignore) for piece in _split(entry)]
    predicting = [piece for entry in as_columns(covariates) for piece in _split(entry)]
    extras = [*as_columns(by), *as_columns(label)]
    request = Request(family, named, ordered, [*extras, *ignored], predicting)
    usual = {"Binomial": ["y", "n"], "Normal": ["y", "se"]}.get(family, ["y"])
    wanted = [*request.named.values(), *extras] or usual
    table = open_table(source, hints, wanted, lambda table: role_rules.assign(table, request))

    with announcing(table.record.notes):
        places = role_rules.assign(table, request)
        role_rules.check(table, request, places)
        sorts = {place: _SORTS.get(purpose(family, role), "any") for role, place in places.items()}
        numeric = table if keep_totals else without_total_words(table, sorts)
        parsed = numeric.parse(sorts)
        values = {role: parsed[place] for role, place in places.items()}
        _check_rival(table, request, places, values)
        _check_percent_signs(table, places)
        frame = _as_output(table, {p: numbers for p, numbers in parsed.items() if p > 0 or numeric is table})
        terms = [role_rules.covariate(table, term) for term in request.covariates]
        predictors = _predictors(table, frame, terms, parsed)
        grouping = {place: frame.iloc[:, place] for place in map(table.position, as_columns(by))}

        is_fitted = np.ones(len(frame), dtype=bool)
        if not keep_totals:
            is_fitted = ~find_totals(table, _amounts(family, values), label_positions(table, parsed))
        gaps = {place: np.isnan(numbers) for place, numbers in parsed.items()}
        gaps |= {place: _is_blank(column) for place, column in (grouping | predictors).items()}
        is_fitted &= ~_dropped(table, {place: gap & is_fitted for place, gap in gaps.items()}, drop_missing)
        if not is_fitted.any():
            raise ValueError(f"{table.origin.name}: has no complete row that is a study; add the data.")

    def fitted(column: Column | None) -> pd.Series | None:
        return None if column is None else frame.iloc[is_fitted, table.position(column)].reset_index(drop=True)

    values = {role: numbers[is_fitted] for role, numbers in values.items()}
    names = {role: frame.columns[place] for role, place in places.items()}
    origin = table.origin.keeping(is_fitted)
    _check_signs(values, names, origin)
    return StudyTable(
        family,
        frame,
        is_fitted,
        origin,
        names,
        table.record,
        values["y"],
        _size(values),
        values.get("weights"),
        labels=fitted(label),
        groups=fitted(by),
        covariates=_covariates(terms, predictors, is_fitted, origin) if terms else None,
    )


def _as_output(table: Table, parsed: Mapping[int, FloatArray]) -> pd.DataFrame:
    """The input's columns. Counts stay whole in spite of gaps."""
    frame = as_data_frame(table, parsed)
    for place, numbers in parsed.items():
        present = numbers[~np.isnan(numbers)]
        if len(present) < len(numbers) and are_whole(present):
            frame.isetitem(place, pd.array(numbers, dtype="Int64"))
    return frame


def _amounts(family: str, values: Mapping[str, FloatArray]) -> list[FloatArray]:
    """The columns that a row of totals would add up. In a table of frequencies, only they are."""
    if "weights" in values:
        return [values["weights"]]
    return [] if family == "Normal" else list(values.values())


def _predictors(
    table: Table, frame: pd.DataFrame, terms: Sequence[tuple[int, bool]], parsed: Mapping[int, FloatArray]
) -> dict[int, pd.Series]:
    """The covariates' columns: numbers where they are meant to be, so that a stray word there is refused."""
    numeric = [place for place, is_log in terms if is_log or table.columns[place].may_become_numbers()]
    sorts: dict[int, Sort] = {place: sort_of(table.names[place]) for place in numeric if place not in parsed}
    numbers = table.parse(sorts) | dict(parsed)
    for place, _ in terms:
        cells = set() if place in numbers else set(map(cell_text, table.columns[place].sample))
        if len(measured := sorted(filter(_WITH_UNIT.fullmatch, cells))) > max(5, 0.8 * len(cells)):
            table.record.notes.append(
                f"{table.origin.name}: column {table.names[place]!r} holds text such as {measured[0]!r}, so each value "
                "is a category of its own; remove the units to use it as a number."
            )
    return {
        place: pd.Series(numbers[place], name=frame.columns[place]) if place in numbers else frame.iloc[:, place]
        for place, _ in terms
    }


def _covariates(
    terms: Sequence[tuple[int, bool]], predictors: Mapping[int, pd.Series], is_fitted: BoolArray, origin: Origin
) -> pd.DataFrame:
    columns = []
    for place, is_log in terms:
        column = predictors[place][is_fitted].reset_index(drop=True)
        if is_log and (rows := np.flatnonzero(column <= 0)).size:
            raise ValueError(
                f"{origin.among(rows)}: column {column.name!r} is {column[rows[0]]:g}, which has no logarithm; "
                "use the column as it is, or remove such rows."
            )
        columns.append(np.log(column).rename(f"log({column.name})") if is_log else column)
    return pd.concat(columns, axis=1)


def _dropped(table: Table, gaps: Mapping[int, BoolArray], drop_missing: bool) -> BoolArray:
    is_incomplete = np.asarray(np.any(list(gaps.values()), axis=0))
    if count := int(is_incomplete.sum()):
        if not drop_missing:
            raise missing_rows(table, gaps, "fill in the values, or pass drop_missing=True to leave such rows out")
        why = f"{count:,} row{'s' * (count > 1)} with missing values left out of the fit, and given empty estimates"
        table.record.leave_out("missing values", table.origin, np.flatnonzero(is_incomplete), why)
    return is_incomplete
