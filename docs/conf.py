"""Sphinx's settings. `scripts/docs` builds the site."""

import sys
from pathlib import Path

from bayesgof_py import __version__

sys.path.append(str(Path(__file__).parent / "site"))

project = "bayesgof-py"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon", "pages"]
templates_path = ["site"]
exclude_patterns = ["site"]

myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"  # each docstring gives its types in words
autodoc_member_order = "bysource"
autosummary_ignore_module_all = False
# On macOS and Windows, the page of npmle would otherwise overwrite this one.
autosummary_filename_map = {"bayesgof_py.ebayes.NPMLE": "bayesgof_py.ebayes.NPMLE-result"}
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
napoleon_use_rtype = False
maximum_signature_line_length = 100

html_theme = "furo"
html_title = project
html_show_copyright = False
html_show_sourcelink = False
html_static_path = ["site/static"]
html_css_files = ["tables.css"]
