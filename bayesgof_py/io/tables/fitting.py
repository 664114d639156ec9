"""From a table of studies to the same table with each study's shrunken estimates."""

import re
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayesgof_py.api.fit import DSPrior
from bayesgof_py.api.micro import DS_posterior_reduce
from bayesgof_py.api.prior import DS_prior
from bayesgof_py.io.tables.grid import Origin, name_key
from bayesgof_py.io.tables.layout import ROW_NAMES, unique_names
from bayesgof_py.io.tables.reading import Column, Table, as_columns, open_table
from bayesgof_py.rbase.checks import match_arg
from bayesgof_py.rbase.conditions import warn

# For each family, the usual name of each column and what it holds.
FAMILY_COLUMNS = {
    "Binomial": {"y": "successes", "n": "trials"},
    "Normal": {"y": "estimate", "se": "standard error"},
    "Poisson": {"y": "count"},
    "Exponential": {"y": "waiting time"},
}
# What R, pandas and readr call a column of row numbers that they have read back.
_ROW_NUMBER_NAMES = (ROW_NAMES, "X", "Unnamed: 0", "...1")
_ROW_FROM_ZERO = re.compile(r"row (\d+) \(from 0\)")
_CATCHING_WARNINGS = threading.Lock()  # catch_warnings changes the whole process


@dataclass(frozen=True, eq=False, repr=False)
class TableFit:
    """What `fit_table` returns.

    Attributes
    ----------
    fit : DSPrior
        The result of `DS_prior`.
    table : pandas.DataFrame
        Every input row, followed by the columns of `DS_posterior_reduce`.
    source : str
        The file or data set.
    columns : dict
        The input column that served each purpose, such as ``{"successes": "y", "trials": "n"}``.
    notes : tuple of str
        The warnings given while reading and fitting.
    cred_interval : float or None
        The probability between DS_lower and DS_upper, if the table has them.
    """

    fit: DSPrior
    table: pd.DataFrame
    source: str
    columns: dict[str, str]
    notes: tuple[str, ...]
    cred_interval: float | None

    def heading(self) -> str:
        """One line on what was fitted."""
        used = ", ".join(f"{purpose} = {name!r}" for purpose, name in self.columns.items())
        return f"{self.fit.fam} family, {len(self.table):,} rows: {used}"

    def __str__(self) -> str:
        return f"{self.heading()}\n\n{self.fit}"

    def __repr__(self) -> str:
        return str(self)


def _default_positions(table: Table, family: str, taken: Sequence[int]) -> list[int]:
    """The columns with the usual names; or else the numeric ones, if there are just as many as the family needs."""
    usual = FAMILY_COLUMNS[family]
    keys = [name_key(name) for place, name in enumerate(table.names) if place not in taken]
    if set(usual) <= set(keys):
        return [table.position(name) for name in usual]
    numeric = [place for place in table.numeric_positions() if place not in taken]
    if numeric[:1] == [0] and table.names[0] in _ROW_NUMBER_NAMES and _counts_rows(table):
        numeric = numeric[1:]
    # A usual name out of its place (y second, or se for a binomial fit) means that position is a poor guide.
    known = {name for names in FAMILY_COLUMNS.values() for name in names}
    found = [name_key(table.names[place]) for place in numeric]
    if len(found) == len(usual) and all(
        own == name or own not in known for own, name in zip(found, usual, strict=True)
    ):
        return numeric
    raise ValueError(
        f"{table.origin.name}: which columns hold the {' and the '.join(usual.values())}? It has {table.listing()}; "
        f'name them, as in columns="{",".join(usual)}".'
    )


def _counts_rows(table: Table) -> bool:
    first = table.columns[0]
    return table.names[0] != "X" or len(set(first)) == len(first)


def _positions(table: Table, family: str, columns: list[Column], others: dict[str, Column]) -> dict[str, int]:
    """The position of the column for each purpose."""
    purposes = FAMILY_COLUMNS[family].values()
    extra = {purpose: table.position(column) for purpose, column in others.items()}
    main = list(map(table.position, columns)) or _default_positions(table, family, list(extra.values()))
    positions = dict(zip(purposes, main, strict=True)) | extra
    if len(set(positions.values())) < len(positions):
        raise ValueError(f"columns: one column is given twice; the {', '.join(positions)} each need their own.")
    return positions


def _located(message: str, origin: Origin, headings: dict[str, str]) -> str:
    """The library's message in the file's terms: its line for "row N (from 0)", and its own column names."""
    argument, colon, rest = message.partition(": ")
    if argument == "g_par":  # its "rows" are the two parameters
        return message
    if not colon or argument not in headings:
        return _ROW_FROM_ZERO.sub(lambda row: f"{origin.unit} {origin.numbers[int(row[1])]}", message)
    if (row := _ROW_FROM_ZERO.match(rest)) is not None:
        return f"{origin.at(int(row[1]))}: column {headings[argument]!r}{rest[row.end() :]}"
    return f"{origin.name}: {rest}" if argument == "input" else f"{origin.name}, column {headings[argument]!r}: {rest}"


