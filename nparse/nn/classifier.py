"""A softmax over the classes of a word: its tag, its lemma rule, the label of its arc from ROOT."""

import torch
from torch import Tensor
from torch.nn import functional

from nparse.nn.layers import Linear
from nparse.nn.losses import word_mean

UNKNOWN_CLASS = -1
_BLOCK = 256
"""Words scored at a time. With thousands of classes, a whole batch would not fit the CPU's cache."""


class WordClassifier(Linear):
    def loss(self, vectors: Tensor, gold: Tensor, mask: Tensor, smoothing: float = 0) -> Tensor:
        """Return the cross-entropy of ``[batch, n + 1]`` classes, where ``UNKNOWN_CLASS`` costs nothing."""
        blocks = zip(vectors.flatten(0, 1).split(_BLOCK), gold.flatten().split(_BLOCK), strict=True)
        losses = [
            functional.cross_entropy(
                self(words).float(),
                classes,
                ignore_index=UNKNOWN_CLASS,
                reduction="none",
                label_smoothing=smoothing,
            )
            for words, classes in blocks
        ]
        return word_mean(torch.cat(losses).view_as(gold), mask)


def best_classes(scores: Tensor) -> list[int]:
    """Return the best class of each row of ``[words, classes]``. NumPy finds it faster than torch."""
    return (scores.detach().float().numpy() if scores.is_cpu else scores).argmax(1).tolist()
