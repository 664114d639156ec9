"""Reading and unpacking within a size limit, and writing all or nothing."""

import bz2
import contextlib
import errno
import gzip
import io
import lzma
import os
import re
import secrets
import shutil
import signal
import stat
import sys
import threading
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any, BinaryIO

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

FilePath = str | os.PathLike[str]

MAX_BYTES = 2**30
STOP_SIGNALS = tuple(getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name))

_BLOCK = 2**20
# Unpacked content past this size is measured before any of it is kept.
_KEPT_UNMEASURED = 2**25
_COMPRESSIONS: dict[str, tuple[bytes, Callable[..., Any]]] = {
    ".gz": (rb"\x1f\x8b", gzip.open),
    ".bz2": (rb"BZh[1-9](?:1AY&SY|\x17rE8P)", bz2.open),
    ".xz": (rb"\xfd7zXZ\0|\x5d\0\0..\xff{8}", lzma.open),
    ".zst": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", zstd.open),
}
# Endings that promise no format: none, a date, a version, a draft.
_NO_FORMAT = re.compile(r"|\.v?\d[\d_-]*|\.(?:tmp|temp|new|bak|part|out|log)")


def as_path(value: object, name: str) -> Path:
    """A file name, with `~` expanded as R expands it."""
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise ValueError(f"{name}: is {value!r:.60}; pass the name of a file.")
    return Path(os.path.expanduser(value))


def too_large(source: object, what: str = "is") -> ValueError:
    return ValueError(f"{source}: {what} over the limit of {MAX_BYTES / 2**20:,.0f} MiB; keep only the columns needed.")


def damaged(source: object) -> ValueError:
    return ValueError(f"{source}: is damaged or cut short; copy or save it again.")


def read_limited(stream: IO[bytes], source: object) -> bytes:
    """The content of a pipe, which has no size to check beforehand."""
    content = stream.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise too_large(source)
    return content


def read_bytes(path: Path) -> bytes:
    """The content of a file or pipe."""
    if path.stat().st_size > MAX_BYTES:
        raise too_large(path)
    with path.open("rb") as file:
        return file.read() if path.is_file() else read_limited(file, path)


def read_unpacked(open_stream: Callable[[], IO[bytes]], source: object) -> bytes:
    """All of a stream that unpacks something. One past the size limit is refused without being held in memory."""
    blocks, size = [], 0
    try:
        with open_stream() as stream:
            while block := stream.read(_BLOCK):
                size += len(block)
                if size > MAX_BYTES:
                    raise too_large(source, "unpacks to a size")
                blocks.append(block)
                if size > _KEPT_UNMEASURED:
                    blocks.clear()
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zstd.ZstdError, zipfile.BadZipFile) as error:
        if "too much memory" in str(error):
            raise ValueError(f"{source}: was packed by zstd with a window over 128 MiB; unpack it first.") from None
        raise damaged(source) from None
    if size <= _KEPT_UNMEASURED:
        return b"".join(blocks)
    with open_stream() as stream:
        return stream.read(size)


def unpack(content: bytes, source: object) -> bytes:
    """Undo gzip, bzip2, xz or zstd compression, within the size limit. Other content is returned as it is."""
    opener = next((opener for mark, opener in _COMPRESSIONS.values() if re.match(mark, content, re.S)), None)
    return content if opener is None else read_unpacked(lambda: opener(io.BytesIO(content)), source)


def output_format(path: Path, formats: Sequence[str], *, packed: bool = True) -> str:
    """Which of these endings a name asks for: the first, if it promises nothing. Any other format is refused.

    With `packed`, the ending of a compression that `write_file` applies may follow.
    """
    plain = path.with_suffix("") if packed and path.suffix.lower() in _COMPRESSIONS else path
    ending = plain.suffix.lower()
    if ending in formats:
        return ending
    if _NO_FORMAT.fullmatch(ending) or path.is_char_device() or path.is_fifo():
        return formats[0]
    choices = " or ".join(filter(None, [", ".join(formats[:-1]), formats[-1]]))
    raise ValueError(f"{path}: this cannot be written as a {plain.suffix} file; end the name in {choices}.")


def open_descriptor(path: Path) -> int | None:
    """The open descriptor that a name stands for: /dev/stdout, /dev/fd/3, or the file that output is redirected to."""
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", path.as_posix())
    for descriptor in [int(numbered[1])] if numbered else [2, 1] if path.name == "stderr" else [1, 2]:
        with contextlib.suppress(OSError):
            if (found := path.stat()).st_ino and os.path.samestat(found, os.fstat(descriptor)):
                return descriptor
    return None


