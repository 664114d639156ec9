"""What loops call from outside, NumPy's random words and SciPy's cdfs, in Python and in compiled code alike."""

import copy
import ctypes
import functools
import itertools
import operator
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.random import MT19937, BitGenerator, Generator
from scipy import special

# What a loop holds in place of its bit generator: an iterator of `Uniforms` in Python, and `word_addresses` or a
# Generator in compiled code.
Bits: TypeAlias = Any

# A uniform draw of 32 bits, never 0 or 1. In Python it is `next`, under a name that numba can be taught.
unif: Callable[[Bits], float] = functools.partial(next)

_FOR_ZERO = 0.5 / (2**32 - 1)
_TWISTER_BYTES = 4 * 625
_LARGEST_BATCH = 4096
_spares = threading.local()


def word_addresses(bits: BitGenerator) -> tuple[int, int]:
    return ctypes.c_void_p.from_buffer(bits.ctypes.next_uint32).value or 0, bits.ctypes.state_address


def _copy_state(source: BitGenerator, target: BitGenerator) -> None:
    if type(source) is MT19937:  # its `state` takes as long as a thousand draws
        ctypes.memmove(target.ctypes.state_address, source.ctypes.state_address, _TWISTER_BYTES)
    else:
        target.state = source.state


class Uniforms:
    """A bit generator's uniforms, drawn ahead in batches from a copy. It moves on only at `settle`."""

    def __init__(self, bits: BitGenerator) -> None:
        spares = vars(_spares).setdefault("by_type", {})
        if type(bits) not in spares:
            spares[type(bits)] = Generator(copy.deepcopy(bits))
        self.bits, self.ahead = bits, spares[type(bits)]
        self.drawn = 0
        self.batch: Iterator[float] = iter(())

    def _words(self, count: int) -> Any:
        if type(self.bits) is MT19937:
            return self.ahead.bit_generator.random_raw(count)
        return self.ahead.integers(2**32, size=count, dtype=np.uint32)

    def _next_batch(self) -> Iterator[float]:
        count = min(128 + self.drawn, _LARGEST_BATCH)
        self.drawn += count
        self.batch = iter(np.maximum(self._words(count) * 2.0**-32, _FOR_ZERO).tolist())
        return self.batch

    def __iter__(self) -> Iterator[float]:
        _copy_state(self.bits, self.ahead.bit_generator)
        return itertools.chain.from_iterable(iter(self._next_batch, None))

    def settle(self) -> None:
        """Move the bit generator past the uniforms that were used."""
        _copy_state(self.bits, self.ahead.bit_generator)
        self._words(self.drawn - operator.length_hint(self.batch))
        _copy_state(self.ahead.bit_generator, self.bits)


def cdf(is_beta: bool, a: float, b: float, x: float) -> float:
    """Of Beta(a, b), or else of the gamma law with shape a and scale b."""
    return float(special.betainc(a, b, x) if is_beta else special.gammainc(a, x / b))


def _scipy_function(name: str, count: int) -> Any:
    """The entry of SciPy's Cython interface that takes `count` doubles, under a symbol that cached code can find.

    None if SciPy has come to list its entries in another way.
    """
    from llvmlite import binding
    from numba import types
    from numba.extending import get_cython_function_address
    from scipy.special import cython_special

    wanted = f'"double ({"double, " * count}int'
    for key, entry in getattr(cython_special, "__pyx_capi__", {}).items():
        if key.lstrip("_pyxfuse0123456789") == name and wanted in repr(entry):
            binding.add_symbol(f"bayesgof_{name}", get_cython_function_address(cython_special.__name__, key))
            return types.ExternalFunction(f"bayesgof_{name}", types.float64(*[types.float64] * count, types.intc))
    return None


@functools.cache
def teach_numba() -> None:
    """Give `unif` and `cdf` their compiled forms, by numba's documented ways of extending it."""
    from llvmlite import ir
    from numba import objmode, types
    from numba.extending import intrinsic, overload, register_jitable

    @intrinsic
    def call_for_word(_: Any, function: Any, state: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            address = ir.IntType(8).as_pointer()
            callee = builder.inttoptr(values[0], ir.FunctionType(ir.IntType(32), [address]).as_pointer())
            return builder.call(callee, [builder.inttoptr(values[1], address)])

        return types.uint32(types.intp, types.intp), emit

    @register_jitable
    def scaled(word: int) -> float:
        return word * 2.0**-32 if word else _FOR_ZERO

    def uniform(bits: Any) -> Any:
        if isinstance(bits, types.BaseTuple):
            return lambda bits: scaled(call_for_word(bits[0], bits[1]))  # type: ignore[call-arg]
        return lambda bits: scaled(bits.integers(0, 2**32))

    betainc, gammainc = _scipy_function("betainc", 3), _scipy_function("gammainc", 2)
    overload(unif, strict=False)(uniform)
    if betainc and gammainc:
        overload(cdf, strict=False)(
            lambda is_beta, a, b, x: lambda is_beta, a, b, x: betainc(a, b, x, 0) if is_beta else gammainc(a, x / b, 0)
        )
        return

    def through_python(is_beta: bool, a: float, b: float, x: float) -> float:
        with objmode(u="float64"):
            u = cdf(is_beta, a, b, x)
        return u  # noqa: RET504  (numba cannot return from inside the block)

    overload(cdf, strict=False)(lambda is_beta, a, b, x: through_python)
