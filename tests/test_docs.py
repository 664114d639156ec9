"""The manual against the code: its links, the tests that it cites, and the names that it must cover."""

import re
from inspect import isfunction
from pathlib import Path

import pytest

import bayesgof_py

ROOT = Path(__file__).parent.parent
MANUAL = sorted((ROOT / "docs").glob("*/*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.S)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in MANUAL if page.name not in PAGES[0].read_text()] == []


def test_every_difference_from_r_has_its_test():
    sources = "".join(path.read_text() for folder in ("tests", "parity") for path in (ROOT / folder).rglob("test_*.py"))
    defined = set(re.findall(r"def (test_\w+)", sources))
    assert {name for page in PAGES for name in re.findall(r"`(test_\w+)`", page.read_text())} <= defined
    tables = re.findall(r"\| Test \|\n\|[-|]+\n((?:\|.*\n)+)", (ROOT / "docs/guides/differences.md").read_text())
    assert len(tables) == 5
    assert [row for table in tables for row in table.splitlines() if "`test_" not in row] == []


def test_the_table_of_names_has_every_function():
    words = set(re.findall(r"\w+", (ROOT / "docs/start/from-r.md").read_text()))
    assert [name for name in bayesgof_py.__all__ if isfunction(getattr(bayesgof_py, name)) and name not in words] == []
