"""R's options that govern printing."""

from contextvars import ContextVar

from numpy.typing import ArrayLike

from bayesgof_py.rbase.printing import LINE_WIDTH, format_numbers

DEFAULTS = {"digits": 7, "scipen": 0, "width": LINE_WIDTH, "warn": 0}
SETTINGS = {name: ContextVar(name, default=value) for name, value in DEFAULTS.items()}
DIGITS, WIDTH = SETTINGS["digits"], SETTINGS["width"]


def format_alike(values: ArrayLike, digits: int) -> list[str]:
    """Numbers formatted alike and to one width, under `options(scipen=)`."""
    return format_numbers(values, digits, SETTINGS["scipen"].get())
