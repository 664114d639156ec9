"""Warnings kept as text, for a report to repeat."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bayesgof_py.rbase.conditions import collecting, warn


@contextmanager
def rewording(notes: list[str], reword: Callable[[str], str]) -> Iterator[None]:
    """Pass the library's warnings on and keep their text. They and errors are reworded."""
    heard: list[Warning] = []
    try:
        with collecting() as heard:
            yield
    except ValueError as error:
        if reword(str(error)) == str(error):
            raise
        raise ValueError(reword(str(error))) from None
    finally:
        for warning in heard:
            notes.append(reword(str(warning)))
            warn(notes[-1], type(warning))


@contextmanager
def announcing(notes: list[str]) -> Iterator[None]:
    """Warn of each note once the block is over, even if it fails: a skipped line may explain the failure."""
    try:
        yield
    finally:
        for note in notes:
            warn(note, UserWarning)
