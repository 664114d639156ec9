"""Reading grouped observations: a list or dict of arrays, or a long table with a group column."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bayesgof_py.rbase.checks import require_rows
from bayesgof_py.rbase.labels import aligned
from bayesgof_py.rbase.types import ArrayLike, FloatArray
from bayesgof_py.studies.matrices import Labels, as_rows, require_same_columns

Groups: TypeAlias = pd.DataFrame | Mapping[Any, ArrayLike] | Sequence[ArrayLike] | ArrayLike
DEFAULT_GROUP_COLUMN = "group"


@dataclass(frozen=True, eq=False)
class Grouped:
    """Observations in rows, the group of each (numbered from 0), and the labels of the groups and variables."""

    values: FloatArray
    codes: np.ndarray
    labels: Labels
    blocks: int = 0  # how many arrays they came in, empty ones included; 0 for a long table

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.codes, minlength=self.blocks)

    def group_name(self, code: int) -> str:
        index = self.labels.index
        return f"group {code} (from 0)" if index is None else f"group {index[[code]].tolist()[0]!r}"

    def row_name(self, row: int) -> str:
        """Where the user will find a row of `values`."""
        if not self.blocks:
            return f"row {row} (from 0)"
        code = self.codes[row]
        return f"{self.group_name(code)}, row {row - np.searchsorted(self.codes, code)} (from 0)"


def group_codes(group: Any, rows: int, row_index: pd.Index | None) -> tuple[np.ndarray, pd.Index]:
    """Number the groups in order of first appearance."""
    if isinstance(group, pd.Series):
        keys = aligned(group, row_index, "group", "the data")
    elif pd.api.types.is_list_like(group) and getattr(group, "ndim", 1) == 1 and not isinstance(group, set | Mapping):
        keys = pd.Series(group.to_numpy() if hasattr(group, "to_numpy") else group, name=getattr(group, "name", None))
    else:
        raise ValueError(f"group: is {group!r:.60}; pass one label for each row.")
    if len(keys) != rows:
        raise ValueError(f"group: has {len(keys)} labels for {rows} rows; give one label to each row.")
    codes, names = pd.factorize(keys)
    require_rows(codes >= 0, "group", lambda _: "has no label", "remove the row or fill it in")
    return codes, names.rename(keys.name)


def _read_long(data: Any, name: str, group: Any) -> Grouped:
    if hasattr(data, "columns") and not pd.api.types.is_list_like(group):
        column = DEFAULT_GROUP_COLUMN if group is None else group
        if list(data.columns).count(column) != 1:
            raise ValueError(
                f"group: {name} needs one column named {column!r} and has {list(data.columns)}; "
                "pass group= the name of the column that tells the groups apart."
            )
        group, data = data[column], data.drop(columns=column) if isinstance(data, pd.DataFrame) else data.drop(column)
    values, labels = as_rows(data, name), Labels.of(data)
    codes, names = group_codes(group, len(values), labels.index)
    return Grouped(values, codes, Labels(names, labels.columns))


def _read_blocks(data: Any, name: str) -> Grouped:
    if not pd.api.types.is_list_like(data) or isinstance(data, set):
        raise ValueError(f"{name}: is {data!r:.60}; pass a list of arrays, or a table with a group column.")
    if hasattr(data, "ngroups"):
        raise ValueError(f"{name}: is already grouped; pass the table itself, with group= the name of its column.")
    keys = [key for key, _ in data.items()] if isinstance(data, Mapping | pd.Series) else None
    blocks: list[FloatArray] = []
    sizes, columns = [], None
    for code, block in enumerate(data.values() if isinstance(data, Mapping) else data):
        where = f"{name}[{code if keys is None else keys[code]!r}]"
        if pd.api.types.is_list_like(block) and len(block) == 0:
            sizes.append(0)
            continue
        blocks.append(as_rows(block, where))
        sizes.append(len(blocks[-1]))
        if blocks[-1].shape[1:] != blocks[0].shape[1:]:
            raise ValueError(
                f"{where}: has shape {blocks[-1].shape} and the first group {blocks[0].shape}; "
                "give every group one row for each observation and the same variables."
            )
        if hasattr(block, "columns"):
            require_same_columns(pd.Index(block.columns), columns, where, "an earlier group")
            columns = pd.Index(block.columns)
    if not blocks:
        raise ValueError(f"{name}: is empty; pass at least 2 groups.")
    codes = np.repeat(np.arange(len(sizes)), sizes)
    return Grouped(np.concatenate(blocks), codes, Labels(None if keys is None else pd.Index(keys), columns), len(sizes))


def read_groups(data: Any, name: str, group: Any) -> Grouped:
    """Observations with their groups, from any of the forms that `linear_eb` takes."""
    return _read_long(data, name, group) if group is not None or hasattr(data, "columns") else _read_blocks(data, name)


def group_spreads(squares: FloatArray, codes: np.ndarray, freedom: np.ndarray) -> FloatArray:
    """Each column's standard deviation in each group, from its squared residuals; NaN without degrees of freedom."""
    return np.where(freedom[:, None] > 0, np.sqrt(group_means(squares, codes, freedom)), np.nan)


def group_means(values: FloatArray, codes: np.ndarray, sizes: np.ndarray) -> FloatArray:
    """The mean of each column of a matrix in each group; 0 in an empty one."""
    return (
        np.column_stack([np.bincount(codes, column, sizes.size) for column in values.T]) / np.maximum(sizes, 1)[:, None]
    )
