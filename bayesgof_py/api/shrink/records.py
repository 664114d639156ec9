"""Dataclasses as nested dicts of plain values, and back: what an .rds file keeps of a fit."""

import dataclasses
import typing
from typing import Any


def flattened(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {field.name: flattened(getattr(value, field.name)) for field in dataclasses.fields(value) if field.init}
    return tuple(map(flattened, value)) if isinstance(value, tuple) else value


def rebuilt(kind: Any, value: Any) -> Any:
    """The value of this type that `flattened` was given. Only the types that the fields declare are ever made."""
    if dataclasses.is_dataclass(kind) and isinstance(kind, type):
        hints = typing.get_type_hints(kind)
        return kind(**{name: rebuilt(hints[name], part) for name, part in value.items()})
    inner = next(filter(dataclasses.is_dataclass, typing.get_args(kind)), None)
    if inner is None or value is None:
        return value
    return tuple(rebuilt(inner, part) for part in value) if typing.get_origin(kind) is tuple else rebuilt(inner, value)
