"""Compiled scalar draws, for other compiled code. Importing this module loads numba.

`gen` is a `numpy.random.Generator`. Every draw is a float, and NaN for invalid parameters. Nothing is remembered
between calls. The draws take no lock: hold `gen.bit_generator.lock` around compiled code that may share its generator
with another thread.
"""

from numpy.random import Generator

from bayesgof_py.rbase import foreign
from bayesgof_py.rbase.jit import compiled
from bayesgof_py.rbase.random.kernels import continuous, counts, standard


@compiled
def unif(gen: Generator) -> float:
    """A uniform draw, never 0 or 1."""
    return foreign.unif(gen)


@compiled
def norm(gen: Generator) -> float:
    """A standard normal draw."""
    return standard.norm(gen)


@compiled
def exp(gen: Generator) -> float:
    """A standard exponential draw."""
    return standard.exp(gen)


@compiled
def gamma(gen: Generator, shape: float, scale: float) -> float:
    """A gamma draw with mean `shape * scale`."""
    return continuous.gamma(gen, float(shape), float(scale))


@compiled
def beta(gen: Generator, a: float, b: float) -> float:
    """A beta draw with mean `a / (a + b)`."""
    return continuous.beta(gen, float(a), float(b))


@compiled
def binom(gen: Generator, n: float, p: float) -> float:
    """Successes in `n` trials. R's draw up to about 10^8 trials: see `rbinom`."""
    return counts.binom(gen, float(n), float(p), False)


@compiled
def pois(gen: Generator, mu: float) -> float:
    """A Poisson draw with mean `mu`."""
    return counts.pois(gen, float(mu))
