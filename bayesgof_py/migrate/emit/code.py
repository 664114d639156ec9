"""Python expressions as text, with what is known about their values."""

import dataclasses
import enum
import itertools
import math
from collections.abc import Iterable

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
    plain: bool = False  # may be a finite Python number, whose operators do only within limits
    number: bool = False  # is such a number
    positive: bool = True  # is above zero, if it is such a number
    whole: bool = False  # is a Python int
    size: float = 0  # a bound on it, if it is a Python int: these do not round as doubles do
    logical: bool = False  # is a logical value
    certain: bool = False  # is True or False, and never NA
    numeric: bool = False  # holds numbers, so neither it nor an element is a bare str, bool or None
    text: bool = False  # is a str
    shape: str = ""  # "vector", "matrix" or "frame"
    columns: frozenset[str] = frozenset()  # is a data frame with these numeric columns
    column_of: str = ""  # is a numeric Series on the rows of this data frame
    results: tuple[type, ...] = ()  # is one of these results of the packages

    def either(self, other: "Fact") -> "Fact":
        return Fact(
            foreign=self.foreign or other.foreign,
            plain=self.plain or other.plain,
            number=self.number and other.number,
            positive=self.positive and other.positive,
            whole=self.whole and other.whole,
            size=max(self.size, other.size),
            logical=self.logical and other.logical,
            certain=self.certain and other.certain,
            numeric=self.numeric and other.numeric,
            text=self.text and other.text,
            shape=self.shape if self.shape == other.shape else "",
            columns=self.columns & other.columns,
            results=tuple(dict.fromkeys(self.results + other.results)) if self.results and other.results else (),
        )

    def converted(self) -> "Fact":
        """What still holds after `r.vec`."""
        if self.logical:
            return self
        return Fact(numeric=self.numeric, text=self.text, shape=self.shape, columns=self.columns, results=self.results)


FOREIGN = Fact(foreign=True)
TEXT = Fact(text=True, shape="vector")
NUMBERS = Fact(numeric=True, shape="vector")
LOGICAL = Fact(plain=True, positive=False, size=1, logical=True)
CERTAIN = dataclasses.replace(LOGICAL, certain=True, shape="vector")


def number_fact(value: float) -> Fact:
    whole = isinstance(value, int)
    size = max(1, abs(value)) * whole
    return dataclasses.replace(NUMBERS, plain=True, number=True, positive=value > 0, whole=whole, size=size)


@dataclasses.dataclass(frozen=True)
class Code:
    text: str
    fact: Fact = Fact()
    binding: Binding = Binding.ATOM

    def within(self, binding: int) -> str:
        """The text, in parentheses if it binds more loosely than this."""
        return self.text if self.binding >= binding else f"({self.text})"

    def for_r(self) -> "Code":
        """The value as one whose operators follow R."""
        return called("r.vec", [self.text], self.fact.converted())

    def native(self) -> "Code":
        return self.for_r() if self.fact.foreign else self


def called(function: str, arguments: Iterable[str], fact: Fact = Fact()) -> Code:
    return Code(f"{function}({', '.join(arguments)})", fact)


def number_code(value: float) -> Code:
    if math.isinf(value):
        return Code("r.Inf", NUMBERS)
    return Code(repr(value), number_fact(value))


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
