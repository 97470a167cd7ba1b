"""What each voter says about a batch of sentences, as tensors over one list of labels."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from nparse.batches.padding import names_of, pad_column, pad_heads
from nparse.batches.vocabulary import FALLBACK_LABEL
from nparse.decoders import GraphScores
from nparse.evaluation.alignment import require_heads
from nparse.sentences.sentence import Sentence, with_columns
from nparse.trees.scores import word_mask

_UD_ROOT = "root"
"""Universal Dependencies allows this label on the arc from ROOT alone. Other schemes are freer."""


class Beliefs(NamedTuple):
    """A graph parser's probabilities, the names of its labels, and each sentence's root label."""

    probabilities: GraphScores
    labels: Sequence[str]
    roots: Sequence[str]


class Vote(NamedTuple):
    """One voter. A tree is the special case in which every probability is 0 or 1.

    Attributes:
        arcs: ``[batch, dependent, head]`` probabilities.
        labels: maps ``[batch, n + 1]`` heads to ``[batch, n + 1, labels]`` probabilities.
        tree: ``[2, batch, n + 1]`` heads and labels, if the voter gave a tree.
    """

    arcs: Tensor
    labels: Callable[[Tensor], Tensor]
    tree: Tensor | None


class Votes:
    """The votes on a batch. Voters may have different labels, and different names for the root label.

    Args:
        sentences: those that the result is written into.
        answers: for each voter, its parses of these sentences or its beliefs about them.

    Attributes:
        roots: ``[batch, 1]`` id of each sentence's root label: the voters' commonest.
        reserved: ``[batch, 1, labels]``, the labels that an arc between words may not have.
    """

    def __init__(
        self,
        sentences: Sequence[Sentence],
        answers: Sequence[Sequence[Sentence] | Beliefs],
        device: torch.device,
    ) -> None:
        self.sentences, self.answers, self.device = sentences, answers, device
        self.lengths = torch.tensor([len(sentence) for sentence in sentences], device=device)
        roots = [self._root_label(index) for index in range(len(sentences))]
        used = (
            answer.labels if isinstance(answer, Beliefs) else {w.deprel for s in answer for w in s.words}
            for answer in answers
        )
        # The fallback is first, so that it wins where no allowed label has any vote.
        self.labels = list(dict.fromkeys([FALLBACK_LABEL, *sorted({*roots, *chain(*used)})]))
        self.label_ids = {label: index for index, label in enumerate(self.labels)}
        self.roots = torch.tensor([[self.label_ids[root]] for root in roots], device=device)
        inner = [self._inner_labels(index) for index in range(len(sentences))]

        def is_reserved(label: str, root: str, seen: set[str]) -> bool:
            return label == _UD_ROOT or (label not in seen and (label == root or label.lower() == _UD_ROOT))

        pairs = zip(roots, inner, strict=True)
        rows = [[[is_reserved(label, root, seen) for label in self.labels]] for root, seen in pairs]
        self.reserved = torch.tensor(rows, device=device)
        self.by_voter = [self._soft(a) if isinstance(a, Beliefs) else self._hard(a) for a in answers]

    def _root_label(self, index: int) -> str:
        names: list[str] = []
        for answer in self.answers:
            if isinstance(answer, Beliefs):
                names.append(answer.roots[index])
            else:
                # A malformed tree may hang words with ordinary labels from ROOT.
                root_labels = [word.deprel for word in answer[index].words if word.head == 0]
                names += [name for name in root_labels if name.lower() == _UD_ROOT] or root_labels
        likely = [name for name in names if name != FALLBACK_LABEL]
        return _UD_ROOT if _UD_ROOT in likely or not likely else Counter(likely).most_common(1)[0][0]

    def _inner_labels(self, index: int) -> set[str]:
        """Return the labels that some voter gives, or may give, to an arc between words of a sentence."""
        labels = set[str]()
        for answer in self.answers:
            if isinstance(answer, Beliefs):
                labels.update(answer.labels[1:])
            else:
                labels.update(word.deprel for word in answer[index].words if word.head)
        return labels

    def _hard(self, parses: Sequence[Sentence]) -> Vote:
        for sentence in parses:
            require_heads(sentence)
        heads, _ = pad_heads(parses, self.device)
        labels = pad_column(parses, "deprel", self.label_ids, self.device)
        return Vote(
            heads[:, :, None] == torch.arange(heads.shape[1], device=self.device),
            lambda _: labels[:, :, None] == torch.arange(len(self.labels), device=self.device),
            torch.stack([heads, labels]),
        )

    def _soft(self, beliefs: Beliefs) -> Vote:
        label_ids = {label: index for index, label in enumerate(beliefs.labels)}
        columns = torch.tensor(
            [label_ids.get(label, len(beliefs.labels)) for label in self.labels], device=self.device
        )
        arcs, labels = beliefs.probabilities
        return Vote(arcs, lambda heads: functional.pad(labels(heads), (0, 1)).index_select(2, columns), None)

    def written(self, heads: Tensor, labels: Tensor, confidences: Tensor | None = None) -> list[Sentence]:
        """Return the sentences with these ``[batch, n + 1]`` values."""
        words = word_mask(self.lengths, heads.shape[1])
        columns = {"head": heads[words].tolist(), "deprel": names_of(labels[words], self.labels)}
        if confidences is not None:
            columns["confidence"] = confidences[words].tolist()
        return with_columns(self.sentences, columns)
