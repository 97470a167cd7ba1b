"""Narrowing a joint model by dropping the units that its loss needs least (Molchanov et al. 2019).

What is left learns in far fewer updates than a new model of that size.
"""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import accumulate, cycle, takewhile
from pathlib import Path

import torch
from torch import Tensor

from nparse import Sentence
from nparse.checkpoint.files import read_manifest
from nparse.checkpoint.networks import read_model
from nparse.config.compose import compose_settings
from nparse.config.overrides import Overrides
from nparse.model.blueprint import Blueprint
from nparse.model.network import Model
from nparse.parsers.parser import Parser

_STATES = "ahead back"
_AXES = {
    "encoder.inputs.words.weight": ("", "word"),
    "encoder.inputs.speller.filters.*": ("spelling",),
    "encoder.lstm.forwards.0.input_weight": ("ahead", "word spelling"),
    "encoder.lstm.backwards.0.input_weight": ("back", "word spelling"),
    "*.forwards.*.state_weight": ("ahead", "ahead"),
    "*.backwards.*.state_weight": ("back", "back"),
    "*.forwards.*": ("ahead", _STATES),
    "*.backwards.*": ("back", _STATES),
    "*.arcs.dependent.*": ("arc_dependent", _STATES),
    "*.arcs.head.*": ("arc_head", _STATES),
    "*.arcs.bilinear.*": ("arc_head", "arc_dependent"),
    "*.label_dependent.*": ("label_dependent", _STATES),
    "*.label_head.*": ("label_head", _STATES),
    "*.label_bilinear.*": ("label_head one", "label_dependent"),
    "*.tagger.narrowing.*": ("tag", _STATES),
    "*.tagger.outputs.*": ("", "tag"),
    "*.lemmatizer.narrowing.*": ("lemma", _STATES),
    "*.lemmatizer.outputs.*": ("", "lemma"),
    "*": (),
}
"""The groups of units along each axis of a weight. They repeat, as for an LSTM's gates, until it is full.

Residual layers add to each other's states, so all of them keep the same units.
"""
_BATCH = 8


def prune(source: Path, name: str, sentences: Sequence[Sentence], target: Path) -> None:
    """Save the model of this name, with a checkpoint's weights for the units that the sentences need most."""
    config = compose_settings("train", Overrides({"model": name}))
    wide = read_model(source, read_manifest(source)).eval()
    narrow, sizes = Model(Blueprint.from_mapping(config["model"]), wide.vocabulary), _sizes(wide)
    importance = _importance(wide, sentences)
    kept = {group: importance[group].topk(size).indices for group, size in _sizes(narrow).items()}
    weights = wide.state_dict()
    for name, weight in weights.items():
        for axis, spans in _spans(name, weight, sizes).items():
            weight = weight.index_select(axis, torch.cat([start + kept[group] for group, start in spans]))
        weights[name] = weight
    narrow.load_state_dict(weights)
    Parser(narrow, config).save(target)


def _importance(model: Model, sentences: Sequence[Sentence]) -> dict[str, Tensor]:
    """For each unit, the squared change in the loss, to first order, if no weight read it."""
    sizes, examples = _sizes(model), model.examples(sentences)
    totals = {group: torch.zeros(size) for group, size in sizes.items()}
    for at in range(0, len(examples), _BATCH):
        model.zero_grad()
        model.loss(examples[at : at + _BATCH]).backward()
        changes = {group: torch.zeros(size) for group, size in sizes.items()}
        for name, weight in model.named_parameters():
            # A head's units are read by a product with no weights, so their own rows stand in.
            axis = 0 if ".head." in name or ".label_head." in name else 1
            for group, start in _spans(name, weight, sizes).get(axis, ()):
                assert weight.grad is not None
                change = (weight.detach() * weight.grad).narrow(axis, start, sizes[group])
                changes[group] += change.movedim(axis, 0).reshape(sizes[group], -1).sum(1)
        for group, change in changes.items():
            totals[group] += change.square()
    return totals


def _spans(name: str, weight: Tensor, sizes: Mapping[str, int]) -> dict[int, list[tuple[str, int]]]:
    """Return the groups along each axis that is narrowed, with their first positions."""
    axes, spans = next(axes for pattern, axes in _AXES.items() if fnmatchcase(name, pattern)), {}
    for axis, (groups, length) in enumerate(zip(map(str.split, axes), weight.shape, strict=False)):
        if groups:
            starts = takewhile(length.__gt__, accumulate((sizes[each] for each in cycle(groups)), initial=0))
            spans[axis] = list(zip(cycle(groups), starts, strict=False))
    return spans


def _sizes(model: Model) -> dict[str, int]:
    settings = model.blueprint.to_mapping()
    encoder, parser, decoders = settings["encoder"], settings["decoder"], settings["decoders"]
    return {
        "word": encoder["inputs"]["word_size"],
        "spelling": encoder["inputs"]["character_size"],
        **dict.fromkeys(("ahead", "back"), encoder["size"]),
        **dict.fromkeys(("arc_dependent", "arc_head"), parser["arc_size"]),
        **dict.fromkeys(("label_dependent", "label_head"), parser["label_size"]),
        "tag": decoders["tagger"]["size"],
        "lemma": decoders["lemmatizer"]["size"],
        "one": 1,
    }
