"""R's vectors, matrices, lists and data frames as Python values."""

from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.io.rfile import RNode


def plain_value(node: RNode) -> Any:
    """A numeric data frame or vector."""
    if node.kind != "list":
        return np.asarray(node.values, dtype=float)
    columns = [np.asarray(c.values, dtype=np.int64 if c.kind == "integer" else float) for c in node.values]
    return pd.DataFrame(dict(zip(node.strings("names") or (), columns, strict=True)))
