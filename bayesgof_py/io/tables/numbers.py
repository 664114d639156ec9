"""Numbers as people type them. A column is searched as one text, a cell to a line, which is fast."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesgof_py.io.tables.grid import Origin

MISSING = frozenset(("", "NA", "N/A", "n/a", "na", "NaN", "nan", "#N/A", "NULL", "null", "None", ".", "-"))

_LOOKALIKES = {"−": "-", "–": "-", "－": "-", "．": ".", "，": ",", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
_OTHER_MARK = {".": ",", ",": "."}


def _number_pattern(decimal: str) -> str:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in (_OTHER_MARK[decimal], " ", "'"))
    return rf"[-+]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"


_NUMBER = {decimal: _number_pattern(decimal) for decimal in ".,"}
_ANY_NUMBER = re.compile("|".join(_NUMBER.values()))
_NOT_A_NUMBER = {decimal: re.compile(f"^(?!{_NUMBER[decimal]}$)", re.M) for decimal in ".,"}
_ONLY_WITH = {d: re.compile(f"^(?!{_NUMBER[_OTHER_MARK[d]]}$){_NUMBER[d]}$", re.M) for d in ".,"}
_EITHER_WAY = {mark: re.compile(rf"^[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$", re.M) for mark in ".,"}


def _plain(text: str) -> str:
    if not text.isascii():
        for lookalike, character in _LOOKALIKES.items():
            text = text.replace(lookalike, character)
    return text


def is_number(cell: object) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return isinstance(cell, float) or (isinstance(cell, str) and _ANY_NUMBER.fullmatch(_plain(cell)) is not None)


def mostly_numbers(cells: Sequence[Any]) -> bool:
    """Whether a column is meant to hold numbers, though some cells may be missing or mistyped."""
    filled = [cell for cell in cells if cell not in MISSING]
    return bool(filled) and 2 * sum(map(is_number, filled)) >= len(filled)


class _Column:
    """A column's distinct text cells, joined in order of first appearance."""

    def __init__(self, name: str, cells: NDArray[np.object_], origin: Origin) -> None:
        self.name, self.cells, self.origin = name, cells, origin
        self.codes, self.distinct = pd.factorize(cells, use_na_sentinel=False)
        self.typed = np.flatnonzero([isinstance(cell, str) for cell in self.distinct.tolist()])
        texts = self.distinct[self.typed].tolist()
        self.text = _plain("\n".join(texts))
        if self.text.count("\n") >= len(texts):
            self.text = _plain("\n".join(text.replace("\n", "\r") for text in texts))

    def find(self, pattern: re.Pattern[str]) -> int | None:
        """The first row that matches."""
        if not self.typed.size or (found := pattern.search(self.text)) is None:
            return None
        return int(np.argmax(self.codes == self.typed[self.text.count("\n", 0, found.start())]))

    def describe(self, row: int) -> str:
        return f"{self.origin.at(row)}: column {self.name!r:.40} holds {self.cells[row]!r:.40}"

    def values(self, decimal: str) -> NDArray[np.float64]:
        values = self.distinct.copy()
        if self.typed.size:
            if (row := self.find(_NOT_A_NUMBER[decimal])) is not None:
                raise ValueError(self._refusal(row, decimal))
            digits = self.text.replace(_OTHER_MARK[decimal], "").replace(" ", "").replace("'", "")
            values[self.typed] = digits.replace(",", ".").split("\n")
        return values.astype(float)[self.codes]

    def _refusal(self, row: int, decimal: str) -> str:
        if self.cells[row] == "":
            problem = "is empty" if self.origin.unit == "line" else "is empty, or holds an error or an unsaved formula"
            return f"{self.origin.at(row)}: column {self.name!r:.40} {problem}; fill it in or remove the row."
        if self.cells[row] in MISSING:
            return f"{self.describe(row)}, a missing value; fill it in or remove the row."
        if is_number(self.cells[row]):
            return f"{self.describe(row)}, but the decimal mark is {decimal!r}; use one mark throughout."
        header = f" (if it is the header, pass header_line={self.origin.numbers[row]})"
        is_on_top = row < 10 and (re.fullmatch(r"V\d+", self.name) or not any(map(is_number, self.cells[:row])))
        hint = header if is_on_top and not re.search(r"^#|^-?inf|\d", self.cells[row], re.I) else ""
        return f"{self.describe(row)}, which is not a number; correct it or remove the row{hint}."


def _decimal_mark(columns: list[_Column], separator: str | None) -> str:
    """The mark that the cells prove. 1,234 and 1.234 prove nothing, except that a comma-separated 1.234 is usual."""
    marked = [column for column in columns if "." in column.text or "," in column.text]
    if separator == "," and not any("," in column.text for column in marked):
        return "."
    for mark in sorted(".,", key=lambda mark: -sum(column.text.count(mark) for column in marked)):
        if any(column.find(_ONLY_WITH[mark]) is not None for column in marked):
            return mark
    for mark in ",.":
        for column in marked:
            if (row := column.find(_EITHER_WAY[mark])) is not None:
                whole = re.sub("[.,]", "", _plain(column.cells[row]))
                raise ValueError(
                    f"{column.describe(row)}, which may be {int(whole) / 1000:g} or {whole}; "
                    f'pass decimal="{mark}" for the first or decimal="{_OTHER_MARK[mark]}" for the second.'
                )
    return "."


def parse_columns(
    columns: Mapping[str, NDArray[np.object_]], origin: Origin, separator: str | None, decimal: str | None
) -> dict[str, NDArray[np.float64]]:
    """Columns of cells as floats, all under one decimal mark. Refuses the first cell that is no number."""
    joined = [_Column(name, cells, origin) for name, cells in columns.items()]
    decimal = decimal or _decimal_mark(joined, separator)
    return {column.name: column.values(decimal) for column in joined}
