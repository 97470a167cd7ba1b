"""A model card, from what a checkpoint records of its training."""

from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from typing import Any

from nparse.checkpoint.files import part_folders, read_manifest


def model_card(folder: Path, name: str, licence: str | None) -> str:
    """Files are named without their folders."""
    manifests = {
        each.relative_to(folder).as_posix(): read_manifest(each) for each in (folder, *part_folders(folder))
    }
    configs = [manifest.get("config", {}) for manifest in manifests.values()]
    data = dict.fromkeys(line for config in configs for line in _data_of(config))
    scores = [
        f"| {'model' if part == '.' else part} | {measure} | {value:.2f} |"
        for part, manifest in manifests.items()
        for measure, value in manifest.get("dev_scores", {}).items()
        if isinstance(value, float)
    ]
    is_agreement = any(config.get("teachers") and _has_no_dev(config["data"]) for config in configs)
    scored_on = (
        "They show agreement with the teachers on held-out text, not accuracy against a treebank."
        if is_agreement
        else "They are from the dev set, which also chose the best epoch."
    )
    terms = f"The model is under {licence}." if licence else "Its maker has stated no licence."
    paragraphs = [
        f"# {name}",
        f'A model for nparse. Once it is installed, `nparse.load("{name}")` or `checkpoint={name}` opens it.',
        "## Data",
        "\n".join(data) or "The checkpoint does not record its data.",
        "## Scores",
        f"{scored_on} A parser's scores are on words that were already split."
        if scores
        else "None is recorded.",
        "\n".join(["| Part | Measure | Score |", "|---|---|---|", *scores]) if scores else "",
        "## Licence",
        f"{terms} The licences of the data and of any teachers above may bind it too.",
    ]
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def _has_no_dev(data: Mapping[str, Any]) -> bool:
    named = ("train", "dev", "dir", "treebank", "downloads", "sample")
    return bool(data.get("unlabelled")) and not any(map(data.get, named))


def _data_of(config: Mapping[str, Any]) -> Iterator[str]:
    if not (data := config.get("data")):
        return
    releases = [data, *data.get("downloads", ())]
    treebanks = [
        *map(_file_name, [*data.get("train", ()), *filter(None, [data.get("dir")])]),
        *(f"{each['treebank']} {each['release']}" for each in releases if each.get("treebank")),
    ]
    if not treebanks and (data.get("sample") or not data.get("unlabelled")):
        treebanks = ["the small, model-labelled sample of nparse"]
    sources = {
        "Labelled data": treebanks,
        "Model-labelled text": map(_file_name, data.get("unlabelled", ())),
        "Teachers": map(_file_name, config.get("teachers", ())),
        "Fine-tuned from": map(_file_name, filter(None, [config.get("init")])),
        "Lexicons": map(_file_name, data.get("lexicon", ())),
        "Word vectors": map(_file_name, filter(None, [data.get("vectors")])),
    }
    for kind, names in sources.items():
        if listed := ", ".join(dict.fromkeys(names)):
            yield f"- {kind}: {listed}"


def _file_name(path: str) -> str:
    """A file that is called ``train`` is known by its folder."""
    *_, folder, name = "", "", *PurePath(path).parts
    return f"`{folder}/{name}`" if name.startswith("train.") and folder.strip("/") else f"`{name}`"
