"""The site, for Sphinx. Its source is the whole clone, so that links are the same as in the repository."""

import json
import re
import shutil
from pathlib import Path
from typing import Any

project = html_title = "nparse"
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", "docs/*", "checkpoints/*/README.md"]
source_suffix = {".md": "markdown", ".ipynb": "markdown", ".rst": "restructuredtext"}
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
html_theme = "furo"
html_copy_source = html_show_copyright = False
autodoc_member_order = "bysource"
autodoc_typehints, autodoc_typehints_description_target = "description", "documented_params"
napoleon_use_ivar = python_use_unqualified_type_names = True


def _as_markdown(app: Any, name: str, source: list[str]) -> None:
    """The notebook becomes a page, and the README's links become the site's contents."""
    if app.env.doc2path(name).suffix == ".ipynb":
        source[0] = "\n\n".join(
            ("```python\n{}\n```" if cell["cell_type"] == "code" else "{}").format("".join(cell["source"]))
            for cell in json.loads(source[0])["cells"]
        )
    if name == root_doc:
        manual = source[0].partition("## Manual")[2]
        pages = dict.fromkeys(re.findall(r"\]\(([\w/-]+)\.(?:md|ipynb|rst)", manual + source[0]))
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", *pages, "```"])


def _add_index(app: Any, error: Exception | None) -> None:
    if not error:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.connect("source-read", _as_markdown)
    app.connect("build-finished", _add_index)
