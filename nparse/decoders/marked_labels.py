"""Scores for the marked labels of a pseudo-projective parser."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from nparse.sentences.lifting import unmarked


class MarkedLabels(nn.Module):
    """Adds its plain label's score to each marked label's: most marks are too rare to learn alone."""

    plain: Tensor
    is_marked: Tensor

    def __init__(self, labels: Sequence[str]) -> None:
        super().__init__()
        ids = {label: index for index, label in enumerate(labels)}
        plain = [ids.get(unmarked(label), index) for index, label in enumerate(labels)]
        self.has_marks = plain != list(range(len(labels)))
        self.register_buffer("plain", torch.tensor(plain), persistent=False)
        self.register_buffer("is_marked", self.plain != torch.arange(len(labels)), persistent=False)

    def forward(self, scores: Tensor) -> Tensor:
        """``scores`` is ``[..., labels]``."""
        return scores + scores.index_select(-1, self.plain) * self.is_marked if self.has_marks else scores
