"""Sphinx settings. `python scripts/run.py docs` builds the manual into build/manual."""

import pairing

project = "pairing"
release = pairing.__version__

extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
exclude_patterns = ["examples", "_templates"]
templates_path = ["_templates"]
myst_heading_anchors = 3
smartquotes = False  # it would curl the quotes of "max" in a signature

# In a docstring, `name` links to the reference if the name is there, and is code if not.
default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False

html_theme = "furo"
html_title = f"pairing {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False


def skip_listed_fields(app, what, name, member, skip, options):
    """A named tuple's fields are described by its class, and their own docstrings say nothing."""
    return True if (member.__doc__ or "").startswith("Alias for field number") else None


def setup(app):
    app.connect("autodoc-skip-member", skip_listed_fields)
