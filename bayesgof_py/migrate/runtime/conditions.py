"""Signalling errors and catching them: `stop`, `tryCatch` and `try`."""

import sys
from collections.abc import Callable, Iterable
from typing import Any

from bayesgof_py.migrate.runtime.display import invisible
from bayesgof_py.migrate.runtime.errors import RError, Stop, is_accident, origin, unsupported
from bayesgof_py.migrate.runtime.functionals import call
from bayesgof_py.migrate.runtime.values import Opaque, arguments, as_vector, strings, vec
from bayesgof_py.rbase.conditions import warn

__all__ = ["caught", "conditionMessage", "stop", "stopifnot", "tryCatch", "try_error", "warning"]


class Condition(Opaque):
    """A caught error, as its handler sees it."""

    classes = ("simpleError", "error", "condition")

    def __init__(self, error: Exception) -> None:
        self.error = error

    def __str__(self) -> str:
        """The message, if it is R's or the packages' own."""
        if not isinstance(self.error, Stop) and (isinstance(self.error, NameError) or origin(self.error) == "runtime"):
            raise unsupported(f"the script reads an error's message, which R words differently: {self.error}")
        return str(self.error)

    def field(self, name: str) -> Any:
        return str(self) if "message".startswith(name) else super().field(name)


class _Failure(Opaque):
    """What `try` returns for an error. In R it is text that quotes the failing call."""

    classes = ("try-error",)


def _message(parts: Iterable[Any]) -> str:
    return "".join(text or "NA" * (text is None) for part in parts for text in strings(part))


def stop(*parts: Any, call_: Any = True) -> None:
    raise parts[0].error if len(parts) == 1 and isinstance(parts[0], Condition) else Stop(_message(parts))


def warning(*parts: Any, call_: Any = True) -> str:
    warn(text := _message(parts), UserWarning)
    return text


def stopifnot(*conditions: Any, **named: Any) -> None:
    for place, (name, condition) in enumerate(arguments(conditions, named), 1):
        flags = as_vector(condition)
        if condition is None or flags.kind != "logical" or not (flags.values == 1).all():
            raise Stop(name) if name else RError(f"stopifnot: condition {place} is not all TRUE.")


def conditionMessage(c: Any) -> str:
    if not isinstance(c, Condition):
        raise RError("conditionMessage: its argument is not a condition.")
    return str(c)


def caught(handler: Callable[..., Any], error: Exception) -> Any:
    """Run `tryCatch`'s handler, with a warning if the error is the packages': R may give NA or a number there."""
    if isinstance(error, NotImplementedError):
        raise error
    if is_accident(error):
        raise unsupported(f"tryCatch: R may not stop where Python did, with {error!r}") from error
    if origin(error) == "packages":
        warn(f"tryCatch caught an error that R may not raise, or may word differently: {error}", UserWarning)
    return call(handler, Condition(error))


def tryCatch(expr: Callable[[], Any], error: Callable[..., Any]) -> Any:
    """`tryCatch` inside an expression."""
    try:
        return vec(expr())
    except Exception as problem:
        return caught(error, problem)


def try_error(silent: Any = False) -> Callable[[Condition], Any]:
    """The handler that `try` stands for."""

    def handler(condition: Condition) -> Any:
        if not silent:
            print(f"Error : {condition.error}", file=sys.stderr)
        return invisible(_Failure())

    return handler
