"""Data opens whatever lies beside it. workspaces/make.R wrote the files, and shows what they hold."""

import gzip
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesgof_py as bg
from bayesgof_py.io import read_table
from bayesgof_py.io.rds import rfile, streams, unserialize
from bayesgof_py.io.rds.nodes import RNode, texts
from bayesgof_py.io.rds.to_r import r_node
from bayesgof_py.io.rds.xdr import rds_bytes
from tests.io.examples import assert_same

FILES = sorted((Path(__file__).parent / "workspaces").glob("*.RData"))
STUDIES = pd.DataFrame({"y": [3, 0, 7], "n": [10.0, 20, 30], "id": ["3", "2", "1"]})


@pytest.fixture(scope="module", params=FILES, ids=lambda path: path.stem)
def opened(request):
    with pytest.warns(UserWarning) as caught:
        objects = bg.load(request.param)
    return objects, "\n".join(str(warning.message) for warning in caught)


def test_data_is_read_and_the_rest_is_named(opened):
    objects, said = opened
    assert list(objects) == ["code", "studies", "odd", "results", "sites", "spelled"]
    assert_same(objects["studies"], STUDIES)
    assert_same(objects["sites"], STUDIES)
    assert_same(objects["results"], {"data": STUDIES, "steps": [1.0, None, 3.0]})
    assert objects["spelled"].tolist() == ["100000", "0.00001"]
    assert objects["code"] == [None] * 19 + [{}]
    for words in ("twice: is an R function", "loop was left out", "2,000,000,000 values", "results$model: is an R fun"):
        assert words in said
    assert "damaged" not in said and "calls for" not in said


def test_columns_of_every_kind(opened):
    objects, said = opened
    wanted = {
        "y": [3, 0, 7],
        "days": [1.0, 2, 4],
        "own": [5.0, 6, 7],
        "long": pd.array([1, None, 2**62]),  # the bits of the smallest double, of -0 and of 2
        "spss": [1, np.nan, 2],
        "both.low": [1, 2, 3],
        "both.high": [4, 5, 6],
        "inner.u": ["a", "b", "c"],
        "draws": [np.array([1, 2]), None, "a"],
        "until": np.array(["9999-12-31", "NaT", "NaT"], dtype="M8[s]"),
        "when": pd.DatetimeIndex(np.array([0, 250_000, "9999-12-31"], dtype="M8[us]"), tz="UTC"),
    }
    assert_same(objects["odd"], pd.DataFrame(wanted))
    for words in ("values were read, in days", "class 'dose'", "odd$models", "'POSIXlt'", "infinite", "Nowhere/Land"):
        assert words in said


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_one_table_is_read_without_the_others(path):
    assert list(rfile.data_frames(rfile.parse(path.read_bytes(), path))) == ["studies", "odd", "results$data", "sites"]
    assert read_table(path, sheet="studies")[["y", "n"]].to_numpy().tolist() == [[3, 10], [0, 20], [7, 30]]


@pytest.mark.parametrize(
    "odd",
    [
        RNode("integer", np.array([1, 5, 1]), {"class": texts("factor"), "levels": texts("a")}),
        RNode("character", ["a", "b", "c"], {"class": texts("Date")}),
        RNode("list", [r_node(1.0, "")], {"class": texts("DS_GF"), "names": texts("g.par")}),
    ],
    ids=["factor without its levels", "date of text", "part of a fit"],
)
@pytest.mark.parametrize("holder", [STUDIES, {"studies": STUDIES}], ids=["column", "element"])
def test_an_object_at_odds_with_its_class_costs_only_itself(tmp_path, odd, holder):
    node = r_node(holder, "")
    node.values.append(odd)
    node.attributes["names"].values.append("odd")
    (tmp_path / "a.rds").write_bytes(rds_bytes(node))
    with pytest.warns(UserWarning, match=r"a\.rds\$odd: .* was left out"):
        assert_same(bg.readRDS(tmp_path / "a.rds"), holder)


def stored(tmp_path, *words):
    header = gzip.decompress(rds_bytes(r_node(None, "")))[:-4]
    (tmp_path / "a.rds").write_bytes(header + np.array(words, dtype=">i4").tobytes())
    return tmp_path / "a.rds"


@pytest.mark.parametrize("code", [13, 14, 16, 19])
def test_a_false_length_takes_no_memory(tmp_path, code):
    path = stored(tmp_path, code, 2**31 - 1, 0, 0)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="damaged or cut short"):
            bg.readRDS(path)
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("limit", "words", "message"),
    [("MAX_OBJECTS", [19, 99, *[254] * 99], "holds over 50"), ("MAX_OPEN_OBJECTS", [*[19, 1] * 99, 254], "nests over")],
)
def test_limits_on_objects(tmp_path, monkeypatch, limit, words, message):
    monkeypatch.setattr(unserialize, limit, 50)
    with pytest.raises(ValueError, match=message):
        bg.readRDS(stored(tmp_path, *words))


def test_a_second_object_is_not_passed_over_in_silence(tmp_path):
    with pytest.warns(UserWarning, match="goes on after its first object"):
        assert bg.readRDS(stored(tmp_path, 13, 1, 7, 13, 1, 8)) == 7


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", " \n"])
def test_ascii_files_with_any_line_ends(end):
    # R: y <- 7L; saveRDS(y, ascii = TRUE, version = 2), and the same with save()
    assert rfile.parse("A 2 262658 131840 13 1 7 ".replace(" ", end).encode(), "file").values == [7]
    workspace = "RDA2 A 2 262658 131840 1026 1 262153 1 y 13 1 7 254 ".replace(" ", end)
    assert rfile.parse(workspace.encode(), "file")["y"].values == [7]
    assert not rfile.is_r_file("A 2 3 5 ".replace(" ", end).encode())  # a table with one column, A


@pytest.mark.parametrize("start", [b"RDX1\n\0\0\0\1", b"X\n\0\0\0\4" + bytes(12)])
def test_another_version_is_not_called_damaged(start):
    with pytest.raises(ValueError, match=r"is in version \d of R's format"):
        rfile.parse(start, "file")


# A tab has the code of a string's type, as has the length 9; both can pass for the start of a string.
PIECES = [b"a", b"\t", b"\t\t\t\t", b"12345678", b"\xc3\xa9", b"\xe9", b"\x81", b"\xff\xff\xff\xff", b"x" * 256, b"\0"]
ENCODED = st.tuples(
    st.sampled_from([0, streams.ASCII, streams.UTF8, streams.LATIN1]),
    st.none() | st.lists(st.sampled_from(PIECES), max_size=3).map(b"".join),
).filter(lambda string: string[0] != streams.ASCII or (string[1] or b"").isascii())


@given(st.lists(st.tuples(ENCODED, st.integers(1, 700)), min_size=1, max_size=4), st.sampled_from("<>"))
def test_strings_read_at_once_equal_those_read_singly(runs, order):
    content = b"".join(
        (np.array([flags | 9, -1 if text is None else len(text)], dtype=f"{order}i4").tobytes() + (text or b"")) * count
        for (flags, text), count in runs
    )
    count = sum(count for _, count in runs)
    fast, slow = (streams.BinaryStream(content * 2, 0, order) for _ in range(2))
    assert fast.texts(count) == streams.Stream.texts(slow, count)
    assert fast.place == len(content)
