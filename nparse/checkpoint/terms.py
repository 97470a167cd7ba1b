"""A model's licence, notice and version, which go wherever its weights go."""

import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from nparse.checkpoint.files import MANIFEST, Files, errors_naming, read_manifest

NOTICE, PROJECT = "NOTICE", "pyproject.toml"


class Terms(NamedTuple):
    """``licence`` is an SPDX expression, and ``notice`` the text that must go with every copy."""

    licence: str = ""
    notice: bytes = b""
    version: str = ""

    def added_to(self, files: Files) -> Files:
        """The manifest stays last."""
        entries = {
            key: value for key, value in {"licence": self.licence, "version": self.version}.items() if value
        }
        *others, (name, manifest) = files.items()
        assert isinstance(manifest, dict)
        return dict(others) | ({NOTICE: self.notice} if self.notice else {}) | {name: manifest | entries}


def joined(all_terms: Iterable[Terms]) -> Terms:
    """Return the terms of what is made of several models. All bind it, and the first gives its version."""
    licences, notices, versions = (
        list(dict.fromkeys(filter(None, each))) for each in zip(Terms(), *all_terms, strict=True)
    )
    parts = (f"({each})" if " OR " in each and licences[1:] else each for each in licences)
    return Terms(" AND ".join(parts), b"\n".join(notices), "".join(versions[:1]))


def read_terms(folder: Path, manifest: Mapping[str, Any]) -> Terms:
    """A project's own file comes first. A pipeline's part that is opened alone has the pipeline's terms."""
    project, notice = project_fields(folder), folder / NOTICE
    with errors_naming(folder / MANIFEST):
        terms = Terms(
            str(project.get("license") or manifest.get("licence", "")),
            notice.read_bytes() if notice.is_file() else b"",
            str(project.get("version") or manifest.get("version", "")),
        )
    whole = folder.absolute().parent
    if (
        not any(terms)
        and folder.name in ("parser", "tagger")
        and (whole / "tokenizer").is_dir()
        and (whole / MANIFEST).exists()
    ):
        return read_terms(whole, read_manifest(whole))
    return terms


def project_fields(folder: Path) -> dict[str, Any]:
    """Return those of a checkpoint that is the project of a wheel. A folder may hold another project."""
    if not (path := folder / PROJECT).is_file():
        return {}
    with errors_naming(path):
        fields = tomllib.loads(path.read_text(encoding="utf-8")).get("project", {})
        return dict(fields) if fields.get("name", "").startswith("nparse-") else {}
