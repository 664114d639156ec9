"""R's argument matching (exact, then partial, then positional), shared by the translator and its scripts."""

import dataclasses
import inspect
from collections.abc import Callable, Sequence
from typing import Any

DOTS = "..."


def words(text: str) -> frozenset[str]:
    """A set of names, written with spaces between them."""
    return frozenset(text.split())


def spelling(name: str) -> str:
    """The form in which an R name and its Python name agree: `max.m` and `max_m`, `from` and `from_`."""
    return name.replace(".", "_").rstrip("_") or name


@dataclasses.dataclass(frozen=True)
class Formals:
    """A function's parameters, split where R's `...` stands."""

    before: tuple[str, ...]
    dots: bool = False
    after: tuple[str, ...] = ()
    required: frozenset[str] = frozenset()
    keywords_only: bool = False  # `...` takes named arguments alone

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Formals":
        parameters = inspect.signature(function).parameters.values()
        kinds = {parameter.kind for parameter in parameters}
        before = tuple(p.name for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD)
        after = tuple(p.name for p in parameters if p.kind is p.KEYWORD_ONLY)
        required = frozenset(p.name for p in parameters if p.name in before + after and p.default is p.empty)
        many, keywords = inspect.Parameter.VAR_POSITIONAL in kinds, inspect.Parameter.VAR_KEYWORD in kinds
        return cls(before, many or keywords, after, required, keywords and not many)


def match_arguments(formals: Formals, names: Sequence[str], blank: Sequence[int] = ()) -> list[str]:
    """The parameter, or DOTS, for each argument; an unnamed argument has the name "".

    `blank` lists the arguments left empty, as in `f(1, , 3)`, which hold a place and supply nothing.
    """
    targets: list[str | None] = [None] * len(names)

    def claim(place: int, parameter: str) -> None:
        if parameter in targets:
            raise TypeError(f"the argument {parameter} is given twice")
        targets[place] = parameter

    for place, name in enumerate(names):
        for parameter in formals.before + formals.after:
            if name and spelling(parameter) == spelling(name):
                claim(place, parameter)
    abbreviable = formals.before if formals.dots else formals.before + formals.after
    open_to_partial = [parameter for parameter in abbreviable if parameter not in targets]
    for place, name in enumerate(names):
        if name and targets[place] is None:
            found = [parameter for parameter in open_to_partial if parameter.startswith(name.replace(".", "_"))]
            if len(found) > 1:
                raise TypeError(f"the argument {name} could mean {' or '.join(found)}")
            if found:
                claim(place, found[0])
    free = (parameter for parameter in formals.before if parameter not in targets)
    for place, name in enumerate(names):
        if targets[place] is None:
            targets[place] = DOTS if name else next(free, DOTS)
            if targets[place] == DOTS and (not formals.dots or (formals.keywords_only and not name)):
                raise TypeError(f"it takes no argument named {name}" if name else "it is given too many arguments")
    supplied = {target for place, target in enumerate(targets) if place not in blank}
    if lacking := [name for name in formals.before + formals.after if name in formals.required - supplied]:
        raise TypeError(f"its argument {lacking[0]} is missing")
    return [target or DOTS for target in targets]
