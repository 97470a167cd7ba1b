"""A hook for MkDocs, which brings in the pages that are no Markdown files of ``docs``."""

import json
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

from nparse.checkpoint.installed import SHIPPED

_ROOT = Path(__file__).parents[1]


def on_files(files: Files, config: Any) -> Files:
    sources = [_ROOT / "CONTRIBUTING.md", *(_ROOT / f"checkpoints/{name}/README.md" for name in SHIPPED)]
    pages = {path.relative_to(_ROOT).as_posix(): path.read_text(encoding="utf-8") for path in sources}
    pages["index.md"] = (_ROOT / "README.md").read_text(encoding="utf-8").replace(".ipynb)", ".md)")
    cells = json.loads((_ROOT / "docs/tutorial.ipynb").read_bytes())["cells"]
    pages["tutorial.md"] = "\n\n".join(
        ("```python\n{}\n```" if cell["cell_type"] == "code" else "{}").format("".join(cell["source"]))
        for cell in cells
    )
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """On the site, ``docs`` is the root."""
    moves = {"](docs/": "](", "](../../docs/": "](../../", "](../checkpoints/": "](checkpoints/"}
    for old, new in moves.items():
        markdown = markdown.replace(old, new)
    return markdown
