"""How likely it is that an arc of a treebank is right, given a parser's view and the rest of its tree.

A parser that errs mostly finds another whole analysis, whereas a slip changes a head or a label and leaves
the other. So each kind of slip is weighed by Bayes' rule, as a spelling corrector weighs typing errors
(Kernighan, Church and Gale 1990).
"""

from collections.abc import Sequence

import torch
from torch import Tensor
from torch.nn import functional

from nparse.batches.padding import pad_column, pad_heads
from nparse.batches.vocabulary import ROOT_LABEL, Vocabulary
from nparse.decoders import GraphScores
from nparse.nn.losses import at
from nparse.sentences.sentence import Sentence
from nparse.trees.checks import crossings, descendants
from nparse.trees.scores import word_mask

_ONE_SLIP, _BOTH = 0.005, 0.0002
"""The prior odds that only the head is wrong, or only the label; and that both are."""
_WEIGHT_OF_NEIGHBOURS = 0.5
"""The parser has already seen some of what the labels around an arc say."""
_TINY = 1e-30


class ArcJudge:
    """It counts the labels of a parser's training set. The last id stands for a label that is not there."""

    def __init__(self, vocabulary: Vocabulary, train: Sequence[Sentence]) -> None:
        self._vocabulary, size = vocabulary, len(vocabulary.labels) + 1
        heads, labels = self._arcs(train)
        pairs = (labels.gather(1, heads) * size + labels)[heads > 0]
        counts = pairs.bincount(minlength=size * size).view(size, size).double()
        total = counts.sum().clamp(min=1)
        expected = counts.sum(1, keepdim=True) * counts.sum(0) / total
        # [head's label, dependent's label]: their pointwise mutual information.
        self._affinity = _WEIGHT_OF_NEIGHBOURS * ((counts + 0.5) / (expected + 0.5)).log()
        # A wrong label may be a common one, or any.
        self._slips = (counts.sum(0) / total + 1 / size) / 2
        self._unseen = 1 / float(total)

    def _arcs(self, sentences: Sequence[Sentence]) -> tuple[Tensor, Tensor]:
        """Return the ``[batch, n + 1]`` heads and labels."""
        cpu, ids = torch.device("cpu"), self._vocabulary.class_ids
        heads, _ = pad_heads(sentences, cpu)
        labels = pad_column(sentences, "deprel", ids["deprel"], cpu, len(self._vocabulary.labels))
        is_root = pad_column(sentences, "deprel", ids["root"], cpu) >= 0
        return heads, labels.where(~is_root | (heads > 0), ROOT_LABEL)

    def chances(self, sentences: Sequence[Sentence], probabilities: GraphScores) -> list[list[float]]:
        """Return ``[batch, n + 1]``: the probability that each word's head and label are right."""
        (arcs, labeller), (heads, labels) = probabilities, self._arcs(sentences)

        def labels_under(heads: Tensor) -> Tensor:
            return functional.pad(labeller(heads.to(arcs.device)).cpu().double(), (0, 1), value=self._unseen)

        positions = torch.arange(size := heads.shape[1])
        is_word = word_mask(torch.tensor(list(map(len, sentences))), size)
        is_rival = is_word[:, None] & ~descendants(heads) & (positions != heads[..., None])
        head_slip = 1 / is_rival.sum(2).clamp(min=1)

        # [batch, dependent, head]: how well the word, with its own label, would hang there.
        own = torch.stack([at(labels_under(torch.full_like(heads, head)), labels) for head in range(size)], 2)
        context = self._affinity[labels[:, None], labels[..., None]] - crossings(heads).sqrt()
        by_head = (arcs.cpu().double() + _TINY) * (own + _TINY) * context.exp()
        other_head = by_head.where(is_rival, 0).sum(2) / at(by_head, heads)

        # [batch, dependent, label]: how well each label would suit its head's and its dependents'.
        below = self._affinity.T[labels] * (heads > 0)[..., None]
        context = self._affinity[labels.gather(1, heads)].scatter_add(
            1, heads[..., None].expand_as(below), below
        )
        by_label = labels_under(heads) * (context - at(context, labels)[..., None]).exp()
        other_label = by_label.scatter(2, labels[..., None], 0).sum(2) / (at(by_label, labels) + _TINY)

        label_slip, chance = self._slips[labels], at(arcs.cpu() * own, heads) + _TINY
        odds = _ONE_SLIP * (head_slip * other_head + label_slip * other_label)
        return (1 / (1 + odds + _BOTH * head_slip * label_slip / chance)).tolist()
