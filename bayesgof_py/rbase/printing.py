"""Numbers, vectors and matrices laid out as R's `print` lays them out."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

LINE_WIDTH = 80


def _significant(value: float, digits: int) -> tuple[int, int]:
    """The fewest significant digits that show `value` to `digits` digits, and its decimal exponent."""
    mantissa, exponent = f"{abs(value):.{digits - 1}e}".split("e")
    return max(1, len(mantissa.replace(".", "").rstrip("0"))), int(exponent)


def _special(value: float) -> str:
    return "NA" if math.isnan(value) else "Inf" if value > 0 else "-Inf"


def format_numbers(values: ArrayLike, digits: int = 7, penalty: int = 0) -> list[str]:
    """Format values alike and to one width: fixed, unless scientific notation is narrower by more than `penalty`."""
    numbers = [value + 0.0 for value in np.asarray(values, dtype=float).ravel().tolist()]  # -0.0 prints as 0
    finite = [value for value in numbers if math.isfinite(value)]
    shapes = [_significant(value, digits) for value in finite]
    decimals = max((max(0, count - exponent - 1) for count, exponent in shapes), default=0)
    mantissa = max((count - 1 for count, _ in shapes), default=0)
    costs = {f".{decimals}f": 0, f".{mantissa}e": penalty}
    layout = min(costs, key=lambda spec: costs[spec] + max((len(format(v, spec)) for v in finite), default=0))
    texts = [format(value, layout) if math.isfinite(value) else _special(value) for value in numbers]
    width = max(map(len, texts), default=0)
    return [text.rjust(width) for text in texts]


def format_number(value: float, digits: int = 15) -> str:
    """One number as `paste` writes it (or as `cat` does, with `digits=7`)."""
    return format_numbers([value], digits)[0]


def layout_vector(cells: Sequence[str], names: Sequence[str] | None = None, line_width: int = LINE_WIDTH) -> str:
    """Wrap formatted cells under their names, or behind R's `[1]` counters."""
    width = max(map(len, [*cells, *(names or ())]))
    if names is not None:
        step = max(1, line_width // (width + 1))
        return "\n".join(
            "".join(f"{text:>{width}} " for text in row[start : start + step])
            for start in range(0, len(cells), step)
            for row in (names, cells)
        )
    margin = len(f"[{len(cells)}]")
    step = max(1, (line_width - margin) // (width + 1))
    return "\n".join(
        " ".join([f"[{start + 1}]".rjust(margin), *cells[start : start + step]]) for start in range(0, len(cells), step)
    )


def format_vector(values: ArrayLike, names: Sequence[str] | None = None, digits: int = 7) -> str:
    """A numeric vector as R prints it."""
    cells = format_numbers(values, digits)
    return layout_vector(cells, names) if cells else "numeric(0)"


def format_matrix(
    values: ArrayLike,
    column_names: Sequence[str] | None = None,
    digits: int = 7,
    row_names: Sequence[str] | None = None,
) -> str:
    """A numeric matrix as R prints it, in blocks of columns when it is wider than the line."""
    matrix = np.asarray(values, dtype=float)
    labels = ["", *(f"[{row + 1},]" for row in range(len(matrix)))]
    margin = [label.rjust(len(labels[-1])) for label in labels]
    if row_names is not None:
        margin = [label.ljust(max(map(len, row_names))) for label in ("", *row_names)]
    blocks = [margin]
    for index, column in enumerate(matrix.T):
        cells = [f"[,{index + 1}]" if column_names is None else column_names[index], *format_numbers(column, digits)]
        width = max(map(len, cells))
        if blocks[-1] is not margin and len(blocks[-1][0]) + 1 + width > LINE_WIDTH:
            blocks.append(margin)
        blocks[-1] = [f"{line} {cell:>{width}}" for line, cell in zip(blocks[-1], cells, strict=True)]
    return "\n".join(line for block in blocks for line in block)
