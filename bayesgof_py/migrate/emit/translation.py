"""An R script as a Python script."""

import ast
import dataclasses
import itertools
from pathlib import Path

from bayesgof_py.io.files import FilePath, as_path
from bayesgof_py.migrate.emit.code import INDENT, quoted
from bayesgof_py.migrate.emit.library import IMPORTS
from bayesgof_py.migrate.emit.rewriting import rewrite
from bayesgof_py.migrate.emit.scopes import Scopes
from bayesgof_py.migrate.emit.statements import Statements
from bayesgof_py.migrate.emit.workspaces import name_loaded
from bayesgof_py.migrate.parse.parser import Script, parse
from bayesgof_py.migrate.parse.sources import Source, read_script, with_sources
from bayesgof_py.migrate.parse.syntax import Node, Untranslatable
from bayesgof_py.migrate.runtime.errors import ADVICE
from bayesgof_py.rbase.checks import as_flag


@dataclasses.dataclass(frozen=True)
class Problem:
    """A piece of R that was not translated. It prints as `file:line: reason`, and points to `bayesgof run`.

    Attributes
    ----------
    file : str
        The script, or the file that it sources.
    line : int
        Counted from 1.
    reason : str
        What has no translation and, where there is one, how to write it instead.
    """

    file: str
    line: int
    reason: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.reason}. {ADVICE}."


@dataclasses.dataclass(frozen=True)
class Translation:
    """An R script in Python. It prints as its code.

    Attributes
    ----------
    code : str
        The Python script.
    problems : tuple of Problem
        What was not translated. Each is a line in the code that raises NotImplementedError.
    """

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
    source: Source


def _write(script: Script, scopes: Scopes, source: Source, indent: str, settling: bool) -> tuple[Statements, list[int]]:
    writer, last_lines = Statements(scopes, source, script.comments), []
    writer.indent, writer.settling = indent, settling
    writer.prepare_scope(set())
    for statement in script.statements:

        def check(lines: list[str], line: int = statement.line) -> None:
            try:  # this finds what compiling would, such as a stray `break`, and runs nothing
                compile("\n".join(["if True:", f"{indent}pass"] * bool(indent) + lines), "", "exec", dont_inherit=True)
            except SyntaxError as error:
                raise Untranslatable(line, f"Python does not allow this: {error.msg}") from None

        writer.top_statement(statement, check)
        last_lines.append(len(writer.lines))
    if script.error is None:
        writer.comments_before(len(source.text))
    else:
        writer.comments_before(script.unread_start)
        writer.give_up(script.error, source.text[script.unread_start :].rstrip())
    if writer.uses_graphics:
        writer.blank(1)
        writer.write("r.show_plots()")
    return writer, last_lines


def _settled(script: Script, scopes: Scopes, source: Source, indent: str) -> tuple[Statements, list[int]]:
    """Write the script until nothing more is learned: what a variable holds depends on later assignments too."""
    for _ in range(min(len(scopes.direct) + 1, 4)):  # each round carries the arguments one call deeper
        _write(script, scopes, source, indent, settling=False)
        scopes.forget()
    for passes in itertools.count():
        writer, last_lines = _write(script, scopes, source, indent, settling=passes > 1)
        if not writer.learned:
            break
    return writer, last_lines


def compile_script(text: str, file: str, quirks: bool = False) -> Program:
    source = with_sources(text, file, Path(file).parent)
    script = parse(source.text)
    script.statements = [rewrite(statement) for statement in script.statements]
    name_loaded(script.statements, Path(file).parent)
    scopes = Scopes(script.statements)
    writer, last_lines = _settled(script, scopes, source, INDENT * quirks)

    body = "\n".join(writer.lines).rstrip()
    opening = ["with bg.r_quirks():"] * quirks
    if quirks and all(line.strip()[:1] in ("", "#") for line in writer.lines):
        body += f"\n{INDENT}pass"
    used = {node.id for node in ast.walk(ast.parse("\n".join([*opening, body]))) if isinstance(node, ast.Name)}
    imports = [line + "\n" * (name in ("math", "np")) for name, line in IMPORTS.items() if name in used]
    title = quoted(f"Translated from {Path(file).name} by bayesgof translate.")
    # Two lines come before any comment, so none can be taken for Python's encoding declaration.
    head = (
        "\n".join([f'""{title}""', "", *imports]).rstrip()
        + "\n\n"
        + "\n" * body.startswith(("@", "def "))
        + "".join(f"{line}\n" for line in opening)
    )
    problems = tuple(Problem(*source.origin(problem.line), problem.reason) for problem in writer.problems)
    offset = head.count("\n")
    return Program(
        Translation((head + body).rstrip() + "\n", problems),
        scopes,
        script.statements,
        [offset + line for line in last_lines],
        source,
    )


def translate(file: FilePath | None = None, *, text: str | None = None, quirks: bool = False) -> Translation:
    """Translate an R script into Python. This needs no R, and runs nothing.

    The result gives R's values or refuses. It reads the files that the script names in ``source`` and ``load``.

    Parameters
    ----------
    file : str or path
        The script, or an R Markdown file.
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
