"""Reading within a size limit, and writing all or nothing."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

FilePath = str | os.PathLike[str]

MAX_BYTES = 2**30


def as_path(value: object, name: str) -> Path:
    """A file name, with `~` expanded as R expands it."""
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise ValueError(f"{name}: is {value!r:.60}; pass the name of a file.")
    return Path(os.path.expanduser(value))


def too_large(source: object, what: str = "is") -> ValueError:
    return ValueError(f"{source}: {what} over the limit of {MAX_BYTES / 2**20:,.0f} MiB; keep only the columns needed.")


def read_bytes(path: Path) -> bytes:
    """The content of a file or pipe."""
    if path.stat().st_size > MAX_BYTES:
        raise too_large(path)
    with path.open("rb") as file:
        # A pipe has no size to check beforehand.
        content = file.read() if path.is_file() else file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise too_large(path)
    return content


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete and on disk."""
    if path.exists() and not path.is_file():  # a pipe or device must not be renamed over
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
