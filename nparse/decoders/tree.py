"""What all decoders of dependency trees share."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple, Self

import torch
from torch import Tensor

from nparse.batches.batch import Batch, Targets
from nparse.batches.grouping import group_by_length
from nparse.batches.padding import column_ids, names_of, pad_heads
from nparse.batches.vocabulary import FALLBACK_LABEL, ROOT_LABEL, Vocabulary
from nparse.decoders.base import BaseDecoder, Columns
from nparse.errors import NparseError
from nparse.evaluation.scores import score
from nparse.evaluation.tagging import accuracy
from nparse.nn.classifier import UNKNOWN_CLASS, WordClassifier
from nparse.sentences.sentence import Sentence
from nparse.trees import projectivize


class Trees(NamedTuple):
    """``[batch, n + 1]`` ids. ``upos`` is None unless the decoder tags."""

    heads: Tensor
    labels: Tensor
    upos: Tensor | None = None


class TreeDecoder(BaseDecoder):
    """A subclass supplies ``loss`` and ``decode``, in which the arc from ROOT has label 0.

    Attributes:
        projective: it cannot learn crossing arcs, so its training trees are projectivised.
        predicts_tags: it learns UPOS too, so its encoder may not read tags.
        root_classifier: names the arc from ROOT, if the treebank has several labels for that.
    """

    projective = False
    predicts_tags = False
    root_classifier: WordClassifier | None

    @abstractmethod
    def decode(self, vectors: Tensor, batch: Batch) -> Trees:
        """Return a tree with one root for each sentence."""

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
        arcs = Counter((w.deprel, w.head == 0, w.upos) for sentence in sentences for w in sentence.words)
        root_counts: Counter[str] = Counter()
        for (label, is_root, _), count in arcs.items():
            root_counts.update({label: count} if is_root else {})
        roots = [label for label, _ in root_counts.most_common()]
        between_words = {label for label, is_root, _ in arcs if not is_root} or {FALLBACK_LABEL}
        return {
            "deprel": (roots[0], *sorted(between_words)),
            "root": tuple(roots),
            "upos": tuple(sorted({upos for _, _, upos in arcs})),
        }

    @classmethod
    def build(cls, settings: Any, input_size: int, vocabulary: Vocabulary) -> Self:
        decoder, roots = super().build(settings, input_size, vocabulary), len(vocabulary.classes["root"])
        decoder.root_classifier = WordClassifier(input_size, roots) if roots > 1 else None
        return decoder

    def learnable(self, sentences: Sequence[Sentence]) -> Sequence[Sentence]:
        if not self.projective:
            return sentences
        result = list(sentences)
        for group in group_by_length(list(map(len, sentences)), 2000):
            heads, lengths = pad_heads([sentences[index] for index in group], "cpu")
            for index, old, new in zip(
                group, heads.tolist(), projectivize(heads, lengths).tolist(), strict=True
            ):
                if new != old:
                    result[index] = result[index].with_tree(new[1:], [word.deprel for word in result[index]])
        return result

    def gold_targets(self, sentences: Sequence[Sentence]) -> Sequence[Targets]:
        ids = self.vocabulary.class_ids
        fallback = ids["deprel"].get(FALLBACK_LABEL, 1)

        def targets(sentence: Sentence) -> Targets:
            heads = [0, *(word.head or 0 for word in sentence.words)]
            labels = zip(heads, column_ids(sentence, "deprel", ids["deprel"], fallback), strict=True)
            roots = zip(heads, column_ids(sentence, "deprel", ids["root"]), strict=True)
            return {
                "heads": heads,
                "labels": [label or fallback if head else ROOT_LABEL for head, label in labels],
                "root_labels": [UNKNOWN_CLASS if head else label for head, label in roots],
                "upos": column_ids(sentence, "upos", ids["upos"], 0),
            }

        return list(map(targets, sentences))

    def side_loss(self, vectors: Tensor, batch: Batch) -> Tensor | float:
        if self.root_classifier is None:
            return 0.0
        return self.root_classifier.loss(vectors, batch.gold.root_labels, batch.mask)

    def predict_columns(self, vectors: Tensor, batch: Batch, confidence: bool) -> Columns:
        columns: Columns = {}
        if confidence:
            trees, probabilities = self.decode_with_confidence(vectors, batch)
            columns["confidence"] = probabilities[batch.mask].tolist()
        else:
            trees = self.decode(vectors, batch)
        labels, names = trees.labels, self.vocabulary.labels
        if self.root_classifier is not None:
            labels = labels.where(trees.heads > 0, len(names) + self.root_classifier(vectors).argmax(2))
            names += self.vocabulary.classes["root"]
        if trees.upos is not None:
            columns["upos"] = names_of(trees.upos[batch.mask], self.vocabulary.upos)
        return columns | {
            "head": trees.heads[batch.mask].tolist(),
            "deprel": names_of(labels[batch.mask], names),
        }

    def dev_scores(self, gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> dict[str, float]:
        scores = asdict(score(gold, predicted)) | {
            "tagged_las": accuracy(gold, predicted, "head", "deprel", "upos")
        }
        return scores | {"upos": accuracy(gold, predicted, "upos")} if self.predicts_tags else scores

    def dev_figure(self, scores: Mapping[str, float], select: str) -> float:
        return scores[select]


def allowed_labels(label_scores: Tensor, heads: Tensor) -> Tensor:
    """Mask ``[batch, n + 1, labels]`` scores so that label 0 goes to the arc from ROOT, and to it alone."""
    is_root_label = torch.arange(label_scores.shape[2], device=heads.device) == ROOT_LABEL
    return label_scores.masked_fill((heads == 0)[:, :, None] != is_root_label, -torch.inf)
