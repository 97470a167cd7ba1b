"""Fine-tuning a trained model on other data.

New entries follow the old ones, so every id keeps its meaning.
"""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from operator import ge

import torch
from torch import nn

from nparse.batches.vectors import WordVectors
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.single_labels import SINGLE, never_doubled
from nparse.encoders import Encoder
from nparse.encoders.pretrained.mix import layer_mix_in
from nparse.errors import NparseError
from nparse.model.blueprint import Blueprint
from nparse.model.network import Model
from nparse.sentences.sentence import Sentence

log = logging.getLogger(__name__)


def extended_vocabulary(
    earlier: Model, blueprint: Blueprint, sentences: Sequence[Sentence], vectors: WordVectors | None
) -> Vocabulary:
    old = earlier.vocabulary
    if vectors and not (old.vectors and old.vectors.table.shape[1] == vectors.table.shape[1]):
        raise NparseError("data.vectors can only replace vectors of the same size in the model of init=.")
    new = Encoder.vocabulary(blueprint.encoder.settings, sentences, None)
    if (new.normalization, new.tag_columns[:1]) != (old.normalization, old.tag_columns[:1]):
        raise NparseError(
            "The model of init= must read words as it did, and the same first column of tags. "
            "Leave out model.encoder.inputs.normalization and .tags, and give it data with that column."
        )
    classes = dict(old.classes)
    for name, values in blueprint.classes(sentences, new).items():
        known = classes.get(name, ())
        if name == SINGLE:
            classes[name] = never_doubled(sentences, known)
        elif name == "deprel" and known:  # The first names the arc from ROOT, and follows the new data.
            classes[name] = (values[0], *dict.fromkeys(known[1:] + values[1:]))
        else:
            classes[name] = (
                values if name == "root" and len(known) < 2 else tuple(dict.fromkeys(known + values))
            )
    extended = replace(
        old,
        words=added_counts(old.words, new.words),
        characters=added_counts(old.characters, new.characters),
        tag_columns=tuple(dict.fromkeys(old.tag_columns + new.tag_columns)),
        tags=tuple(dict.fromkeys(old.tags + new.tags)),
        classes=classes,
        treebanks=new.treebanks and dict.fromkeys(old.treebanks, 0) | new.treebanks,
        vectors=vectors or old.vectors,
    )
    labels = sum(map(len, classes.values())) - sum(map(len, old.classes.values()))
    log.info("Fine-tuning a trained model; new labels: %d", max(labels, 0))
    mix = layer_mix_in(earlier)
    if mix and mix.network is None and blueprint.encoder.settings.holds_weights:
        return replace(extended, transformer=dict(mix.packed_parts()[0]))
    return extended


def added_counts(old: dict[str, int], new: dict[str, int]) -> dict[str, int]:
    return dict(Counter(old) + Counter(new))


@torch.no_grad()
def take_weights(network: nn.Module, earlier: nn.Module) -> None:
    """Copy every weight. A table that has grown keeps its fresh rows, and a new decoder its fresh weights."""
    weights, mix, earlier_mix = network.state_dict(), layer_mix_in(network), layer_mix_in(earlier)
    growing = tuple(
        f"{name}." for name, part in network.named_modules() if getattr(part, "has_square_tables", False)
    )
    for name, old in earlier.state_dict().items():
        if name not in weights:
            continue
        if (
            name.startswith(growing)
            and weights[name].dim() == old.dim()
            and all(map(ge, weights[name].shape, old.shape))
        ):
            weights[name][tuple(map(slice, old.shape))] = old
            continue
        if weights[name].shape[1:] != old.shape[1:] or weights[name].numel() < old.numel():
            raise NparseError(
                f"init= has {name} of shape {list(old.shape)}, but these settings make it "
                f"{list(weights[name].shape)}. "
                "Leave out the overrides that change the model's sizes."
            )
        torch.atleast_1d(weights[name])[: len(torch.atleast_1d(old))] = old
    if mix and earlier_mix and mix.network is not None and earlier_mix.network is None:
        mix.load_state_dict(earlier_mix.packed_parts()[1], strict=False)
