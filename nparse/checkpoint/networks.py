"""A model or a tokenizer as files, and back."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import torch
from torch import nn

from nparse.batches.vectors import WordVectors
from nparse.batches.vocabulary import Vocabulary
from nparse.checkpoint import bloom_lexicon  # noqa: F401  # This makes the lexicons of format 2 known.
from nparse.checkpoint.files import (
    FROZEN,
    VECTORS,
    VOCABULARY,
    WEIGHTS,
    Files,
    Tensors,
    errors_naming,
    manifest_file,
    read_json,
    read_manifest,
    verify,
)
from nparse.checkpoint.migration import upgraded_rules, upgraded_vocabulary
from nparse.checkpoint.weights import build_and_load, read_tensors
from nparse.encoders.pretrained.mix import LayerMix
from nparse.model.blueprint import Blueprint
from nparse.model.network import Model
from nparse.settings import from_mapping, to_plain
from nparse.text.boundaries import BoundarySettings
from nparse.text.rules import TokenizerRules
from nparse.text.tokenizer import Tokenizer

Pack = Literal["none", "local", "all"]
"""Which frozen encoders get their weights into a checkpoint. A ``local`` one is known only by its path."""


def _is_packed(mix: LayerMix, pack: Pack) -> bool:
    return mix.network is None and (pack == "all" or (pack == "local" and not mix.description["revision"]))


def frozen_names(network: nn.Module) -> set[str]:
    """Return the weights of the encoder that training leaves alone, and that are therefore written once."""
    parameters = network.named_parameters(remove_duplicate=False)
    return {name for name, weight in parameters if name.startswith("encoder.") and not weight.requires_grad}


def weight_files(network: nn.Module) -> Files:
    weights, names = network.state_dict(), frozen_names(network)
    frozen = {name: weights.pop(name) for name in sorted(names & weights.keys())}
    return {FROZEN: Tensors(frozen), WEIGHTS: Tensors(weights)} if frozen else {WEIGHTS: Tensors(weights)}


def model_files(
    model: Model, config: Mapping[str, Any], dev_scores: Mapping[str, Any], pack: Pack = "none"
) -> Files:
    vectors, parts = model.vocabulary.vectors, model.blueprint.to_mapping()
    tables = {**model.vocabulary.tables(), "vectors": vectors and vectors.words}
    if not model.blueprint.inputs.words:  # Such a model need not give away its data's words.
        tables["words"] = {}
    files: Files = {VOCABULARY: tables}
    if vectors:
        files[VECTORS] = Tensors({"vectors": torch.from_numpy(vectors.table)})
    for name, part in model.named_modules():
        if isinstance(part, LayerMix) and _is_packed(part, pack):
            tables["transformer"], weights = part.packed_parts()
            files[FROZEN] = Tensors({f"{name}.{key}": tensor for key, tensor in weights.items()})
            parts["encoder"]["pack"] = True
    config = {**config, "model": {**config.get("model", {}), **parts}}
    return files | weight_files(model) | manifest_file("parser", config=config, dev_scores=dev_scores)


def read_vocabulary(folder: Path, manifest: Mapping[str, Any]) -> Vocabulary:
    with errors_naming(folder / VOCABULARY):
        tables = upgraded_vocabulary(read_json(folder / VOCABULARY), manifest)
        words = tables.pop("vectors")
        vocabulary = from_mapping(Vocabulary, tables)
    if not words:
        return vocabulary
    stored = read_tensors(folder / VECTORS)
    with errors_naming(folder / VECTORS):
        table = stored["vectors"].to(torch.float32, copy=True).numpy()
        if len(table) != len(words):
            raise ValueError(f"{len(table)} vectors for {len(words)} words")
    return replace(vocabulary, vectors=WordVectors(words, table))


def read_model(folder: Path, manifest: Mapping[str, Any]) -> Model:
    verify(folder, manifest)
    vocabulary = read_vocabulary(folder, manifest)
    return build_and_load(
        folder, lambda: Model(Blueprint.from_mapping(manifest["config"]["model"]), vocabulary)
    )


def tokenizer_files(
    tokenizer: Tokenizer, config: Mapping[str, Any], scores: Mapping[str, Any], pack: Pack = "none"
) -> Files:
    network, rules = to_plain(tokenizer.settings), to_plain(tokenizer.rules)
    files = weight_files(tokenizer)
    if (mix := tokenizer.network.subwords) and _is_packed(mix, pack):
        network["pack"], (rules["transformer"], weights) = True, mix.packed_parts()
        files[FROZEN] = Tensors({f"network.subwords.{key}": tensor for key, tensor in weights.items()})
    manifest = manifest_file("tokenizer", network=network, config=config, dev_scores=scores)
    return {VOCABULARY: rules, **files, **manifest}


def read_tokenizer(folder: Path) -> Tokenizer:
    verify(folder, manifest := read_manifest(folder))
    with errors_naming(folder / VOCABULARY):
        rules = from_mapping(TokenizerRules, upgraded_rules(read_json(folder / VOCABULARY)))
    return build_and_load(
        folder, lambda: Tokenizer(from_mapping(BoundarySettings, manifest["network"]), rules)
    )
