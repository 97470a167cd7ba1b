"""The Viterbi and forward algorithms: one trellis, over two semirings."""

import torch
from torch import Tensor
from torch.nn import functional

from nparse.trees.semirings import LOG, MAX, Band, Rule, Semiring, filled

_FLOOR = -1e9
_SCORES_AT_ONCE = 1 << 21


def viterbi(
    emissions: Tensor, transitions: Tensor, lengths: Tensor, *, histories: Tensor | None = None
) -> Tensor:
    """Return the ``[batch, n]`` best tags (Viterbi 1967), with 0 in the padding.

    Args:
        histories: ``[batch, n, tags + 1]``, or for trigrams ``[batch, n, tags + 1, tags + 1]``: a further
            score for the last tag or two at each word, such as a locally normalised model needs.
    """
    lengths = _checked(emissions, transitions, lengths)
    rows = max(1, _SCORES_AT_ONCE // transitions.numel())
    parts = [slice(start, start + rows) for start in range(0, max(len(lengths), 1), rows)]
    with torch.no_grad():
        paths = []
        for part in parts:
            own_histories = None if histories is None else histories[part]
            paths.append(_best(emissions[part], transitions, lengths[part], own_histories))
        return torch.cat(paths)


def log_partition(emissions: Tensor, transitions: Tensor, lengths: Tensor) -> Tensor:
    """Return ``[batch]``: the log-sum-exp of the scores of all paths. Its gradient is the marginals."""
    lengths = _checked(emissions, transitions, lengths)
    total = _at_end(_trellis(emissions, transitions, lengths, None, LOG), lengths).logsumexp(1)
    return total.masked_fill(total < _FLOOR / 2, -torch.inf)


def path_score(emissions: Tensor, transitions: Tensor, tags: Tensor, lengths: Tensor) -> Tensor:
    """Return the ``[batch]`` scores of ``[batch, n]`` tags."""
    lengths = _checked(emissions, transitions, lengths)
    steps = torch.arange(tags.shape[1] + 1, device=tags.device)
    is_word = steps[:-1] < lengths[:, None]
    grams = functional.pad((tags + 1) * is_word, (transitions.dim() - 1, 1)).unfold(1, transitions.dim(), 1)
    emitted = emissions.gather(2, (tags * is_word)[:, :, None])[:, :, 0].where(is_word, 0)
    return emitted.sum(1) + transitions[grams.unbind(2)].where(steps <= lengths[:, None], 0).sum(1)


def _checked(emissions: Tensor, transitions: Tensor, lengths: Tensor) -> Tensor:
    lengths = torch.as_tensor(lengths, device=emissions.device).long()
    sizes = emissions.shape[-1:] if emissions.dim() == 3 else (-1,)
    if (
        transitions.shape not in [(sizes[0] + 1,) * 2, (sizes[0] + 1,) * 3]
        or lengths.shape != emissions.shape[:1]
    ):
        raise ValueError(
            "Expected emissions of shape [batch, n, tags], transitions of [tags + 1, tags + 1] and lengths "
            f"of [batch], not {list(emissions.shape)}, {list(transitions.shape)} and {list(lengths.shape)}."
        )
    if (lengths.clamp(0, emissions.shape[1]) != lengths).any():
        raise ValueError(f"Lengths must lie between 0 and {emissions.shape[1]}.")
    return lengths


def _trellis(
    emissions: Tensor, transitions: Tensor, lengths: Tensor, histories: Tensor | None, semiring: Semiring
) -> Tensor:
    """Return ``[n + 2, states, batch]``. A state is the last tag or two, and words have the steps 1 to n."""
    batch, count, _ = emissions.shape
    tags, dtype = len(transitions), torch.promote_types(emissions.dtype, torch.float32)
    kept = transitions.numel() // tags**2  # How many values the part of a state has that the next one keeps.
    steps = torch.arange(count + 2, device=emissions.device)
    is_word = ((steps > 0) & (steps <= lengths[:, None]))[:, :, None, None]
    items = functional.pad(emissions.to(dtype), (1, 0, 1, 1), value=_FLOOR)[:, :, None].expand(
        -1, -1, kept, -1
    )
    if histories is not None:
        items = items + functional.pad(histories.reshape(batch, count, kept, tags), (0, 0, 0, 0, 1, 1))
    states = torch.arange(kept * tags, device=steps.device).view(kept, tags)
    is_boundary = states % torch.where(steps > 0, tags, kept * tags)[:, None, None] == 0
    items = items.where(is_word, torch.where(is_boundary, 0, _FLOOR).to(dtype)).clamp(min=_FLOOR)
    if items.isnan().any() | transitions.isnan().any():
        raise ValueError("The tag scores contain NaN.")
    size, shape = kept * tags * batch, (tags, kept, tags, batch)
    moves = Band(1, (*shape[:3], 1), (kept * tags, tags, 1, 0), 0)
    rules = [
        Rule(
            Band(0, (1, *shape[1:]), (0, tags * batch, batch, 1), step * size),
            [[Band(0, (tags, kept, 1, batch), (kept * batch, batch, 0, 1), (step - 1) * size), moves]],
        )
        for step in range(1, count + 2)
    ]
    return filled(
        [items.flatten(2).permute(1, 2, 0), transitions.to(dtype).clamp(min=_FLOOR)], rules, semiring
    )


def _at_end(trellis: Tensor, lengths: Tensor) -> Tensor:
    """Return ``[batch, states]``, at the step after each last word."""
    return trellis[lengths + 1, :, torch.arange(len(lengths), device=lengths.device)]


def _best(emissions: Tensor, transitions: Tensor, lengths: Tensor, histories: Tensor | None) -> Tensor:
    trellis, tags = _trellis(emissions, transitions, lengths, histories, MAX), len(transitions)
    into, kept = transitions.clamp(min=_FLOOR).reshape(tags, -1).T, trellis.shape[1] // tags
    earlier = torch.arange(tags, device=lengths.device) * kept
    state, path = _at_end(trellis, lengths).argmax(1), lengths.new_zeros(emissions.shape[:2])
    for step in range(emissions.shape[1], 0, -1):
        sources = earlier + (state // tags)[:, None]
        best = (trellis[step].T.gather(1, sources) + into[state]).argmax(1, keepdim=True)
        state = sources.gather(1, best)[:, 0].where(step <= lengths, state)
        path[:, step - 1] = (state % tags - 1).clamp(min=0)
    return path
