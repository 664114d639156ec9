"""Python expressions as text, with what is known about their values."""

import dataclasses
import enum
import itertools
import math
from collections.abc import Iterable
from typing import Any

LINE_LENGTH = 100
INDENT = "    "


class Binding(enum.IntEnum):
    """Python's precedence, from loosest to tightest."""

    LAMBDA, CONDITIONAL, OR, AND, NOT, COMPARISON, BIT_OR, BIT_AND, SUM, PRODUCT, SIGN, POWER, ATOM = range(13)


@dataclasses.dataclass(frozen=True)
class Fact:
    """What holds for every value that an expression can take.

    By default it is a value of the run time, whose operators follow R's rules, or else a bare str, bool or None.
    """

    foreign: bool = False  # may be a NumPy or pandas value, whose operators do not
    plain: bool = False  # may be a Python number, whose operators do only within limits
    number: bool = False  # is such a number
    ints: bool = False  # may be a Python int: these do not round as doubles do
    whole: bool = False  # is a Python int
    least: float = math.inf  # the bounds on it, if it is a Python number
    most: float = -math.inf
    logical: bool = False  # is a logical value
    certain: bool = False  # is True or False, and never NA
    numeric: bool = False  # holds numbers, so neither it nor an element is a bare str, bool or None
    double: bool = False  # R holds it as doubles, not as integers
    single: bool = False  # has one element
    text: bool = False  # is a str
    shape: str = ""  # "vector", "matrix" or "frame"
    columns: frozenset[str] = frozenset()  # is a data frame with these numeric columns
    column_of: str = ""  # is a numeric Series on the rows of this data frame
    results: tuple[type, ...] = ()  # is one of these results of the packages

    @property
    def size(self) -> float:
        return max(abs(self.least), abs(self.most))

    @property
    def is_loose(self) -> bool:
        """Whether it may be None, a str or a function."""
        return not (self.numeric or self.logical or self.shape in ("matrix", "frame"))

    @property
    def is_ruled(self) -> bool:
        """Whether it is sure to be a value of the run time."""
        return not (self.is_loose or self.plain or self.foreign)

    def either(self, other: "Fact") -> "Fact":
        both = ("number", "whole", "logical", "certain", "numeric", "double", "single", "text")
        return Fact(
            **{name: getattr(self, name) and getattr(other, name) for name in both},
            **{name: getattr(self, name) or getattr(other, name) for name in ("foreign", "plain", "ints")},
            least=min(self.least, other.least),
            most=max(self.most, other.most),
            shape=self.shape if self.shape == other.shape else "",
            columns=self.columns & other.columns,
            results=tuple(dict.fromkeys(self.results + other.results)) if self.results and other.results else (),
        )

    def converted(self) -> "Fact":
        """What still holds after `r.vec`."""
        kept = ("numeric", "double", "single", "text", "shape", "columns", "results")
        return self if self.logical else Fact(**{name: getattr(self, name) for name in kept})

    def element(self) -> "Fact":
        """What holds for each element that a loop over it visits."""
        is_numbers = self.numeric and self.shape == "vector"
        return dataclasses.replace(NUMBERS, single=True, double=self.double) if is_numbers else Fact()


FOREIGN = Fact(foreign=True)
TEXT = Fact(text=True, single=True, shape="vector")
NUMBERS = Fact(numeric=True, shape="vector")
LOGICAL = Fact(plain=True, ints=True, least=0, most=1, logical=True)
CERTAIN = dataclasses.replace(LOGICAL, certain=True, single=True, shape="vector")


def number_fact(value: float) -> Fact:
    whole = isinstance(value, int)
    one = dataclasses.replace(NUMBERS, plain=True, number=True, double=True, single=True)
    return dataclasses.replace(one, ints=whole, whole=whole, least=value, most=value)


