"""What all decoders of dependency trees share."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, Self

import torch
from torch import Tensor

from nparse.batches.batch import Batch, Targets
from nparse.batches.grouping import group_by_length
from nparse.batches.padding import column_ids, names_of, padded_ids
from nparse.batches.transfer import Arrays
from nparse.batches.vocabulary import FALLBACK_LABEL, ROOT_LABEL, Vocabulary
from nparse.decoders.base import BaseDecoder, Columns
from nparse.errors import NparseError
from nparse.evaluation.scores import score_if_annotated
from nparse.evaluation.tagging import accuracy
from nparse.nn.classifier import UNKNOWN_CLASS, WordClassifier
from nparse.sentences.lifting import MARK, lifted, lowered
from nparse.sentences.sentence import Sentence, with_columns
from nparse.sentences.tree_checks import has_crossing_arcs
from nparse.sentences.word import EMPTY
from nparse.trees import projectivize

_DEFAULT_ROOT = "root"


@dataclass(frozen=True, kw_only=True)
class TreeSettings:
    """A decoder whose settings inherit these gets what they switch on.

    Attributes:
        pseudo_projective: learn crossing arcs lifted, and lower them after parsing (Nivre and Nilsson 2005).
    """

    pseudo_projective: bool = False


class Trees(NamedTuple):
    """``[batch, n + 1]`` ids. ``upos`` is None unless the decoder tags."""

    heads: Tensor
    labels: Tensor
    upos: Tensor | None = None


class TreeDecoder(BaseDecoder):
    """A subclass supplies ``loss`` and ``decode``, in which the arc from ROOT has label 0.

    Attributes:
        projective: it cannot learn crossing arcs, so its training trees are projectivised.
        pseudo_projective: it learns crossing arcs lifted and marked, and lowers those that it predicts.
        learns_partial_trees: its loss takes -1 for an unknown gold head or label.
        builds_several_roots: it heeds ``vocabulary.single_root``.
        predicts_tags: it learns UPOS too, so its encoder may not read tags.
        root_classifier: names the arc from ROOT, if the treebank has several labels for that.
    """

    projective = False
    pseudo_projective = False
    learns_partial_trees = False
    builds_several_roots = False
    predicts_tags = False
    root_classifier: WordClassifier | None

    @abstractmethod
    def decode(self, vectors: Tensor, batch: Batch) -> Trees:
        """Return a tree for each sentence."""

    def decode_with_confidence(self, vectors: Tensor, batch: Batch) -> tuple[Trees, Tensor]:
        """Also return the ``[batch, n + 1]`` probability that each head and label is right."""
        raise NparseError(
            f"The {self.name} decoder gives no probabilities. "
            "Confidence needs a graph parser, such as biaffine, or an ensemble."
        )

    @classmethod
    def output_columns(cls, settings: Any) -> tuple[str, ...]:
        return ("head", "deprel", "upos") if cls.predicts_tags else ("head", "deprel")

    @classmethod
    def collect_classes(cls, settings: Any, sentences: Sequence[Sentence]) -> dict[str, tuple[str, ...]]:
        arcs = Counter((w.deprel, w.head and 1, w.upos) for sentence in sentences for w in sentence.words)
        root_counts, between_words = Counter[str](), set()
        is_labelled = any(label != EMPTY for label, _, _ in arcs)
        for (label, head, _), count in arcs.items():
            if head is not None and (label != EMPTY or not is_labelled):
                root_counts.update({} if head else {label: count})
                between_words.update([label] if head else [])
        if getattr(settings, "pseudo_projective", False):
            between_words.update(
                word.deprel for each in sentences for word in _lifted(each) if MARK in word.deprel
            )
        roots = [label for label, _ in root_counts.most_common()] or [_DEFAULT_ROOT]
        return {
            "deprel": (roots[0], *sorted(between_words or {FALLBACK_LABEL})),
            "root": tuple(roots),
            "upos": tuple(sorted({upos for _, _, upos in arcs})),
        }

    @classmethod
    def build(cls, settings: Any, input_size: int, vocabulary: Vocabulary) -> Self:
        decoder, roots = super().build(settings, input_size, vocabulary), len(vocabulary.classes["root"])
        decoder.root_classifier = (
            WordClassifier(input_size, roots) if roots > 1 and cls.differentiable else None
        )
        decoder.pseudo_projective = getattr(settings, "pseudo_projective", False)
        return decoder

    def learnable(self, sentences: Sequence[Sentence]) -> Sequence[Sentence]:
        result = list(map(_lifted, sentences) if self.pseudo_projective else sentences)
        for group in group_by_length(list(map(len, result)), 2000):
            heads = padded_ids([[0, *given_heads(result[index])] for index in group], "cpu")
            lengths = torch.tensor([len(result[index]) for index in group], device="cpu")
            for index, old, new in zip(
                group, heads.tolist(), self.reachable(heads, lengths).tolist(), strict=True
            ):
                if -1 in old:  # In a partial tree, an arc that cannot stay becomes unknown.
                    new = [head if head == kept else -1 for head, kept in zip(old, new, strict=True)]
                if new != old:
                    (result[index],) = with_columns(
                        [result[index]], {"head": (None if h < 0 else h for h in new[1:])}
                    )
        return result

    def reachable(self, heads: Tensor, lengths: Tensor) -> Tensor:
        """Return the nearest trees that it can learn."""
        return (
            projectivize(heads, lengths, single_root=self.vocabulary.single_root)
            if self.projective
            else heads
        )

    def gold_targets(self, sentences: Sequence[Sentence]) -> Sequence[Targets]:
        ids = self.vocabulary.class_ids
        fallback = ids["deprel"].get(FALLBACK_LABEL, 1)

        unknown = {EMPTY: UNKNOWN_CLASS} if self.learns_partial_trees else {}
        label_ids = unknown | ids["deprel"]

        def targets(sentence: Sentence) -> Targets:
            heads = [0, *given_heads(sentence)]
            labels = zip(heads, column_ids(sentence, "deprel", label_ids, fallback), strict=True)
            roots = zip(heads, column_ids(sentence, "deprel", ids["root"]), strict=True)
            return {
                "heads": heads,
                "labels": [
                    UNKNOWN_CLASS if head < 0 else label or fallback if head else ROOT_LABEL
                    for head, label in labels
                ],
                "root_labels": [UNKNOWN_CLASS if head else label for head, label in roots],
                "upos": column_ids(sentence, "upos", ids["upos"], 0),
            }

        return list(map(targets, sentences))

    def side_loss(self, vectors: Tensor, batch: Batch) -> Tensor | float:
        if self.root_classifier is None:
            return 0.0
        return self.root_classifier.loss(vectors, batch.gold.root_labels, batch.mask)

    def predict(self, vectors: Tensor, batch: Batch, confidence: bool) -> dict[str, Tensor]:
        if not confidence:
            return self.ids_by_word(self.decode(vectors, batch), vectors, batch)
        trees, probabilities = self.decode_with_confidence(vectors, batch)
        return self.ids_by_word(trees, vectors, batch) | {"confidence": batch.by_word(probabilities).float()}

    def ids_by_word(self, trees: Trees, vectors: Tensor, batch: Batch) -> dict[str, Tensor]:
        """Return ``[words]`` ids by column. Where there are several root labels, they follow the others."""
        labels = trees.labels
        if self.root_classifier is not None:
            roots = len(self.vocabulary.labels) + self.root_classifier(vectors).argmax(2)
            labels = labels.where(trees.heads > 0, roots)
        columns = {"upos": trees.upos, "head": trees.heads, "deprel": labels}
        return {name: batch.by_word(ids).long() for name, ids in columns.items() if ids is not None}

    def to_columns(self, predicted: Arrays, batch: Batch) -> Columns:
        return self.unlifted(self.named(predicted), batch)

    def named(self, predicted: Arrays) -> Columns:
        names = {
            "deprel": self.vocabulary.labels + self.vocabulary.classes["root"],
            "upos": self.vocabulary.upos,
        }
        return {
            column: names_of(ids, names[column]) if column in names else ids.tolist()
            for column, ids in predicted.items()
        }

    def unlifted(self, columns: Columns, batch: Batch) -> Columns:
        """Lower the marked arcs of a pseudo-projective parser."""
        heads, labels = columns["head"], columns["deprel"]
        for start, end in pairwise([0, *accumulate(map(len, batch.texts))]) if self.pseudo_projective else ():
            heads[start:end], labels[start:end] = lowered(heads[start:end], labels[start:end])
        return columns

    def dev_scores(self, gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> dict[str, float]:
        scores = asdict(score_if_annotated(gold, predicted)) | {
            "tagged_las": accuracy(gold, predicted, "head", "deprel", "upos")
        }
        return scores | {"upos": accuracy(gold, predicted, "upos")} if self.predicts_tags else scores

    def dev_metric(self, scores: Mapping[str, float], select: str) -> float:
        return scores[select]


def given_heads(sentence: Sentence) -> list[int]:
    """Return -1 for a head that is not given."""
    return [-1 if word.head is None else word.head for word in sentence.words]


def _lifted(sentence: Sentence) -> Sentence:
    if -1 in (heads := given_heads(sentence)) or not has_crossing_arcs(heads):
        return sentence
    return sentence.with_tree(*lifted(heads, [word.deprel for word in sentence]))


def allowed_labels(label_scores: Tensor, heads: Tensor) -> Tensor:
    """Mask ``[batch, n + 1, labels]`` scores so that label 0 goes to the arc from ROOT, and to it alone."""
    is_root_label = torch.arange(label_scores.shape[2], device=heads.device) == ROOT_LABEL
    return label_scores.masked_fill((heads == 0)[:, :, None] != is_root_label, -torch.inf)
