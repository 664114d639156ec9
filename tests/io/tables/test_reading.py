"""Each way of saving a table gives the clean file's values, or a message with the line and the cause."""

import csv
import datetime
import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesgof_py as bg
from bayesgof_py.io import files, read_table
from bayesgof_py.io.tables import grid

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CLEAN = "study,y,se\nMüller,1.5,0.5\nPeña,-0.25,0.25\nLee,1234.5,400\nZoë,2,1.125\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
ROWS = [["Müller", 1.5, 0.5], ["Peña", -0.25, 0.25], ["Lee", 1234.5, 400], ["Zoë", 2, 1.125]]
HEADER = ["study", "y", "se"]


@pytest.fixture
def read(tmp_path):
    def read(content, name="t.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / name, **options)

    return read


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for address, value in rows.items() if isinstance(rows, dict) else ():
            sheet[address] = value
        for row in rows if isinstance(rows, list) else ():
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


SAME = {
    "clean": CLEAN,
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "blank lines around": f"\n\n{CLEAN}\n  \n,,\n",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "   "),
    "spaces around cells": CLEAN.replace(",", " , ").replace("\n", "\xa0\n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator on rows only": CLEAN.replace("\n", ",\n").replace("se,", "se"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "sep line": "sep=;\n" + EUROPEAN,
    "decimal commas": EUROPEAN,
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"').removesuffix('"'),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands points": EUROPEAN.replace("1234", "1.234"),
    "thousands spaces": EUROPEAN.replace("1234", "1\u202f234"),
    "typography": CLEAN.replace("-", "−").replace("400", "４００"),
    "exponent": CLEAN.replace("400", "4E+02"),
    "xlsx": workbook(data=[HEADER, *ROWS]),
    "xlsx offset": workbook(data=[[], [None, *HEADER], *([None, *row] for row in ROWS)]),
    "xlsx notes first": workbook(notes=[["Read me"]], data=[HEADER, *ROWS]),
    "xlsx numbers as text": workbook(data=[HEADER, ["Müller", "1,5", " 0,5"], *ROWS[1:]]),
}


@pytest.mark.parametrize("numbers", [None, ["Y", "se "]])
@pytest.mark.parametrize("variant", SAME)
def test_same_as_the_clean_file(read, variant, numbers):
    table = read(SAME[variant], numbers=numbers)
    assert (list(table.columns), table.to_numpy().tolist()) == (HEADER, ROWS)


NOTED = {
    "cp1252": (CLEAN.encode("cp1252"), "line 2: is not UTF-8"),
    "stray byte": (CLEAN.encode().replace("ë".encode(), b"\xeb"), "line 5: is not UTF-8"),
    "title": ("Trial results, 2020\n\n" + CLEAN, "line 1: skipped, being above the header on line 3"),
    "padded title": ("Results;;\n;;\n" + EUROPEAN, "line 1: skipped"),
    "export details": ("Rows:,4\nBy:,me\n\n" + CLEAN, "lines 1, 2: skipped"),
    "comments": ("# a, b\n# c\n" + CLEAN, "lines 1, 2: skipped"),
    "blank row": (CLEAN.replace("Lee", "\n,,\nLee"), "lines 4, 5: skipped, having no values"),
    "xlsx title": (workbook(data=[["Results"], [], HEADER, *ROWS]), "'data', row 1: skipped"),
    "xlsx row of errors": (workbook(data=[HEADER, *ROWS, ["#REF!"] * 3]), "row 6: skipped"),
    "note after a gap": (CLEAN + "\nOwn data\n", "line 7: skipped, being notes below"),
    "notes with numbers": (CLEAN + "Source: a registry, 2020, p. 4, vol. 2\n* 3 sites\n", "lines 6, 7: skipped"),
    "padded note": (EUROPEAN + "Counts are provisional until June;;\n", "line 6: skipped, being notes"),
    "export details below": (CLEAN + "\nRows:,4\n", "line 7: skipped, being notes"),
    "many notes": (CLEAN + "\n" + "a note\n" * 9, "lines 7, 8, 9, 10, 11 and 4 more: skipped"),
    "xlsx note": (workbook(data=[HEADER, *ROWS, [], ["Source:", "own"]]), "row 7: skipped, being notes"),
    "total": (CLEAN + "Total,1237.75,401.875\n", "line 6: left out, being a total"),
}


@pytest.mark.parametrize("numbers", [None, ["y", "se"]])
@pytest.mark.parametrize("variant", NOTED)
def test_same_with_a_warning(read, variant, numbers):
    content, words = NOTED[variant]
    with pytest.warns(UserWarning, match=words):
        assert read(content, numbers=numbers).to_numpy().tolist() == ROWS


REFUSED = {
    "empty file": ("", "is empty"),
    "header only": ("y,se\n", "line 1: is a header with no rows"),
    "empty cell": (CLEAN.replace("400", ""), "line 4: column 'se' is empty"),
    "NA": (CLEAN.replace("400", "NA"), "line 4: column 'se' holds 'NA', a missing value"),
    "NA in the first row": ("y,se\nNA,NA\n1,2\n3,4\n", "line 2: column 'y' holds 'NA'"),
    **{
        cell: (CLEAN.replace("400", cell), "line 4: column 'se' holds .*not a number")
        for cell in ("about 4", "inf", "4_0", "10²", "(4)", "4 0", "1.2.3", '"4\n0"')
    },
    "units row": (CLEAN.replace("se\n", "se\n,mg,mg\n"), "line 2: column 'y' holds 'mg'"),
    "after a two-line label": (CLEAN.replace("Peña", '"Pe\nña"').replace("400", "x"), "line 5: column 'se'"),
    "mixed marks": (EUROPEAN.replace("0,25\n", "0.25\n"), "line 3: .*'0.25', but the decimal mark is ','"),
    "thousands or decimals": ("y;se\n3;20\n5;1.200\n", "line 3: .*may be 1.2 or 1200; pass decimal="),
    "quoted thousands": ('y,se\n3,20\n5,"1,200"\n', "line 3: .*may be 1.2 or 1200"),
    "extra cell": (CLEAN.replace("1234", "1,234"), "line 4: has 4 cells, and the table has 3"),
    "unquoted decimal commas": ("y,se\n4,0,5\n4,0,25\n", "line 2: has 3 cells"),
    "open quote": (CLEAN.replace("Peña", '"Peña'), "line 3: a quote"),
    "quote closed rows later": (CLEAN.replace("Peña", '"Peña').replace("Lee", 'Lee"'), "line 3: a quote"),
    "open quote in a last column": ('y,se,note\n1,2,"a\n3,4,b\n5,6,c\n', "line 2: a quote"),
    "one percentage": (CLEAN.replace("400", "4%"), "line 4: .*'4%', but line 2 has no % sign"),
    "last study has no values": (CLEAN + "Kim,,\n", "line 6: column 'y' is empty"),
    "last study has a long name": (CLEAN + "The Royal Free Hospital of London,1,\n", "line 6: column 'se' is empty"),
    "several missing": (CLEAN.replace("400", "-").replace("1.5", "n/a"), "lines 2, 4: 2 rows have missing values"),
    "two sheets": (workbook(a=[HEADER, *ROWS], b=[HEADER, *ROWS[:2]]), "several tables, 'a', 'b'; choose one"),
    "no such column": (CLEAN.replace("se", "sd"), "has no column 'se'; its columns are 'study', 'y', 'sd'"),
    "repeated column": (CLEAN.replace("study", "se"), "columns 1 and 3 are both named 'se'"),
    "cut UTF-16": (CLEAN.encode("utf-16")[:-1], "line 5: is not valid utf-16"),
    "picture": (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "is not text"),
    "cut workbook": (SAME["xlsx"][:900], "is damaged"),
    "xlsx error": (workbook(a=[HEADER, ["x", "#DIV/0!", 1], *ROWS]), "sheet 'a', row 2: column 'y' is empty, or holds"),
    "xlsx date": (workbook(a=[HEADER, *ROWS, ["x", datetime.date(2020, 1, 5), 1]]), "row 6: .*2020-01-05"),
    "xlsx TRUE": (workbook(a=[HEADER, *ROWS, ["x", True, 1]]), "row 6: .*'TRUE'"),
    "xlsx far cell": (workbook(a={"A1": "y", "XFD1048576": 1}), "spans 1,048,576 rows and 16,384 columns"),
    "too wide": ("1," * 20_000 + "\n", "the limits are"),
}


@pytest.mark.parametrize("variant", REFUSED)
def test_refused_with_line_and_cause(read, variant):
    content, words = REFUSED[variant]
    with pytest.raises(ValueError, match=words):
        read(content, numbers=["y", "se"])


def test_options_settle_what_is_ambiguous(read):
    assert read("y;n\n3;20\n5;1.200\n", decimal=",").n.tolist() == [20, 1200]
    assert read("y;n\n3;20\n5;1.200\n", decimal=".").n.tolist() == [20, 1.2]
    assert read("y\n1,5\n1,25\n3\n", decimal=",").y.tolist() == [1.5, 1.25, 3]
    assert read("a,y\nЖук,1\n".encode("cp1251"), encoding="cp1251").a[0] == "Жук"
    assert read("a:y\nb:1\n", separator=":").y.tolist() == [1]
    assert read("2019,2020\n1,2\n", header_line=1, numbers="2020")["2020"].tolist() == [2]
    assert read("a,b\n1,2\n", header_line=0).shape == (2, 2)
    assert len(read(REFUSED["two sheets"][0], sheet="B")) == 2


@pytest.mark.parametrize(
    "content",
    [
        '"","y","n"\n"3",1,20\n"1",4,19\n',
        '"y" "n"\n"3" 1 20\n"1" 4 19\n',
        '"y","n"\n"3",1,20\n"1",4,19\n',
        "y\tn\n3\t1\t20\n1\t4\t19\n",
        '"";"y";"n"\n"3";1;20\n"1";4;19\n',
    ],
)
def test_r_row_names(read, content):
    assert read(content).to_dict("list") == {"row": [3, 1], "y": [1, 4], "n": [20, 19]}


def test_file_without_a_header_loses_no_row(read):
    with pytest.warns(UserWarning, match="line 1: was read as data"):
        assert read("1,20\n4,19\n", numbers=[1, 2]).to_dict("list") == {"V1": [1, 4], "V2": [20, 19]}


def test_one_column(read):
    with pytest.warns(UserWarning, match="line 1: skipped"):
        assert read("Claims in 2020\n\nnumber of claims\n0\n3\n").to_dict("list") == {"number of claims": [0, 3]}


@pytest.mark.parametrize(("content", "line"), [('y\n""\n1\n3\n', 2), ("y\n1\n\n3\n", 3), ('y\n1\n3\n""\n\n', 4)])
def test_a_lone_columns_empty_cell_is_not_dropped_in_silence(read, content, line):
    with pytest.warns(UserWarning, match=f"line {line}: skipped, having no values"):
        assert read(content).y.tolist() == [1, 3]


@pytest.mark.parametrize("content", ["y\n1 200\n3 400\n", "y\n1,5\n0,25\n"])
def test_a_lone_columns_numbers_are_not_split_into_row_names(read, content):
    with pytest.raises(ValueError, match="line 2: has 2 cells, and the table has 1"):
        read(content)


def test_comments_above_a_lone_column(read):
    with pytest.warns(UserWarning, match="lines 1, 2: skipped"):
        assert read("# Exported today\n# by me\nclaims\n0\n3\n").claims.tolist() == [0, 3]


def test_doubtful_rows_are_kept_and_named(read):
    with pytest.warns(UserWarning, match="line 3: labelled as a total"):
        assert len(read(CLEAN.replace("Peña", "Total"), numbers="se")) == 4
    with pytest.warns(UserWarning, match="line 4: equals the sum"):
        assert len(read("y,n\n1,10\n2,20\n3,30\n", numbers=["y", "n"])) == 3
    with pytest.warns(UserWarning, match="line 2: fewer cells"):
        assert read("y,n,note\n1,10\n2,30,late\n").note.tolist() == ["", "late"]


def test_codes_stay_text_and_gaps_become_nan(read):
    table = read("zip,id,y,country\n007,12345678901234567,1,NA\n123,2,NA,DE\n124,3,2,FR\n")
    assert (table.zip[0], table.id[0], table.country[0]) == ("007", "12345678901234567", "NA")
    np.testing.assert_array_equal(table.y, [1, np.nan, 2])


def test_size_limits(read, monkeypatch):
    monkeypatch.setattr(grid, "MAX_CELLS", 10)
    with pytest.raises(ValueError, match="the limits are 10 cells"):
        read(CLEAN)
    monkeypatch.setattr(files, "MAX_BYTES", 6000)
    for content in ("1\n" * 4000, gzip.compress(b"1\n" * 4000), SAME["xlsx"]):
        with pytest.raises(ValueError, match="over the limit"):
            read(content)


def test_r_files_and_data_sets(tmp_path):
    bg.saveRDS(pd.DataFrame(ROWS, columns=HEADER).set_index("study"), tmp_path / "t.rds")
    assert read_table(tmp_path / "t.rds").to_numpy().tolist() == ROWS
    assert read_table("AutoIns").shape == (9461, 1)
    with pytest.raises(FileNotFoundError, match="neither a file nor a data set"):
        read_table("rats")
    bg.saveRDS({"a": 1}, tmp_path / "t.rds")
    with pytest.raises(ValueError, match="holds a dict, not a table"):
        read_table(tmp_path / "t.rds")


@pytest.mark.filterwarnings("ignore:.*equals the sum")
@given(
    rows=st.lists(
        st.tuples(
            st.text("ab,;\t |\"'é\n", max_size=6).map(lambda text: f"s{text}s"),
            st.floats(allow_nan=False, allow_infinity=False),
            st.integers(0, 10**6),
        ),
        min_size=1,
        max_size=8,
    ),
    separator=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_whatever_the_csv_module_writes(tmp_path_factory, rows, separator, quoting):
    path = tmp_path_factory.getbasetemp() / "generated.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=separator, quoting=quoting).writerows([("label", "y", "n"), *rows])
    assert list(read_table(path, numbers=["y", "n"], decimal=".").itertuples(index=False, name=None)) == rows
