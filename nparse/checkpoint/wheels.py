"""A checkpoint as a Python project, and that as a wheel. The shipped models are such projects."""

import json
import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from nparse.checkpoint.terms import Terms
from nparse.errors import NparseError
from nparse.formats.outputs import replacing

CARD = "README.md"
_FIRST_WITH_TERMS = "0.4"
_PROJECT = """\
[build-system]
requires = ["hatchling>=1.27"]
build-backend = "hatchling.build"

[project]
{fields}

[tool.hatch.build.targets.wheel]
ignore-vcs = true
include = ["*.json", "*.safetensors", "README.md", "NOTICE", "pyproject.toml"]
sources = {{ "" = "nparse_{name}" }}
"""


def model_name(written: str) -> str:
    """Return the name that ``nparse.load`` will know the model by."""
    if not re.fullmatch(r"[a-z](?:[a-z0-9_]*[a-z0-9])?", name := re.sub(r"[-. _]+", "_", written.lower())):
        raise NparseError(
            f"'{written}' cannot name a package. Pass name=, of the letters a to z, digits and underscores."
        )
    return name


def project_text(name: str, description: str, terms: Terms, is_pretrained: bool) -> str:
    fields = {
        "name": f"nparse-{name.replace('_', '-')}",
        "version": terms.version,
        "description": description,
        "readme": CARD,
        "license": terms.licence,
        "dependencies": [f"nparse{'[transformers]' * is_pretrained}>={_FIRST_WITH_TERMS}"],
    }
    lines = (f"{key} = {json.dumps(value)}" for key, value in fields.items() if value)
    return _PROJECT.format(fields="\n".join(lines), name=name)


def build_wheel(project: Path, output: Path) -> Path:
    from hatchling.builders.wheel import WheelBuilder

    with TemporaryDirectory() as scratch:
        try:
            (built,) = map(Path, WheelBuilder(str(project)).build(directory=scratch, versions=["standard"]))
        except ValueError as error:  # A version or a licence that is none.
            raise NparseError(f"Cannot make a wheel: {error}. Check version= and licence=.") from error
        with replacing(output / built.name) as path:
            shutil.copyfile(built, path)
    return output / built.name
