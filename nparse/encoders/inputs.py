"""The vector of a word out of context: its form, characters and tags."""

from dataclasses import dataclass
from typing import Literal

import torch
from torch import Tensor, nn
from torch.nn import functional

from nparse.batches.batch import Batch
from nparse.batches.vocabulary import RESERVED, UNKNOWN, TagColumn, Vocabulary
from nparse.encoders.characters import CharacterCNN, CharacterLSTM
from nparse.errors import NparseError
from nparse.nn.embedding import EmbeddingTable
from nparse.sentences.forms import Normalization
from nparse.settings import Amount, Fraction, Rate, Size


@dataclass(frozen=True)
class InputSettings:
    """
    Attributes:
        words: embed the word as a whole.
        characters: read up to 16 of its characters.
        tags: any of ``upos``, ``xpos``, ``feats`` and ``lemma``. Input must have the first that training
            fills.
        treebanks: add a learnt vector for each training treebank (Stymne et al. 2018).
        word_size, character_size, tag_size: of each kind of vector.
        normalization: ``none``; ``lower``; ``numbers`` also merges numbers; ``social`` lowers, and merges
            digits, links, mentions and stretched letters.
        min_count: rarer words are unknown.
        character_model: ``cnn``, ``lstm`` or ``tied_lstm``.
        character_embedding: the size of one character's vector.
        character_layers: of the LSTM over characters.
        vectors: ``add`` pretrained vectors to the learnt ones, or ``join`` them.
        merge: ``join``, ``sum``, or ``fallback``, where characters stand in for unknown words.
        initial_deviation: of the embeddings.
        word_deviation: of those of words, and of pretrained vectors, if it is another.
        dropout: drops a word's whole word, character or tag vector.
        rare_word_dropout, rare_character_dropout: with a, what was seen c times is unknown with chance a / (a
            + c).
        singleton_dropout: the chance that a word seen once is unknown.
        extra_tag_dropout: the share of training sentences that go without the optional tag columns.
    """

    words: bool = True
    characters: bool = False
    tags: tuple[TagColumn, ...] = ()
    treebanks: bool = False
    word_size: Size = 100
    character_size: Size = 100
    tag_size: Size = 100
    normalization: Normalization = "lower"
    min_count: Size = 1
    character_model: Literal["cnn", "lstm", "tied_lstm"] = "lstm"
    character_embedding: Size = 32
    character_layers: Size = 1
    vectors: Literal["add", "join"] = "add"
    merge: Literal["join", "sum", "fallback"] = "join"
    initial_deviation: Amount = 1.0
    word_deviation: Amount | None = None
    dropout: Rate = 0.0
    rare_word_dropout: Amount = 0.0
    rare_character_dropout: Amount = 0.0
    singleton_dropout: Fraction = 0.0
    extra_tag_dropout: Fraction = 0.15

    def __post_init__(self) -> None:
        if self.merge == "fallback" and not (self.words and self.characters):
            raise NparseError(
                "model.encoder.inputs.merge=fallback needs words and characters. Use merge=join."
            )
        if self.characters and self.character_size % 2:
            raise NparseError(
                "model.encoder.inputs.character_size counts two directions, so it must be even."
            )


