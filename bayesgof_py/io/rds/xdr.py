"""Writing R's serialisation format, version 2.

rdata can write it too, but takes over half a minute for a million labels.
"""

import gzip
import struct
from collections.abc import Iterator

import numpy as np

from bayesgof_py.io import files
from bayesgof_py.io.rds.rfile import RNode

# The format's version, the R that we write as (4.2.2), and the oldest R that reads it (2.3.0).
_HEADER = b"X\n" + struct.pack(">3i", 2, 0x40202, 0x20300)
_TYPES = {"logical": 10, "integer": 13, "double": 14, "complex": 15, "character": 16, "list": 19}
_DTYPES = {"logical": ">i4", "integer": ">i4", "double": ">f8", "complex": ">c16"}
_SYMBOL, _PAIR, _TEXT, _NULL = 1, 2, 9, 254
_HAS_CLASS, _HAS_ATTRIBUTES, _HAS_TAG = 1 << 8, 1 << 9, 1 << 10
_UTF8, _ASCII = 8 << 12, 64 << 12
_MISSING_INTEGER = -(2**31)

_one, _two = struct.Struct(">i").pack, struct.Struct(">2i").pack


def _text(text: str | None) -> bytes:
    if text is None:
        return _two(_TEXT, -1)
    if "\0" in text:
        raise ValueError(f"object: the text {text!r:.40} holds a NUL character, which R cannot store; remove it.")
    encoded = text.encode()
    return _two(_TEXT | (_ASCII if text.isascii() else _UTF8), len(encoded)) + encoded


def _pieces(node: RNode) -> Iterator[bytes]:
    if node.kind == "NULL":
        yield _one(_NULL)
        return
    flags = _HAS_CLASS * ("class" in node.attributes) | _HAS_ATTRIBUTES * bool(node.attributes)
    yield _two(_TYPES[node.kind] | flags, len(node.values))
    if node.kind == "list":
        for child in node.values:
            yield from _pieces(child)
    elif node.kind == "character":
        yield b"".join(map(_text, node.values))
    else:
        yield np.ma.filled(node.values, _MISSING_INTEGER).astype(_DTYPES[node.kind]).tobytes()
    for name, attribute in node.attributes.items():
        yield _two(_PAIR | _HAS_TAG, _SYMBOL) + _text(name)
        yield from _pieces(attribute)
    if node.attributes:
        yield _one(_NULL)


def rds_bytes(node: RNode) -> bytes:
    """An object's .rds file. Equal objects give equal bytes."""
    content = b"".join([_HEADER, *_pieces(node)])
    if len(content) > files.MAX_BYTES:
        raise files.too_large("object", "would be")
    return gzip.compress(content, compresslevel=3, mtime=0)
