"""Finding the rows that sum up other rows, by their labels and by their arithmetic."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.io.tables.columns import Cells, Table
from bayesgof_py.rbase.types import BoolArray, FloatArray

_TOTAL = r"(?:grand |sub[- ]?|sous-)?totaa?l[est]?|sum|summe|gesamt\w*|insgesamt|zwischensumme|итого|всего|合[計计]"
_POOLED = (
    r"overall|pooled|combined|summary|average|mean|median|all|\(all\)|ensemble"
    r"|[rfec]e model|(?:random|fixed|common|equal)[- ]effects?(?: model)?"
)
# A label that says so by itself; one that may say so, if the numbers agree; and a quick search for either.
_PLAIN = re.compile(
    rf"\W*(?:{_TOTAL}|{_POOLED}|.*\b(?:sub-?|grand )total\b.*"
    r"|(?:overall|pooled|combined|summary|all|total)[, ]+(?:estimate|effect|result|mean|studies|trials|total|all))"
    r"(?: ?\(.*\))?\W*"
)
_LOOSE = re.compile(rf".*\b(?:{_TOTAL})\b.*|(?:all|overall|pooled|combined|national|whole)\b.*")
_HINTS = (re.compile("tota"), re.compile(rf"\n[(* ]?(?:{_TOTAL}|{_POOLED}|national|whole)\b"))
_SAYS_TOTAL = re.compile(rf"\b(?:{_TOTAL})\b")
_AVERAGE = re.compile("average|mean|median")


def _labelled(lines: str) -> dict[int, str]:
    """The rows whose label may name a total, with the label in lower case."""
    text = f"\n{lines.lower()}\n"
    found, row, counted = {}, -1, 0
    for place in sorted(match.end() for hint in _HINTS for match in hint.finditer(text)):
        row, counted = row + text.count("\n", counted, place), place
        label = text[text.rfind("\n", 0, place) + 1 : text.find("\n", place)]
        if len(label) < 200 and (_PLAIN.fullmatch(label) or _LOOSE.fullmatch(label)):
            found[row] = label
    return found


def without_total_words(table: Table, numeric: Collection[int]) -> Table:
    """A table of frequencies has "Total" among the numbers of its first column. This empties that cell."""
    if 0 not in numeric or (first := table.columns[0]).numbers() is not None:
        return table
    if not (rows := [row for row, label in _labelled(first.lines()).items() if _PLAIN.fullmatch(label)]):
        return table
    cells = first.cells().copy()
    cells[rows] = ""
    return replace(table, columns=[Cells(cells), *table.columns[1:]])


def _equal(rows: FloatArray, sums: FloatArray) -> BoolArray:
    """Whether each row is its sum in every column: exactly if whole, and otherwise within a total's rounding."""
    tolerance = np.where(sums % 1 == 0, 0, 1e-3) * np.abs(sums)
    return np.asarray((np.abs(rows - sums) <= tolerance).all(axis=-1) & (rows != 0).any(axis=-1))


def _sums_of_blocks(amounts: FloatArray, rows: NDArray[np.intp], says_total: BoolArray) -> BoolArray:
    """Which of these rows equal the sum of all the others, or of those up to another of them.

    "All Saints" may by chance match its neighbour, or one number of a block; a row that says "total" hardly does.
    """
    others = np.column_stack([amounts, np.ones(len(amounts))])  # the last column counts the rows
    others[rows] = 0
    running = np.cumsum(others, axis=0)
    edges = np.vstack([np.zeros_like(running[:1]), running[rows], running[-1:]])
    places, has_several = np.arange(1, len(rows) + 1), amounts.shape[1] > 1
    found = _equal(amounts[rows], running[-1, :-1])
    for reach in range(1, min(len(rows), 50 if has_several else 1) + 1):  # a total of subtotals reaches past them
        above = edges[places] - edges[np.maximum(places - reach, 0)]
        below = edges[np.minimum(places + reach, len(rows) + 1)] - edges[places]
        for block in (above, below):
            found |= _equal(amounts[rows], block[:, :-1]) & (says_total | ((block[:, -1] > 1) & has_several))
    return found


def _closing_rows(amounts: FloatArray) -> list[int]:
    """The subtotals, if the rows fall wholly into blocks that each end with their sum."""
    running = np.cumsum(amounts[:, -1])
    closing, end = [], len(amounts) - 1
    while end > 0:
        start = int(np.searchsorted(running, running[end - 1] - amounts[end, -1] * (1 - 1e-9), side="right"))
        if start >= end or not _equal(amounts[end], amounts[start:end].sum(axis=0)):
            return []
        closing.append(end)
        end = start - 1
    return closing if end == -1 and len(closing) > 1 and len(amounts) >= 2.5 * len(closing) else []


