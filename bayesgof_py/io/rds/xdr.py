"""Writing R's serialisation format, version 2."""

import gzip
import struct
from collections.abc import Iterator

import numpy as np

from bayesgof_py.io import files
from bayesgof_py.io.rds.nodes import RNode
from bayesgof_py.io.rds.streams import ASCII, MISSING_INTEGER, TEXT, UTF8
from bayesgof_py.io.rds.unserialize import (
    HAS_ATTRIBUTES,
    HAS_CLASS,
    HAS_TAG,
    LIST,
    NULL,
    NUMBERS,
    PAIR,
    STRINGS,
    SYMBOL,
)

# The format's version, the R that we write as (4.2.2), and the oldest R that reads it (2.3.0).
_HEADER = b"X\n" + struct.pack(">3i", 2, 0x40202, 0x20300)
_TYPES = {kind: code for code, (kind, _) in NUMBERS.items()} | {"character": STRINGS, "list": LIST}
_DTYPES = {kind: f">{dtype}" for kind, dtype in NUMBERS.values()}

_one, _two = struct.Struct(">i").pack, struct.Struct(">2i").pack


def _text(text: str | None) -> bytes:
    if text is None:
        return _two(TEXT, -1)
    if "\0" in text:
        raise ValueError(f"object: the text {text!r:.40} holds a NUL character, which R cannot store; remove it.")
    encoded = text.encode()
    return _two(TEXT | (ASCII if text.isascii() else UTF8), len(encoded)) + encoded


def _pieces(node: RNode) -> Iterator[bytes]:
    if node.kind == "NULL":
        yield _one(NULL)
        return
    flags = HAS_CLASS * ("class" in node.attributes) | HAS_ATTRIBUTES * bool(node.attributes)
    yield _two(_TYPES[node.kind] | flags, len(node.values))
    if node.kind == "list":
        for child in node.values:
            yield from _pieces(child)
    elif node.kind == "character":
        yield b"".join(map(_text, node.values))
    else:
        yield np.ma.filled(node.values, MISSING_INTEGER).astype(_DTYPES[node.kind]).tobytes()
    if node.attributes:
        yield from _pairs(node.attributes)


def _pairs(items: dict[str, RNode]) -> Iterator[bytes]:
    for name, node in items.items():
        yield _two(PAIR | HAS_TAG, SYMBOL) + _text(name)
        yield from _pieces(node)
    yield _one(NULL)


def _packed(*pieces: bytes) -> bytes:
    if sum(map(len, pieces)) > files.MAX_BYTES:
        raise files.too_large("object", "would be")
    return gzip.compress(b"".join(pieces), compresslevel=3, mtime=0)


def rds_bytes(node: RNode) -> bytes:
    """An object's .rds file. Equal objects give equal bytes."""
    return _packed(_HEADER, *_pieces(node))


def rdata_bytes(objects: dict[str, RNode]) -> bytes:
    """The .RData file of these named objects."""
    return _packed(b"RDX2\n", _HEADER, *_pairs(objects))
