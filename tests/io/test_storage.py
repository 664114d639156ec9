"""saveRDS and readRDS lose nothing, and refuse clearly what they cannot keep."""

import bz2
import dataclasses
import datetime
import decimal
import gzip
import lzma
import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp

import bayesgof_py as bg
import predinf
from bayesgof_py.io import files
from bayesgof_py.io.rds import type_notes
from bayesgof_py.io.rds.to_r import r_node
from bayesgof_py.io.rds.xdr import rds_bytes
from bayesgof_py.rbase import NamedVector
from tests.io.examples import BAYESGOF, OURS_ALONE, PREDINF, assert_same, rat_fit

pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "ignore::bayesgof_py.AccuracyWarning", "ignore::bayesgof_py.ConvergenceWarning"
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("storage") / "object.rds"


def again(value, path):
    bg.saveRDS(value, path)
    return bg.readRDS(path)


def read_node(node, path):
    path.write_bytes(rds_bytes(node))
    return bg.readRDS(path)


@pytest.mark.parametrize("name", BAYESGOF | OURS_ALONE | PREDINF)
def test_result_comes_back_whole(path, name):
    bg.set_seed(1)
    result = (BAYESGOF | OURS_ALONE | PREDINF)[name](predinf if name in PREDINF else bg)
    assert_same(again(result, path), result)


def test_fits_inside_a_list_and_the_flag_of_doubt(path):
    fits = {"fits": [rat_fit(bg), dataclasses.replace(rat_fit(bg), converged=False)], "note": "é"}
    assert_same(again(fits, path), fits)


@dataclasses.dataclass
class Tally:
    counts: pd.Series

    def to_record(self):
        return {"total": int(self.counts.sum()), "counts": self.counts}

    @classmethod
    def from_record(cls, record):
        return cls(record["counts"])


def test_a_public_class_may_store_itself(path, monkeypatch):
    tally = Tally(pd.Series([1, 2], index=["a", "a"]))
    with pytest.raises(ValueError, match="is a Tally, which R's format cannot hold"):
        bg.saveRDS(tally, path)
    with monkeypatch.context() as patch:
        patch.setattr(bg, "Tally", Tally, raising=False)
        patch.setattr(bg, "__all__", [*bg.__all__, "Tally"])
        assert_same(again({"fit": tally}, path)["fit"].counts, tally.counts)
        node = r_node(tally, "tally")
        assert node.names == ["total", "counts"]
        node.attributes["names"].values[1] = "renamed"
        with pytest.raises(ValueError, match="is a Tally without 'counts'"):
            read_node(node, path)
    with pytest.raises(ValueError, match="'Tally', unknown to this release"):
        bg.readRDS(path)


DAYS = pd.to_datetime(["2020-01-31", None])
PLAIN = {
    "scalars": [None, True, 3, 2**40, 1.5, np.nan, -np.inf, "", "NA", "漢", 1 + 2j, pd.Timestamp("2020-01-02 03:04")],
    "one element": [np.array([1.5]), np.array([[2]]), NamedVector([1]), NamedVector([1], ["a"]), pd.Series([1.0])],
    "nothing": [[], (), {}, np.array([]), np.zeros((0, 3)), pd.DataFrame({"a": np.array([])})],
    "text": [np.array(["a", "bé"]), np.array(["a", None], dtype=object), np.array([["a", "b"], ["c", "d"]])],
    "a dict like a result": {"qLP": 1.0, "ent": 2.0},
    "partly named": {"a": 1, 1: 2},
    "series": [pd.Series([1, 2], index=["a", "b"], name="n"), pd.Series(["x", "y"], index=[5, 3])],
    "factor": pd.Categorical(["b", None, "a"], categories=["b", "a", "c"], ordered=True),
    "frame": pd.DataFrame(
        {
            "int": [1, 2],
            "large": [1, 2**50],
            "small": np.array([1, 2], dtype=np.uint8),
            "float": [0.1, np.nan],
            "single": np.array([0.1, 2], dtype=np.float32),
            "flag": [True, False],
            "text": ["a", None],
            "object": pd.Series(["a", "b"], dtype=object),
            "Int64": pd.array([1, None]),
            "boolean": pd.array([True, None]),
            "factor": pd.Categorical(["u", "v"]),
            "day": DAYS,
            "time": DAYS + pd.Timedelta("1h 0.25s"),
            "zoned": DAYS.tz_localize("Europe/Oslo"),
        }
    ),
    "indexes": [
        pd.DataFrame({"y": [1.0, 2]}, index=index)
        for index in (
            [7, 0],
            [-1, 3],
            ["a", "b"],
            [0.5, 2.0],
            pd.Index([1, 2], name="id"),
            pd.date_range("2020", periods=2).tolist(),
        )
    ],
    "list column": pd.DataFrame({"draws": [np.array([1.0, 2]), None, {"a": 1}]}),
    "far dates": pd.DataFrame({"day": np.array(["9999-12-31", "1066-10-14"], dtype="M8[s]")}),
    "column labels": [pd.DataFrame([[1, 2]], columns=labels) for labels in ([3, 1], ["a", "a"])],
}