class Inputs(nn.Module):
    """Word, character and tag vectors, each switchable, merged into ``[batch, n + 1, size]``.

    Args:
        own_size: of further vectors that the encoder makes itself, and passes to ``forward``.
    """

    vectors: Tensor

    def __init__(self, settings: InputSettings, vocabulary: Vocabulary, own_size: int = 0) -> None:
        super().__init__()
        if not (settings.words or settings.characters or settings.tags or own_size):
            raise NparseError(
                "The encoder has no input: switch on model.encoder.inputs.words, characters or tags."
            )
        self.settings = s = settings
        self.has_vectors = vocabulary.vectors is not None
        self.adds_vectors = self.has_vectors and s.words and s.vectors == "add"
        sizes, of_words = [], s.initial_deviation if s.word_deviation is None else s.word_deviation
        if s.words:
            deviation = 0 if self.adds_vectors else of_words
            self.words = EmbeddingTable(
                vocabulary.words.values(), s.word_size, deviation, s.rare_word_dropout, s.singleton_dropout
            )
            sizes.append(s.word_size)
        if vocabulary.vectors is not None:
            table = torch.tensor(vocabulary.vectors.table)
            table *= of_words / table.std(correction=0).clamp(min=1e-6)
            self.register_buffer("vectors", functional.pad(table, (0, 0, 1, 0)), persistent=False)
            self.resize = _resize(table.shape[1], s.word_size)
            if not self.adds_vectors:
                sizes.append(s.word_size)
        if s.characters:
            counts = vocabulary.characters.values()
            self.characters = EmbeddingTable(counts, s.character_embedding, 1.0, s.rare_character_dropout)
            shape, is_tied = (s.character_embedding, s.character_size), s.character_model == "tied_lstm"
            if s.character_model == "cnn":
                self.speller: nn.Module = CharacterCNN(*shape)
            else:
                self.speller = CharacterLSTM(*shape, s.character_layers, is_tied)
            size = s.word_size if s.merge == "sum" and s.words else s.character_size
            self.to_word_size = nn.Identity() if size == s.character_size else _resize(s.character_size, size)
            if s.merge == "fallback":
                self.stand_in = nn.Linear(s.character_size, s.word_size)
            else:
                sizes.append(size)
        if s.tags:
            self.tags = EmbeddingTable([1] * len(vocabulary.tags), s.tag_size, s.initial_deviation)
            with torch.no_grad():  # Several optional tags add up, and should not drown the main one at first.
                optional = [not tag.startswith(vocabulary.tag_columns[0]) for tag in vocabulary.tags]
                self.tags.weight[RESERVED:][torch.tensor(optional)] *= 0.3
            sizes.append(s.tag_size)
        if s.merge == "sum" and len(set(sizes)) > 1:
            raise NparseError(f"model.encoder.inputs.merge=sum needs inputs of one size, not {sizes}.")
        self.size = sum(sizes[:1] if s.merge == "sum" else sizes) + own_size
        if s.treebanks:  # Added, and 0 at first, so that a trained model can be fine-tuned with them.
            self.treebanks = nn.Embedding.from_pretrained(
                torch.zeros(len(vocabulary.treebanks) or 1, self.size), freeze=False
            )

    def forward(self, batch: Batch, *own: Tensor) -> Tensor:
        parts = [*self._of_words(batch), *own]
        vectors = torch.cat(parts, 2) if parts[1:] else parts[0]
        return vectors + self.treebanks(batch.treebanks)[:, None] if self.settings.treebanks else vectors

    def _of_words(self, batch: Batch) -> list[Tensor]:
        s = self.settings
        parts = []
        if s.words:
            ids = self.words.dropped(batch.word_ids[batch.forms])
            parts.append(self.words(ids))
        if self.has_vectors:
            pretrained = functional.embedding(batch.forms, self.resize(self.vectors[batch.vector_ids]))
        if s.characters:
            spelt = functional.embedding(batch.forms, self.to_word_size(self.spell(batch.spellings)))
            if s.merge == "fallback":
                parts[0] = torch.where((ids == UNKNOWN)[:, :, None], self.stand_in(spelt).tanh(), parts[0])
            else:
                parts.append(spelt)
        if self.adds_vectors:
            parts[0] = parts[0] + pretrained
        elif self.has_vectors:
            parts.append(pretrained)
        if s.tags:
            parts.append(self._tags(batch))
        if parts and self.training and s.dropout:
            parts = _drop_whole(parts, s.dropout)
        return [torch.stack(parts).sum(0)] if parts and s.merge == "sum" else parts

    def spell(self, spellings: Tensor) -> Tensor:
        """Map ``[forms, characters]`` ids to ``[forms, size]``."""
        return self.speller(self.characters(self.characters.dropped(spellings)), spellings)

    def _tags(self, batch: Batch) -> Tensor:
        main = functional.embedding(batch.tag_sets, self.tags.summed(batch.main_tags))
        extra = functional.embedding(batch.tag_sets, self.tags.summed(batch.extra_tags))
        if self.training:  # Some sentences go without, so that input without these columns parses well.
            extra = extra * (
                torch.rand(len(extra), 1, 1, device=extra.device) >= self.settings.extra_tag_dropout
            )
        return main + extra


def _resize(inputs: int, size: int) -> nn.Linear:
    layer = nn.Linear(inputs, size, bias=False)
    (nn.init.eye_ if inputs == size else nn.init.orthogonal_)(layer.weight)
    return layer


def _drop_whole(parts: list[Tensor], rate: float) -> list[Tensor]:
    """Drop each kind of vector of each word independently, and scale up the rest (Dozat and Manning 2017)."""
    kept = torch.rand(len(parts), *parts[0].shape[:2], 1, device=parts[0].device) >= rate
    scales = kept * (len(parts) / kept.sum(0).clamp(min=1))
    return [part * scale for part, scale in zip(parts, scales, strict=True)]
