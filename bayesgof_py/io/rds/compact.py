"""R's compact vectors (ALTREP): `1:n`, numbers that are yet to be spelled as text, and wrapped vectors.

They take a few bytes in a file and any amount in memory, so they are expanded only when their values are asked for.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from bayesgof_py.io import files
from bayesgof_py.io.rds.nodes import RNode, UnreadableObject
from bayesgof_py.io.rds.streams import MISSING_DOUBLE

_SEQUENCES = {"compact_intseq": ("integer", np.int32), "compact_realseq": ("double", np.float64)}
_TEXT_BYTES = 64


class _Deferred(RNode):
    def __init__(self, kind: str, expand: Callable[[], Any]) -> None:
        self.kind, self.attributes, self._expand = kind, {}, expand

    @functools.cached_property
    def values(self) -> Any:
        return self._expand()


class CompactVectors:
    """The compact vectors of one file, which share its size limit."""

    def __init__(self, source: object) -> None:
        self.source, self.room = source, files.MAX_BYTES

    def node(self, form: str, state: RNode) -> RNode:
        """The vector, without attributes, of the ALTREP class named `form`."""
        if form in _SEQUENCES:
            kind, dtype = _SEQUENCES[form]
            length, start, step = map(int, state.values)
            return _Deferred(kind, lambda: (start + step * np.arange(self._claim(length, 8))).astype(dtype))
        if form == "deferred_string":
            numbers, penalty = state.values[0], int(state.values[1].values[0])
            return _Deferred("character", lambda: self._spelled(numbers, penalty))
        if form.startswith("wrap_"):
            inner = state.values[0]
            return _Deferred(inner.kind, lambda: inner.values)
        return RNode(f"vector in a package's own compact form ({form:.40})")

    def _claim(self, length: int, bytes_each: int) -> int:
        if length * bytes_each > self.room:
            raise UnreadableObject(
                f"{self.source}: holds a sequence of {length:,} values, which is over the size limit; save less."
            )
        self.room -= max(length, 0) * bytes_each
        return length

    def _spelled(self, numbers: RNode, penalty: int) -> list[str | None]:
        self._claim(len(numbers.values), _TEXT_BYTES)
        if numbers.kind == "integer":
            return [None if number is None else str(number) for number in numbers.values.tolist()]
        missing = np.isnan(numbers.values) & (
            numbers.values.view(np.uint64) % 2**32 == MISSING_DOUBLE.view(np.uint64) % 2**32
        )
        return [
            None if gap else _as_character(number, penalty)
            for number, gap in zip(numbers.values.tolist(), missing.tolist(), strict=True)
        ]


def _as_character(number: float, penalty: int) -> str:
    """Fifteen digits, in fixed notation unless that is wider than scientific by more than R's `scipen` option."""
    if not math.isfinite(number):
        return "NaN" if math.isnan(number) else "Inf" if number > 0 else "-Inf"
    mantissa, exponent = f"{number + 0.0:.14e}".split("e")
    mantissa = mantissa.rstrip("0").rstrip(".")
    decimals = len(mantissa.partition(".")[2]) - int(exponent)
    fixed, scientific = f"{number + 0.0:.{max(decimals, 0)}f}", f"{mantissa}e{exponent}"
    return fixed if len(fixed) <= len(scientific) + penalty else scientific
