"""What a release offered and pickled still works. record.py made the files beside this one."""

import importlib
import lzma
import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from packaging.version import Version

from bayesgof_py import moved
from tests.released.record import answer

HERE = Path(__file__).parent
RELEASES = {name: pickle.loads(lzma.decompress((HERE / f"{name}.pickle.xz").read_bytes())) for name in ["2ff9f47"]}


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_module_imports(release):
    for name in set(RELEASES[release]["modules"]) - {"bayesgof_py.__main__"}:
        assert importlib.import_module(name).__name__ == name


def test_every_moved_name_leads_somewhere():
    for released in moved.NAMES:
        module, _, name = released.partition(":")
        assert hasattr(importlib.import_module(f"bayesgof_py.{module}"), name), released


def test_a_released_path_gives_todays_own_objects_and_invents_none():
    from bayesgof_py.migrate import runtime
    from bayesgof_py.rbase import lang

    assert lang.paste is runtime.formatting.paste and lang.__all__ == runtime.__all__
    assert not hasattr(lang, "no_such_name")


@pytest.mark.filterwarnings("ignore::bayesgof_py.AccuracyWarning", "ignore::bayesgof_py.ConvergenceWarning")
@pytest.mark.parametrize("release, name", [(key, name) for key, kept in RELEASES.items() for name in kept["results"]])
def test_a_released_pickle_opens_whole(release, name):
    if Version(pd.__version__).major < Version(RELEASES[release]["pandas"]).major:
        pytest.skip("pandas does not read the pickles of a later pandas")
    stored, wanted = RELEASES[release]["results"][name]
    opened = pickle.loads(stored)
    for result in (opened, pickle.loads(pickle.dumps(opened))):
        for field, numbers in wanted.items():
            # Some answers are integrated again from what was stored.
            assert_allclose(answer(result, field), numbers, rtol=1e-6, atol=1e-9, err_msg=field)
        assert str(result)
    if hasattr(opened, "plot"):
        assert opened.plot().has_data()
        plt.close("all")


def test_an_old_script_keeps_the_answers_that_a_new_one_is_refused():
    from bayesgof_py.migrate import runtime
    from bayesgof_py.rbase import lang

    counts = lang.table(lang.c(1, 1, 5))
    assert list(lang.unique(counts)) == [2, 1]
    with pytest.raises(NotImplementedError):
        runtime.unique(counts)
