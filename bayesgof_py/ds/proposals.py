"""The compiled loop of the accept-reject sampler. Importing this module loads numba."""

from numpy.random import BitGenerator

from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.rbase.jit import compiled
from bayesgof_py.rbase.random.kernels import continuous, standard

LAW_CODES = {"Normal": 0, "Beta": 1, "Gamma": 2}


@compiled
def propose(bits: BitGenerator, law: int, a: float, b: float, out: FloatArray) -> None:
    """Fill the two rows of `out` with draws from the law and with uniforms, taken in turn as R takes them."""
    for column in range(out.shape[1]):
        if law == 0:
            out[0, column] = a + b**0.5 * standard.norm(bits)
        elif law == 1:
            out[0, column] = continuous.beta(bits, a, b)
        else:
            out[0, column] = continuous.gamma(bits, a, b)
        out[1, column] = standard.unif(bits)