@contextmanager
def _noted(notes: list[str], reword: Callable[[str], str] = str) -> Iterator[None]:
    """Pass warnings on and keep their text. They and errors are reworded."""
    caught: list[warnings.WarningMessage] = []
    try:
        with _CATCHING_WARNINGS, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield
    except ValueError as error:
        if reword(str(error)) == str(error):
            raise
        raise ValueError(reword(str(error))) from None
    finally:
        for warning in caught:
            notes.append(reword(str(warning.message)))
            warn(notes[-1], warning.category)


def fit_table(
    source: Any,
    family: str,
    *,
    columns: Column | Sequence[Column] | None = None,
    exposure: Column | None = None,
    weights: Column | None = None,
    exact: bool = False,
    cred_interval: float = 0.9,
    sheet: str | None = None,
    header_line: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    **fit_options: Any,
) -> TableFit:
    """Fit a DS prior to a table of studies, and add each study's posterior summaries to its row.

    This is ``bayesgof fit`` as a function.

    Parameters
    ----------
    source : str, path or DataFrame
        A file that `read_table` reads, the name of one of BayesGOF's data sets, or a data frame.
    family : {"Binomial", "Normal", "Poisson", "Exponential"}
        In any case, or abbreviated.
    columns : str or sequence of str or int, optional
        Names, or numbers from 1, as a list or as ``"y,n"``: successes and trials; estimate and standard error; the
        count; or the waiting time. By default y with n or se, or else the table's only numeric columns, in order.
    exposure, weights : str or int, optional
        The column of Poisson exposures, and that of the number of studies which each row stands for.
    exact, cred_interval
        Passed to `DS_posterior_reduce`.
    sheet, header_line, separator, decimal, encoding
        As in `read_table`.
    **fit_options
        Passed to `DS_prior`: ``max_m``, ``g_par``, ``LP_type``, ``smooth_crit``, ``estimator`` and so on.

    Returns
    -------
    TableFit
        The fit and the table. Columns that were not used keep their text.

    Examples
    --------
    >>> list(fit_table("rat", "binomial", max_m=6).table.columns)
    ['y', 'n', 'PEB_MN', 'DS_MN', 'PEB_MD', 'DS_MD']
    """
    family = match_arg(str(family).capitalize(), list(FAMILY_COLUMNS), "family")
    usual = FAMILY_COLUMNS[family]
    chosen = as_columns(columns.split(",") if isinstance(columns, str) and len(usual) > 1 else columns)
    if chosen and len(chosen) != len(usual):
        raise ValueError(
            f"columns: the {family} family takes {len(usual)} ({', '.join(usual.values())}), not {len(chosen)}; "
            f'name them, as in columns="{",".join(usual)}".'
        )
    others = {name: column for name, column in (("exposure", exposure), ("weights", weights)) if column is not None}

    notes: list[str] = []
    with _noted(notes):
        table = open_table(
            source,
            [*(chosen or usual), *others.values()],
            sheet=sheet,
            header_line=header_line,
            separator=separator,
            decimal=decimal,
            encoding=encoding,
        )
        positions = _positions(table, family, chosen, others)
        frame = table.frame(list(positions.values()))
    arguments = [f"input, column {name}" for name in usual] if len(usual) > 1 else ["input"]
    headings = {name: table.names[place] for name, place in zip([*arguments, *others], positions.values(), strict=True)}
    headings.setdefault("input", headings[arguments[0]])
    with _noted(notes, lambda message: _located(message, table.origin, headings)):
        studies = frame.iloc[:, list(positions.values())[: len(usual)]]
        fit_options |= {name: frame.iloc[:, positions[name]] for name in others}
        fit = DS_prior(studies if len(usual) > 1 else studies.iloc[:, 0], family=family, **fit_options)
        estimates = DS_posterior_reduce(fit, exact=exact, cred_interval=cred_interval, per_study=True)

    # An earlier run's PEB_MN in the input becomes PEB_MN.1, so that the plain names are always this fit's.
    frame.columns = unique_names([*estimates.columns, *frame.columns])[estimates.shape[1] :]
    used = {purpose: str(frame.columns[place]) for purpose, place in positions.items()}
    shrunk = pd.concat([frame, estimates], axis=1)
    return TableFit(fit, shrunk, table.origin.name, used, tuple(notes), cred_interval if exact else None)
