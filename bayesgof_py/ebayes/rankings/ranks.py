"""Checking rankings, and ranking scores."""

from collections.abc import Callable

import numpy as np

from bayesgof_py.rbase.types import FloatArray

# Scores closer than this share of the largest are tied: the difference is rounding.
_TIED = 1e-10


def require_rankings(
    rows: FloatArray, name: str, *, ties: bool, row_name: Callable[[int], str] = "row {} (from 0)".format
) -> None:
    """Refuse a row that is not a ranking. With `ties`, items may share the lowest or the average of their ranks."""
    items = rows.shape[1]
    valid = (np.sort(rows, axis=1) == np.arange(1, items + 1)).all(axis=1)
    if ties and not valid.all():
        from scipy.stats import rankdata

        rest = rows[~valid]
        valid[~valid] = np.any(
            [(rankdata(rest, way, axis=1) == rest).all(axis=1) for way in ("min", "average")], axis=0
        )
    if not valid.all():
        row = int(np.argmin(valid))
        shown = ", ".join(f"{rank:g}" for rank in rows[row, :20]) + (", ..." if items > 20 else "")
        rule = "tied items sharing the lowest or the average of their ranks" if ties else "each once, with no ties"
        raise ValueError(
            f"{name}: {row_name(row)} is ({shown}), which is not a ranking; give the items the ranks 1 to {items}, "
            f"{rule}. DataFrame.rank(axis=1) turns scores into ranks."
        )


def rank_scores(scores: FloatArray) -> np.ndarray:
    """Ranks along the last axis, 1 for the least. Tied scores share the lowest of their ranks."""
    order = np.argsort(scores, axis=-1)
    gaps = np.diff(np.take_along_axis(scores, order, axis=-1), axis=-1, prepend=-np.inf)
    is_new = gaps > _TIED * np.abs(scores).max(axis=-1, keepdims=True)
    ranks = np.empty(scores.shape, dtype=int)
    np.put_along_axis(ranks, order, np.maximum.accumulate(is_new * np.arange(1, scores.shape[-1] + 1), axis=-1), -1)
    return ranks
