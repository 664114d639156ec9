"""What the pictures of a `shrink` fit hold."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import bayesgof_py as bg
from tests.api.shrink.studies import FAMILIES, observe

KINDS = ("shrinkage", "forest", "prior", "ufunc", "check")


def drawn(fit, kind, **options):
    ax = fit.plot(kind, Figure(layout="constrained").subplots(), **options)
    ax.figure.savefig(io.BytesIO(), dpi=30)
    return ax


def line(ax, label):
    return next(each for each in ax.lines if each.get_label().startswith(label))


@pytest.mark.filterwarnings(
    "error", "ignore::bayesgof_py.AccuracyWarning", "ignore::pyparsing.PyparsingDeprecationWarning"
)
@pytest.mark.parametrize(
    "given",
    [
        *(observe(family, np.linspace(-1, 1, 30), np.random.default_rng(1))[1] for family in FAMILIES),
        {"y": [3], "trials": 10},
        {"y": [0] * 30, "exposure": [0] + [1] * 29},
        {"y": np.arange(160.0) % 7, "se": 1, "by": np.arange(160) % 8, "covariates": np.arange(160) % 3},
    ],
    ids=[*FAMILIES, "one study", "all zeros", "groups"],
)
def test_every_kind_has_finite_axes_with_names(given):
    fit = bg.shrink(**given)
    for kind in KINDS:
        ax = drawn(fit, kind)
        assert np.isfinite(ax.axis()).all() and (ax.get_xlabel() or ax.get_ylabel())


def test_a_forest_pairs_each_label_with_its_own_interval():
    y = pd.Series([5.0, -1, 2, 1e5, 0, 3, 1], ["$a^$", "b", "<c>", "wild", "e", "f", "g"])
    fit = bg.shrink(y, se=1)
    ax, table = drawn(fit, "forest", level=0.5), fit.table(0.5).sort_values("mean", ascending=False)
    assert [tick.get_text().replace("\\", "") for tick in ax.get_yticklabels()] == list(table.index)
    assert_allclose([ends[:, 0] for ends in ax.collections[0].get_segments()], table[["lower", "upper"]])
    assert ax.get_xlim()[1] < 10 and [text.get_text() for text in ax.texts] == ["1e+05"]
    assert [tick.get_text() for tick in drawn(fit, "forest", study=["e", "b"]).get_yticklabels()] == ["e", "b"]


def test_many_studies_draw_no_more_than_a_few_do():
    rng = np.random.default_rng(2)
    fit = bg.shrink(pd.Series(rng.normal(0, 2, 20_000)).rename(index="gene {}".format), se=1)
    best, joined, forest = fit.table()["mean"].idxmax(), drawn(fit, "shrinkage"), drawn(fit, "forest")
    assert len(joined.lines) < 200 and best in [text.get_text().strip() for text in joined.texts]
    labels = [tick.get_text() for tick in forest.get_yticklabels()]
    assert len(labels) == 25 and labels[0] == best and "… 19,976 more …" in labels


@pytest.mark.parametrize(("stated", "fits"), [(1, True), (3, False)])
def test_the_check_shows_a_model_that_misses_the_data(stated, fits):
    """Data cannot be narrower than their standard errors say."""
    ax = drawn(bg.shrink(np.random.default_rng(3).normal(0, 1.5, 1000), se=stated), "check")
    lower, upper = np.array([ends[:, 1] for ends in ax.collections[0].get_segments()]).T
    observed = ax.patches[0].get_data().values
    assert (np.mean((lower <= observed) & (observed <= upper)) > 0.75) == fits


def test_two_pictures_share_a_figure_without_squeezing_each_other():
    fit, figure = bg.shrink("y", trials="n", data=bg.data("rat")), Figure((9, 4), layout="constrained")
    axes = [fit.plot(kind, ax) for kind, ax in zip(KINDS, figure.subplots(1, 2), strict=False)]
    figure.savefig(io.BytesIO())
    assert min(ax.get_position().width for ax in axes) > 0.33


def test_the_prior_and_the_u_function_are_the_fits():
    fit = bg.shrink("y", trials="n", data=bg.data("rat"))
    assert_allclose(line(drawn(fit, "prior"), "True values").get_ydata(), fit.prior_density()["density"])
    assert_allclose(line(drawn(fit, "Ufunc"), "U-function").get_ydata(), fit.u_function()["d"])
    with pytest.raises(ValueError, match="kind: is 'pie'"):
        fit.plot("pie")
