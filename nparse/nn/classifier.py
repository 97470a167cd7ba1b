"""A softmax over the classes of a word: its tag, its lemma rule, the label of its arc from ROOT."""

from torch import Tensor
from torch.nn import functional

from nparse.nn.layers import Linear
from nparse.nn.losses import word_mean

UNKNOWN_CLASS = -1


class WordClassifier(Linear):
    def loss(self, vectors: Tensor, gold: Tensor, mask: Tensor, smoothing: float = 0) -> Tensor:
        """Return the cross-entropy of ``[batch, n + 1]`` classes, where ``UNKNOWN_CLASS`` costs nothing."""
        losses = functional.cross_entropy(
            self(vectors).flatten(0, 1).float(),
            gold.flatten(),
            ignore_index=UNKNOWN_CLASS,
            reduction="none",
            label_smoothing=smoothing,
        )
        return word_mean(losses.view_as(gold), mask)
