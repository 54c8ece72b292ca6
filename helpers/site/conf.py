"""Sphinx's settings for the site."""

import re

from sphinx.application import Sphinx

project = html_title = "Simulating random processes"
author = "the simcourse authors"
extensions = ["myst_nb", "sphinx.ext.autodoc"]
exclude_patterns = ["downloads"]

nb_execution_mode = "off"
nb_code_prompt_show = "Show the code"  # for a cell with the tag hide-input
nb_code_prompt_hide = "Hide the code"
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True  # as in JupyterLab, $$ needs no blank line before it
myst_heading_anchors = 4

mathjax_path = "mathjax/tex-chtml-full.js"
mathjax3_config = {
    # An unknown command is an error, not red text.
    "tex": {"packages": {"[-]": ["noundefined"]}},
    # The menu offers renderers that the site does not carry.
    "options": {"enableMenu": False},
}

default_role = "code"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,
    "use_fullscreen_button": False,
    "footer_content_items": [],
    "navbar_persistent": [],  # the side bar has the search field
}
html_context = {"default_mode": "auto"}
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = False


def _tidy_docstring(
    app: Sphinx, what: str, name: str, obj: object, options: object, lines: list[str]
) -> None:
    """Drop Python's stock text for a named tuple's field, and set aligned fields as a list."""
    lines[:] = [re.sub(r"^(\w+): {2,}", r"- `\1`: ", line) for line in lines]
    if lines and lines[0].startswith("Alias for field number"):
        lines.clear()


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _tidy_docstring)
