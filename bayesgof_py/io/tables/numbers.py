"""Numbers as people type them. A column is searched as one text, a cell to a line, which is fast."""

import re
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesgof_py.io.tables.grid import Origin
from bayesgof_py.rbase.types import FloatArray

# What is known of a column: whole numbers; exposures, which run to thousands more often than to 3 decimals; nothing.
Sort = Literal["count", "amount", "any"]

MISSING = frozenset(
    ("", "NA", "N/A", "n/a", "na", "n.a.", "N.A.", "<NA>", "NaN", "nan", "NULL", "null", "None", "missing", "Missing")
) | {".", "..", "...", "-", "--", "–", "—", "?", "NR", "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NULL!"}

_LOOKALIKES = {"−": "-", "–": "-", "－": "-", "．": ".", "，": ",", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
_OTHER_MARK = {".": ",", ",": "."}


def _number_pattern(decimal: str) -> str:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in (_OTHER_MARK[decimal], " ", "'"))
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" * (decimal == ".")
    return rf"[-+]?(?:(?:\d+|{grouped}{lakhs})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+| ?%)?"


_NUMBER = {decimal: _number_pattern(decimal) for decimal in ".,"}
_ANY_NUMBER = re.compile("|".join(_NUMBER.values()))
_NOT_A_NUMBER = {decimal: re.compile(f"^(?!{_NUMBER[decimal]}$)", re.M) for decimal in ".,"}
_ONLY_WITH = {d: re.compile(f"^(?!{_NUMBER[_OTHER_MARK[d]]}$){_NUMBER[d]}$", re.M) for d in ".,"}
_EITHER_WAY = {mark: re.compile(rf"^[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$", re.M) for mark in ".,"}
_UNMARKED = re.compile(r"^\d+$", re.M)
_PERCENTAGE = re.compile(r"%$", re.M)
_NO_PERCENTAGE = re.compile(r"^(?![-+]?[0.,]+$).*[^%\n]$", re.M)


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


def are_whole(values: FloatArray) -> bool:
    """Whether integers would hold these values exactly."""
    return bool((values == values.round()).all() and (np.abs(values) < 2**53).all())


def proves_mark(cells: Sequence[str], decimal: str) -> bool:
    """Whether some cell is a number only if this is the decimal mark."""
    return _ONLY_WITH[decimal].search("\n".join(cells)) is not None


class Numerals:
    """A column's distinct text cells, joined in order of first appearance. Missing values are set aside."""

    def __init__(self, name: str, cells: NDArray[np.object_], origin: Origin, sort: Sort = "any") -> None:
        self.name, self.cells, self.origin, self.sort = name, cells, origin, sort
        self.codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        self.distinct = np.array([np.nan if cell in MISSING else cell for cell in distinct.tolist()], dtype=object)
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

    def values(self, decimal: str) -> FloatArray:
        """The numbers, with NaN for missing values. 12% is 0.12."""
        values = self.distinct.copy()
        if self.typed.size:
            if (row := self.find(_NOT_A_NUMBER[decimal])) is not None:
                raise ValueError(self._refusal(row, decimal))
            self._check_percentages()
            digits = self.text.replace(_OTHER_MARK[decimal], "").replace(" ", "").replace("'", "")
            values[self.typed] = digits.replace(",", ".").replace("%", "e-2").split("\n")
        return values.astype(float)[self.codes]

    def _check_percentages(self) -> None:
        if "%" not in self.text or (row := self.find(_PERCENTAGE)) is None:
            return
        if self.sort == "count":
            raise ValueError(f"{self.describe(row)}, a percentage where a count is needed; give the counts themselves.")
        if (other := self.find(_NO_PERCENTAGE)) is not None:
            raise ValueError(
                f"{self.describe(row)}, but {self.origin.keeping([other]).listing()} has no % sign; "
                "write all of them as percentages, or none."
            )

    def _refusal(self, row: int, decimal: str) -> str:
        if is_number(self.cells[row]):
            return f"{self.describe(row)}, but the decimal mark is {decimal!r}; use one mark throughout."
        words = [code for code in self.typed if not is_number(self.distinct[code])]
        alike = np.flatnonzero(np.isin(self.codes, words) & (np.arange(len(self.codes)) > row))
        others = f" (also on {self.origin.keeping(alike).listing()})" if alike.size else ""
        header = f" (if it is the header, pass header_line={self.origin.numbers[row]})"
        is_on_top = row < 10 and (re.fullmatch(r"V\d+", self.name) or not any(map(is_number, self.cells[:row])))
        hint = header if is_on_top and not re.search(r"^#|^-?inf|\d", self.cells[row], re.I) else ""
        return f"{self.describe(row)}, which is not a number{others}; correct it or remove the row{hint}."


def _marks_thousands(column: Numerals, mark: str, columns: Sequence[Numerals], separator: str | None) -> bool:
    """Whether 1,200 can only be 1200, given what its column stands for."""
    marked = _EITHER_WAY[mark].findall(column.text)
    if column.sort == "any" or not marked:
        return False
    # A program that prints 1,250 for 1.25 would print 310 as 310,000.
    if _UNMARKED.search(column.text) and (column.sort == "count" or any(cell.endswith("0") for cell in marked)):
        return True
    if column.sort == "amount":
        return False
    has_fraction = any(not cell.endswith("000") for cell in marked)
    return separator == "," or (has_fraction and any(_UNMARKED.search(other.text) for other in columns))


def decimal_mark(columns: Sequence[Numerals], separator: str | None) -> str:
    """The mark that the cells prove. 1,234 and 1.234 prove nothing, except that a comma-separated 1.234 is usual."""
    marked = [column for column in columns if "." in column.text or "," in column.text]
    if separator == "," and not any("," in column.text for column in marked):
        return "."
    for mark in sorted(".,", key=lambda mark: -sum(column.text.count(mark) for column in marked)):
        if any(column.find(_ONLY_WITH[mark]) is not None for column in marked):
            return mark
    for mark in ",.":
        if any(_marks_thousands(column, mark, columns, separator) for column in marked):
            return _OTHER_MARK[mark]
        for column in marked:
            if (row := column.find(_EITHER_WAY[mark])) is not None:
                whole = re.sub("[.,]", "", _plain(column.cells[row]))
                raise ValueError(
                    f"{column.describe(row)}, which may be {int(whole) / 1000:g} or {whole}; "
                    f'pass decimal="{mark}" for the first or decimal="{_OTHER_MARK[mark]}" for the second.'
                )
    return "."
