"""A Sphinx extension: the API reference from each package's `__all__`, and links that also work in the repository."""

import importlib
import inspect
import os
import re
from functools import cache
from pathlib import Path

from docutils import nodes
from pygments.lexers.special import TextLexer
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.config import Config

DOCS = Path(__file__).resolve().parent.parent
PACKAGES = (
    "bayesgof_py",
    "predinf",
    "bayesgof_py.ebayes",
    "bayesgof_py.io",
    "bayesgof_py.migrate",
    "bayesgof_py.rbase",
)
# Files at the repository's root that the site shows as pages of its own.
ROOT_PAGES = {"index": DOCS.parent / "README.md", "contributing": DOCS.parent / "CONTRIBUTING.md"}
# In the prose these are as often R's functions, or arguments.
EVERYDAY_WORDS = {"data", "load", "plot", "sample"}
KINDS = {"Functions": inspect.isfunction, "Results and other classes": inspect.isclass, "Modules": inspect.ismodule}


@cache
def homes() -> dict[str, str]:
    """Each public name, and the first package that exports it."""
    return {name: package for package in reversed(PACKAGES) for name in importlib.import_module(package).__all__}


def write_api_pages(app: Sphinx, config: Config) -> None:
    (DOCS / "api").mkdir(exist_ok=True)
    for package in PACKAGES:
        module = importlib.import_module(package)
        own = sorted((name for name, home in homes().items() if home == package), key=str.lower)
        lines = [package, "=" * len(package), "", f".. automodule:: {package}", ""]
        if shared := [f":obj:`~{homes()[name]}.{name}`" for name in module.__all__ if name not in own]:
            lines += [f"It also exports {', '.join(shared)}.", ""]
        for title, is_kind in KINDS.items():
            if names := [name for name in own if is_kind(getattr(module, name))]:
                lines += [f".. rubric:: {title}", "", ".. autosummary::", "   :toctree: names", "   :nosignatures:", ""]
                lines += [f"   {name}" for name in names] + [""]
        (DOCS / "api" / f"{package}.rst").write_text("\n".join(lines), encoding="utf-8")


def keep_bars(app: Sphinx, kind: str, name: str, value: object, options: object, lines: list[str]) -> None:
    """In a docstring |x| is an absolute value, which reStructuredText would take for a substitution."""
    lines[:] = [
        re.sub(r"(?<![\w`])\|(?=[^\s|][^|`]*\|)", r"\\|", line) if ">>>" not in line else line for line in lines
    ]


def link_public_names(app: Sphinx, page: nodes.document) -> None:
    """Make each `name` or `name(...)` in the prose a link to its page of the reference."""
    for code in list(page.findall(nodes.literal)):
        found = re.fullmatch(r"(?:bg\.|ebayes\.|predinf\.)?(\w+)(?:\(.*\))?", code.astext())
        in_prose = isinstance(code.parent, nodes.paragraph) and not app.env.docname.startswith("api/")
        if in_prose and found and found[1] in homes() and found[1] not in EVERYDAY_WORDS:
            target = f"{homes()[found[1]]}.{found[1]}"
            code.replace_self(pending_xref("", code.deepcopy(), refdomain="py", reftype="obj", reftarget=target))


def show_root_pages(app: Sphinx, page: str, source: list[str]) -> None:
    """Put a root file before its page's own text, and point every page's links at what the site holds."""
    if page.startswith("api/"):
        return
    here = (DOCS / page).parent

    def relinked(text: str, origin: Path) -> str:
        def link(found: re.Match[str]) -> str:
            target = (origin / found[1]).resolve()
            target = next((DOCS / f"{name}.md" for name, file in ROOT_PAGES.items() if file == target), target)
            return f"]({Path(os.path.relpath(target, here)).as_posix()}"

        return re.sub(r"\]\((?!https?:)([\w./-]+)(?=[)#])", link, text)

    front = relinked(ROOT_PAGES[page].read_text(encoding="utf-8"), DOCS.parent) + "\n" if page in ROOT_PAGES else ""
    source[0] = front + relinked(source[0], here)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_lexer("output", TextLexer)
    app.connect("config-inited", write_api_pages)
    app.connect("source-read", show_root_pages)
    app.connect("autodoc-process-docstring", keep_bars)
    app.connect("doctree-read", link_public_names)
    return {"parallel_read_safe": True}