@dataclasses.dataclass(frozen=True)
class Code:
    text: str
    fact: Fact = Fact()
    binding: Binding = Binding.ATOM
    template: str | None = None  # for text, its form inside an f-string
    # Loop variables from Python's `range`. R's are integers and these stand for doubles, and here that would show.
    counters: frozenset[Any] = frozenset()

    def knowing(self, **facts: Any) -> "Code":
        return dataclasses.replace(self, fact=dataclasses.replace(self.fact, **facts))

    def within(self, binding: int) -> str:
        """The text, in parentheses if it binds more loosely than this."""
        return self.text if self.binding >= binding else f"({self.text})"

    def for_r(self) -> "Code":
        """The value as one whose operators follow R."""
        return called("r.vec", [self.text], self.fact.converted())

    def ruled(self) -> "Code":
        """The value as an operand that follows R, even if it is NULL, text or TRUE."""
        if self.fact.numeric:
            return self.for_r()
        return called("r.num", [self.text], Fact(numeric=True, single=self.fact.single))

    def native(self) -> "Code":
        return self.for_r() if self.fact.foreign else self


def called(function: str, arguments: Iterable[str], fact: Fact = Fact()) -> Code:
    return Code(f"{function}({', '.join(arguments)})", fact)


def number_code(value: float) -> Code:
    if math.isinf(value):
        return Code("r.Inf", NUMBERS)
    code = Code(repr(value), number_fact(value))
    return code if not value or 1e-100 < value < 1e100 else code.for_r()  # Python raises on overflow


def quoted(text: str) -> str:
    """A string literal. Whatever is not printable is escaped, so that no text can end the literal or the line."""
    return '"' + "".join('\\"' if letter == '"' else repr(letter)[1:-1] for letter in text) + '"'


def commented(text: str) -> str:
    """A comment that stays on its line."""
    shown = "".join(letter if letter.isprintable() or letter == "\t" else repr(letter)[1:-1] for letter in text)
    return shown.rstrip() if shown.startswith("#") else f"# {shown}".rstrip()


def _groups(line: str) -> list[list[int]]:
    """For each outermost pair of brackets: where it opens, its own commas, and where it closes."""
    groups: list[list[int]] = []
    depth, in_string, escaped, parameters = 0, False, False, False
    for place, letter in enumerate(line):
        if in_string:
            in_string, escaped = escaped or letter != '"', not escaped and letter == "\\"
            continue
        in_string = letter == '"'
        parameters = (parameters and letter != ":") or line.startswith("lambda ", place)
        if letter in "([{":
            groups += [[place]] * (depth == 0)
            depth += 1
        elif letter in ")]}":
            depth -= 1
        if (letter in ")]}" and depth == 0) or (letter == "," and depth == 1 and not parameters):
            groups[-1].append(place)
    return groups


def wrapped(line: str, indent: str) -> list[str]:
    """A line of code, broken inside its longest pair of brackets if it is too long."""
    groups = _groups(line) if len(indent + line) > LINE_LENGTH else []
    marks = max(groups, key=lambda group: group[-1] - group[0], default=[0, 0])
    if marks[-1] - marks[0] < 20:
        return [indent + line]
    inside, inner = line[marks[0] + 1 : marks[-1]], indent + INDENT
    if len(marks) == 2 or len(inner + inside) <= LINE_LENGTH:
        parts = [inside]
    else:
        parts = [line[left + 1 : right].strip() + "," for left, right in itertools.pairwise(marks)]
    middle = [row for part in parts for row in wrapped(part, inner)]
    if len(parts) > 8 and all(len(part) < 16 for part in parts):  # data reads better in rows
        middle = [inner + parts[0]]
        for part in parts[1:]:
            middle[-1:] = (
                [f"{middle[-1]} {part}"] if len(middle[-1] + part) < LINE_LENGTH else [middle[-1], inner + part]
            )
    return [indent + line[: marks[0] + 1], *middle, indent + line[marks[-1] :]]
