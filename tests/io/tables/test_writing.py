"""Tables on disk: every digit, no formulas, and all or nothing."""

import csv
import os

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

from bayesgof_py.io import read_table, write_table
from bayesgof_py.io.files import replacing


def cells(path, separator=","):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.reader(file, delimiter=separator))


@pytest.mark.parametrize("name", ["t.csv", "t.TSV", "t.rds", "t.tsv.zst", "t.rds.xz"])
def test_round_trip_keeps_every_digit(tmp_path, name):
    table = pd.DataFrame({"label": ['a,"b"', "c\nd", "é;\tf"], "n": [1, 2, 5], "x": [0.1 + 0.2, -1e-300, np.nan]})
    write_table(table, tmp_path / name)
    pd.testing.assert_frame_equal(read_table(tmp_path / name), table, check_exact=True)


def test_labels_are_not_formulas_and_numbers_are_untouched(tmp_path):
    formulas, harmless = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\tx"], ["-1.5", "-1,5", "a=b", "007", "-"]
    write_table(pd.DataFrame({"=name": formulas + harmless, "y": -1}), tmp_path / "t.csv")
    labels, numbers = zip(*cells(tmp_path / "t.csv"), strict=True)
    assert list(labels) == ["'=name", *("'" + text for text in formulas), *harmless]
    assert set(numbers[1:]) == {"-1"}


def test_byte_order_mark_only_beyond_ascii(tmp_path):
    write_table(pl.DataFrame({"a": ["x"]}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes() == b"a\nx\n"
    write_table(pl.DataFrame({"a": ["é"]}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes() == "a\né\n".encode("utf-8-sig")


def test_row_labels_and_lone_gaps_are_written(tmp_path):
    write_table(pd.DataFrame({"y": [1]}, index=["a"]), tmp_path / "t.csv")
    assert cells(tmp_path / "t.csv") == [["row", "y"], ["a", "1"]]
    write_table(pd.DataFrame({"y": [np.nan]}), tmp_path / "t.csv")
    assert cells(tmp_path / "t.csv") == [["y"], ["NA"]]


@pytest.mark.parametrize("name", ["t.xls", "t.json", "t.dta", "t.RData", "t.csv.zip", "t.json.gz"])
def test_csv_is_not_written_under_another_formats_name(tmp_path, name):
    with pytest.raises(ValueError, match=r"end the name in \.csv"):
        write_table(pd.DataFrame({"y": [1]}), tmp_path / name)


@pytest.mark.parametrize("name", ["t.csv.gz", "t.csv.bz2", "t.csv.xz", "t.xlsx", "t.parquet"])
def test_another_reader_opens_what_the_name_says(tmp_path, name):
    table = pd.DataFrame({"label": ["=1+1", "é"], "x": [0.25, np.nan]})
    if name.endswith("parquet"):
        pytest.importorskip("pyarrow")
    write_table(table, tmp_path / name)
    reader = {"t.xlsx": pd.read_excel, "t.parquet": pd.read_parquet}.get(name, pd.read_csv)
    pd.testing.assert_frame_equal(reader(tmp_path / name).replace("'=1+1", "=1+1"), table)


def test_a_sheet_gets_numbers_where_no_digit_is_lost(tmp_path):
    write_table(pd.DataFrame({"zip": ["007", "123"], "age": ["41", "3.5"], "id": [1, 10**17 + 1]}), tmp_path / "t.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "t.xlsx").active.values)
    assert rows[1:] == [("007", 41, "1"), ("123", 3.5, "100000000000000001")]


def test_a_write_protected_file_is_left_alone(tmp_path):
    (tmp_path / "t.csv").write_text("keep")
    (tmp_path / "t.csv").chmod(0o444)
    with pytest.raises(PermissionError, match="write-protected"):
        write_table(pd.DataFrame({"y": [1]}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == "keep"


def test_interrupted_write_leaves_the_old_file(tmp_path):
    (tmp_path / "t").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "t") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("t", "old")]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")
def test_replacing_keeps_permissions_and_links(tmp_path):
    (tmp_path / "t").touch(0o600)
    (tmp_path / "link").symlink_to(tmp_path / "t")
    with replacing(tmp_path / "link") as file:
        file.write(b"new")
    assert ((tmp_path / "t").read_text(), (tmp_path / "t").stat().st_mode & 0o777) == ("new", 0o600)


def test_error_names_the_users_file(tmp_path):
    with pytest.raises(FileNotFoundError) as caught:
        write_table(pd.DataFrame({"y": [1]}), tmp_path / "absent" / "t.csv")
    assert caught.value.filename == str(tmp_path / "absent" / "t.csv")
