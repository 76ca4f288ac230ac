"""The docs site. The README is its home page, and `index.md` lists its pages."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).with_name("site")))

project = "anon-games"
copyright = "The anon-games developers"
extensions = ["myst_parser", "sphinx.ext.autosummary", "sphinx.ext.napoleon", "pages", "reference"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

packages = ["anon_games_env", "anon_games_env.files", "anon_games_agents", "anon_games_bench"]
default_role = "literal"
add_module_names = False
autodoc_member_order = "bysource"
autosummary_generate = False
autodoc_typehints = "none"  # The docstrings give types and shapes.
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = project
html_math_renderer = "mathml"
html_copy_source = False
html_static_path = ["site/style.css"]
html_css_files = ["style.css"]