def _subtotals(amounts: FloatArray) -> list[int]:
    return sorted(_closing_rows(amounts) or [len(amounts) - 1 - row for row in _closing_rows(amounts[::-1])])


def _unlabelled(amounts: FloatArray) -> list[int]:
    """Totals that only their numbers show: one of all the rest, or subtotals above or below every block."""
    largest = int(amounts[:, -1].argmax())
    whole = amounts.sum(axis=0)
    if np.count_nonzero(amounts[:, -1]) > 2 and _equal(amounts[largest], whole - amounts[largest]):
        return [largest]
    if _equal(2 * amounts[largest], whole - amounts[largest]) and (rows := _subtotals(np.delete(amounts, largest, 0))):
        return sorted([largest, *(row + (row >= largest) for row in rows)])
    return _subtotals(amounts)


def _by_label(table: Table, labels: dict[int, dict[int, str]], amounts: FloatArray) -> tuple[list[int], list[int]]:
    """The totals among the labelled rows of each column, and the rows that are called totals but may not be."""
    named = {row: label for column in reversed(labels.values()) for row, label in column.items()}
    says_total = {row for column in labels.values() for row, label in column.items() if _SAYS_TOTAL.search(label)}
    sure, claimed, doubtful = set[int](), set[int](), set(says_total)
    for place, column in labels.items():
        plain = [row for row, label in column.items() if _PLAIN.fullmatch(label)]
        sample = table.columns[place].sample.tolist()
        doubtful.update(plain if len(plain) < len(amounts) else ())
        if amounts.shape[1] and plain and _equal(2 * amounts[plain].sum(axis=0), amounts.sum(axis=0)):
            sure.update(plain)  # a margin, as R's addmargins makes
        # In a column of kinds and not of names, "total" and "overall" may be kinds of study.
        elif len(column) == 1 or (2 * len(column) <= len(amounts) and 2 * len(set(sample)) > len(sample)):
            claimed.update(plain, (row for row, label in column.items() if label.endswith(" total")))
    if amounts.shape[1]:
        rows = np.array(sorted(named), dtype=np.intp)
        sure.update(rows[_sums_of_blocks(amounts, rows, np.isin(rows, list(says_total)))].tolist())
        # A total that does not add up, as where small counts are withheld, is at least large.
        sizes = amounts[:, -1]
        others = np.delete(sizes, rows) if len(rows) < len(sizes) else sizes
        least = others.max() if len(claimed) == 1 else np.median(others)
        is_small = {row: sizes[row] < least and (sizes[row] > 0 or row not in says_total) for row in claimed}
        claimed = {row for row in claimed if not is_small[row] or _AVERAGE.search(named[row])}
    return sorted(sure | claimed), sorted(doubtful) if len(doubtful) < len(amounts) else []


def find_totals(table: Table, amounts: Sequence[FloatArray], labels: Sequence[int]) -> BoolArray:
    """Which rows are totals, with a note on them and on any row that may be one.

    `amounts` are the columns that a total would add up, and `labels` the positions of those that name the rows.
    """
    origin, record = table.origin, table.record
    is_total = np.zeros(len(origin.numbers), dtype=bool)
    values = np.array(amounts, dtype=float).reshape(len(amounts), len(is_total)).T
    values[~((values < 1e150) & (values > -1e150))] = 0  # missing, or too large to add up
    lines = [table.columns[place].lines() for place in labels]
    doubtful: list[int] = []
    if named := {place: found for place, text in zip(labels, lines, strict=True) if (found := _labelled(text))}:
        totals, doubtful = _by_label(table, named, values)
        is_total[totals] = True

    rest = np.flatnonzero(~is_total)
    if amounts and len(rest) > 2 and (sums := rest[_unlabelled(values[rest] if is_total.any() else values)]).size:
        blanks = ([row for row, label in enumerate(text.split("\n")) if not label] for text in lines)
        is_nameless = sums.tolist() in blanks
        is_outermost = bool(labels) and sums.tolist() in ([rest[0]], [rest[-1]]) and values[sums[0], -1] >= 30
        # One small number, or the sum of two rows, is too often a coincidence.
        if is_nameless or ((len(amounts) > 1 or is_outermost) and len(rest) > 3):
            is_total[sums] = True
        else:
            record.notes.append(f"{origin.among(sums)}: equals the sum of other rows, and was kept; remove a total.")
    if doubtful := [row for row in doubtful if not is_total[row]]:
        record.notes.append(f"{origin.among(doubtful)}: labelled as a total, and kept; remove it unless it is a study.")
    why = "left out, being a total of other rows; if it is a study, pass keep_totals=True"
    record.leave_out("totals", origin, np.flatnonzero(is_total), why)
    return is_total
