"""Seeds, `rng=`, spawned streams and what importing costs."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bayesgof_py
import predinf
from bayesgof_py.rbase import rbeta, rbinom, rexp, rgamma, rnorm, rpois, runif, set_seed
from bayesgof_py.rbase.random import resolve_rng, spawn


@pytest.mark.parametrize("package", [bayesgof_py, predinf])
def test_both_packages_seed_the_one_stream(package):
    held = resolve_rng(None)
    package.set_seed(1)
    # R: set.seed(1); runif(3), as printed
    assert_allclose(runif(3, rng=held), [0.2655087, 0.3721239, 0.5728534], atol=5e-8)


def test_a_seed_as_rng_repeats_set_seed_and_leaves_the_shared_stream_alone():
    set_seed(5)
    own = rnorm(4, rng=5)
    assert_array_equal(rnorm(4), own)


def test_seeds_beyond_r_range_work_as_rng():
    assert runif(1, rng=2**70) == runif(1, rng=2**70) != runif(1, rng=2**70 + 2**32)


def test_no_seed_starts_afresh():
    set_seed(None)
    first = runif(3)
    set_seed(None)
    assert not np.array_equal(runif(3), first)


@pytest.mark.parametrize("seed", ["1", np.nan, 2**31, [1, 2]])
def test_bad_seed(seed):
    with pytest.raises(ValueError, match=r"^seed: "):
        set_seed(seed)


@pytest.mark.parametrize("rng", ["1", 1.5, True, np.random.RandomState(1), np.random.PCG64(1)])
def test_bad_rng(rng):
    with pytest.raises(TypeError, match=r"^rng: .* pass an integer seed"):
        runif(1, rng=rng)


@pytest.mark.parametrize("kind", [np.random.MT19937, np.random.PCG64, np.random.Philox])
def test_the_bit_generator_holds_the_whole_state(kind):
    generator = np.random.Generator(kind(3))
    runif(1, rng=generator)  # leaves half of a 64-bit word unused

    def draws():
        return [rnorm(3, rng=generator), rpois(3, 4, rng=generator), rbinom(3, 90, 0.4, rng=generator)]

    state, first = generator.bit_generator.state, draws()
    generator.bit_generator.state = state
    assert_array_equal(draws(), first)


def test_children_depend_on_the_state_alone_and_survive_pickling():
    set_seed(9)
    few, later = spawn(resolve_rng(None), 2), spawn(resolve_rng(None), 2)
    set_seed(9)
    many = pickle.loads(pickle.dumps(spawn(resolve_rng(None), 500)))
    firsts = [runif(2, rng=child) for child in many + later]
    assert_array_equal([runif(2, rng=child) for child in few], firsts[:2])
    assert len(np.unique(firsts, axis=0)) == 502


def test_threads_neither_lose_nor_repeat_draws():
    set_seed(2)
    with ThreadPoolExecutor(4) as pool:
        shared = np.concatenate(list(pool.map(runif, [50_000] * 16)))
    assert_array_equal(np.sort(shared), np.sort(runif(shared.size, rng=2)))


def test_scalar_kernels_give_the_samplers_draws():
    from bayesgof_py.rbase.random import kernels

    for kernel, sampler, args in [
        (kernels.unif, runif, ()),
        (kernels.norm, rnorm, ()),
        (kernels.exp, rexp, ()),
        (kernels.gamma, rgamma, (2.5, 1.0)),
        (kernels.beta, rbeta, (2.5, 0.5)),
        (kernels.binom, rbinom, (80.0, 0.6)),
        (kernels.pois, rpois, (14.0,)),
    ]:
        generator = resolve_rng(6)
        assert_array_equal([kernel(generator, *args) for _ in range(20)], sampler(20, *args, rng=6))
        if args:
            assert np.isnan(kernel(generator, -1.0, *args[1:]))
