"""data(): the shipped sets, and the search for the others. Downloads go only to a server that these tests start."""

import hashlib
import http.server
import io
import shutil
import sys
import tarfile
import threading
import types

import numpy as np
import pytest

import bayesgof_py as bg
from bayesgof_py.io import archive, datasets, rlibrary
from bayesgof_py.io.rds.to_r import r_node
from bayesgof_py.io.rds.xdr import rdata_bytes

CURRENT, ARCHIVED = "/src/contrib/BayesGOF_5.2.tar.gz", "/src/contrib/Archive/BayesGOF/BayesGOF_5.2.tar.gz"
needs_r = pytest.mark.skipif(shutil.which("Rscript") is None, reason="needs R")
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:BayesGOF's data sets were downloaded")


def rda(name, values):
    return rdata_bytes({name: r_node(np.array(values), name)})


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
def made_up(monkeypatch):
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
        monkeypatch.setattr(datasets, "PUBLIC_MIRROR", state.address + "/public")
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
    with pytest.warns(UserWarning, match="library.*is not BayesGOF 5.2's own file"):
        assert bg.data("ChildIll").tolist() == [2, 2]
    (tmp_path / "ChildIll.rda").write_bytes(rda("ChildIll", [1.0, 1.0]))
    with pytest.warns(UserWarning, match="is not BayesGOF 5.2's own file"):
        assert bg.data("ChildIll").tolist() == [1, 1]
    assert mirror.requests == []


def test_folder_may_hold_the_archive(bare_machine, made_up, monkeypatch, tmp_path):
    (tmp_path / "BayesGOF_5.2.tar.gz").write_bytes(tarball(ChildIll=made_up))
    monkeypatch.setenv("BAYESGOF_DATA", str(tmp_path))
    assert bg.data("ChildIll").tolist() == [3, 1, 4]


def test_folder_with_another_object(bare_machine, monkeypatch, tmp_path):
    (tmp_path / "surg.rda").write_bytes(rda("other", [1.0, 2.0]))
    monkeypatch.setenv("BAYESGOF_DATA", str(tmp_path))
    with pytest.warns(UserWarning), pytest.raises(ValueError, match="holds no object named surg"):
        bg.data("surg")


@pytest.mark.parametrize(("place", "requests"), [(CURRENT, [CURRENT]), (ARCHIVED, [CURRENT, ARCHIVED])])
@pytest.mark.parametrize("root", ["", "/public"], ids=["named mirror", "default mirror"])
def test_download_happens_once_and_says_so(bare_machine, mirror, made_up, monkeypatch, tmp_path, root, place, requests):
    if root:
        monkeypatch.delenv("BAYESGOF_CRAN_MIRROR")
    mirror.files[root + place] = tarball(ChildIll=made_up)
    with pytest.warns(UserWarning) as caught:
        assert bg.data("ChildIll").tolist() == bg.data("ChildIll").tolist() == [3, 1, 4]
    (said,) = (str(warning.message) for warning in caught)
    assert mirror.address + root + place in said and str(tmp_path / "cache") in said
    assert mirror.requests == [root + request for request in requests]


def test_variable_may_name_the_archive_itself(bare_machine, mirror, made_up, monkeypatch):
    mirror.files["/own/copy.tar.gz"] = tarball(ChildIll=made_up)
    monkeypatch.setenv("BAYESGOF_CRAN_MIRROR", mirror.address + "/own/copy.tar.gz")
    assert bg.data("ChildIll").tolist() == [3, 1, 4]


def test_damaged_cache_is_replaced(bare_machine, mirror, made_up, tmp_path):
    mirror.files[CURRENT] = tarball(ChildIll=made_up)
    bg.data("ChildIll")
    (tmp_path / "cache" / "ChildIll.rda").write_bytes(made_up[:-5])
    assert bg.data("ChildIll").tolist() == [3, 1, 4]
    assert (tmp_path / "cache" / "ChildIll.rda").read_bytes() == made_up


