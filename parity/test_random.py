"""The random stream against base R: every branch of every sampler, and the uniform that follows."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

DRAWS = 100_000
INF = np.inf
# Prime lengths, so that recycling pairs every value of one parameter with every value of the other.
SHAPES = np.geomspace(0.02, 400, 101)
OTHER_SHAPES = np.geomspace(0.05, 90, 37)
CHANCES = np.linspace(0, 1, 53)

REALS = {
    "runif": [(), (-3, 8), ([0, 2, 5], [5, 9]), (4, 4)],
    "rnorm": [(), (10, 0.3), ([0, INF, -4], [1, 0, 2, 7]), (3, 0)],
    "rexp": [(), (0.01,), ([1, INF, 30],)],
    "rgamma": [
        *[(shape,) for shape in (0.003, 0.4, 0.999, 1, 2.5, 3.686, 7, 13.022, 40, 1e7)],
        (SHAPES, OTHER_SHAPES),
        ([0, 2, INF], [1, 0, INF, 3]),
    ],
    "rbeta": [
        *[(0.5, 0.5), (0.3, 4), (4, 0.3), (1, 1), (1, 9), (0.002, 0.001), (1.01, 1.02), (2.3, 14), (14, 2.3), (5, 5)],
        (3e5, 7e5),
        (SHAPES, OTHER_SHAPES),
        ([0, 2, INF], [0, 0.5, INF, 3]),
        (2, 3, 0),
        (0.7, [3, 0.4], [0, 1.5, 40]),
    ],
    "rt": [(0.4,), (1,), (7.5,), (INF,), (SHAPES,), (5, 0), ([3, 12], [-1, 2])],
    "rchisq": [(0,), (0.6,), (2,), (55,), (SHAPES,), (0, 3), ([0, 1, 8], [0, 0.5, 60, 4])],
}
COUNTS = {
    "rbinom": [
        *[(1, 0.5), (14, 0.15), (14, 0.85), (59, 0.5), (60, 0.5), (100, 0.31), (100, 0.69), (400, 0.4), (3000, 0.95)],
        *[(10**6, 1e-5), (10**6, 0.3), (2 * 10**9, 1e-8)],
        (np.round(SHAPES * 5), CHANCES),
        ([0, 7], [0, 1, 0.3]),
    ],
    "rpois": [
        *[(mean,) for mean in (0, 1e-4, 0.7, 4, 9.999, 10, 12.5, 47, 3000, 1e11)],
        (SHAPES,),
        ([3, 3, 0, 25, 25],),
    ],
}


def calls(table):
    return [pytest.param(name, args, id=f"{name}-{i}") for name, rows in table.items() for i, args in enumerate(rows)]


def seeded(name, *args, seed=2718, **options):
    def case(api):
        api.set_seed(seed)
        return [getattr(api, name)(*args, **options), api.runif(1)]

    return case


@pytest.mark.parametrize("seed", [0, 1, -1, 8697, 3.9, -3.9, 2**31 - 1, -(2**31) + 1])
def test_seeds(parity, seed):
    parity(seeded("runif", 2000, seed=seed), "base", rtol=0, atol=0)


@pytest.mark.parametrize(("name", "args"), calls(REALS))
def test_reals(parity, name, args):
    parity(seeded(name, DRAWS, *args), "base", rtol=1e-12, atol=0)


@pytest.mark.parametrize(("name", "args"), calls(COUNTS))
def test_counts(parity, name, args):
    parity(seeded(name, DRAWS, *args), "base", rtol=0, atol=0)


def test_more_trials_than_an_r_integer_holds(parity):
    parity(seeded("rbinom", 420, [3e9, 20, 2**31 - 1, 1e11], [0.4, 0, 1e-9, 0.9, 1]), "base", rtol=0, atol=0)


def test_binomial_overflow_is_a_quirk(parity):
    parity(seeded("rbinom", DRAWS, 2e9, 0.5), "base", rtol=0, atol=0, quirks=True)


def test_arguments_by_name(parity):
    parity(seeded("rgamma", n=50, shape=2, scale=[3, 0]), "base", rtol=1e-12, atol=0)
    parity(seeded("rpois", n=50, lambda_=6), "base", rtol=0, atol=0)


@pytest.mark.parametrize("n", [0, 2.9, [7, 7, 7]], ids=["none", "fraction", "vector"])
def test_number_of_draws(parity, n):
    parity(seeded("rnorm", n, [1, 2, 3, 4, 5]), "base", rtol=1e-12, atol=0)


def test_matrix_of_parameters_is_read_by_columns(parity):
    parity(seeded("rnorm", 6, np.arange(6).reshape(2, 3)), "base", rtol=1e-12, atol=0)


TIED = np.arange(150) % 7
SAMPLES = {
    "permutation": (DRAWS,),
    "one element": (1,),
    "below one": (0.5, 3, True),
    "values": ([2.5, -1, 9, 4], 3),
    "replace": (70, DRAWS, True),
    "power of two": (65536, DRAWS, True),
    "beyond 32 bits": (4e15, DRAWS, True),
    "no pool": (10**7 + 1, DRAWS),
    "one draw": (1000, 1),
    "weights": (5, DRAWS, True, [5, 1, 0, 2.5, 3]),
    "tied weights": (150, DRAWS, True, TIED),
    "tied weights, no replacement": (150, 120, False, TIED),
    "200 weights": (200, DRAWS, True, np.arange(200) % 5 + 1),
    "aliases": (201, DRAWS, True, np.arange(201) % 5 + 1),
    "aliases with zeros": (900, DRAWS, True, np.arange(900) % 11),
    "aliases, equal weights": (300, DRAWS, True, np.ones(300)),
    "one of many weights": (900, 1, False, np.arange(900) % 11),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_sample(parity, name):
    parity(seeded("sample", *SAMPLES[name]), "base", rtol=0, atol=0)


def test_generated_parameters(parity):
    parity.require()
    positive = st.lists(st.floats(-5, 9).map(np.exp), min_size=1, max_size=5)

    @given(st.integers(-(2**31) + 1, 2**31 - 1), positive, positive)
    def check(seed, first, second):
        trials, chances = np.floor(first), np.divide(second, np.add(second, 1))
        for call in [
            ("rgamma", first, second),
            ("rbeta", first, second),
            ("rbinom", trials, chances),
            ("rpois", first),
        ]:
            parity.live(seeded(call[0], 500, *call[1:], seed=seed), "base", rtol=1e-12, atol=0)

    check()