def is_stream(path: Path) -> bool:
    """Whether writing adds to what is there (a pipe, a device, redirected output), and replaces nothing."""
    return open_descriptor(path) is not None or (path.exists() and not path.is_file() and not path.is_dir())


def _may_write(path: Path) -> bool:
    return os.access(path, os.W_OK, effective_ids=os.access in os.supports_effective_ids)


def require_writable(path: Path) -> None:
    """Raise the OSError that writing would meet. A file that nobody may write is kept even from the superuser."""
    if is_stream(path):
        return
    folder = Path(os.path.realpath(path)).parent
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "is a folder", str(path))
    if not folder.is_dir():
        raise FileNotFoundError(errno.ENOENT, "is in a folder that does not exist", str(path))
    if path.exists() and not (_may_write(path) and path.stat().st_mode & 0o222):
        raise PermissionError(errno.EACCES, "is write-protected", str(path))
    if not path.exists() and not _may_write(folder):
        raise PermissionError(errno.EACCES, "is in a write-protected folder", str(path))


@contextlib.contextmanager
def _signals_deferred() -> Iterator[None]:
    """Let an interrupt or a termination take effect only after the block."""
    received: list[int] = []

    def raise_again() -> None:
        if received:
            signal.raise_signal(received[0])

    with contextlib.ExitStack() as afterwards:
        afterwards.callback(raise_again)
        for number in STOP_SIGNALS if threading.current_thread() is threading.main_thread() else ():
            if (handler := signal.getsignal(number)) not in (None, signal.SIG_IGN):
                afterwards.callback(signal.signal, number, handler)
                signal.signal(number, lambda number, frame: received.append(number))
        yield


def _store(file: BinaryIO, content: memoryview) -> None:
    file.write(content)
    file.flush()
    os.fsync(file.fileno())


def _write_nameless(draft: Path, content: memoryview, mode: int) -> bool:
    """On Linux a file can get its name once it is complete, so that not even `kill -9` leaves part of one."""
    if not hasattr(os, "O_TMPFILE"):
        return False
    try:
        with open(os.open(draft.parent, os.O_TMPFILE | os.O_WRONLY, mode), "wb") as file:
            _store(file, content)
            # The descriptor goes unused, but makes Python call linkat, which alone follows the link.
            os.link(f"/proc/self/fd/{file.fileno()}", draft, src_dir_fd=file.fileno())
    except OSError:
        return False
    return True


def _replace(target: Path, content: memoryview) -> None:
    old = target.stat() if target.exists() else None
    mode = stat.S_IMODE(old.st_mode) if old else 0o666
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
    try:
        if not _write_nameless(draft, content, mode):
            with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                _store(file, content)
        if old:
            with contextlib.suppress(OSError):
                shutil.copymode(target, draft)
                for owner in (-1, old.st_uid) if hasattr(os, "chown") else ():
                    os.chown(draft, owner, old.st_gid)
        draft.replace(target)
    except OSError as error:
        # A file may be writable though its name is not ours to change: in a closed folder, or mounted by itself.
        if old is None or error.errno not in (errno.EACCES, errno.EPERM, errno.EBUSY, errno.EROFS):
            raise
        with target.open("wb") as file:
            _store(file, content)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _deliver(path: Path, content: memoryview) -> None:
    if not is_stream(path):
        with _signals_deferred():
            _replace(Path(os.path.realpath(path)), content)
        return
    for printed in filter(None, (sys.stdout, sys.stderr)):
        printed.flush()
    descriptor = open_descriptor(path)
    # Opening /dev/stdout again would empty the file behind it, and forget that it is being appended to.
    with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
        is_log = stat.S_ISREG(os.fstat(stream.fileno()).st_mode)  # a pipe may block, and must stay interruptible
        with _signals_deferred() if is_log else contextlib.nullcontext():
            stream.write(content)
            stream.flush()


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete and on disk. A stream is added to instead."""
    require_writable(path)
    content = io.BytesIO()
    yield content
    try:
        _deliver(path, content.getbuffer())
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None


def write_file(path: Path, blocks: Iterable[bytes]) -> None:
    """Write through `replacing`, compressed if the name ends in .gz, .bz2, .xz or .zst."""
    compression = _COMPRESSIONS.get(path.suffix.lower())
    with (
        replacing(path) as file,
        compression[1](file, "wb") if compression else contextlib.nullcontext(file) as output,
    ):
        output.writelines(blocks)
