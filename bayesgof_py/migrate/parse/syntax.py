"""The tree of an R script. As in R, operators, indexing and assignment are calls."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple, TypeVar

N = TypeVar("N", bound="Node")


class Untranslatable(Exception):
    """Code with no faithful translation, and why."""

    def __init__(self, line: int, reason: str) -> None:
        super().__init__(reason)
        self.line, self.reason = line, reason


@dataclasses.dataclass(eq=False, kw_only=True)
class Node:
    """`start` and `end` are offsets into the script; lines count from 1."""

    line: int = 0
    last_line: int = 0
    start: int = 0
    end: int = 0


@dataclasses.dataclass(eq=False)
class Constant(Node):
    """A number as it was written, or a string's value."""

    kind: str  # "number" or "string"
    text: str


@dataclasses.dataclass(eq=False)
class Name(Node):
    name: str
    qualified: bool = False  # written as package::name, so never one of the script's variables


class Argument(NamedTuple):
    """`name` is "" for a positional argument. `value` is None where it was left out, or has no default."""

    name: str
    value: Node | None


@dataclasses.dataclass(eq=False)
class Call(Node):
    function: Node
    arguments: list[Argument]

    @property
    def name(self) -> str:
        return self.function.name if isinstance(self.function, Name) else ""

    @property
    def operands(self) -> list[Node]:
        return [argument.value for argument in self.arguments if argument.value is not None]


@dataclasses.dataclass(eq=False)
class Function(Node):
    parameters: list[Argument]
    body: Node


def call(name: str, *operands: Node, at: Node) -> Call:
    """A call that the translator makes up, placed where `at` is."""
    return placed(Call(placed(Name(name), at), [Argument("", operand) for operand in operands]), at)


def placed(node: N, at: Node) -> N:
    node.line, node.last_line, node.start, node.end = at.line, at.last_line, at.start, at.end
    return node


def is_call(node: Node | None, *names: str) -> bool:
    return isinstance(node, Call) and node.name in names


def unwrapped(node: Node) -> Node:
    """The node inside any parentheses, or braces around a single statement."""
    while isinstance(node, Call) and node.name in ("(", "{") and len(node.operands) == 1:
        node = node.operands[0]
    return node


def literal_name(node: Node | None) -> str | None:
    """The name in `x` or `"x"`."""
    if isinstance(node, Name):
        return node.name
    return node.text if isinstance(node, Constant) and node.kind == "string" else None


def children(node: Node) -> list[Node]:
    """The parts of a node that are code: not the name after `$`, nor the names around `::`."""
    if isinstance(node, Function):
        return [*(value for _, value in node.parameters if value is not None), node.body]
    if not isinstance(node, Call) or node.name in ("::", ":::"):
        return []
    return [node.function, *(node.operands[:1] if node.name in ("$", "@") else node.operands)]


def walk(node: Node, into_functions: bool = True) -> Iterator[Node]:
    """The node and everything below it, each after its parts."""
    if into_functions or not isinstance(node, Function):
        for child in children(node):
            yield from walk(child, into_functions)
    yield node
