"""Settings and fixtures shared by tests/ and parity/."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

pytest_plugins = ["parity.plugin"]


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
