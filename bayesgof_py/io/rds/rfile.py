"""R's files (.rds, .rda) as trees of vectors and attributes."""

import re

from bayesgof_py.io.files import unpack
from bayesgof_py.io.rds.nodes import RNode, UnreadableObject
from bayesgof_py.io.rds.streams import AsciiStream, BinaryStream, Stream
from bayesgof_py.io.rds.unserialize import named_items, unserialize
from bayesgof_py.rbase.conditions import warn

_WORKSPACE = re.compile(rb"RD[XAB]([123]) *[\r\n]+")
# The encoding, the format's version and, in ASCII, the version of the R that wrote it.
_OBJECT = re.compile(rb"X\n\0|B\n[\2\3]\0|A\s+[23]\s+\d{6}\s")


def is_r_file(content: bytes) -> bool:
    """Whether unpacked bytes begin as R's files do."""
    return bool(_WORKSPACE.match(content) or _OBJECT.match(content))


def parse(content: bytes, source: object) -> RNode | dict[str, RNode]:
    """The object of an .rds file, or the named objects of an .rda file. Nothing in the file is run."""
    content = unpack(content, source)
    if not is_r_file(content):
        raise ValueError(f"{source}: is not an R data file; write one with saveRDS() or save().")
    workspace = _WORKSPACE.match(content)
    try:
        if workspace and workspace[1] == b"1":
            raise _unknown_version(source, 1)
        stream = _after_header(content, workspace.end() if workspace else 0, source)
        node = unserialize(stream, source)
        found = named_items(node) if workspace else node
    except UnreadableObject:
        raise
    except (ValueError, LookupError, OverflowError, TypeError, AttributeError) as error:
        raise ValueError(f"{source}: is damaged or cut short; copy or save it again.") from error
    if content[stream.place :].strip():
        warn(f"{source}: goes on after its first object, and the rest was not read.", UserWarning)
    return found


def _unknown_version(source: object, version: int) -> UnreadableObject:
    return UnreadableObject(
        f"{source}: is in version {version} of R's format, which is not read here; save it again with version = 3."
    )


def _after_header(content: bytes, start: int, source: object) -> Stream:
    form, start = content[start : start + 1], start + 2
    stream = AsciiStream(content, start) if form == b"A" else BinaryStream(content, start, {b"X": ">", b"B": "<"}[form])
    version, _writer, _oldest_reader = (stream.integer() for _ in range(3))
    if version not in (2, 3):
        raise _unknown_version(source, version)
    if version == 3:
        stream.encoding = stream.characters(stream.integer()).decode("ascii")
    return stream


def data_frames(found: RNode | dict[str, RNode], label: str = "") -> dict[str, RNode]:
    """The data frames in what `parse` gave, those in plain lists too, each under its name in R (`results$data`)."""
    if isinstance(found, dict):
        parts = {name: node for name, node in found.items() if not name.startswith(".")}
    elif found.is_frame:
        return {label: found}
    elif found.kind == "list" and found.classes in ([], ["list"]):
        parts = {}
        for place, (name, node) in enumerate(zip(found.names, found.values, strict=False), start=1):
            named = f"{label}${name}" if label else name
            parts[named if name and named not in parts else f"{label}[[{place}]]"] = node
    else:
        return {}
    return {name: frame for part, node in parts.items() for name, frame in data_frames(node, part).items()}
