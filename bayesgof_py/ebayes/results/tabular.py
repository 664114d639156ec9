"""The base of results that print as a table."""

import dataclasses
import html
from typing import Any

import pandas as pd

from bayesgof_py.rbase.result import Frozen

PRINTED_ROWS = 12


class TabularResult(Frozen):
    """A result that prints as a heading over its table."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Released pickles hold some fields under a leading underscore.
        fields = {field.name for field in dataclasses.fields(self)}  # type: ignore[arg-type]
        super().__setstate__({name[1:] if name[1:] in fields else name: value for name, value in state.items()})

    def table(self) -> pd.DataFrame:
        raise NotImplementedError

    def _heading(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        body = self.table().to_string(max_rows=PRINTED_ROWS, max_cols=12, float_format="{:.5g}".format)
        return f"{self._heading()}\n{body}"

    def _repr_html_(self) -> str:
        body = self.table().to_html(max_rows=PRINTED_ROWS, max_cols=24, float_format="{:.5g}".format)
        return f"<div><p>{html.escape(self._heading())}</p>{body}</div>"
