"""data(): the shipped sets, and the search for the others. Downloads go only to a server that these tests start."""

import hashlib
import http.server
import io
import shutil
import tarfile
import threading
import types

import numpy as np
import pytest

import bayesgof_py as bg
from bayesgof_py.io import archive, datasets
from bayesgof_py.io.rds import rfile
from bayesgof_py.io.rds.to_r import r_node
from bayesgof_py.io.rds.xdr import rds_bytes

CURRENT, ARCHIVED = "/src/contrib/BayesGOF_5.2.tar.gz", "/src/contrib/Archive/BayesGOF/BayesGOF_5.2.tar.gz"
needs_r = pytest.mark.skipif(shutil.which("Rscript") is None, reason="needs R")


def rda(name, values):
    """An .rda file: its mark, then a pair list of one named object."""
    rds = rfile.unpack(rds_bytes(r_node(np.array(values), name)), name)
    header, body = rds[:14], rds[14:]
    words = np.array([0x402, 1, 0x40009, len(name)], dtype=">i4").tobytes()
    return b"RDX2\n" + header + words + name.encode() + body + b"\0\0\0\xfe"


def tarball(**members):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as tar:
        for name, content in members.items():
            info = tarfile.TarInfo(f"BayesGOF/data/{name}.rda")
            info.size = len(content)
            tar.addfile(info, io.BytesIO(content))
    return stream.getvalue()


