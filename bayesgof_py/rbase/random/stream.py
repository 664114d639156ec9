"""The shared stream, and the other sources that `rng=` can name."""

import numbers
from typing import Any

import numpy as np

from bayesgof_py.rbase.checks import as_count, as_number
from bayesgof_py.rbase.types import Rng as Rng

R_INTEGER_MAX = 2**31 - 1
_TWISTER_WORDS = 624
# R discards 50 steps of its seeding recurrence, and one more lands in the slot that holds the twister's position.
_DISCARDED_STEPS = 51

_SHARED = np.random.Generator(np.random.MT19937())


def _r_state(seed: int) -> Any:
    """The Mersenne Twister's state after R's `set.seed(seed)`."""
    words = []
    for _ in range(_DISCARDED_STEPS + _TWISTER_WORDS):
        seed = (69069 * seed + 1) % 2**32
        words.append(seed)
    return {"bit_generator": "MT19937", "state": {"key": words[_DISCARDED_STEPS:], "pos": _TWISTER_WORDS}}


def set_seed(seed: float | None) -> None:
    """Put the shared stream into the state that R's `set.seed(seed)` gives.

    Parameters
    ----------
    seed : int or None
        At most 2,147,483,647 in size. As in R, a fraction is cut off, and None seeds afresh from the system.

    Returns
    -------
    None
        Both packages, and `bayesgof_py.rbase`, now draw what R draws.

    Examples
    --------
    >>> from bayesgof_py.rbase import runif
    >>> set_seed(1)
    >>> runif(2)
    array([0.26550866, 0.3721239 ])
    """
    if seed is None:
        state = np.random.MT19937().state
    else:
        whole = int(as_number(seed, "seed"))
        if abs(whole) > R_INTEGER_MAX:
            raise ValueError(f"seed: is {seed}; pass a whole number no larger in size than {R_INTEGER_MAX:,}.")
        state = _r_state(whole)
    with _SHARED.bit_generator.lock:
        _SHARED.bit_generator.state = state


def resolve_rng(rng: Rng) -> np.random.Generator:
    """The generator that an `rng=` argument stands for.

    Parameters
    ----------
    rng : None, int or numpy.random.Generator
        None is the shared stream. A seed starts a stream of its own: the one that `set_seed` would start, if the seed
        is within R's range. A generator is returned as it is.
    """
    if rng is None:
        return _SHARED
    if isinstance(rng, np.random.Generator):
        return rng
    if isinstance(rng, bool) or not isinstance(rng, numbers.Integral):
        raise TypeError(f"rng: is {rng!r:.60}; pass an integer seed, a numpy.random.Generator, or None.")
    seed = int(rng)
    if seed < -R_INTEGER_MAX:
        raise ValueError(f"rng: is {seed}; pass a seed of at least {-R_INTEGER_MAX:,}.")
    twister = np.random.MT19937(abs(seed))
    if seed <= R_INTEGER_MAX:
        twister.state = _r_state(seed)
    return np.random.Generator(twister)


def spawn(generator: np.random.Generator, count: int) -> list[np.random.Generator]:
    """Independent, picklable streams, determined by the generator's current state.

    The generator moves on by 128 bits whatever `count` is, and the first children do not depend on `count`.
    """
    count = as_count(count, "count")
    # Generator.spawn reads the seed that the generator was built with, which set_seed does not change.
    root = np.random.SeedSequence(generator.integers(2**32, size=4, dtype=np.uint32).tolist())
    return [np.random.Generator(np.random.PCG64(child)) for child in root.spawn(count)]
