"""The C functions that loops call, NumPy's random words and SciPy's cdfs, in Python and in compiled code alike."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.random import BitGenerator
from scipy.special import cython_special

# What a loop holds in place of its bit generator: see `next_word`.
Bits: TypeAlias = Any

_WORD_FUNCTION = ctypes.PYFUNCTYPE(ctypes.c_uint32)  # unlike NumPy's own wrapper, it keeps the GIL
# SciPy's scalar entries cost several times less than its ufuncs, above all once their type is chosen.
_betainc, _gammainc = (
    (getattr(function, "__signatures__", None) or {}).get("double", function)
    for function in (cython_special.betainc, cython_special.gammainc)
)


def word_addresses(bits: BitGenerator) -> tuple[int, int]:
    return ctypes.c_void_p.from_buffer(bits.ctypes.next_uint32).value or 0, bits.ctypes.state_address


def word_source(bits: BitGenerator) -> Callable[[], int]:
    return functools.partial(_WORD_FUNCTION(word_addresses(bits)[0]), bits.ctypes.state)


def bookmark(bits: BitGenerator) -> Callable[[], Any]:
    """A function that gives the `state` as it is now. Reading that of a twister takes as long as a hundred draws."""
    if type(bits) is not np.random.MT19937:
        return functools.partial(dict, bits.state)
    words = np.frombuffer(ctypes.string_at(bits.ctypes.state_address, 4 * 625), np.uint32)
    return lambda: {"bit_generator": "MT19937", "state": {"key": words[:-1], "pos": int(words[-1])}}


def next_word(bits: Bits) -> int:
    """32 random bits: from a `word_source` in Python, and from `word_addresses` or a Generator in compiled code."""
    return bits()


def beta_cdf(a: float, b: float, x: float) -> float:
    return _betainc(a, b, x)


def gamma_cdf(shape: float, x: float) -> float:
    return _gammainc(shape, x)


def _scipy_function(name: str, count: int) -> Any:
    """The entry of SciPy's Cython interface that takes `count` doubles, under a symbol that cached code can find."""
    from llvmlite import binding
    from numba import types
    from numba.extending import get_cython_function_address

    wanted = f'"double ({"double, " * count}int'
    entries = cython_special.__pyx_capi__
    entry = next(key for key in entries if key.lstrip("_pyxfuse0123456789") == name and wanted in repr(entries[key]))
    binding.add_symbol(f"bayesgof_{name}", get_cython_function_address(cython_special.__name__, entry))
    return types.ExternalFunction(f"bayesgof_{name}", types.float64(*[types.float64] * count, types.intc))


@functools.cache
def teach_numba() -> None:
    from llvmlite import ir
    from numba import types
    from numba.extending import intrinsic, overload

    @intrinsic
    def call_for_word(_: Any, function: Any, state: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            address = ir.IntType(8).as_pointer()
            callee = builder.inttoptr(values[0], ir.FunctionType(ir.IntType(32), [address]).as_pointer())
            return builder.call(callee, [builder.inttoptr(values[1], address)])

        return types.uint32(types.intp, types.intp), emit

    def word(bits: Any) -> Any:
        if isinstance(bits, types.BaseTuple):
            return lambda bits: call_for_word(bits[0], bits[1])
        return lambda bits: bits.integers(0, 2**32)

    betainc, gammainc = _scipy_function("betainc", 3), _scipy_function("gammainc", 2)
    overload(next_word, strict=False)(word)
    overload(beta_cdf)(lambda a, b, x: lambda a, b, x: betainc(a, b, x, 0))
    overload(gamma_cdf)(lambda shape, x: lambda shape, x: gammainc(shape, x, 0))
