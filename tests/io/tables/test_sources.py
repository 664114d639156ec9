"""Archives, sheets and other programs' files give the table that their owner sees."""

import bz2
import gzip
import io
import lzma
import sys
import tarfile
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bayesgof_py.io import files, fit_table, read_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CSV = b"site,y,n\nA,3,20\nB,12,25\n"
TABLE = {"site": ["A", "B"], "y": [3, 12], "n": [20, 25]}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "t.data"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def tarred(member):
    content, about = io.BytesIO(), tarfile.TarInfo("data/t.csv")
    about.size = len(member)
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        archive.addfile(about, io.BytesIO(member))
    return content.getvalue()


def workbook(sheets, formats=()):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for address, code in dict(formats).items():
        sheet[address].number_format = code
    book.save(content)
    return content.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lambda content: lzma.compress(content, preset=0),
    "zstd": files.zstd.compress,
    "zip": lambda content: zipped({"t.csv": content}),
    "zip with bzip2": lambda content: zipped({"t.csv": content}, zipfile.ZIP_BZIP2),
    "zip with more": lambda content: zipped({"a/t.csv": content, "__MACOSX/._t.csv": CSV, "README": "Read\nme\n"}),
    "gzip in zip": lambda content: zipped({"t.csv.gz": gzip.compress(content)}),
    "tar": tarred,
}


@pytest.mark.parametrize("packer", PACKERS)
def test_a_packed_file_is_read(path, packer):
    path.write_bytes(PACKERS[packer](CSV))
    assert read_table(path).to_dict("list") == TABLE


@pytest.mark.parametrize("packer", PACKERS)
def test_what_unpacks_past_the_limit_is_refused_without_being_held(path, packer, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 2**24)
    monkeypatch.setattr(files, "_KEPT_UNMEASURED", 2**20)
    path.write_bytes(PACKERS[packer](b"1" * (2**24 + 1)))
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="unpacks to a size over the limit"):
            read_table(path)
        assert tracemalloc.get_traced_memory()[1] < 2**23
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (zipped({}), "holds no table"),
        (zipped({"a.csv": CSV, "b.csv": CSV}), "several tables, 'a.csv', 'b.csv'"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "is a document"),
        (zipped({"t.csv": CSV}).replace(b"\x14\0\0\0\x08\0", b"\x14\0\1\0\x08\0"), "password"),
        (zipped({"t.csv": CSV}).replace(b"\x14\0\0\0\x08\0", b"\x14\0\0\0\x09\0"), "zipped by a method"),
        (b"7z\xbc\xaf'\x1c\0\4", "7-Zip"),
        (b'[{"y": 1, "n": 2}]', "JSON"),
        (b"<html><table><tr><td>1", "HTML"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_sound_file_that_is_not_read_is_not_called_damaged(path, content, words):
    path.write_bytes(content)
    with pytest.raises(ValueError, match=words) as caught:
        read_table(path)
    assert "damaged" not in str(caught.value).replace(str(path), "")


def test_the_sheet_that_can_be_fitted_is_chosen(path):
    data = [["Site", "Deaths", "Cases"], ["A", 3, 20], ["B", 12, 25]]
    notes, staff = [["Read me"], ["Version", 2], ["Year", 2024]], [["age", "pay"], [30, 1], [40, 2]]
    path.write_bytes(workbook({"Notes": notes, "Data": data}))
    assert list(read_table(path)) == data[0]
    path.write_bytes(zipped({"b.xlsx": workbook({"Notes": notes, "Staff": staff, "Data": data})}))
    with pytest.warns(UserWarning, match="read 'b.xlsx/Data', as the columns needed are not in 'b.xlsx/Staff'"):
        assert fit_table(path, "binomial", g_par=(1, 1), max_m=0).source.endswith("sheet 'Data'")
    assert list(read_table(path, sheet="staff")) == staff[0]
    path.write_bytes(workbook({"2023": data, "2024": [["y", "n"], [1, 2], [3, 4]]}))
    with pytest.raises(ValueError, match="several tables, '2023', '2024'"):
        fit_table(path, "binomial")


def test_a_sheets_cells_keep_their_look(path):
    rows = [[], [None, "zip", "code", "share", "y"], [None, 501, 1234, 0.125, 3], [None, 123456, 7, 0.07, 4]]
    formats = {"B3": "00000", "B4": "00000", "C3": '"A"00\\-000', "D3": "0%", "D4": "0.0%", "E3": "00"}
    path.write_bytes(workbook({"notes": [["Read me"]], "data": rows}, formats))
    table = fit_table(path, "poisson", g_par=(1, 1), max_m=0).table.iloc[:, :4]
    assert table.to_numpy().tolist() == [["00501", "A01-234", "12.5%", 3], ["123456", "7", "7.0%", 4]]
    assert read_table(path).share.tolist() == [0.125, 0.07]


FRAME = pd.DataFrame({"site": [1, 2], "y": np.float32([0.42, np.nan]), "n": [20.0, 25.0]})


def assert_as_shown(path, sites):
    wanted = pd.DataFrame({"site": sites, "y": [0.42, np.nan], "n": [20, 25]})
    pd.testing.assert_frame_equal(read_table(path), wanted, check_exact=True)


def test_parquet(path):
    pytest.importorskip("pyarrow")
    FRAME.set_axis([5, 9]).to_parquet(path)
    assert_as_shown(path, [1, 2])


@pytest.mark.parametrize("version", [114, 118])
def test_stata(path, version):
    FRAME.to_stata(path, write_index=False, version=version, value_labels={"site": {1: "Oslo", 2: "Lyon"}})
    assert_as_shown(path, ["Oslo", "Lyon"])


@pytest.mark.parametrize(("writer", "layout"), [("write_sav", "N3"), ("write_dta", "%03.0f")])
def test_labels_and_zeros_of_spss_and_stata(path, writer, layout):
    write = getattr(pytest.importorskip("pyreadstat"), writer)
    frame = FRAME.assign(y=[0.42, np.nan], n=[20, 25]).astype({"site": "int32", "n": "int32"})
    write(frame, path, variable_format={"site": layout})
    assert read_table(path).site.tolist() == ["001", "002"]
    write(frame, path, variable_value_labels={"site": {1: "Oslo", 2: "Lyon"}, "n": {25: "refused"}})
    with pytest.warns(UserWarning, match="'n' was read as numbers, though some mean '25: refused'"):
        assert read_table(path).site.tolist() == ["Oslo", "Lyon"]


@pytest.mark.parametrize(("module", "content"), [("pyarrow.parquet", b"PAR1\x15\4"), ("pyreadstat", b"$FL2@(#) SPSS")])
def test_an_absent_library_gives_its_install_command(path, monkeypatch, module, content):
    monkeypatch.setitem(sys.modules, module, None)
    path.write_bytes(content)
    with pytest.raises(ValueError, match=f"pip install {module.partition('.')[0]}$"):
        read_table(path)
