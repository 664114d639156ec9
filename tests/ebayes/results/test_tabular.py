"""What the results of the linear, interval, Tweedie and ranking methods share: labels, tables, plots and pickling."""

import dataclasses
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bayesgof_py import ebayes as eb

pytestmark = pytest.mark.filterwarnings("error")

COUNT = 600
ROWS = pd.Index([f"<b>r{row}" for row in range(COUNT)])
NAMES = ["$\\no$ <i>", "_b", "c"]
rng = np.random.default_rng(3)
TABLE = pd.DataFrame(3 * rng.standard_t(12, (COUNT, 3)), ROWS, NAMES)
COUNTS = pd.DataFrame(rng.multinomial(80, rng.dirichlet([6, 6, 6], COUNT)), ROWS, NAMES)
RANKS = (TABLE + np.arange(3)).rank(axis=1)
VARIANCES = pd.Series(stats.f(60, 10).ppf(np.arange(0.5, COUNT) / COUNT), ROWS)
GROUP = np.arange(COUNT) % 4

# Each method, its input, and a field with one row for each row of input (if it has one).
METHODS = {
    "tweedie": (eb.tweedie, TABLE.c, "mean"),
    "lindsey": (lambda z: eb.tweedie(z, score="lindsey"), TABLE.c, "variance"),
    "variance": (lambda u: eb.tweedie_variance(u, 60), VARIANCES, "mean"),
    "poisson": (eb.tweedie_poisson, COUNTS.c, "rate"),
    "binomial": (lambda x: eb.tweedie_binomial(x, 80), COUNTS.c, "probability"),
    "multinomial": (lambda x: eb.tweedie_multinomial(x, score="normal"), COUNTS, "mean"),
    "multivariate": (eb.tweedie_multivariate, TABLE, "variance"),
    "saddlepoint": (lambda x: eb.saddlepoint_tweedie(x, eb.carriers.Normal()), TABLE.c, "mean"),
    "linear": (lambda x: eb.linear_eb(x, group=GROUP), TABLE, None),
    "linear rankings": (lambda x: eb.linear_eb_rankings(x, group=GROUP), RANKS, None),
    "linear intervals": (lambda x: eb.linear_eb_intervals(x, x + 2), TABLE, "estimates"),
    "statistics": (lambda x: eb.interval_statistics(x, x + 2), TABLE[NAMES[:1]], None),
    "clusters": (lambda x: eb.dynamic_clustering(x, x + 2, 3, rng=0), TABLE[NAMES[:1]], "labels"),
    "vmf": (eb.fit_vmf, RANKS, None),
    "rankings": (lambda x: eb.tweedie_rankings(x, "vmf", score="normal"), RANKS, "mean"),
}


@pytest.mark.parametrize("name", METHODS)
def test_results(name):
    method, data, by_row = METHODS[name]
    before = data.copy()
    result, unlabelled = method(data), method(data.to_numpy())
    assert data.equals(before)
    np.testing.assert_allclose(result.table(), unlabelled.table(), atol=1e-12)
    if by_row:
        assert getattr(result, by_row).index.equals(ROWS)
        assert isinstance(getattr(unlabelled, by_row), np.ndarray)

    restored = pickle.loads(pickle.dumps(unlabelled))
    pd.testing.assert_frame_equal(restored.table(), unlabelled.table())
    assert not any(value.flags.writeable for value in vars(restored).values() if isinstance(value, np.ndarray))
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(result, dataclasses.fields(result)[0].name, 0)

    assert 2 < len(repr(result).splitlines()) < 20
    assert "<b>" not in result._repr_html_() and "<i>" not in result._repr_html_()

    figure, ax = plt.subplots()
    assert result.plot(ax=ax) is ax
    figure.draw_without_rendering()  # fails if a label is read as mathematics
    assert ax.lines and ax.get_xlabel() and ax.get_ylabel()
    plt.close(figure)


@pytest.mark.parametrize("kind", ["mean", "variance", "local_fdr", "density"])
def test_each_tweedie_plot_draws_its_own_quantity(kind):
    z = np.sort(TABLE.c)
    fit = eb.tweedie(z)
    expected = {
        "mean": fit.mean,
        "variance": fit.variance,
        "local_fdr": fit.local_fdr(),
        "density": fit.score.density(z),
    }
    ax = fit.plot(kind)
    np.testing.assert_allclose(ax.lines[0].get_xydata(), np.column_stack([z, expected[kind]]))
    plt.close(ax.figure)


@pytest.mark.parametrize("name", METHODS)
def test_a_result_is_settled_once_made(name):
    method, data, _ = METHODS[name]
    data = data.set_axis(data.index.copy())
    result = method(data)
    before = result.table().copy().set_axis(result.table().index.copy(deep=True))
    tables = [data, result.table(), *(getattr(result, field.name) for field in dataclasses.fields(result))]
    for table in (table for table in tables if isinstance(table, pd.Series | pd.DataFrame)):
        table.iloc[0] = 7
        table.index.names = ["edited"] * table.index.nlevels
    pd.testing.assert_frame_equal(result.table(), before)
