"""The grammar of R's serialisation format, versions 2 and 3 ("R Internals", section 1.8).

Every type is stepped over correctly, so that data can be read whatever lies beside it. Only data is kept: code,
environments and pointers become nodes without values.
"""

from collections.abc import Generator

import numpy as np

from bayesgof_py.io.rds.compact import CompactVectors
from bayesgof_py.io.rds.nodes import MAX_DEPTH, RNode, UnreadableObject
from bayesgof_py.io.rds.streams import MISSING_INTEGER, TEXT, Stream

# Each of these takes far more memory than the few bytes that ask for it.
MAX_OBJECTS = 2**23
MAX_OPEN_OBJECTS = 100_000

HAS_CLASS, HAS_ATTRIBUTES, HAS_TAG = 1 << 8, 1 << 9, 1 << 10
SYMBOL, PAIR, STRINGS, LIST, NULL = 1, 2, 16, 19, 254
NUMBERS = {
    10: ("logical", "i4"),
    13: ("integer", "i4"),
    14: ("double", "f8"),
    15: ("complex", "c16"),
    24: ("raw", "u1"),
}

_ENVIRONMENT, _CALL, _EXPRESSION, _BYTE_CODE, _POINTER, _WEAK_REFERENCE, _S4 = 4, 6, 20, 21, 22, 23, 25
_ALTREP, _REPEATED_CELL, _FIRST_OF_REPEATS, _REFERENCE = 238, 243, 244, 255
_PRIMITIVES = (7, 8)
_NAMED_ENVIRONMENTS = (247, 248, 249)
_CODE_CELLS_WITH_ATTRIBUTES = (239, 240)
_CODE_CELLS = (PAIR, _CALL, _REPEATED_CELL, _FIRST_OF_REPEATS, *_CODE_CELLS_WITH_ATTRIBUTES)
_CELLS = {PAIR: "pairlist", 3: "function", 5: "promise", _CALL: "formula or call", 17: "argument list"}
_CONSTANTS = {NULL: "NULL", 251: "symbol", 252: "symbol"} | dict.fromkeys((241, 242, 250, 253), "environment")

# The reading of one object. It yields the reading of each part, and is sent that part.
_Step = Generator["_Step", RNode, RNode]


def unserialize(stream: Stream, source: object) -> RNode:
    """The object that starts here. A pairlist has its items as values, and its tags as names."""
    # Calls and environments can nest far deeper than Python's own stack allows.
    steps, part = [_Grammar(stream, source).item(0)], None
    while True:
        try:
            steps.append(steps[-1].send(part))  # type: ignore[arg-type]
            part = None
        except StopIteration as finished:
            steps.pop()
            part = finished.value
            if not steps:
                return finished.value
        if len(steps) > MAX_OPEN_OBJECTS:
            raise UnreadableObject(f"{source}: nests over {MAX_OPEN_OBJECTS:,} levels deep; save only what is needed.")


def named_items(pairs: RNode) -> dict[str, RNode]:
    """A pairlist by its tags."""
    if pairs.kind not in ("pairlist", "NULL"):
        raise ValueError("not a pairlist")
    return dict(zip(pairs.strings("names") or (), pairs.values, strict=True))


