"""Rules of the source that neither ruff nor import-linter can hold."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MODULES = sorted(path for package in ("bayesgof_py", "predinf") for path in (ROOT / package).rglob("*.py"))
# Documented in the standard library, in spite of the underscore.
STANDARD = {"_getframe", "_replace", "_asdict", "_fields", "_exit"}


def foreign_privates(source):
    """The private names that a module uses but does not define."""
    defined, used = set(STANDARD), set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
        elif isinstance(node, ast.Attribute):
            on_self = isinstance(node.value, ast.Name) and node.value.id in ("self", "cls")
            (defined if on_self and isinstance(node.ctx, ast.Store) else used).add(node.attr)
        elif isinstance(node, ast.ImportFrom) and node.module != "predinf":  # its private modules serve all of it
            used.update(alias.name for alias in node.names)
    return sorted(name for name in used - defined if re.fullmatch(r"_[a-zA-Z]\w*(?<!_)", name))


@pytest.mark.parametrize("path", MODULES, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_no_module_uses_anothers_private_names(path):
    assert foreign_privates(path.read_text(encoding="utf-8")) == []


def test_a_foreign_private_name_is_found():
    source = "from a import _b\nclass C:\n  def f(self, fit):\n    self._own = fit._model\n    return self._own"
    assert foreign_privates(source) == ["_b", "_model"]
