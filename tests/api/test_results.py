"""Results as objects: their fields, printouts and plots."""

import dataclasses
import functools
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bayesgof_py as bg
from bayesgof_py.rbase import NamedVector
from bayesgof_py.rbase.quirks import quirks_enabled
from tests.ds.fits import fitted, rat_fit

pytestmark = pytest.mark.filterwarnings("ignore::bayesgof_py.ConvergenceWarning")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@functools.cache
def results():
    fit, rat = rat_fit(), bg.data("rat")
    return {
        "fit": fit,
        "flat": fitted("Normal", max_m=0),
        "start": bg.gMLE_bb(rat.y, rat.n),
        "normal": bg.gMLE_nn(rat.y, rat.n),
        "entropy": bg.DS_entropy(fit),
        "micro": bg.DS_micro_inf(fit, 4, 14),
        "exact": bg.DS_micro_inf(fit, 4, 14, exact=True),
        "mean": bg.DS_macro_inf(fit, iters=3, rng=1),
        "mode": bg.DS_macro_inf(fit, 2, "mode", 3, rng=1),
        "finite": bg.DS_Finite_Bayes(fit, 4, 14, iters=3, rng=1),
        "draws": bg.rPPD_ds(fit, 2, rng=1),
    }


def test_results_are_frozen_picklable_and_displayable():
    for result in results().values():
        copy = pickle.loads(pickle.dumps(result))
        assert str(copy) == repr(result)
        for name, value in result.items():
            assert_array_equal(getattr(copy, name.replace(".", "_")), value)
            assert not isinstance(value, np.ndarray) or not copy[name].flags.writeable
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(result, dataclasses.fields(result)[0].name, None)
        assert type(result).__name__ in result._repr_html_()


def test_fields_that_r_leaves_out_are_not_keys():
    assert "m.val" in rat_fit()
    assert "m.val" not in results()["flat"]
    with pytest.raises(KeyError, match=r"LP\.par"):
        rat_fit()["LP.coef"]


def test_named_vectors():
    vector = NamedVector([1, 2, 3], "abc")
    assert (vector["b"], vector[2], vector[::-1].names, vector[["c", "a"]].names) == (2, 3, ("c", "b", "a"), ("c", "a"))
    assert type(vector * 2) is np.ndarray
    assert isinstance(vector.sum(), float)
    assert pickle.loads(pickle.dumps(vector)).names == vector.copy().names == ("a", "b", "c")
    assert_array_equal(np.sort(vector[::-1]), [1, 2, 3])
    assert np.sort(vector[::-1]).names is None  # never the names in their old order


def test_quirks_stay_in_their_thread():
    with bg.r_quirks(), ThreadPoolExecutor(1) as other:
        assert (quirks_enabled(), other.submit(quirks_enabled).result()) == (True, False)
    assert not quirks_enabled()


@pytest.mark.parametrize(
    ("name", "plot_type", "table", "columns"),
    [
        ("fit", ["DSg"], "prior.fit", ["ds.prior", "parm.prior"]),
        ("fit", ["U"], "UF.data", ["UF.y"]),
        ("fit", ["mDev"], "dev.df", ["dev"]),
        ("flat", [], "prior.fit", ["parm.prior"]),
        ("flat", ["mDev"], "dev.df", ["dev"]),
        ("micro", [], "post.fit", ["ds.pos", "parm.pos"]),
        ("mean", [], "prior.fit", ["ds.prior"]),
        ("mode", [], "prior.fit", ["ds.prior"]),
        ("finite", [], "post.fit", ["ds.post", "parm.post", "finite.post"]),
        ("finite", ["prior"], "prior.fit", ["ds.prior", "parm.prior", "finite.prior"]),
    ],
)
def test_plots_draw_the_results_curves(name, plot_type, table, columns):
    result = results()[name]
    ax = bg.plot(result, *plot_type)
    for line, column in zip(ax.lines[: len(columns)], columns, strict=True):
        assert_array_equal(line.get_xydata(), result[table][[result[table].columns[0], column]])
    assert ax.get_xlabel()
    assert ax.get_ylabel()


def test_plots_take_r_labels_as_text():
    ax = plt.subplots()[1]
    assert results()["draws"].plot(ax=ax, main=r"$\oops$", xlab="x", ylab="y", xlim=(0, 5), ylim=[0, 2]) is ax
    ax.figure.canvas.draw()  # fails if the title is read as mathematics
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_xlim(), ax.get_ylim()) == ("x", "y", (0, 5), (0, 2))
    with pytest.raises(TypeError, match="'titel'"):
        rat_fit().plot(titel="")


@pytest.mark.parametrize("statistic", ["mean", "median", "mode"])
def test_the_shrinkage_plot_shows_each_study(statistic):
    columns = {"mean": ["PEB_MN", "DS_MN"], "median": ["PEB_median", "DS_median"], "mode": ["PEB_MD", "DS_MD"]}
    expected = bg.DS_posterior_reduce(rat_fit(), exact=True)[columns[statistic]].to_numpy()
    drawn = rat_fit().plot("shrinkage", statistic=statistic).lines[0].get_xydata()
    assert np.abs(expected[:, None] - drawn).sum(axis=2).min(axis=1).max() < 1e-7


def test_heavy_libraries_load_on_first_use():
    code = """
import sys, bayesgof_py as bg, predinf
heavy = {"numba", "matplotlib", "statsmodels", "tqdm", "rpy2", "scipy.stats", "scipy.optimize"}
print(sorted(heavy & set(sys.modules)))
bg.DS_posterior_reduce(bg.DS_prior(bg.data("rat"), family="Binomial", LP_type="MaxEnt"))
print(sorted(heavy & set(sys.modules)))
"""
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert (printed.stdout, printed.stderr) == ("[]\n[]\n", "")
