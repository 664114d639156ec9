"""`Sys.time`, for timing a script. Dates beyond that are refused."""

import re
import time
from typing import Any

import numpy as np

from bayesgof_py.migrate.runtime.arithmetic import COMPARISONS, binary, round_
from bayesgof_py.migrate.runtime.errors import unsupported
from bayesgof_py.migrate.runtime.settings import DIGITS
from bayesgof_py.migrate.runtime.values import Opaque, number, strings

__all__ = ["Sys_time"]

_UNITS = {"days": 86400, "hours": 3600, "mins": 60, "secs": 1}


class _Moment(Opaque):
    classes = ("POSIXct", "POSIXt")

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds

    def number(self) -> float:
        return self.seconds

    def text(self) -> str:
        return self.formatted(None)

    def formatted(self, layout: Any) -> str:
        layout = layout or "%Y-%m-%d %H:%M:%S"
        if not isinstance(layout, str) or re.search("%[^YymdHMSZ]", layout):
            raise unsupported("format: a time is supported with %Y, %y, %m, %d, %H, %M, %S and %Z")
        return time.strftime(layout, time.localtime(self.seconds))

    def printed(self, digits: int) -> str:
        return f'[1] "{self.formatted("%Y-%m-%d %H:%M:%S %Z")}"'

    def combined(self, symbol: str, other: Any) -> Any:
        if isinstance(other, _Moment) and symbol == "-":
            gap = self.seconds - other.seconds
            unit = next((name for name, size in _UNITS.items() if abs(gap) >= size), "secs")
            return _Duration(gap / _UNITS[unit], unit)
        if isinstance(other, _Moment) and symbol in COMPARISONS:
            return binary(symbol, self.seconds, other.seconds)
        if symbol in ("+", "-") and np.isfinite(number(other)):
            return _Moment(float(binary(symbol, self.seconds, number(other))))
        return super().combined(symbol, other)


class _Duration(Opaque):
    classes = ("difftime",)

    def __init__(self, amount: float, unit: str) -> None:
        self.amount, self.unit = amount, unit

    def number(self) -> float:
        return self.amount

    def text(self) -> str:
        return strings(self.amount)[0]

    def formatted(self, layout: Any) -> str:
        return f"{strings(self.amount, DIGITS.get())[0]} {self.unit}"

    def printed(self, digits: int) -> str:
        return f"Time difference of {strings(self.amount, digits)[0]} {self.unit}"

    def rounded(self, digits: Any) -> Any:
        return _Duration(number(round_(self.amount, digits)), self.unit)

    def combined(self, symbol: str, other: Any) -> Any:
        if symbol in COMPARISONS:
            return (
                binary(symbol, self.amount, other) if not isinstance(other, Opaque) else super().combined(symbol, other)
            )
        if symbol in ("+", "-", "*", "/"):
            return _Duration(float(binary(symbol, self.amount, number(other))), self.unit)
        return super().combined(symbol, other)


def Sys_time() -> Any:
    return _Moment(time.time())
