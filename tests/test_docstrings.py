"""Every public function is documented as scipy.stats documents its own, with types that say something."""

import importlib
import inspect
import re

import pytest

PACKAGES = (
    "bayesgof_py",
    "bayesgof_py.ebayes",
    "bayesgof_py.io",
    "bayesgof_py.migrate",
    "bayesgof_py.rbase",
    "predinf",
)
FUNCTIONS = {
    f"{package.__name__}.{name}": value
    for package in map(importlib.import_module, PACKAGES)
    for name in package.__all__
    if inspect.isfunction(value := getattr(package, name))
}


def section(function, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w[\w ]*\n-+\n|\Z)", inspect.getdoc(function) or "", re.M | re.S)
    return found[1] if found else ""


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_has_parameters_returns_and_examples(name):
    function = FUNCTIONS[name]
    entries = re.findall(r"^(\S[^:\n]*)", section(function, "Parameters"), re.M)
    described = {word for entry in entries for word in re.findall(r"\w+", entry)}
    assert described == set(inspect.signature(function).parameters)
    assert section(function, "Returns").strip()
    assert ">>>" in section(function, "Examples")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_signature_has_short_true_types(name):
    for parameter in inspect.signature(FUNCTIONS[name]).parameters.values():
        shown = inspect.formatannotation(parameter.annotation).strip("'\"")
        assert parameter.annotation is not parameter.empty, parameter.name
        assert shown != "Any" and len(shown) <= 80, f"{parameter.name}: {shown}"
