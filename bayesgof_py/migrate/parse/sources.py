"""The text to translate: a script, the chunks of an R Markdown file, and the files that either one sources."""

import codecs
import dataclasses
import json
import os
import re
from pathlib import Path

from bayesgof_py.migrate.parse.parser import parse
from bayesgof_py.migrate.parse.syntax import Call, Constant, Node, is_call, walk
from bayesgof_py.rbase.conditions import warn

MAX_BYTES = 2**20
UNTRANSLATED = ".untranslated"  # a call that stands for part of a document, with the reason for refusing it

_CHUNK = re.compile(r"[\t >]*```+\s*\{(\w+)(.*)\}\s*")
_FENCE = re.compile(r"[\t >]*```+\s*")
_OPTION = re.compile(r"\b(eval|error|child|code|file|ref\.label|engine)\s*[=:]\s*([^,\s)]+)")
_USUAL = {"eval": "t", "error": "f"}


@dataclasses.dataclass(frozen=True)
class Source:
    """R code, and the file and line that each of its lines came from."""

    text: str
    origins: list[tuple[str, int]]

    def origin(self, line: int) -> tuple[str, int]:
        return self.origins[min(max(line, 1), len(self.origins)) - 1]


def _refusal(reason: str) -> str:
    return f"{UNTRANSLATED}({json.dumps(reason, ensure_ascii=False)})"


def _options(text: str) -> dict[str, str]:
    """The chunk options that decide which code runs, where they are not as usual."""
    found = {
        name: value[0].lower() if re.fullmatch("(?i)t|f|true|false", value) else "?"
        for name, value in _OPTION.findall(re.sub(r"\"[^\"]*\"|'[^']*'", "text", text))
    }
    return {name: value for name, value in found.items() if value != _USUAL.get(name)}


def _chunk(engine: str, header: str, lines: list[str]) -> list[str]:
    """A chunk's opening line and its code."""
    options = _options(" ".join([header, *(line for line in lines if line.lstrip().startswith("#|"))]))
    if options.get("eval") == "f":
        return ["", *(f"# {line}" for line in lines)]
    if engine.lower() != "r" or options:
        what = f"the chunk option {min(options)}" if options else f"a chunk of {engine}"
        return [_refusal(f"{what} is not translated"), *(f"# {line}" for line in lines)]
    return ["", *lines]


def _document_code(text: str) -> str:
    """An R Markdown file as a script with the same line numbers. Its prose becomes comments."""
    lines, code = iter(text.split("\n")), list[str]()
    for line in lines:
        if opening := _CHUNK.fullmatch(line):
            body = []
            while (line := next(lines, None)) is not None and not _FENCE.fullmatch(line):  # type: ignore[assignment]
                body.append(line)
            code += [*_chunk(opening[1], opening[2], body), ""]
        elif re.search(r"`r [^`]*(<-|\b(set\.seed|sample|r(?!ound|ange|ev|ep|ank|ow)[a-z]\w+)\()", line):
            code.append(_refusal("inline code that assigns or draws is not translated; move it into a chunk"))
        else:
            code.append(f"# {line.lstrip('# ')}" if line.strip() else "")
    return "\n".join(code)


def read_script(path: Path) -> str:
    """The R code in a script or an R Markdown file."""
    with path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValueError(f"{path}: is over the limit of {MAX_BYTES // 2**20} MiB; move its data into a file.")
    if path.suffix.lower() == ".rnw":
        raise ValueError(f"{path}: is a Sweave document; extract its code with knitr::purl() first.")
    try:
        text = content.decode("utf-16" if content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
        if "\0" not in text:
            advice = "if that is wrong, save it as UTF-8"
            warn(f"{path}: is not UTF-8, so it was read as Windows-1252; {advice}.", UserWarning)
    if "\0" in text:
        raise ValueError(f"{path}: is not a text file; pass an R script.")
    text = re.sub(r"\r\n?", "\n", text)
    return _document_code(text) if path.suffix.lower() in (".rmd", ".qmd") else text


def written_path(node: Node | None) -> str | None:
    """A file name that is written out in the script."""
    if isinstance(node, Call) and node.name == "file.path" and not any(name for name, _ in node.arguments):
        parts = [written_path(part) for part in node.operands]
        return None if None in parts else "/".join(map(str, parts))
    return os.path.expanduser(node.text) if isinstance(node, Constant) and node.kind == "string" else None


def find_file(name: Node | None, nodes: list[Node], folder: Path) -> Path | None:
    """The file that the script will find under this name, in the current folder or else in its own."""
    moves = [
        node for node in nodes if isinstance(node, Call) and node.name == "setwd" and name and node.start < name.start
    ]
    parts = [written_path(part) for part in (*(part for move in moves for part in move.operands), name)]
    if None in parts:
        return None
    return next((path for base in (Path(), folder) if (path := base.joinpath(*map(str, parts))).is_file()), None)


def _sourced(call: Call, nodes: list[Node], folder: Path, inside: tuple[Path, ...]) -> Source | str:
    """The code that a call of `source` runs, or the reason why we cannot tell."""
    name = call.operands[0] if len(call.arguments) == 1 and call.arguments[0].name in ("", "file") else None
    if written_path(name) is None:
        return "source() is translated only with a file's name written out, and no other argument"
    writers = (node for node in nodes if is_call(node, "cat", "writeLines", "<-", "="))
    if any(written_path(part) == written_path(name) for node in writers for part in walk(node) if part is not name):
        return "source() is not translated for a file that the script may write itself"
    if (path := find_file(name, nodes, folder)) is None:
        return f"source() needs {written_path(name)} when the script is translated, and it is not there"
    if path.resolve() in inside:
        return f"{path} sources itself"
    text = read_script(path)
    if error := parse(text).error:
        return f"{path}:{error.line}: {error.reason}"
    return with_sources(text, str(path), folder, (*inside, path.resolve()))


def with_sources(text: str, file: str, folder: Path, inside: tuple[Path, ...] = ()) -> Source:
    """The code, with each `source` outside a function replaced by the code that it runs."""
    text = re.sub(r"\r\n?", "\n", text)
    origins = [(file, line) for line in range(1, text.count("\n") + 2)]
    statements = parse(text).statements if "source" in text else []
    nodes = [node for statement in statements for node in walk(statement)]
    outermost = (node for statement in statements for node in walk(statement, into_functions=False))
    for call in sorted((n for n in outermost if isinstance(n, Call) and n.name == "source"), key=lambda n: -n.start):
        found = _sourced(call, nodes, folder, inside)
        code, added = (
            (_refusal(found), []) if isinstance(found, str) else (f"invisible({{\n{found.text}\n}})", found.origins)
        )
        text = text[: call.start] + code + text[call.end :]
        origins[call.line : call.last_line] = [*added, (file, call.last_line)] if added else []
        if len(text) > 4 * MAX_BYTES:
            raise ValueError(f"{file}: is over the limit of 4 MiB with the files that it sources.")
    return Source(text, origins)
