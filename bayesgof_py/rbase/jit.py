"""Loops that run as plain Python while the work is small, and through numba once compiling them pays.

Compiling takes seconds, and even loading numba's cache takes longer than most analyses. So a `loop` is interpreted
until it has had `PATIENCE` seconds of work in this process, or is handed that much at once. Both ways run the same
source and give the same bits, so nothing depends on when the change comes. Importing this module does not load numba.
"""

import functools
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.random import BitGenerator

from bayesgof_py.rbase import foreign

__all__ = ["compiled", "compiling", "jitable", "loop"]

PATIENCE = 1.0
_MODES = ("auto", "always", "never")
_MODE: ContextVar[str | None] = ContextVar("compiling", default=None)

Function = TypeVar("Function", bound=Callable[..., Any])

_unregistered: list[Callable[..., Any]] = []
_registering = threading.Lock()


def jitable(function: Function) -> Function:
    """Mark a function that loops call. It stays plain Python, and is compiled into any loop that is."""
    _unregistered.append(function)
    return function


def compiled(function: Callable[..., Any]) -> Any:
    """`numba.njit`, for work that is never small. It loads numba, and caches where numba finds a folder to write to."""
    import numba
    from numba.extending import register_jitable

    with _registering:
        foreign.teach_numba()
        while _unregistered:
            register_jitable(error_model="numpy")(_unregistered.pop())
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:  # numba's "cannot cache function: no locator available"
        return numba.njit(function, nogil=True, error_model="numpy")


@contextmanager
def compiling(mode: Literal["auto", "always", "never"]) -> Iterator[None]:
    """Decide for every loop run inside the block. The variable BAYESGOF_COMPILE does so for a whole process."""
    token = _MODE.set(mode)
    try:
        yield
    finally:
        _MODE.reset(token)


def _mode() -> str:
    mode = _MODE.get() or os.environ.get("BAYESGOF_COMPILE") or "auto"
    if mode not in _MODES:
        raise ValueError(f"BAYESGOF_COMPILE: is {mode!r}; set it to auto, always or never.")
    return mode


def _for_python(value: Any, saved: list[tuple[Any, Any]]) -> Any:
    """Arrays become memoryviews, whose items are Python's numbers: several times quicker than NumPy's scalars."""
    if isinstance(value, np.ndarray):
        if value.flags.writeable:
            saved.append((value, value.copy()))
        return value.data
    if isinstance(value, tuple):
        return tuple([_for_python(part, saved) for part in value])
    return value.item() if isinstance(value, np.generic) else value


class Loop:
    """See `loop`."""

    def __init__(self, function: Callable[..., Any], microseconds: Callable[..., float]) -> None:
        functools.update_wrapper(self, function)
        self.function, self.microseconds = function, microseconds
        self.spent = 0.0

    @functools.cached_property
    def machine_code(self) -> Any:
        self.spent = np.inf
        return compiled(self.function)

    def __call__(self, *arguments: Any) -> Any:
        if not isinstance(arguments[0], BitGenerator):
            return self._run(None, arguments)
        with arguments[0].lock:
            return self._run(arguments[0], arguments)

    def _run(self, bits: BitGenerator | None, arguments: tuple[Any, ...]) -> Any:
        mode = _mode()
        if mode == "never" or (mode == "auto" and self.spent + 1e-6 * self.microseconds(*arguments) < PATIENCE):
            start = time.thread_time()
            saved: list[tuple[Any, Any]] = []
            try:
                with np.errstate(all="ignore"):
                    return self._interpret(bits, arguments, saved)
            except (ArithmeticError, ValueError):  # Python raises where machine code goes on with inf or NaN
                for array, before in saved:
                    array[...] = before
            finally:
                self.spent += time.thread_time() - start
        if bits is None:
            return self.machine_code(*arguments)
        return self.machine_code(foreign.word_addresses(bits), *arguments[1:])

    def _interpret(self, bits: BitGenerator | None, arguments: tuple[Any, ...], saved: list[tuple[Any, Any]]) -> Any:
        if bits is None:
            return self.function(*_for_python(arguments, saved))
        uniforms = foreign.Uniforms(bits)
        result = self.function(iter(uniforms), *_for_python(arguments[1:], saved))
        uniforms.settle()
        return result


def loop(microseconds: Callable[..., float]) -> Callable[[Callable[..., Any]], Loop]:
    """Make a function of numbers, arrays and tuples of them into one that is compiled only when that pays.

    Of an array it may use `len`, `shape` and single items, and it may call `jitable` functions. A bit generator may be
    its first argument: it is locked for the call, and is good only for passing to the draws in `random.kernels`.

    Parameters
    ----------
    microseconds : callable
        Of the loop's own arguments: roughly how long the call would take without compiling.
    """
    return lambda function: Loop(function, microseconds)
