"""Which variables each `load` brings: Python must know them when the script is translated."""

from pathlib import Path

from bayesgof_py.io.files import read_bytes
from bayesgof_py.io.rds import rfile
from bayesgof_py.migrate.parse.deparse import deparse
from bayesgof_py.migrate.parse.sources import find_file
from bayesgof_py.migrate.parse.syntax import Argument, Call, Constant, Node, is_call, literal_name, walk

LOADED = "\0loaded"  # the tag of each name that is added to a call of `load`


def listed_names(call: Call) -> list[str] | None:
    """The variables that `save` or `rm` names, one by one or as `list = c("a", "b")`."""
    found = [literal_name(value) for tag, value in call.arguments if not tag]
    for listed in (value for tag, value in call.arguments if tag == "list"):
        parts = listed.operands if isinstance(listed, Call) and listed.name == "c" else [listed]
        found += [literal_name(part) if isinstance(part, Constant) else None for part in parts]
    return list(dict.fromkeys(map(str, found))) if found and all(found) else None


def _held(file: Node, nodes: list[Node], folder: Path) -> list[str] | None:
    saves = [node for node in nodes if isinstance(node, Call) and node.name == "save"]
    alike = [save for save in saves if deparse(dict(save.arguments).get("file")) == deparse(file)]
    if alike:
        return listed_names(max(alike, key=lambda save: save.start if save.start < file.start else -1))
    if (path := find_file(file, nodes, folder)) is not None:
        found = rfile.parse(read_bytes(path), path)
        return list(found) if isinstance(found, dict) else None
    return None


def name_loaded(statements: list[Node], folder: Path) -> None:
    """Add to each `load` the names that the script saves in that file, or else those that the file holds now."""
    nodes = [node for statement in statements for node in walk(statement)]
    for node in nodes:
        if (
            isinstance(node, Call)
            and is_call(node, "load")
            and [tag or "file" for tag, _ in node.arguments] == ["file"]
        ):
            names = _held(node.operands[0], nodes, folder) if node.operands else None
            node.arguments += [Argument(LOADED, Constant("string", name)) for name in names or ()]
