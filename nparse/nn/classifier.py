"""A softmax over the classes of a word: its tag, its lemma rule, the label of its arc from ROOT."""

from torch import Tensor
from torch.nn import functional

from nparse.nn.layers import Linear
from nparse.nn.losses import word_mean

UNKNOWN_CLASS = -1


class WordClassifier(Linear):
    def loss(self, vectors: Tensor, gold: Tensor, mask: Tensor, smoothing: float = 0) -> Tensor:
        """Return the cross-entropy of ``[batch, n + 1]`` classes, where ``UNKNOWN_CLASS`` costs nothing."""
        return word_mean(self.losses(vectors.flatten(0, 1), gold.flatten(), smoothing).view_as(gold), mask)

    def losses(self, words: Tensor, gold: Tensor, smoothing: float) -> Tensor:
        """Map ``[words, size]`` and their classes to ``[words]``."""
        return functional.cross_entropy(
            self(words).float(), gold, ignore_index=UNKNOWN_CLASS, reduction="none", label_smoothing=smoothing
        )

    def best(self, words: Tensor) -> Tensor:
        """Map ``[words, size]`` to ``[words]`` classes."""
        return self(words).argmax(1)

    def shortlist(self, words: Tensor, count: int) -> dict[str, Tensor]:
        """Return the ``[words, k]`` ``scores`` of the ``count`` best ``classes``, the best first.

        A backend may instead give only the scores, of all classes in their own order.
        """
        scores, classes = self(words).float().topk(min(count, self.out_features))
        return {"scores": scores, "classes": classes}