@pytest.fixture
def bare_machine(monkeypatch, tmp_path):
    """No data folder, no R and an empty cache."""
    for variable in ("BAYESGOF_DATA", "R_LIBS", "R_LIBS_USER", "R_LIBS_SITE"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("BAYESGOF_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def stand_in(monkeypatch):
    """A made-up ChildIll.rda that passes for the real one."""
    content = rda("ChildIll", [3.0, 1.0, 4.0])
    monkeypatch.setitem(archive.CHECKSUMS, "ChildIll", hashlib.sha256(content).hexdigest())
    return content


@pytest.fixture
def mirror(monkeypatch):
    state = types.SimpleNamespace(files={}, requests=[], answering=threading.Event())
    state.answering.set()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests.append(self.path)
            if not state.answering.is_set():
                state.answering.wait()
            elif self.path in state.files:
                self.send_response(200)
                self.end_headers()
                self.wfile.write(state.files[self.path])
            else:
                self.send_error(404)

        def log_message(self, *args):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        state.address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("BAYESGOF_CRAN_MIRROR", state.address)
        monkeypatch.setenv("no_proxy", "*")
        yield state
        state.answering.set()
        server.shutdown()


def test_shipped_sets_have_the_published_figures(bare_machine):
    assert np.bincount(bg.data("AutoIns").astype(int)).tolist() == [7840, 1317, 239, 42, 14, 4, 4, 1]
    butterflies = bg.data("CorbBfly")
    assert (butterflies.size, (butterflies == 1).sum(), butterflies.max()) == (501, 118, 24)
    assert bg.data("ship").to_dict("list") == {"y": [0, 1, 0, 0, 5], "n": [5] * 5}
    assert bg.data("rat").shape == (70, 2)


def test_each_call_gives_a_new_copy():
    first = bg.data("rat")
    first.loc[0, "y"] = 99
    assert bg.data("rat").y[0] == 0


@pytest.mark.parametrize(
    ("name", "words"), [("Rat", "did you mean 'rat'"), ("../rat", "choose one"), (3, "choose one")]
)
def test_unknown_name(name, words):
    with pytest.raises(ValueError, match=words):
        bg.data(name)


def test_folder_comes_before_r_library_and_download(bare_machine, mirror, monkeypatch, tmp_path):
    library = tmp_path / "library" / "BayesGOF" / "data"
    library.mkdir(parents=True)
    (library / "ChildIll.rda").write_bytes(rda("ChildIll", [2.0, 2.0]))
    monkeypatch.setenv("R_LIBS_USER", str(tmp_path / "library"))
    monkeypatch.setenv("BAYESGOF_DATA", str(tmp_path))
    assert bg.data("ChildIll").tolist() == [2, 2]
    (tmp_path / "ChildIll.rda").write_bytes(rda("ChildIll", [1.0, 1.0]))
    assert bg.data("ChildIll").tolist() == [1, 1]
    assert mirror.requests == []


def test_folder_may_hold_the_archive(bare_machine, stand_in, monkeypatch, tmp_path):
    (tmp_path / "BayesGOF_5.2.tar.gz").write_bytes(tarball(ChildIll=stand_in))
    monkeypatch.setenv("BAYESGOF_DATA", str(tmp_path))
    assert bg.data("ChildIll").tolist() == [3, 1, 4]


def test_folder_with_another_object(bare_machine, monkeypatch, tmp_path):
    (tmp_path / "surg.rda").write_bytes(rda("other", [1.0, 2.0]))
    monkeypatch.setenv("BAYESGOF_DATA", str(tmp_path))
    with pytest.raises(ValueError, match="holds no object named surg"):
        bg.data("surg")


@pytest.mark.parametrize(("place", "requests"), [(CURRENT, [CURRENT]), (ARCHIVED, [CURRENT, ARCHIVED])])
def test_download_happens_once(bare_machine, mirror, stand_in, place, requests):
    mirror.files[place] = tarball(ChildIll=stand_in)
    assert bg.data("ChildIll").tolist() == bg.data("ChildIll").tolist() == [3, 1, 4]
    assert mirror.requests == requests


def test_variable_may_name_the_archive_itself(bare_machine, mirror, stand_in, monkeypatch):
    mirror.files["/own/copy.tar.gz"] = tarball(ChildIll=stand_in)
    monkeypatch.setenv("BAYESGOF_CRAN_MIRROR", mirror.address + "/own/copy.tar.gz")
    assert bg.data("ChildIll").tolist() == [3, 1, 4]


def test_damaged_cache_is_replaced(bare_machine, mirror, stand_in, tmp_path):
    mirror.files[CURRENT] = tarball(ChildIll=stand_in)
    bg.data("ChildIll")
    (tmp_path / "cache" / "ChildIll.rda").write_bytes(stand_in[:-5])
    assert bg.data("ChildIll").tolist() == [3, 1, 4]
    assert (tmp_path / "cache" / "ChildIll.rda").read_bytes() == stand_in


def test_cache_that_cannot_be_written(bare_machine, mirror, stand_in, tmp_path):
    (tmp_path / "cache").write_text("a file, not a folder")
    mirror.files[CURRENT] = tarball(ChildIll=stand_in)
    assert bg.data("ChildIll").tolist() == [3, 1, 4]


@pytest.mark.parametrize(
    ("served", "reason"),
    [
        (tarball(ChildIll=b"altered"), "has no ChildIll.rda with BayesGOF 5.2's checksum"),
        (b"<html>Please sign in</html>", "not a tar archive"),
        (tarball(ChildIll=bytes(range(256)))[:100], "is damaged"),
        (bytes(20_000), "far larger"),
        (tarball(ChildIll=bytes(20_000)), "far larger"),
    ],
    ids=["checksum", "web page", "cut short", "large", "unpacks large"],
)
def test_bad_download_is_refused_and_not_cached(bare_machine, mirror, monkeypatch, tmp_path, served, reason):
    monkeypatch.setattr(archive, "MAX_ARCHIVE_BYTES", 15_000)
    mirror.files[CURRENT] = served
    with pytest.raises(FileNotFoundError, match=f"(?s){reason}.*404.*set BAYESGOF_DATA to the folder"):
        bg.data("ChildIll")
    assert not (tmp_path / "cache").exists()


def test_silent_server_times_out(bare_machine, mirror, monkeypatch):
    monkeypatch.setattr(archive, "TIMEOUT_SECONDS", 0.05)
    mirror.answering.clear()
    with pytest.raises(FileNotFoundError, match="timed out"):
        bg.data("surg")


@pytest.mark.parametrize(("setting", "reason"), [("", "no CRAN mirror is known"), ("off", "MIRROR is 'off'")])
def test_without_a_mirror_the_error_says_how_to_get_the_file(bare_machine, monkeypatch, setting, reason):
    monkeypatch.setenv("BAYESGOF_CRAN_MIRROR", setting)
    with pytest.raises(FileNotFoundError, match=rf"(?s){reason}.*BayesGOF_5\.2\.tar\.gz.*surg\.rda"):
        bg.data("surg")


@needs_r
def test_mirror_comes_from_the_users_r_profile(mirror, stand_in, monkeypatch, tmp_path):
    profile = tmp_path / "Rprofile"
    profile.write_text(f'cat("Welcome\\n"); options(repos = c(own = "@OWN@", CRAN = "{mirror.address}/"))\n')
    monkeypatch.setenv("R_PROFILE_USER", str(profile))
    monkeypatch.setenv("BAYESGOF_CACHE", str(tmp_path))
    monkeypatch.delenv("BAYESGOF_DATA", raising=False)
    monkeypatch.delenv("BAYESGOF_CRAN_MIRROR")
    monkeypatch.setattr(datasets, "_r_data_folders", list)
    mirror.files[CURRENT] = tarball(ChildIll=stand_in)
    assert bg.data("ChildIll").tolist() == [3, 1, 4]


@needs_r
def test_r_without_a_chosen_mirror_still_names_one(monkeypatch, tmp_path):
    """Only asks R for the text; nothing is fetched."""
    (tmp_path / "Rprofile").write_text('options(repos = c(CRAN = "@CRAN@"))\n')
    monkeypatch.setenv("R_PROFILE_USER", str(tmp_path / "Rprofile"))
    assert datasets._ask_r(datasets._R_MIRROR).startswith("https://")


def test_checksums_are_those_of_the_real_files(bayesgof_data):
    wanted = set(datasets.NAMES) - set(datasets.SHIPPED)
    served = tarball(**{name: (bayesgof_data / f"{name}.rda").read_bytes() for name in wanted})
    assert set(archive.data_files(served)) == wanted