class _Grammar:
    def __init__(self, stream: Stream, source: object) -> None:
        self.stream, self.source, self.compact = stream, source, CompactVectors(source)
        self.references: list[RNode] = []
        self.count = 0

    def item(self, depth: int, flags: int | None = None) -> _Step:
        """Any object. `depth` counts the lists and attributes that hold it."""
        self.count += 1
        if self.count > MAX_OBJECTS:
            raise UnreadableObject(f"{self.source}: holds over {MAX_OBJECTS:,} objects; save only what is needed.")
        flags = self.stream.integer() if flags is None else flags
        code = flags & 255
        if code in _CONSTANTS:
            return RNode(_CONSTANTS[code])
        if code == _REFERENCE:
            number = flags >> 8 or self.stream.integer()
            if not 0 < number <= len(self.references):
                raise ValueError("a reference to nothing")
            return self.references[number - 1]
        if code == SYMBOL:
            return self._remembered("symbol", *self.stream.texts(1))
        if code in _NAMED_ENVIRONMENTS:
            self.stream.integer()
            self.stream.texts(self.stream.length())
            return self._remembered("environment")
        if code == _ENVIRONMENT:
            return (yield self._environment(depth))
        if code in _CELLS:
            node = yield self._cells(depth, flags)
        else:
            node = yield self._content(depth, flags)
            if flags & HAS_ATTRIBUTES or code == _ALTREP:
                node.attributes = named_items((yield self.item(depth)))
        if depth > MAX_DEPTH and code == LIST:
            return RNode(f"list nested deeper than the limit of {MAX_DEPTH} levels")
        return node

    def _remembered(self, kind: str, *values: str | None) -> RNode:
        """An object that later parts of the file may refer to by number."""
        self.references.append(RNode(kind, values))
        return self.references[-1]

    def _content(self, depth: int, flags: int) -> _Step:
        """An object up to its attributes."""
        stream, code = self.stream, flags & 255
        if code in NUMBERS:
            kind, dtype = NUMBERS[code]
            values = stream.numbers(dtype, stream.length())
            missing = values == MISSING_INTEGER if dtype == "i4" else np.False_
            values = values != 0 if kind == "logical" else values
            return RNode(kind, np.ma.array(values, mask=missing) if missing.any() else values)
        if code == STRINGS:
            return RNode("character", stream.texts(stream.length()))
        if code == TEXT:
            return RNode("character", [stream.text(flags)])
        if code in (LIST, _EXPRESSION):
            items = []
            for _ in range(stream.length()):
                items.append((yield self.item(depth + 1)))
            return RNode("list", items) if code == LIST else RNode("expression")
        if code == _ALTREP:
            form = (yield self.item(0)).values[0].values[0]
            # The vector in the state's pairlist is this vector itself, and no level deeper.
            return self.compact.node(form, (yield self.item(depth - 1)))
        if code in _PRIMITIVES:
            stream.characters(stream.integer())
            return RNode("function")
        if code == _BYTE_CODE:
            stream.integer()
            return (yield self._byte_code())
        if code == _POINTER:
            node = self._remembered("external pointer")
            yield self.item(depth + 1)
            yield self.item(depth + 1)
            return node
        if code == _WEAK_REFERENCE:
            return self._remembered("weak reference")
        if code == _S4:
            return RNode("S4 object")
        raise ValueError(f"unknown type {code}")

    def _environment(self, depth: int) -> _Step:
        self.stream.integer()  # whether it is locked
        node = self._remembered("environment")
        for _ in ("parent", "variables", "hashed variables"):
            yield self.item(depth + 1)
        attributes = named_items((yield self.item(depth)))
        # Other attributes could lead back to this environment.
        node.attributes = {name: value for name, value in attributes.items() if name == "class"}
        return node

    def _cells(self, depth: int, flags: int) -> _Step:
        """A chain of cells, each with attributes, a tag and an item. A function is one such cell."""
        kind, attributes, tags, items = _CELLS[flags & 255], dict[str, RNode](), list[str](), list[RNode]()
        while flags & 255 in _CELLS:
            if flags & HAS_ATTRIBUTES:
                found = named_items((yield self.item(depth)))
                attributes = attributes if items else found
            tag = (yield self.item(depth + 1)) if flags & HAS_TAG else RNode("NULL")
            tags.append(tag.values[0] if tag.kind == "symbol" and tag.values else "")
            items.append((yield self.item(depth + 1)))
            flags = self.stream.integer()
        if flags != NULL:
            tags.append("")
            items.append((yield self.item(depth + 1, flags)))
        if kind != "pairlist":
            return RNode(kind, (), attributes)
        return RNode(kind, items, attributes | {"names": RNode("character", tags)})

    def _byte_code(self) -> _Step:
        """The instructions, then the constants, each after its type."""
        yield self.item(0)
        for _ in range(self.stream.length()):
            code = self.stream.integer()
            yield self._byte_code() if code == _BYTE_CODE else self._code_cells(code)
        return RNode("byte code")

    def _code_cells(self, code: int) -> _Step:
        """A constant of byte code, where calls have a layout of their own so that they can share cells."""
        while code in _CODE_CELLS:
            if code in (_REPEATED_CELL, _FIRST_OF_REPEATS):
                self.stream.integer()  # its number
                if code == _REPEATED_CELL:
                    return RNode("formula or call")
                code = self.stream.integer()
            if code in _CODE_CELLS_WITH_ATTRIBUTES:
                yield self.item(0)
            yield self.item(0)  # the tag
            yield self._code_cells(self.stream.integer())
            code = self.stream.integer()
        return (yield self.item(0))
