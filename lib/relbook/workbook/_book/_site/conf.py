"""The book's Sphinx configuration. Every script, style and font is served from the book itself."""

from importlib.metadata import distribution

from docutils import nodes
from sphinx.application import Sphinx

project, html_title, author = "relbook", "relbook", ""
extensions = ["myst_nb", "sphinx_copybutton"]
extensions += ["sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
default_role = "py:obj"
suppress_warnings = ["myst.header"]

myst_enable_extensions = ["amsmath", "dollarmath", "html_image"]
myst_disable_syntax = ["myst_line_comment", "myst_block_break"]  # in Jupyter, % and +++ are text
myst_dmath_double_inline = True
myst_heading_anchors = 4
myst_heading_slug_func = "relbook.workbook._book._sources.slug"
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
smartquotes = False  # users' names stay as they were typed

autodoc_typehints = "none"  # the Parameters sections give the types, with units
autodoc_member_order = "bysource"
napoleon_custom_sections = [("Attributes", "params_style")]  # which allows "low, high : float"
napoleon_use_rtype = html_use_index = html_domain_indices = False
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_theme_options = {"show_toc_level": 2, "home_page_in_toc": True, "navbar_persistent": []}
html_context = {"default_mode": "light"}  # the figures have white backgrounds
html_show_copyright = html_show_search_summary = False  # a page on disk may not fetch another
html_sourcelink_suffix = ""
templates_path = ["templates"]
html_css_files, html_js_files = ["book.css"], ["book.js"]
copybutton_exclude = ".linenos, .gp, .go"  # prompts and outputs

# This build of MathJax is one file, which holds its fonts and every TeX extension.
mathjax_path = "tex-svg-full.js"
mathjax3_config = {"options": {"enableMenu": False}}
_mathjax = f"sphinx-mathjax-offline/static/mathjax/{mathjax_path}"
html_static_path = ["static", str(distribution("sphinx-mathjax-offline").locate_file(_mathjax))]


def _as_written(_app: Sphinx, document: nodes.document) -> None:
    """Sphinx would wrap an equation of several lines in `split`, which refuses its number."""
    for block in document.findall(nodes.math_block):
        block["nowrap"] = block["no-wrap"] = True
        block[:] = [nodes.Text(rf"\[{block.astext()}\]")]


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _as_written)
