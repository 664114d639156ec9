"""The quick way through a long file gives just what the careful one gives: values, warnings and errors."""

import csv
import io
from unittest import mock

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayesgof_py.io import read_table
from bayesgof_py.io.tables import clean_body
from bayesgof_py.rbase.conditions import collecting

ROWS = clean_body.HEAD_LINES + clean_body.TAIL_LINES + 30
ODD_CELLS = [
    *("", " ", "NA", "-", "–", "nan", "NAN", "inf", "-inf", "1e999", "True", "007", "+4", " 5", "5 ", "5\xa0", "-0"),
    *("1e5", "1e", "1d5", "0x10", "1_0", ".5", "5.", "1.200", "1,200", "1 200", "12%", "４", "12345678901234567"),
    *("Total", '"', 'a"b', '\\"a', "a\nb", "a\rb", "\0", "\ufeff", "é", "a,b;c\td", "# a", "Source: x"),
]
ODD_LINES = ["", "  ", "{0}{0}", "a{0}1", "a{0}1{0}2{0}3", '"a{0}1{0}2', 'a"{0}1{0}2', '"a"b{0}1{0}2', '{0}"1" {0}""']
COLUMNS = st.one_of(
    st.lists(st.integers(-5, 2000).map(str), min_size=1, max_size=4),
    st.lists(st.floats(allow_nan=False, allow_infinity=False).map(repr), min_size=1, max_size=4),
    st.lists(st.floats(0, 20).map("{:.3f}".format), min_size=1, max_size=2),
    st.lists(st.text("ab é,;\"'.", max_size=4), min_size=1, max_size=3),
)
PLACES = st.sampled_from([0, 1, 299, 301, 398, 399, 400, 410, ROWS - 101, ROWS - 100, ROWS - 2, ROWS - 1])


def outcome(path, **options):
    with collecting() as heard:
        try:
            result = read_table(path, **options)
        except ValueError as error:
            result = str(error)
    return result, list(map(str, heard))


def assert_both_ways_agree(path, **options):
    quick = outcome(path, **options)
    with mock.patch.object(clean_body, "read", return_value=None):
        careful = outcome(path, **options)
    assert quick[1] == careful[1]
    if isinstance(quick[0], str) or isinstance(careful[0], str):
        assert str(quick[0]) == str(careful[0])
    else:
        pd.testing.assert_frame_equal(quick[0], careful[0], check_exact=True)


@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    columns=st.lists(COLUMNS, min_size=1, max_size=3),
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", " .", "|."]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    cells=st.lists(st.tuples(PLACES, st.integers(0, 2), st.sampled_from(ODD_CELLS)), max_size=2),
    line=st.none() | st.none() | st.tuples(PLACES, st.sampled_from(ODD_LINES)),
    title=st.sampled_from(["", "A title\n\n"]),
    ending=st.sampled_from(["", "\n", "\n\n\n", "\n\nSource: own data, 2020\n"]),
    line_end=st.sampled_from(["\n", "\r\n"]),
    options=st.sampled_from([{}, {}, {"numbers": "y"}, {"decimal": ","}, {"decimal": "."}, {"header_line": 0}]),
)
def test_both_ways_agree(tmp_path_factory, columns, marks, quoting, cells, line, title, ending, line_end, options):
    separator, decimal = marks
    rows = [[column[row % len(column)].replace(".", decimal) for column in columns] for row in range(ROWS)]
    for row, column, cell in cells:
        rows[row][column % len(columns)] = cell
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(
        [["y", "n", "se"][: len(columns)], *rows]
    )
    lines = text.getvalue().split("\n")[:-1]
    if line is not None:
        lines.insert(line[0] + 1, line[1].format(separator))
    path = tmp_path_factory.getbasetemp() / "generated.csv"
    path.write_bytes((title + "\n".join(lines) + ending).replace("\n", line_end).encode())
    assert_both_ways_agree(path, **options)


@pytest.mark.parametrize("cell", ODD_CELLS)
def test_both_ways_agree_on_one_odd_cell_in_the_middle(tmp_path, cell):
    rows = [[f"site {row}", row % 7, f"{row}.25"] for row in range(ROWS)]
    rows[410] = [cell, cell, "1.5"]
    with (tmp_path / "t.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=";").writerows([["site", "y", "se"], *rows])
    assert_both_ways_agree(tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("header", "row", "ending"),
    [
        ("site,y,n", "Zürich {0},3,{0}", ""),
        ('"","site","y","n"', '"{0}","a, ""b""",NA,{0}', ""),
        ('"y" "n"', '"{0}" 0.5 {0}', ""),
        ("A title\r\n\r\ny;n\r", "0,25;{0}\r", "\r\nSource: own data\r\n"),
    ],
)
def test_usual_files_take_the_quick_way(tmp_path, header, row, ending):
    lines = [header, *(row.format(number) for number in range(1, ROWS + 1)), ending]
    (tmp_path / "t.csv").write_bytes("\n".join(lines).encode())
    with mock.patch("bayesgof_py.io.tables.columns.Numerals", side_effect=AssertionError("read cell by cell")):
        assert outcome(tmp_path / "t.csv")[0].n.tolist() == list(range(1, ROWS + 1))
    assert_both_ways_agree(tmp_path / "t.csv")
