"""A checkpoint as a Python project, and that as a wheel. The shipped models are such projects."""

import json
import re
import shutil
import tomllib
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from nparse.checkpoint.files import FROZEN, MANIFEST, VECTORS, VOCABULARY, WEIGHTS, read_manifest, write_files
from nparse.errors import NparseError
from nparse.formats.outputs import replacing

PROJECT, CARD = "pyproject.toml", "README.md"
NOTICE = "NOTICE"
"""Terms that must go with every copy. hatchling puts a file of this name among a wheel's licences."""
PORTABLE_SETTINGS = ("model", "trainer")
"""The others name the maker's files."""
_PROJECT = """\
[build-system]
requires = ["hatchling>=1.27"]
build-backend = "hatchling.build"

[project]
{fields}

[tool.hatch.build.targets.wheel]
ignore-vcs = true
include = ["*.json", "*.safetensors", "README.md"]
sources = {{ "" = "nparse_{name}" }}
"""


def model_name(written: str) -> str:
    """Return the name that ``nparse.load`` will know the model by."""
    if not re.fullmatch(r"[a-z](?:[a-z0-9_]*[a-z0-9])?", name := re.sub(r"[-. _]+", "_", written.lower())):
        raise NparseError(
            f"'{written}' cannot name a package. Pass name=, of the letters a to z, digits and underscores."
        )
    return name


def project_text(name: str, version: str, description: str, licence: str | None) -> str:
    fields = {
        "name": f"nparse-{name.replace('_', '-')}",
        "version": version,
        "description": description,
        "readme": CARD,
        "license": licence,
    }
    lines = (f"{key} = {json.dumps(value)}" for key, value in fields.items() if value)
    return _PROJECT.format(fields="\n".join(lines), name=name)


def project_fields(folder: Path) -> dict[str, Any]:
    """Return those of a checkpoint that is a project already."""
    try:
        return dict(tomllib.loads((folder / PROJECT).read_text(encoding="utf-8"))["project"])
    except FileNotFoundError:
        return {}
    except (ValueError, KeyError) as error:
        raise NparseError(f"{folder / PROJECT} describes no project ({error}). Mend or delete it.") from error


def model_folders(folder: Path) -> Iterator[Path]:
    """Yield a checkpoint's folder and those of its parts, but none of a run's other folders."""
    yield folder
    for part in sorted(folder.iterdir()):
        if re.fullmatch(r"tokenizer|tagger|parser|first|gaps|second|voter-\d+", part.name):
            yield from model_folders(part)


def copy_model(source: Path, target: Path) -> None:
    """Copy what loading needs. Logs, text and the paths of the maker's files stay behind."""
    for folder in model_folders(source):
        manifest, copy = json.loads((folder / MANIFEST).read_bytes()), target / folder.relative_to(source)
        if "config" in read_manifest(folder):
            manifest["config"] = {
                key: each for key, each in manifest["config"].items() if key in PORTABLE_SETTINGS
            }
        write_files(copy, {MANIFEST: manifest})
        for name in (VOCABULARY, WEIGHTS, FROZEN, VECTORS):
            if (folder / name).exists():
                shutil.copyfile(folder / name, copy / name)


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