@pytest.mark.parametrize("name", PLAIN)
def test_plain_data_comes_back_whole(path, name):
    assert_same(again(PLAIN[name], path), PLAIN[name])


TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=4)
ARRAYS = hnp.arrays(st.sampled_from([bool, np.int32, np.float32, float]), hnp.array_shapes(min_side=0, max_side=3))


@given(
    st.recursive(
        st.none() | st.booleans() | st.integers(-(2**53), 2**53) | st.floats() | TEXT | ARRAYS,
        lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(TEXT.filter(bool), inner),
        max_leaves=8,
    )
)
def test_any_nest_of_plain_data(path, value):
    assert_same(again(value, path), value)


INDEXES = {
    "text": pd.Index(["b", "é", "NA"], name="site"),
    "text as objects": pd.Index(["b", "a", ""], dtype=object),
    "repeated text": pd.Index(["a", "a", "a.1"], name="site"),
    "missing text": pd.Index(["a", None, "None"]),
    "repeated numbers": pd.Index([0, 1, 0]),
    "range": pd.RangeIndex(10, 4, -2, name="row"),
    "small integers": pd.Index(np.array([0, 1, 2], dtype=np.int8)),
    "long ids": pd.Index([2**62 + 1, 2**62 + 2, 2**62 + 1]),
    "distinct long ids": pd.Index([2**63 + 1, 2**63 + 2, 5], dtype=np.uint64),
    "nullable": pd.Index([0, None, 2**60 + 1], dtype="Int64"),
    "floats": pd.Index([0.1, np.nan, 1 / 3]),
    "flags": pd.Index([True, False, True]),
    "mixed": pd.Index([1, "1", ("a", 2.5)], tupleize_cols=False),
    "nested": pd.MultiIndex.from_arrays([["a", "a", None], [2020, 2021, 2020]], names=["site", None]),
    "categories": pd.CategoricalIndex(["u", "v", "w"], categories=["w", "v", "u", "x"], ordered=True, name="arm"),
    "bins": pd.CategoricalIndex(pd.cut([1, 5, 9], [0, 2, 10])),
    "nanoseconds": pd.DatetimeIndex(["2020-01-01 00:00:00.000000001", None, "1900-01-01"]),
    "summer time": pd.DatetimeIndex(["2020-01-01", "2020-07-01", None], tz="Europe/Oslo", name="day"),
    "quarters": pd.PeriodIndex(["2020Q1", "2020Q2", None], freq="Q"),
    "durations": pd.to_timedelta([1, 2, 5], unit="D"),
    "days": pd.Index([datetime.date(2020, 1, 31), datetime.date(9999, 12, 31), None]),
    "none": pd.Index([], dtype=float, name="id"),
}


@pytest.mark.parametrize("name", INDEXES)
def test_any_labels_come_back(path, name):
    index = INDEXES[name]
    series = pd.Series(np.arange(len(index)) / 2, index=index, name="y")
    assert_same(again([index, series, series.to_frame()], path), [index, series, series.to_frame()])


@pytest.mark.parametrize("family", ["Binomial", "Poisson"])
@pytest.mark.parametrize("name", ["text", "repeated text", "repeated numbers", "range", "nested", "summer time"])
def test_a_fit_keeps_its_labels(path, name, family):
    studies = pd.DataFrame({"y": [1, 9, 4], "n": 20}, index=INDEXES[name])
    fit = bg.DS_prior(studies if family == "Binomial" else studies.y, 0, [2, 3], family, B=60)
    assert_same(opened := again(fit, path), fit)
    assert opened.obs_data.index.equals(studies.index)


def test_labels_follow_their_rows_when_r_reorders_them(path):
    frame = pd.DataFrame({"y": [0.0, 1.0, 2.0]}, index=INDEXES["repeated text"])
    node = r_node(frame, "frame")
    assert node.strings("row.names") == ["a", "a.2", "a.1"]  # R: make.unique(c("a", "a", "a.1"))
    node.attributes["row.names"].values, node.values[0].values = ["a.1", "a.2"], np.array([2.0, 1.0])
    assert_same(read_node(node, path), frame.iloc[[2, 1]])
    node.attributes["row.names"].values = ["new", "a.2"]
    assert read_node(node, path).index.tolist() == ["new", "a.2"]


def test_labels_of_an_unknown_class_become_text_with_a_warning(path):
    with pytest.warns(UserWarning, match="a Decimal, cannot be stored"):
        assert again(pd.Series([1.0], index=[decimal.Decimal("1.50")]), path).index.tolist() == ["1.50"]


