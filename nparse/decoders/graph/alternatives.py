"""For people who annotate: trees that keep the arcs they have fixed, and the k best trees."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import torch
from torch import Tensor

from nparse.batches.batch import Batch
from nparse.batches.padding import pad_column, padded_ids
from nparse.batches.transfer import to_host
from nparse.batches.vocabulary import Vocabulary
from nparse.decoders.base import Columns
from nparse.decoders.graph.base import GraphDecoder, Labeller
from nparse.decoders.tree import Trees
from nparse.errors import NparseError
from nparse.nn.losses import at
from nparse.sentences.lifting import unmarked
from nparse.sentences.sentence import Sentence
from nparse.sentences.tree_checks import tree_fault
from nparse.sentences.word import EMPTY, Word
from nparse.trees.distribution import TreeScores, with_heads


class Search(NamedTuple):
    """What is asked beyond the one best tree."""

    keep_arcs: bool = False
    k_best: int | None = None


class Alternative(NamedTuple):
    """The columns of one tree for each sentence, and its probability: None where a sentence has no more."""

    columns: Columns
    probabilities: list[float | None]


def alternatives(
    decoder: GraphDecoder,
    vectors: Tensor,
    batch: Batch,
    sentences: Sequence[Sentence],
    search: Search,
    confidence: bool,
) -> list[Alternative]:
    trees, labels = decoder.tree_scores(vectors, batch)
    labels, crossing = decoder.label_probabilities(labels), torch.zeros_like(batch.mask[:, 0])
    if search.keep_arcs:
        trees, crossing = _restricted(decoder, trees, labels, sentences)
    ranked = _ranked(decoder, trees, search.k_best, confidence, is_own=True)
    if crossing.any():  # The user's arcs count for more than a projective parser's habits.
        free = replace(trees, projective=False, siblings=None)
        others = _ranked(decoder, free, search.k_best, confidence, is_own=False)
        ranked = [new.where(crossing[:, None, None], old) for new, old in zip(others, ranked, strict=True)]
    words = [word for sentence in sentences for word in sentence.words]
    results: list[Alternative] = []
    for heads, logs, of_arcs in zip(*(each.unbind(1) for each in ranked), strict=True):
        if results and (logs == -torch.inf).all():  # No sentence has so many trees.
            break
        of_labels, best = labels(heads).max(2)
        columns = decoder.named(*to_host([decoder.ids_by_word(Trees(heads, best), vectors, batch)]))
        if search.keep_arcs:
            columns["deprel"] = list(map(_kept_label, words, columns["deprel"]))
            of_labels[batch.mask] = of_labels[batch.mask].where(
                of_labels.new_tensor([w.deprel == EMPTY for w in words]) > 0, 1
            )
        if confidence:
            columns["confidence"] = (of_arcs * of_labels)[batch.mask].tolist()
        chances = zip(logs[:, 0].tolist(), logs[:, 0].double().exp().clamp(max=1).tolist(), strict=True)
        probabilities = [p if log > -torch.inf else None for log, p in chances]
        results.append(Alternative(decoder.unlifted(columns, batch), probabilities))
    return results


def _ranked(
    decoder: GraphDecoder, trees: TreeScores, k: int | None, confidence: bool, is_own: bool
) -> list[Tensor]:
    """Return ``[batch, k, n + 1]`` heads, ``[batch, k, 1]`` log-probabilities, and the heads' marginals."""
    tempered = trees / decoder.temperatures[0]
    if k:
        heads, totals = tempered.k_best(k)
        logs = (totals - tempered.log_partition()[:, None]).where(totals > -torch.inf, -torch.inf)
    else:
        heads = (decoder.search(trees) if is_own else trees.best())[:, None]
        logs = torch.zeros_like(heads[:, :, 0], dtype=torch.float32)
    return [heads, logs[:, :, None], tempered.marginals().gather(2, heads.mT).mT if confidence else heads]


def _kept_label(word: Word, predicted: str) -> str:
    """A word whose head is fixed loses any mark, so that it is not lowered."""
    return word.deprel if word.deprel != EMPTY else predicted if word.head is None else unmarked(predicted)


def _restricted(
    decoder: GraphDecoder, trees: TreeScores, labels: Labeller, sentences: Sequence[Sentence]
) -> tuple[TreeScores, Tensor]:
    """Return the scores of the trees that keep the fixed arcs, and ``[batch]``: whether those must cross."""
    vocabulary, device, arcs = decoder.vocabulary, trees.arcs.device, trees.arcs.float()
    fixed = [fixed_heads(sentence, vocabulary) for sentence in sentences]
    heads = padded_ids(
        [[0, *(-1 if head is None else head for head in given_heads)] for given_heads in fixed], device
    )
    given = pad_column(sentences, "deprel", vocabulary.class_ids["deprel"] | {EMPTY: -1}, device)
    allowed = with_heads(heads)
    allowed[:, :, 0] &= (
        padded_ids([[1, *(_may_be_root(w, vocabulary) for w in each)] for each in sentences], device) > 0
    )
    if (is_telling := (heads < 0) & (given > 0)).any():  # A label by itself says which heads are likely.
        chances = [
            at(labels(torch.full_like(heads, head)), given.clamp(min=0)) for head in range(heads.shape[1])
        ]
        of_labels = torch.stack(chances, 2).clamp(min=1e-20).log()
        arcs = arcs + decoder.temperatures[0] * of_labels * is_telling[:, :, None]
    trees = replace(trees, arcs=arcs).only(allowed)
    feasible = replace(trees, arcs=torch.zeros_like(arcs), siblings=None).only(allowed)
    return trees, feasible.of(feasible.best()) < 0 if trees.projective else torch.zeros_like(
        trees.lengths
    ) > 0


def _is_root_label(label: str, vocabulary: Vocabulary) -> bool:
    return label in vocabulary.classes["root"] and label not in vocabulary.labels[1:] and label != EMPTY


def _may_be_root(word: Word, vocabulary: Vocabulary) -> bool:
    return word.head == 0 or (word.head is None and word.deprel in (EMPTY, *vocabulary.classes["root"]))


def fixed_heads(sentence: Sentence, vocabulary: Vocabulary) -> list[int | None]:
    """Return the heads that are given, or that a label implies. Raise an error if no tree can have them."""
    heads = [
        0 if word.head is None and _is_root_label(word.deprel, vocabulary) else word.head for word in sentence
    ]
    faults = [
        (word.id, f"the label {word.deprel} is the root's, but the head is {word.head}")
        for word in sentence
        if word.head and _is_root_label(word.deprel, vocabulary)
    ]
    faults += filter(None, [tree_fault(heads, partial=True, single_root=vocabulary.single_root)])
    if not any(_may_be_root(word, vocabulary) for word in sentence):
        faults.append((1, "every word has a head or a label that keeps it from being the root"))
    if faults:
        number, cause = faults[0]
        raise NparseError(
            f"{sentence.origin}, word {number}: no tree can keep the given arcs, since {cause}. Put '_' in "
            f"place of one."
        )
    return heads
