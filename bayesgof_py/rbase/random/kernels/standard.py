"""The standard normal and exponential draws."""

import itertools
import math

from bayesgof_py.rbase.foreign import Bits, unif
from bayesgof_py.rbase.jit import jitable

_LOG_2 = math.log(2)
# Partial sums of log(2)^k / k!, which rise to 1.
_EXP_STEPS = (*itertools.accumulate(_LOG_2**k / math.factorial(k) for k in range(1, 16)), 1.0)

# Wichura (1988), algorithm AS 241: numerator and denominator for each of three ranges, highest power first.
# fmt: off
_CENTRE = (
    (2509.0809287301226727, 33430.575583588128105, 67265.770927008700853, 45921.953931549871457,
     13731.693765509461125, 1971.5909503065514427, 133.14166789178437745, 3.387132872796366608),
    (5226.495278852854561, 28729.085735721942674, 39307.89580009271061, 21213.794301586595867,
     5394.1960214247511077, 687.1870074920579083, 42.313330701600911252, 1.0),
)
_TAIL = (
    (7.7454501427834140764e-4, 0.0227238449892691845833, 0.24178072517745061177, 1.27045825245236838258,
     3.64784832476320460504, 5.7694972214606914055, 4.6303378461565452959, 1.42343711074968357734),
    (1.05075007164441684324e-9, 5.475938084995344946e-4, 0.0151986665636164571966, 0.14810397642748007459,
     0.68976733498510000455, 1.6763848301838038494, 2.05319162663775882187, 1.0),
)
_FAR_TAIL = (
    (2.01033439929228813265e-7, 2.71155556874348757815e-5, 0.0012426609473880784386, 0.026532189526576123093,
     0.29656057182850489123, 1.7848265399172913358, 5.4637849111641143699, 6.6579046435011037772),
    (2.04426310338993978564e-15, 1.4215117583164458887e-7, 1.8463183175100546818e-5, 7.868691311456132591e-4,
     0.0148753612908506148525, 0.13692988092273580531, 0.59983220655588793769, 1.0),
)
# fmt: on


@jitable
def polynomial(c: tuple[float, ...], x: float) -> float:
    """Horner's rule for eight coefficients, highest power first."""
    return ((((((c[0] * x + c[1]) * x + c[2]) * x + c[3]) * x + c[4]) * x + c[5]) * x + c[6]) * x + c[7]


@jitable
def normal_quantile(p: float) -> float:
    """The standard normal quantile, to about 16 digits."""
    offset = p - 0.5
    if abs(offset) <= 0.425:
        x = 0.180625 - offset * offset
        return offset * polynomial(_CENTRE[0], x) / polynomial(_CENTRE[1], x)
    depth = math.sqrt(-math.log(p if offset < 0 else 1.0 - p))
    if depth <= 5.0:
        size = polynomial(_TAIL[0], depth - 1.6) / polynomial(_TAIL[1], depth - 1.6)
    else:
        size = polynomial(_FAR_TAIL[0], depth - 5.0) / polynomial(_FAR_TAIL[1], depth - 5.0)
    return math.copysign(size, offset)


@jitable
def norm(bits: Bits) -> float:
    """A standard normal draw, by inversion. A second uniform supplies the bits that the tails need."""
    leading = math.floor(unif(bits) * 2.0**27)
    return normal_quantile((leading + unif(bits)) * 2.0**-27)


@jitable
def exp(bits: Bits) -> float:
    """A standard exponential draw: Ahrens and Dieter (1972), algorithm SA."""
    whole_part = 0.0
    u = 2.0 * unif(bits)
    while u <= 1.0:
        whole_part += _LOG_2
        u *= 2.0
    u -= 1.0
    if u <= _LOG_2:
        return whole_part + u
    least = unif(bits)
    step = 0
    while u > _EXP_STEPS[step]:
        least = min(least, unif(bits))
        step += 1
    return whole_part + least * _LOG_2
