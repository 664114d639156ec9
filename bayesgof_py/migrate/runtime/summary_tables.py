"""`summary` of a vector, a matrix or a data frame."""

from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.migrate.runtime.columns import columns_of
from bayesgof_py.migrate.runtime.display import DIGITS, pad, summary_cells, width
from bayesgof_py.migrate.runtime.errors import unsupported
from bayesgof_py.migrate.runtime.factors import table
from bayesgof_py.migrate.runtime.frames import as_data_frame
from bayesgof_py.migrate.runtime.summaries import mean, quantile
from bayesgof_py.migrate.runtime.values import Vector, as_vector, build, floats, missing, strings

__all__ = ["summary"]

_QUARTILES = ("Min.", "1st Qu.", "Median", "Mean", "3rd Qu.", "Max.")


def _level_counts(groups: Vector, most: int) -> Vector:
    counts, absent = table(groups), int(missing(groups).sum())
    pairs, room = list(zip(counts.names or (), counts.values, strict=True)), most - bool(absent)
    if len(pairs) > room:
        pairs.sort(key=lambda pair: -pair[1])
        pairs[room - 1 :] = [("(Other)", sum(count for _, count in pairs[room - 1 :]))]
    pairs += [("NA's", absent)] * bool(absent)
    return build([count for _, count in pairs], "integer", [name for name, _ in pairs])


def _of_vector(vector: Vector, most_levels: int) -> Vector:
    absent = int(missing(vector).sum())
    if vector.levels is not None:
        return _level_counts(vector, most_levels)
    if vector.kind == "list" or vector.r_class:
        raise unsupported("summary: is not supported for a list or a table.")
    cells: dict[Any, Any]
    if vector.kind == "character":
        cells = {"Length": str(len(vector)), "Class": "character", "Mode": "character"}
    elif vector.kind == "logical":
        counts = table(vector)
        cells = {"Mode": "logical", **dict(zip(counts.names or (), strings(counts), strict=True))}
        cells |= {"NA's": str(absent)} if absent else {}
    else:
        numbers = np.insert(floats(quantile(vector, na_rm=True)), 3, mean(vector, na_rm=True))
        cells = dict(zip(_QUARTILES, numbers, strict=True)) | ({"NA's": absent} if absent else {})
    return build(list(cells.values()), "double" if "Min." in cells else "character", cells, r_class="summaryDefault")


def _of_frame(frame: pd.DataFrame) -> Vector:
    """A table of text, with a column of "label:value" for each of the frame's."""
    columns, header = [], []
    for name, column in zip(map(str, frame.columns), columns_of(frame), strict=True):
        part = _of_vector(column, most_levels=7)
        labels, cells = list(map(str, part.names or ())), summary_cells(part, DIGITS.get())
        left, right = max(map(width, labels)), max(map(width, cells[:6] if part.kind == "double" else cells))
        if part.kind == "double":
            cells = [pad(cell, right) for cell in cells[:6]] + cells[6:]
        else:
            cells = [pad(cell, right, left=part.kind == "character") for cell in cells]
        columns.append([f"{pad(label, left, left=True)}:{cell}  " for label, cell in zip(labels, cells, strict=True)])
        header.append(" " * int(left - width(name) / 2) + name)
    rows = max(map(len, columns), default=0)
    filled = [cell for texts in columns for cell in [*texts, *[None] * (rows - len(texts))]]
    return build(filled, "character", dim=(rows, len(header)), dimnames=(("",) * rows, tuple(header)), r_class="table")


def summary(object: Any) -> Any:
    if isinstance(object, pd.DataFrame) or (as_vector(object).dim and not as_vector(object).r_class):
        return _of_frame(as_data_frame(object))
    return _of_vector(as_vector(object), most_levels=100)
