"""R's random stream and samplers."""

from bayesgof_py.rbase.random.choice import sample
from bayesgof_py.rbase.random.samplers import rbeta, rbinom, rchisq, rexp, rgamma, rnorm, rpois, rt, runif
from bayesgof_py.rbase.random.stream import Rng, resolve_rng, set_seed, spawn

__all__ = [
    "Rng",
    "rbeta",
    "rbinom",
    "rchisq",
    "resolve_rng",
    "rexp",
    "rgamma",
    "rnorm",
    "rpois",
    "rt",
    "runif",
    "sample",
    "set_seed",
    "spawn",
]
