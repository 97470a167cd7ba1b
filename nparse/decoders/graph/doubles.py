"""A local search that gives no head two dependents of a kind that it takes only once."""

from collections.abc import Callable

import torch
from torch import Tensor
from torch.nn import functional

from nparse.decoders.tree import allowed_labels
from nparse.nn.layers import pick
from nparse.nn.losses import at
from nparse.trees.checks import crossings, descendants
from nparse.trees.scores import possible_arcs, word_mask

Labeller = Callable[[Tensor], Tensor]


def doubled(heads: Tensor, kinds: Tensor, lengths: Tensor) -> Tensor:
    """Return ``[batch, n + 1]``: whether a word has a sister of its kind. Kind 0 may repeat."""
    counts = (kinds > 0) & word_mask(lengths, heads.shape[1])
    keys = (heads + kinds * heads.shape[1]) * counts
    ordered, order = keys.sort(1)
    repeats = (ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] > 0)
    is_doubled = functional.pad(repeats, (1, 0)) | functional.pad(repeats, (0, 1))
    return is_doubled.scatter(1, order, is_doubled)


def without_doubles(
    arcs: Tensor, labeller: Labeller, heads: Tensor, labels: Tensor, lengths: Tensor, kind_of: Tensor
) -> tuple[Tensor, Tensor]:
    """In each round, make the cheapest change in each tree: one such word gets another label or head.

    A word moves only where its arc crosses no other, so a projective tree stays so.

    Args:
        arcs: ``[batch, dependent, head]`` scores.
        kind_of: ``[labels]``, each label's kind.
    """
    positions = torch.arange(heads.shape[1], device=heads.device)
    is_word, arcs = word_mask(lengths, len(positions)), arcs.float()
    for _ in positions:
        if not (is_doubled := doubled(heads, kind_of[labels], lengths)).any():
            break
        # [batch, head, labels]: whether a dependent has a label of that kind already.
        is_alike = (kind_of[labels, None] == kind_of) & (kind_of > 0) & is_word[:, :, None]
        is_taken = (heads[:, None] == positions[:, None]).float() @ is_alike.float() > 0
        is_open = possible_arcs(lengths, len(positions)) & ~descendants(heads) & (positions > 0)
        is_open &= (crossings(heads * is_word) == 0) & (positions != heads[:, :, None])
        of_rival, rivals = arcs.masked_fill(~is_open, -torch.inf).max(2)

        here, there = (
            allowed_labels(labeller(each).float(), each).log_softmax(2) for each in (heads, rivals)
        )
        of_label, new_labels = here.masked_fill(pick(is_taken, heads), -torch.inf).max(2)
        of_move, moved_labels = there.masked_fill(pick(is_taken, rivals), -torch.inf).max(2)
        of_move = (of_move + of_rival - at(arcs, heads)).nan_to_num(-torch.inf, neginf=-torch.inf)
        gains = (torch.maximum(of_label, of_move) - at(here, labels)).masked_fill(~is_doubled, -torch.inf)

        gain, words = gains.max(1)
        is_changed = (positions == words[:, None]) & (gain > -torch.inf)[:, None]
        is_moved = is_changed & (of_move > of_label)
        heads = rivals.where(is_moved, heads)
        labels = moved_labels.where(is_moved, new_labels.where(is_changed, labels))
    return heads, labels
