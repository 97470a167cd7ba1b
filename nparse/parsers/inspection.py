"""What a model computes on its way to a tree. Each function gives ``[batch, n + 1, ...]``, ROOT first."""

from collections.abc import Callable, Sequence

from torch import Tensor

from nparse.batches.batch import Batch
from nparse.batches.grouping import BatchLimits, map_in_batches
from nparse.decoders import GraphDecoder
from nparse.errors import NparseError
from nparse.model.network import Model
from nparse.sentences.sentence import Sentence

Probe = Callable[[Model, Tensor, Batch], Tensor]
"""It gets a model, its encoder's vectors, and their batch."""


def vectors(model: Model, encoded: Tensor, batch: Batch) -> Tensor:
    if model.encoder.gives_symbols:
        raise NparseError(f"The {model.blueprint.name} model has no vectors: it is linear, over features.")
    return encoded


def arc_scores(model: Model, encoded: Tensor, batch: Batch) -> Tensor:
    return _graph_decoder(model).tree_scores(encoded, batch)[0].arcs


def arc_probabilities(model: Model, encoded: Tensor, batch: Batch) -> Tensor:
    return _graph_decoder(model).probabilities(encoded, batch).arcs


def _graph_decoder(model: Model) -> GraphDecoder:
    if not isinstance(decoder := model.tree_decoder, GraphDecoder):
        raise NparseError(
            f"The {model.blueprint.name} model gives no score to each arc. "
            "That needs a graph parser, such as biaffine."
        )
    return decoder


def by_sentence(
    of_batch: Callable[[list[Sentence]], Tensor],
    sentences: Sequence[Sentence],
    limits: BatchLimits,
    is_square: bool,
) -> list[Tensor]:
    """Cut each sentence's part from the padded tables of its batch."""

    def parts(batch: list[Sentence]) -> list[Tensor]:
        rows = zip(of_batch(batch), (len(sentence) + 1 for sentence in batch), strict=True)
        return [table[:size, : size if is_square else None] for table, size in rows]

    if not all(sentences):
        raise NparseError(f"Sentence {list(map(len, sentences)).index(0) + 1} has no words.")
    # A copy is free of inference mode, and of its batch.
    return [table.clone() for table in map_in_batches(parts, sentences, limits)]
