"""Short names for the types in public signatures. `from __future__ import annotations` keeps them short in `help`."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

__all__ = ["ArrayLike", "BoolArray", "FloatArray", "PerStudy", "Rng", "TableLike", "Workers"]

FloatArray: TypeAlias = NDArray[np.float64]
BoolArray: TypeAlias = NDArray[np.bool_]
# A data frame (pandas or polars), a matrix, or columns by name.
TableLike: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike] | ArrayLike
# One value for each study: a Series if the input had labels.
PerStudy: TypeAlias = FloatArray | pd.Series
# A seed, a generator, or None for the stream that `set_seed` controls.
Rng: TypeAlias = int | np.integer | np.random.Generator | None
# A number of processes, or an executor such as a Dask client.
Workers: TypeAlias = int | Executor | None