def test_a_name_that_promises_another_format(tmp_path):
    with pytest.warns(UserWarning, match=r"is written in the \.rds format"):
        assert again(2.5, tmp_path / "table.csv") == 2.5


def test_polars_comes_back_as_pandas(path):
    columns = {"a": ["x", "y"], "b": [1.0, 2.0]}
    assert_same(again(pl.DataFrame(columns), path), pd.DataFrame(columns))


def cycle():
    items = []
    items.append(items)
    return items


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ({"f": [len]}, r"object\['f'\]\[0\]: is a builtin_function"),
        ({2.5: 1}, "has the key 2.5"),
        (2**53 + 1, "whole number as large"),
        ("a\0b", "NUL"),
        (pd.DataFrame({"a": [1, "x"]}), r"object\['a'\]: mixes types"),
        (cycle(), "nests over 46 levels"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isprintable() else "",
)
def test_refusal_leaves_the_old_file(path, value, words):
    bg.saveRDS("old", path)
    with pytest.raises(ValueError, match=words):
        bg.saveRDS(value, path)
    assert (bg.readRDS(path), list(path.parent.iterdir())) == ("old", [path])


@pytest.mark.parametrize("compress", [bytes, gzip.compress, bz2.compress, lzma.compress, files.zstd.compress])
def test_any_compression_and_any_cut(path, compress):
    bg.saveRDS({"a": np.arange(3.0), "b": "text"}, path)
    content = compress(gzip.decompress(path.read_bytes()))
    path.write_bytes(content)
    assert bg.readRDS(path)["b"] == "text"
    for length in range(len(content)):
        path.write_bytes(content[:length])
        with pytest.raises(ValueError, match=r"damaged|not an R data file"):
            bg.readRDS(path)


def test_a_changed_byte_never_gives_an_obscure_error(path):
    warnings.simplefilter("ignore")
    bg.saveRDS([bg.Entropy(1.0), pd.DataFrame({"a": pd.Categorical(["x"])}), np.eye(2)], path)
    content, refused = gzip.decompress(path.read_bytes()), 0
    for place in range(len(content)):
        for change in (3, 0xF0):
            path.write_bytes(content[:place] + bytes([content[place] ^ change]) + content[place + 1 :])
            try:
                bg.readRDS(path)
            except ValueError as error:
                assert str(error).startswith(str(path))
                refused += 1
    assert refused > len(content) / 2


@pytest.mark.parametrize("content", [b"y,n\n1,2\n", pickle.dumps([1]), gzip.compress(b"text", mtime=0), b"X\n1\n"])
def test_foreign_file(path, content):
    path.write_bytes(content)
    with pytest.raises(ValueError, match="is not an R data file"):
        bg.readRDS(path)


def test_load_points_to_readrds(path):
    bg.saveRDS(1, path)
    with pytest.raises(ValueError, match="open it with readRDS"):
        bg.load(path)


def test_later_format_asks_for_an_upgrade(path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(type_notes, "FORMAT_VERSION", 2)
        bg.saveRDS(rat_fit(bg), path)
    with pytest.raises(ValueError, match=r"saved in format 2.*upgrade"):
        bg.readRDS(path)


def test_fit_with_a_missing_or_wrong_field(path):
    node = r_node(rat_fit(bg), "fit")
    place = node.strings("names").index("prior.fit")
    node.values[place] = r_node("text", "field")
    with pytest.raises(ValueError, match=r"its field prior\.fit holds a str"):
        read_node(node, path)
    del node.values[place], node.attributes["names"].values[place]
    with pytest.raises(ValueError, match=r"is a DS_GF without prior\.fit"):
        read_node(node, path)


def test_note_that_r_has_outdated_is_ignored(path):
    node = r_node(np.array([1, 2**40]), "x")
    node.values = node.values / 2
    assert read_node(node, path).tolist() == [0.5, 2**39]


@pytest.mark.parametrize("depth", [60, 2000])
def test_nesting_limit(path, depth):
    bg.saveRDS(None, path)
    null = gzip.decompress(path.read_bytes())
    path.write_bytes(null[:-4] + np.array([19, 1] * depth, dtype=">i4").tobytes() + null[-4:])
    with pytest.warns(UserWarning, match="50 levels"):
        assert str(bg.readRDS(path)) == "[" * 51 + "None" + "]" * 51


def test_size_limit_holds_both_ways(path, monkeypatch):
    bg.saveRDS(np.zeros(1000), path)
    monkeypatch.setattr(files, "MAX_BYTES", 4000)
    with pytest.raises(ValueError, match="unpacks to a size over the limit"):
        bg.readRDS(path)
    with pytest.raises(ValueError, match="would be over the limit"):
        bg.saveRDS(np.zeros(1000), path)
