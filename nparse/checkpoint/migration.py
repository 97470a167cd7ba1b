"""Formats 1 and 2, read as the present one. The lexicons of format 2 are in ``bloom_lexicon``.

Each file is judged by its own content, since a resumed run replaces them one after another.
"""

from collections.abc import Mapping
from typing import Any

_OLD_PREFIXES = {
    "decoder.": "decoders.main.",
    "outputs.lemma.": "decoders.lemmatizer.outputs.lemma.",
    "outputs.": "decoders.main.outputs.",
}


def upgraded_manifest(manifest: dict[str, Any]) -> dict[str, Any]:
    """A pipeline's tagger was a kind of its own."""
    if manifest.get("kind") != "tagger":
        return manifest
    model = {"encoder": manifest["encoder"], "decoder": {"name": "tagger"}, "decoders": {"lemmatizer": {}}}
    return manifest | {"kind": "parser", "config": manifest["config"] | {"model": model}}


def upgraded_vocabulary(tables: dict[str, Any], manifest: Mapping[str, Any]) -> dict[str, Any]:
    """Labels and UPOS were tables of their own, and a tagger's classes stood in its manifest."""
    if "classes" in tables:
        return tables
    labels, upos = tables.pop("labels"), tables.pop("upos")
    for_trees = {"deprel": labels, "root": labels[:1], "upos": upos}
    return tables | {"classes": manifest["tagset"]["classes"] if "tagset" in manifest else for_trees}


def upgraded_rules(rules: dict[str, Any]) -> dict[str, Any]:
    """Until format 3, all tokenizers had the same habits. Only these two matter outside training."""
    return {"habits": {"host_accents": "\N{COMBINING ACUTE ACCENT}", "ending_after_dot": 4}} | rules


def upgraded_weight_name(name: str) -> str:
    for old, new in _OLD_PREFIXES.items():
        if name.startswith(old):
            return new + name.removeprefix(old)
    return name
