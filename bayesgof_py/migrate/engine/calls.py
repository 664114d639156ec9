"""One request from R, answered: the function's value or error, its warnings, and where it left the random stream."""

import contextlib
import functools
import os
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import bayesgof_py
from bayesgof_py.io.rds import rfile
from bayesgof_py.io.rds.nodes import RNode, texts
from bayesgof_py.migrate.engine import exports, packages, values
from bayesgof_py.migrate.engine.messages import in_r_terms
from bayesgof_py.rbase import r_quirks
from bayesgof_py.rbase.random import resolve_rng

_NULL = RNode("NULL")


def answer(request: bytes) -> bytes:
    """The reply to `ask` in r/calls.R: a list of the value, the error, the warnings and the stream's state."""
    value, error, moved = _NULL, _NULL, list[RNode]()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            heading, arguments, seed = rfile.parse(request, "the call").values  # type: ignore[misc]
            edition, name, mode = heading.values
            _require_edition(edition)
            with r_quirks() if mode == "quirks" else contextlib.nullcontext(), _on_rs_stream(seed, moved):
                value = values.result(_call(name, dict(zip(arguments.names, arguments.values, strict=True))))
        except Exception as raised:
            error = texts(_explain(raised))
    warned = [texts(warning.category.__name__, in_r_terms(str(warning.message))) for warning in caught]
    return values.packed(RNode("list", [value, error, RNode("list", warned), *(moved or [_NULL])]))


@functools.cache
def _require_edition(edition: str) -> None:
    if edition != packages.edition():
        raise ValueError(
            "these stand-ins were written by another release of bayesgof-py; run bayesgof r-library on their folder "
            "again, and restart R."
        )


def _explain(error: Exception) -> str:
    if isinstance(error, OSError):  # it names files, which must not be respelt
        return str(error)
    if isinstance(error, ValueError | TypeError | RuntimeError):
        return in_r_terms(str(error))
    if isinstance(error, MemoryError):
        return "out of memory; ask for less, or use a larger machine."
    return f"a fault in bayesgof-py ({type(error).__name__}: {error}); please report it."


@contextlib.contextmanager
def _on_rs_stream(seed: RNode, moved: list[RNode]) -> Iterator[None]:
    """Draw from the twister in `.Random.seed`: its position, then its words. If it moves, add its state to `moved`."""
    if seed.kind == "NULL":
        yield
        return
    twister, before = resolve_rng(None).bit_generator, np.ma.getdata(seed.values).astype(np.uint32)
    twister.state = {"bit_generator": "MT19937", "state": {"pos": int(before[0]), "key": before[1:].tolist()}}
    try:
        yield
    finally:
        state = twister.state["state"]
        after = np.append(np.uint32(state["pos"]), state["key"])
        if not np.array_equal(before, after):
            moved.append(RNode("integer", after.view(np.int32)))


def _call(name: str, nodes: dict[str, RNode]) -> Any:
    if name == "data":
        return _data_set(nodes["name"].values[0], nodes["variables"])
    if name == "printout":
        return in_r_terms(str(values.argument(nodes["x"], "x")))
    arguments = {}
    for r_name, node in nodes.items():
        key = r_name.replace(".", "_")
        is_fit = key in exports.FIT_ARGUMENTS
        arguments[key] = values.fit(node.values.tobytes(), key) if is_fit else values.argument(node, key)
    return exports.function(name)(**arguments)


def _data_set(name: str, variables: RNode) -> Any:
    """R's environment says where to look, since the script may have changed it after the engine started."""
    os.environ.update(zip(variables.names, variables.values, strict=True))
    return bayesgof_py.data(name)
