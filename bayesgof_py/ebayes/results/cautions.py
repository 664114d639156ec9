"""Warnings that several methods give."""

import numpy as np
from scipy import special

from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.types import BoolArray, FloatArray
from bayesgof_py.studies.groups import Grouped

FALSE_ALARMS = 1e-4  # the share of normal data sets in which a value is called extreme
ROUNDING = 1e-9  # a difference below this share of the terms that cancel in it is zero


def warn_rows(flagged: BoolArray | np.bool_, problem: str, remedy: str) -> None:
    """Warn once of all the rows that are flagged."""
    if flagged.any():
        rows = np.flatnonzero(flagged)
        where = f"{rows.size:,} of {flagged.size:,} rows (first: row {rows[0]}, from 0)"
        warn(f"In {where}, {problem}; {remedy}.", AccuracyWarning)


def warn_if_reversed(x: FloatArray, estimates: FloatArray, name: str, remedy: str) -> None:
    """No prior gives a lower posterior mean to the larger of two equally precise observations."""
    rows = np.flatnonzero(~np.isnan(estimates))
    rows = rows[np.argsort(x[rows])]
    ordered, flagged = estimates[rows], np.zeros(x.size, dtype=bool)
    flagged[rows] = ordered < np.maximum.accumulate(ordered) - ROUNDING * np.abs(np.append(ordered, x[rows])).max(
        initial=0
    )
    warn_rows(flagged, f"the {name} reverses the order of the observations, which no prior does", remedy)


def lone_extreme(deviations: FloatArray) -> int | None:
    """The position of the largest deviation, if a normal sample like the others would not reach so far."""
    sizes, count = np.abs(deviations), deviations.size
    row = int(sizes.argmax())
    if count < 4 or sizes[row] == 0:
        return None
    spread = np.linalg.norm(np.delete(sizes, row) / sizes[row]) / np.sqrt(count - 2)
    return row if spread * -special.stdtrit(count - 2, FALSE_ALARMS / 2 / count) < 1 else None


def _dominant(deviations: FloatArray) -> int | None:
    """`lone_extreme`, if it makes up most of the sum of squares."""
    row = lone_extreme(deviations)
    return row if row is not None and np.linalg.norm(deviations / deviations[row]) ** 2 < 2 else None


def warn_of_extreme_groups(data: Grouped, means: FloatArray, spreads: FloatArray) -> None:
    """Warn if one group, in a row of `means` or `spreads`, makes up most of the variance between or within groups."""
    for means_of_one, spreads_of_one in zip(means.T, spreads.T, strict=True):
        seen, replicated = np.flatnonzero(data.sizes), np.flatnonzero(~np.isnan(spreads_of_one))
        deviations = means_of_one[seen] - np.median(means_of_one[seen])
        noise = np.sqrt(np.mean(spreads_of_one[replicated] ** 2) / data.sizes[seen])
        if (row := _dominant(spreads_of_one[replicated])) is not None:
            group, problem = replicated[row], "spread is so wide that the others are shrunk far more"
        elif (row := _dominant(deviations)) is not None and abs(deviations[row]) > 5 * noise[row]:
            group, problem = seen[row], "mean is so extreme that the others are shrunk far less"
        else:
            continue
        warn(f"In {data.group_name(group)}, the {problem}; check it, or leave it out.", AccuracyWarning)
