"""BayesGOF's source archive: fetching it, and taking checked data files out of it."""

import hashlib
import io
import lzma
import time
import zlib

ARCHIVE = "BayesGOF_5.2.tar.gz"
TIMEOUT_SECONDS = 20.0
MAX_ARCHIVE_BYTES = 2**25

# SHA-256 of data/NAME.rda in BayesGOF 5.2, for the data sets that we do not ship.
CHECKSUMS = {
    "ChildIll": "7b5de2017bb1103e46d09a748056eed62b4cb0f5cfb5d757b60e5792e1e23bd9",
    "NorbergIns": "ffd831347586012c7c1d6f3f22059bba6cac337348b947824acdb70937104ae8",
    "arsenic": "51e729f6c46972e455f5eb791db50b7766662d321832588a371fdc0d0bd73fb0",
    "galaxy": "2bcdcdb46f6879bd5fa65f42df7f397c1674b21f459945b18147ce5b75404847",
    "steroid": "c85b4925154e8acee6ab0fa382ecc9b42df52650ec18857e34bdddff7d660851",
    "surg": "8d48d3ac848c44cc48c0b292d948781369e289c45c725216afa13c6dfd8e2501",
    "tacks": "1dbf292303ad0b4da40dbb434b6bb79a19c592c1dc5d79e8a1c63f6d9d68ae72",
    "terb": "f59d57ce04e4c4b9c6b385c050595e0f25d98d80ff650f6b81eb0dcc771991f0",
    "ulcer": "d992ae882528c1d73a9227ee21468b54239f702716e998ef9515a9a1051b10c2",
}


def is_genuine(name: str, content: bytes) -> bool:
    """Whether these are the bytes of BayesGOF 5.2's file for a data set."""
    return hashlib.sha256(content).hexdigest() == CHECKSUMS[name]


def addresses(mirror: str) -> list[str]:
    """Where a mirror keeps the archive, while the package is current and afterwards."""
    if mirror.endswith(".tar.gz"):
        return [mirror]
    return [f"{mirror.rstrip('/')}/src/contrib/{folder}{ARCHIVE}" for folder in ("", "Archive/BayesGOF/")]


def download(address: str) -> bytes:
    """The bytes at an address. Raises OSError with the reason."""
    import http.client  # slow to import, and seldom needed
    import urllib.request

    deadline, content = time.monotonic() + TIMEOUT_SECONDS, bytearray()
    try:
        with urllib.request.urlopen(address, timeout=TIMEOUT_SECONDS) as response:
            while block := response.read1(2**16):
                content += block
                if len(content) > MAX_ARCHIVE_BYTES:
                    raise OSError("is far larger than the archive")
                if time.monotonic() > deadline:
                    raise TimeoutError("timed out")
    except (ValueError, http.client.HTTPException) as error:
        raise OSError(str(error)) from None
    return bytes(content)


def data_files(archive: bytes, needed: str) -> dict[str, bytes]:
    """The archive's data files whose checksums are right, by name. Raises OSError unless `needed` is among them."""
    import tarfile

    wanted = {f"BayesGOF/data/{name}.rda": name for name in CHECKSUMS}
    found = {}
    try:
        with tarfile.open(fileobj=io.BytesIO(archive), mode="r:*") as tar:
            for member in tar:
                if member.offset_data + member.size > MAX_ARCHIVE_BYTES:
                    raise OSError("is far larger than the archive")
                if member.name in wanted and member.isfile() and (file := tar.extractfile(member)):
                    found[wanted[member.name]] = file.read()
    except (tarfile.TarError, EOFError, zlib.error, lzma.LZMAError):
        raise OSError("is damaged, or is not a tar archive") from None
    if not is_genuine(needed, found.get(needed, b"")):
        raise OSError(f"has no {needed}.rda with BayesGOF 5.2's checksum")
    return {name: content for name, content in found.items() if is_genuine(name, content)}
