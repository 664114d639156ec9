"""A Sphinx extension: the API reference from each package's `__all__`, and links that also work in the repository."""

import importlib
import inspect
import os
import re
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.config import Config

DOCS = Path(__file__).resolve().parent.parent
PACKAGES = ("bayesgof_py", "predinf", "bayesgof_py.ebayes", "bayesgof_py.io", "bayesgof_py.migrate", "bayesgof_py.rbase")
# Files at the repository's root that the site shows as pages of its own.
ROOT_PAGES = {"index": DOCS.parent / "README.md", "contributing": DOCS.parent / "CONTRIBUTING.md"}
KINDS = {"Functions": inspect.isfunction, "Results and other classes": inspect.isclass, "Modules": inspect.ismodule}


def write_api_pages(app: Sphinx, config: Config) -> None:
    folder = DOCS / "api"
    folder.mkdir(exist_ok=True)
    for package in map(importlib.import_module, PACKAGES):
        name = package.__name__
        lines = [name, "=" * len(name), "", f".. automodule:: {name}", "", f".. currentmodule:: {name}", ""]
        for title, is_kind in KINDS.items():
            if members := sorted((m for m in package.__all__ if is_kind(getattr(package, m))), key=str.lower):
                lines += [f".. rubric:: {title}", "", ".. autosummary::", "   :toctree: names", "   :nosignatures:", ""]
                lines += [f"   {member}" for member in members] + [""]
        (folder / f"{name}.rst").write_text("\n".join(lines), encoding="utf-8")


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


def setup(app: Sphinx) -> None:
    app.add_lexer("output", TextLexer)
    app.connect("config-inited", write_api_pages)
    app.connect("source-read", show_root_pages)
