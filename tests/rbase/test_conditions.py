"""Warnings point at the line that the user wrote."""

import pytest

from bayesgof_py.rbase.conditions import AccuracyWarning

LIBRARY = """
import contextlib, functools
from bayesgof_py.rbase.conditions import AccuracyWarning, warn

@contextlib.contextmanager
def warning_at_the_end():
    yield
    warn("rough", AccuracyWarning)

class Result:
    @functools.cached_property
    def answer(self):
        with warning_at_the_end():
            return 1
"""


def test_a_warning_from_a_with_block_in_a_cached_property_names_the_users_file():
    exec(LIBRARY, library := {"__name__": "bayesgof_py.example"})
    with pytest.warns(AccuracyWarning) as heard:
        assert library["Result"]().answer == 1
    assert [each.filename for each in heard] == [__file__]
