"""The rule that pairs labelled arguments."""

import numpy as np
import pandas as pd
import pytest

from bayesgof_py.rbase.labels import paired

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(list("abc")),
        pd.RangeIndex(3),
        pd.Index(["a", None, 3]),
        pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)]),
        pd.date_range("2020-01-01", periods=3),
        pd.CategoricalIndex(list("cab")),
    ],
)
def test_the_same_labels_in_another_order_are_paired_by_label(index):
    x = pd.Series([1, 2, 3], index)
    (_, first, series, table), found = paired(plain=[0, 0, 0], x=x, y=x.iloc[[1, 2, 0]], z=x.to_frame().iloc[::-1])
    assert first is x and found is x.index
    assert series.tolist() == table[0].tolist() == [1, 2, 3]


def test_repeated_labels_are_refused_only_in_another_order():
    x = pd.Series([1, 2, 3], list("aab"))
    assert paired(x=x, y=x.copy())[0][1].tolist() == [1, 2, 3]
    with pytest.raises(ValueError, match=r"y: has the labels of x in another order.*y\.to_numpy"):
        paired(x=x, y=x[::-1])


@pytest.mark.parametrize("index", [list("xyz"), range(3)])
def test_other_labels_are_paired_by_position(index):
    assert paired(x=pd.Series(1, [2, 7, 0]), y=pd.Series([1, 2, 3], index))[0][1].tolist() == [1, 2, 3]


def test_labels_that_partly_disagree_are_warned_of():
    with pytest.warns(UserWarning, match="'a' is in different rows"):
        paired(x=pd.Series(1, list("abc")), y=pd.Series(1, list("bad")))


def test_a_single_row_lends_its_label_only_to_a_single_row():
    one = pd.Series([5], ["n"])
    assert paired(n=one, y=np.arange(3))[1] is None
    assert paired(n=one, y=2)[1].tolist() == ["n"]
