"""What each voter says about a batch of sentences, as tensors over one list of labels."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from nparse.batches.batch import pad_heads, padded
from nparse.batches.vocabulary import FALLBACK_LABEL, ROOT_LABEL
from nparse.decoders import GraphScores
from nparse.formats.alignment import require_heads
from nparse.sentences.sentence import Sentence


class Beliefs(NamedTuple):
    """A graph parser's probabilities of arcs and labels, and the names of those labels."""

    probabilities: GraphScores
    labels: Sequence[str]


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
        self._ids = {label: index for index, label in enumerate(self.labels)}
        self.roots = torch.tensor([[self._ids[root]] for root in roots], device=device)
        named_root = torch.tensor([label.lower() == "root" for label in self.labels], device=device)
        self.reserved = named_root | (torch.arange(len(self.labels), device=device) == self.roots[:, :, None])
        self.by_voter = [self._soft(a) if isinstance(a, Beliefs) else self._hard(a) for a in answers]

    def _root_label(self, index: int) -> str:
        names: list[str] = []
        for answer in self.answers:
            if isinstance(answer, Beliefs):
                names.append(answer.labels[ROOT_LABEL])
            else:
                names += [word.deprel for word in answer[index].words if word.head == 0]
        # A malformed tree may hang words with ordinary labels from ROOT.
        likely = [name for name in names if name.lower() == "root"] or names
        return Counter([name for name in likely if name != FALLBACK_LABEL] or ["root"]).most_common(1)[0][0]

    def _hard(self, parses: Sequence[Sentence]) -> Vote:
        for sentence in parses:
            require_heads(sentence)
        heads, _ = pad_heads(parses, self.device)
        ids = padded([[0, *(self._ids[word.deprel] for word in sentence.words)] for sentence in parses])
        labels = torch.as_tensor(ids, device=self.device)
        return Vote(
            heads[:, :, None] == torch.arange(heads.shape[1], device=self.device),
            lambda _: labels[:, :, None] == torch.arange(len(self.labels), device=self.device),
            torch.stack([heads, labels]),
        )

    def _soft(self, beliefs: Beliefs) -> Vote:
        own = {label: index for index, label in enumerate(beliefs.labels)}
        columns = torch.tensor([own.get(label, len(own)) for label in self.labels], device=self.device)
        arcs, labels = beliefs.probabilities
        return Vote(arcs, lambda heads: functional.pad(labels(heads), (0, 1)).index_select(2, columns), None)

    def written(self, heads: Tensor, labels: Tensor, confidences: Tensor | None = None) -> list[Sentence]:
        """Return the sentences with these ``[batch, n + 1]`` values."""
        shown = [None] * len(heads) if confidences is None else confidences[:, 1:].tolist()
        rows = zip(self.sentences, heads[:, 1:].tolist(), labels[:, 1:].tolist(), shown, strict=True)
        return [
            sentence.with_tree(row, map(self.labels.__getitem__, ids), values)
            for sentence, row, ids, values in rows
        ]
