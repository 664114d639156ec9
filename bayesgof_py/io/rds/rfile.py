"""R's serialised files (.rds, .rda) as trees of vectors and attributes. rdata parses the bytes."""

import bz2
import gzip
import io
import lzma
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesgof_py.io import files
from bayesgof_py.rbase.printing import format_number

MAX_DEPTH = 50

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}
_WORKSPACE_MARKS = tuple(b"RD%c%d%c" % (form, version, end) for form in b"XAB" for version in (2, 3) for end in b"\r\n")
_OBJECT_MARKS = (b"X\n\0", b"B\n\2\0", b"B\n\3\0", b"A\n2\n", b"A\n3\n", b"A\r\n2\r\n", b"A\r\n3\r\n")
_KINDS = {"LGL": "logical", "INT": "integer", "REAL": "double", "CPLX": "complex", "STR": "character", "VEC": "list"}
_OTHER_KINDS = {"CLO": "function", "BUILTIN": "function", "ENV": "environment", "LANG": "formula or call"}
_LATIN1 = 4


@dataclass
class RNode:
    """One R object. `kind` is R's `typeof`.

    `values` is an array for numbers (masked where a logical or integer is NA), a list of str or None for text, and a
    list of nodes for a list.
    """

    kind: str
    values: Any = ()
    attributes: dict[str, "RNode"] = field(default_factory=dict)

    def strings(self, attribute: str) -> list[str] | None:
        """An attribute that holds text, such as the names or the class."""
        node = self.attributes.get(attribute)
        if node is None or node.kind != "character":
            return None
        return ["NA" if text is None else text for text in node.values]


class _Refused(ValueError):
    """A sound file that is past a limit."""


def is_r_file(content: bytes) -> bool:
    """Whether unpacked bytes begin as R's files do."""
    return content.startswith(_WORKSPACE_MARKS + _OBJECT_MARKS)


def unpack(content: bytes, source: object) -> bytes:
    """Undo gzip, bzip2 or xz compression, within the size limit."""
    opener = next((opener for mark, opener in _COMPRESSIONS.items() if content.startswith(mark)), None)
    if opener is None:
        return content
    unpacked = io.BytesIO()
    try:
        with opener(io.BytesIO(content)) as file:
            while block := file.read(2**24):
                if unpacked.tell() + len(block) > files.MAX_BYTES:
                    raise files.too_large(source, "unpacks to a size")
                unpacked.write(block)
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise ValueError(f"{source}: is damaged or cut short; copy or save it again.") from None
    return unpacked.getvalue()


def parse(content: bytes, source: object) -> RNode | dict[str, RNode]:
    """The object of an .rds file, or the named objects of an .rda file. Nothing in the file is run."""
    content = unpack(content, source)
    if not is_r_file(content):
        raise ValueError(f"{source}: is not an R data file; write one with saveRDS() or save().")
    from rdata.parser import parse_data

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # rdata remarks on file extensions; we go by content
            parsed = parse_data(content, altrep_constructor_dict=_compact_forms())
        reader = _Reader(parsed.extra.encoding)
        return reader.pairs(parsed.object, 0) if content.startswith(_WORKSPACE_MARKS) else reader.node(parsed.object, 0)
    except _Refused as error:
        raise ValueError(f"{source}: {error}") from None
    except RecursionError:
        raise ValueError(
            f"{source}: nests too deeply (the limit is {MAX_DEPTH} levels) or holds many hundreds of objects; "
            "save only what is needed."
        ) from None
    except MemoryError:
        raise
    except Exception as error:  # rdata reports bad bytes by whichever error they happen to cause
        raise ValueError(
            f"{source}: is damaged, or holds an R type that cannot be read here (raw bytes, for one); "
            "save the vectors, lists or data frames again from R."
        ) from error


def _compact_forms() -> dict[bytes, Any]:
    """Expanders of R's compact vectors. rdata 1.1 cuts falling sequences short, and spells numbers unlike R."""
    from rdata.parser import DEFAULT_ALTREP_MAP, RObject

    room = files.MAX_BYTES

    def sequence(kind: str, dtype: type) -> Callable[[Any], Any]:
        def expand(state: Any) -> Any:
            nonlocal room
            length, start, step = state.value
            room -= 8 * max(length, 0)
            if room < 0:
                raise _Refused(f"holds a sequence of {length:,.0f} numbers, which is over the size limit.")
            return _info(kind), (start + step * np.arange(length)).astype(dtype)

        return expand

    def spelled_numbers(state: Any) -> Any:
        numbers = state.value[0].value.tolist()
        texts = [None if n is None or n != n else str(n) if isinstance(n, int) else format_number(n) for n in numbers]
        return _info("STR"), [RObject(_info("CHAR"), text and text.encode(), None) for text in texts]

    return {
        **DEFAULT_ALTREP_MAP,
        b"compact_intseq": sequence("INT", np.int32),
        b"compact_realseq": sequence("REAL", float),
        b"deferred_string": spelled_numbers,
        b"wrap_list": DEFAULT_ALTREP_MAP[b"wrap_real"],
    }


class _Reader:
    """rdata's objects as nodes."""

    def __init__(self, native_encoding: str | None) -> None:
        self.native_encoding = native_encoding

    def text(self, char: Any) -> str | None:
        if char.value is None:
            return None
        if not char.info.gp & _LATIN1:
            for encoding in ("utf-8", self.native_encoding or "utf-8"):
                try:
                    return str(char.value, encoding)
                except (UnicodeDecodeError, LookupError):
                    continue
        try:
            return str(char.value, "cp1252")  # what R means by latin1
        except UnicodeDecodeError:
            return str(char.value, "latin-1")

    def pairs(self, cell: Any, depth: int) -> dict[str, RNode]:
        found = {}
        while cell is not None and cell.info.type.name != "NILVALUE":
            symbol = cell.tag.referenced_object or cell.tag
            found[str(self.text(symbol.value))] = self.node(cell.value[0], depth)
            cell = cell.value[1]
        return found

    def node(self, item: Any, depth: int) -> RNode:
        if depth > MAX_DEPTH:
            raise _Refused(f"nests lists deeper than the limit of {MAX_DEPTH} levels; save a flatter object.")
        item = item.referenced_object or item
        code = item.info.type.name
        if code in ("NIL", "NILVALUE"):
            return RNode("NULL")
        if code not in _KINDS:
            return RNode(_OTHER_KINDS.get(code, f"{code} object"))
        values = item.value
        if code == "STR":
            values = [self.text(char) for char in values]
        elif code == "VEC":
            values = [self.node(child, depth + 1) for child in values]
        return RNode(_KINDS[code], values, self.pairs(item.attributes, depth + 1))


def _info(code: str) -> Any:
    from rdata.parser import RObjectInfo, RObjectType

    return RObjectInfo(RObjectType[code], object=False, attributes=False, tag=False, gp=0, reference=0)
