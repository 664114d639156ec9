"""Settings and fixtures shared by tests/ and parity/."""

import os
import urllib.parse
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("MPLBACKEND", "Agg")
# Set before collection, so that it also binds session fixtures and subprocesses.
os.environ["BAYESGOF_CRAN_MIRROR"] = "off"
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

pytest_plugins = ["parity.plugin"]


@pytest.fixture(autouse=True, scope="session")
def downloads_stay_on_loopback(tmp_path_factory):
    """No test reaches a real CRAN mirror, whatever R is configured to use, or touches the user's cache."""
    from bayesgof_py.io import archive

    download = archive.download

    def guarded(address):
        if urllib.parse.urlsplit(address).hostname != "127.0.0.1":
            pytest.fail(f"a test tried to download {address}")
        return download(address)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(archive, "download", guarded)
        patch.setenv("BAYESGOF_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


def _folder(variable):
    if not os.environ.get(variable):
        pytest.skip(f"{variable} is not set")
    return Path(os.environ[variable])


@pytest.fixture(scope="session")
def test_data():
    """The folder of public data files that the project does not ship."""
    return _folder("BAYESGOF_TEST_DATA")


@pytest.fixture(scope="session")
def bayesgof_data():
    """The folder of BayesGOF's .rda files."""
    return _folder("BAYESGOF_DATA")
