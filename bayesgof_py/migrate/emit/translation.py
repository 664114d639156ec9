"""An R script as a Python script."""

import ast
import codecs
import dataclasses
import warnings
from pathlib import Path

from bayesgof_py.io.files import FilePath, as_path
from bayesgof_py.migrate.emit.code import INDENT, quoted
from bayesgof_py.migrate.emit.library import IMPORTS
from bayesgof_py.migrate.emit.rewriting import rewrite
from bayesgof_py.migrate.emit.scopes import Scopes
from bayesgof_py.migrate.emit.statements import Statements
from bayesgof_py.migrate.parse.parser import Script, parse
from bayesgof_py.migrate.parse.syntax import Node, Untranslatable
from bayesgof_py.rbase.checks import as_flag
from bayesgof_py.rbase.conditions import warn

MAX_BYTES = 2**20


@dataclasses.dataclass(frozen=True)
class Problem:
    """A piece of R that was not translated. It prints as `file:line: reason`."""

    file: str
    line: int
    reason: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.reason}"


@dataclasses.dataclass(frozen=True)
class Translation:
    """The Python `code`, and the `problems`, each of which is a line in it that raises NotImplementedError."""

    code: str
    problems: tuple[Problem, ...]

    def __str__(self) -> str:
        return self.code


@dataclasses.dataclass(frozen=True)
class Program:
    """A translation with what `verify` needs: the R statements, and the Python line on which each one ends."""

    translation: Translation
    scopes: Scopes
    statements: list[Node]
    last_lines: list[int]


def read_script(path: Path) -> str:
    with path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValueError(f"{path}: is over the limit of {MAX_BYTES // 2**20} MiB; move its data into a file.")
    if path.suffix.lower() in (".rmd", ".qmd", ".rnw"):
        raise ValueError(f"{path}: is a document, not a script; extract its code with knitr::purl() first.")
    try:
        text = content.decode("utf-16" if content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
        if "\0" not in text:
            warn(
                f"{path}: is not UTF-8, so it was read as Windows-1252; if that is wrong, save it as UTF-8.",
                UserWarning,
            )
    if "\0" in text:
        raise ValueError(f"{path}: is not a text file; pass an R script.")
    return text


def _write(
    script: Script, scopes: Scopes, source: str, file: str, indent: str, settling: bool
) -> tuple[Statements, list[int]]:
    writer, last_lines = Statements(scopes, source, script.comments, file), []
    writer.indent, writer.settling = indent, settling
    writer.prepare_scope(set())
    for statement in script.statements:

        def check(lines: list[str], line: int = statement.line) -> None:
            try:  # compiling runs nothing
                with warnings.catch_warnings(action="ignore"):
                    compile(
                        "\n".join(["if True:", f"{indent}pass"] * bool(indent) + lines), file, "exec", dont_inherit=True
                    )
            except SyntaxError as error:
                raise Untranslatable(line, f"Python does not allow this: {error.msg}") from None

        writer.top_statement(statement, check)
        last_lines.append(len(writer.lines))
    if script.error is None:
        writer.comments_before(len(source))
    else:
        unread = script.unread_start
        writer.comments_before(unread)
        writer.give_up(script.error, source[unread:].rstrip())
    if writer.uses_graphics:
        writer.blank(1)
        writer.write("r.show_plots()")
    return writer, last_lines


def compile_script(source: str, file: str, quirks: bool = False) -> Program:
    source = source.replace("\r\n", "\n").replace("\r", "\n")
    script = parse(source)
    script.statements = [rewrite(statement) for statement in script.statements]
    scopes, passes = Scopes(script.statements), 0
    while True:  # what is known about a variable depends on all its assignments, even later ones
        writer, last_lines = _write(script, scopes, source, file, INDENT * quirks, settling=passes > 1)
        passes += 1
        if passes == 1:
            scopes.forget_locals()
        elif not writer.learned:
            break

    body = "\n".join(writer.lines).rstrip()
    opening = ["with bg.r_quirks():"] * quirks
    if quirks and all(line.strip()[:1] in ("", "#") for line in writer.lines):
        body += f"\n{INDENT}pass"
    used = {node.id for node in ast.walk(ast.parse("\n".join([*opening, body]))) if isinstance(node, ast.Name)}
    imports = [line + "\n" * (name == "np") for name, line in IMPORTS.items() if name in used]
    title = quoted(f"Translated from {Path(file).name} by bayesgof translate.")
    # Two lines come before any comment, so none can be taken for Python's encoding declaration.
    head = (
        "\n".join([f'""{title}""', "", *imports]).rstrip()
        + "\n\n"
        + "\n" * body.startswith("@")
        + "".join(f"{line}\n" for line in opening)
    )
    problems = tuple(Problem(file, problem.line, problem.reason) for problem in writer.problems)
    offset = head.count("\n")
    return Program(
        Translation((head + body).rstrip() + "\n", problems),
        scopes,
        script.statements,
        [offset + line for line in last_lines],
    )


def translate(file: FilePath | None = None, *, text: str | None = None, quirks: bool = False) -> Translation:
    """Translate an R script into Python. This needs no R, and runs nothing.

    Parameters
    ----------
    file : str or path
        The script.
    text : str, optional
        R code, instead of a file.
    quirks : bool
        Whether the result runs inside ``r_quirks()``, and so reproduces R's wrong values too.

    Returns
    -------
    Translation
        Its ``code`` is the Python script. Its ``problems`` give the file, line and reason of everything that was not
        translated; each became a line that raises.

    Examples
    --------
    >>> translate(text="x <- c(1, 2)[-1]").code.splitlines()[-1]
    'x = r.index(r.c(1, 2), -1)'
    """
    if (file is None) == (text is None) or not isinstance(text, str | None):
        raise ValueError("file and text: pass the name of an R script, or its code as text=, but not both.")
    if text is None:
        path = as_path(file, "file")
        return compile_script(read_script(path), str(path), as_flag(quirks, "quirks")).translation
    return compile_script(text, "script.R", as_flag(quirks, "quirks")).translation