def test_cache_that_cannot_be_written(bare_machine, mirror, made_up, tmp_path):
    (tmp_path / "cache").write_text("a file, not a folder")
    mirror.files[CURRENT] = tarball(ChildIll=made_up)
    with pytest.warns(UserWarning, match="could not be kept.*set BAYESGOF_CACHE"):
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


@pytest.mark.parametrize("setting", ["off", "OFF", "0"])
def test_offline_switch(bare_machine, mirror, monkeypatch, setting):
    monkeypatch.setenv("BAYESGOF_CRAN_MIRROR", setting)
    with pytest.raises(FileNotFoundError, match=rf"(?s)MIRROR is '{setting}'.*BayesGOF_5\.2\.tar\.gz.*surg\.rda"):
        bg.data("surg")
    assert mirror.requests == []


@pytest.fixture
def r_profile(monkeypatch, tmp_path):
    """The profile of an R on a machine with no data folder and an empty cache."""
    for variable in ("BAYESGOF_DATA", "R_LIBS", "R_LIBS_USER", "R_LIBS_SITE"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("BAYESGOF_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("R_PROFILE_USER", str(tmp_path / "Rprofile"))
    return tmp_path / "Rprofile"


@needs_r
@pytest.mark.parametrize(
    ("chosen", "requests"),
    [("@CRAN@", []), ("{}/own/", ["/own" + CURRENT, "/own" + ARCHIVED]), ("{}/public/", [])],
    ids=["none", "another", "the same"],
)
def test_the_mirror_chosen_in_r_comes_first(mirror, made_up, r_profile, monkeypatch, chosen, requests):
    r_profile.write_text(f'cat("Welcome"); options(repos = c(CRAN = "{chosen.format(mirror.address)}"))\n')
    monkeypatch.delenv("BAYESGOF_CRAN_MIRROR")
    monkeypatch.setattr(rlibrary, "installed", lambda package: [])
    mirror.files["/public" + CURRENT] = tarball(ChildIll=made_up)
    assert bg.data("ChildIll").tolist() == [3, 1, 4]
    assert mirror.requests == [*requests, "/public" + CURRENT]


@needs_r
def test_the_original_is_found_behind_a_stand_in(made_up, r_profile, tmp_path):
    for library, field, content in (("port", "Config/bayesgof/port: true", b"other"), ("a b", "", made_up)):
        (package := tmp_path / library / "BayesGOF" / "data").mkdir(parents=True)
        (package / "ChildIll.rda").write_bytes(content)
        (package.parent / "DESCRIPTION").write_text(f"Package: BayesGOF\n{field}\n")
    r_profile.write_text(f'.libPaths(file.path("{tmp_path.as_posix()}", c("port", "a b")))\n')
    assert bg.data("ChildIll").tolist() == [3, 1, 4]


@needs_r
def test_r_is_not_started_from_the_r_that_we_started(r_profile, tmp_path):
    """As when a profile asks a stand-in for data. The profile would stop by itself after three rounds."""
    starts, script = tmp_path / "starts", tmp_path / "ask.py"
    script.write_text(f"import runpy; runpy.run_path({rlibrary.__file__!r})['chosen_mirror']()")
    r_profile.write_text(f"""
        cat("R\\n", file = "{starts.as_posix()}", append = TRUE); Sys.unsetenv("LD_LIBRARY_PATH")
        if (length(readLines("{starts.as_posix()}")) < 3) stopifnot(system2("{sys.executable}", "{script}") == 0)
        options(repos = "file:///mirror")
    """)
    assert rlibrary.chosen_mirror() == "file:///mirror"
    assert starts.read_text() == "R\n"


def test_the_real_files_pass_and_one_download_gives_all_nine(bayesgof_data, bare_machine, mirror):
    wanted = set(datasets.NAMES) - set(datasets.SHIPPED)
    real_files = {name: (bayesgof_data / f"{name}.rda").read_bytes() for name in wanted}
    mirror.files[ARCHIVED] = tarball(**real_files)
    rows = {name: len(bg.data(name)) for name in real_files}
    # R: NROW() of each
    assert (rows["surg"], rows["ChildIll"], rows["galaxy"], len(rows)) == (844, 602, 324, 9)
    assert mirror.requests == [CURRENT, ARCHIVED]
