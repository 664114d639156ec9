"""Loops give the same bits interpreted and compiled, and small work never loads numba."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bayesgof_py as bg
import predinf
from bayesgof_py.rbase import jit, random

VALUES = np.random.default_rng(0).normal(size=(30, 3))
SHAPES = [1e-310, 1e-3, 0.3, 1, 1.5, 3.7, 20, 1e6, 1e300, 0, np.inf]
CALLS = {
    "runif": lambda g: random.runif(50, [0, -3], 2, rng=g),
    "rnorm": lambda g: random.rnorm(2000, 1, [2, 0], rng=g),
    "rexp": lambda g: random.rexp(2000, 3, rng=g),
    "rgamma": lambda g: [random.rgamma(500, shape, rng=g) for shape in SHAPES],
    "rbeta": lambda g: [random.rbeta(40, a, b, rng=g) for a in SHAPES for b in SHAPES],
    "rbinom": lambda g: random.rbinom(5000, [0, 1, 14, 59, 1000, 1e6, 2e9], [0, 1e-9, 0.15, 0.5, 0.9], rng=g),
    "rpois": lambda g: [random.rpois(2000, mean, rng=g) for mean in (3, [0, 0.5, 9.9, 10, 50, 1e12])],
    "rt": lambda g: random.rt(500, [1e-3, 5, np.inf], rng=g),
    "rchisq": lambda g: random.rchisq(500, 3, [0.5, 40], rng=g),
    "sample": lambda g: [
        random.sample(300, 100, replace, prob, rng=g)
        for replace in (False, True)
        for prob in (None, np.arange(300) % 7)
    ],
    "accept-reject": lambda g: [
        bg.DS_sampler(300, (0.7, 3), [0.2, -0.4, 0.3], law, form, rng=g)
        for law in ("Normal", "Beta", "Gamma")
        for form in ("L2", "MaxEnt")
    ],
    "two groups": lambda g: predinf.rpredNormIG2(100, VALUES[:, 0], VALUES[:, 1], rng=g),
    "many groups": lambda g: predinf.rpredNormIGk(100, np.c_[np.arange(30) % 4, VALUES[:, 0]], rng=g).YTILDE,
    "regression": lambda g: (
        predinf.rpredNormReg(100, [1, 2], VALUES[:, :2], VALUES[:, 2], [0, 0], np.eye(2), gprior=False, rng=g).betas
    ),
    "likelihood": lambda g: bg.DS_prior(VALUES[:, :2] ** [3, 0], estimator="ml").LP_max_uns,
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("bits", [np.random.MT19937, np.random.PCG64])
def test_both_ways_give_the_same_bits_and_leave_the_stream_alike(name, bits):
    found = []
    for mode in ("never", "always"):
        generator = np.random.Generator(bits(3))
        with jit.compiling(mode):
            found.append(np.append(CALLS[name](generator), generator.random(dtype=np.float32)))
    assert_array_equal(*found)


def test_work_that_python_cannot_finish_is_redone_from_its_start():
    @jit.loop(lambda *_: 0)
    def invert(values):
        for i in range(len(values)):
            values[i] = 1 / values[i]

    invert(values := np.array([4.0, 0.0]))
    assert values.tolist() == [0.25, np.inf]


def test_a_loop_is_compiled_for_one_large_job_or_after_many_small_ones(monkeypatch):
    monkeypatch.delenv("BAYESGOF_COMPILE", raising=False)
    monkeypatch.setattr(jit, "compiled", lambda function: lambda size: "compiled")
    large, busy = (jit.loop(lambda size: size)(lambda size: "interpreted") for _ in range(2))
    assert [large(size) for size in (10, 1e7, 10)] == ["interpreted", "compiled", "compiled"]
    busy.spent = jit.PATIENCE
    assert busy(10) == "compiled"


def test_a_mistyped_mode_is_refused(monkeypatch):
    monkeypatch.setenv("BAYESGOF_COMPILE", "yes")
    with pytest.raises(ValueError, match="auto, always or never"):
        random.runif(1)


def run_python(code, **environment):
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_small_work_never_loads_numba_and_large_work_needs_no_cache():
    code = """
import sys, bayesgof_py as bg, predinf
from bayesgof_py.rbase import random
bg.DS_macro_inf(bg.DS_prior(bg.data("rat"), family="Binomial"))
predinf.rpredNormIG2(1000, [1, 2], [3, 5])
assert "numba" not in sys.modules
print(random.runif(2e6, rng=1)[0].round(7), random.kernels.vectors.uniforms.machine_code.stats.cache_path)
"""
    # This locator serves only notebook cells, so numba finds nowhere to write.
    printed = run_python(code, NUMBA_CACHE_LOCATOR_CLASSES="IPythonCacheLocator", BAYESGOF_COMPILE="auto")
    assert printed.startswith("0.2655087 ")
    if hasattr(pytest.importorskip("numba").config, "CACHE_LOCATOR_CLASSES"):  # from numba 0.62
        assert printed.endswith(" None")


def test_a_second_process_compiles_nothing():
    code = """
from bayesgof_py import DS_sampler
from bayesgof_py.ds.proposals import accept
print(DS_sampler(1, (2, 3), [0.3], "Beta", rng=1)[0], len(accept.machine_code.stats.cache_misses))
"""
    with jit.compiling("always"):
        draw = bg.DS_sampler(1, (2, 3), [0.3], "Beta", rng=1)[0]
    assert run_python(code, BAYESGOF_COMPILE="always") == f"{draw} 0"
