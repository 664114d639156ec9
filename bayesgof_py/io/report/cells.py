"""A report's tables as text."""

import base64
import gzip
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

_UNSHOWABLE = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]")


def showable(text: str) -> str:
    """Without the characters that a page cannot hold."""
    return _UNSHOWABLE.sub("\ufffd", text)


def layout_for(estimates: pd.Series) -> str:
    """A format that gives a typical estimate three digits, and two to a typical difference between them."""
    finite = estimates[np.isfinite(estimates)]
    sizes = [finite.abs()[finite != 0].median(), 10 * (finite - finite.median()).abs().median()]
    exponents = [int(np.floor(np.log10(size))) for size in sizes if size > 0] or [0]
    digits = 2 - min(exponents)
    return f"z.{max(digits, 0)}f" if digits < 9 and max(exponents) < 12 else f"z.{min(digits + max(exponents), 15)}e"


@dataclass(frozen=True, eq=False)
class Cells:
    """Columns of text, under their names. Numbers are set to the right."""

    names: list[str]
    is_number: list[bool]
    columns: list[list[str]]

    @classmethod
    def of(cls, table: pd.DataFrame, layouts: Mapping[str, str], otherwise: str = ".10g") -> "Cells":
        columns = []
        for name, column in table.items():
            layout = layouts.get(name, otherwise) if column.dtype.kind == "f" else ""
            cells = zip(column.tolist(), column.isna().tolist(), strict=True)
            texts = ["" if gap else format(cell, layout) for cell, gap in cells]
            columns.append(list(map(showable, texts)) if _UNSHOWABLE.search("".join(texts)) else texts)
        return cls(list(map(str, table.columns)), [kind.kind in "iuf" for kind in table.dtypes], columns)

    def rows(self, count: int | None = None) -> list[tuple[str, ...]]:
        return list(zip(*(column[:count] for column in self.columns), strict=True))

    def packed(self) -> str:
        """The columns as gzipped JSON in base64, in which no label can end a script."""
        content = json.dumps(self.columns, ensure_ascii=False, separators=(",", ":")).encode()
        return base64.b64encode(gzip.compress(content, 5, mtime=0)).decode()
