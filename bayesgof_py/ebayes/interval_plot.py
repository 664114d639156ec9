"""Estimates in order of size, each with its interval."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.rbase.plotting import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NAMED_ROWS = 25
DRAWN_ROWS = 2000


def draw_intervals(ax: "Axes", means: FloatArray, bounds: FloatArray, names: pd.Index | None, level: float) -> None:
    """One horizontal interval a row. A few rows show their names; many show their ranks, evenly thinned."""
    ranks = np.linspace(0, len(means) - 1, min(len(means), DRAWN_ROWS)).round().astype(int)
    rows = np.argsort(means)[ranks]
    few = len(means) <= NAMED_ROWS
    ax.hlines(ranks + 1, *bounds[rows].T, color="0.7", linewidth=2 if few else 1, label=f"{100 * level:g}% interval")
    ax.plot(means[rows], ranks + 1, "o", markersize=5 if few else 2, label="posterior mean")
    if few:
        ax.set_yticks(ranks + 1, [plain(row if names is None else names[row]) for row in rows])
    else:
        ax.set_ylabel("rank")
    ax.legend(loc="lower right")
