"""The tree decoders beside SuPar's and the C++ one of ufal.chu_liu_edmonds, on one thread."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import torch
from torch import Tensor

from nparse.batches.batch import make_batch
from nparse.batches.grouping import BATCH_WORDS, group_by_length
from nparse.decoders import GraphDecoder
from nparse.parsers.parser import Parser
from nparse.sentences.sentence import Sentence
from nparse.terminal import print_table
from nparse.trees import chu_liu_edmonds, eisner, log_partition, sibling_eisner
from nparse.trees.scores import word_mask
from scripts.benchmark.timing import best_seconds, threads
from scripts.benchmark.workspace import SAME_SIZE, Workspace

Batches = list[tuple[Tensor, Tensor]]


def trained_scores(parser: Parser, sentences: Sequence[Sentence]) -> Batches:
    model, batches = parser.model, []
    assert isinstance(model.tree_decoder, GraphDecoder)
    for group in group_by_length([len(sentence) for sentence in sentences], BATCH_WORDS):
        batch = make_batch([sentences[index] for index in group], model.vocabulary, parser.device)
        with torch.no_grad():
            batches.append((model.tree_decoder.score(model.encoder(batch), batch).arcs, batch.lengths))
    return batches


def random_scores(count: int, words: int, device: torch.device) -> Batches:
    scores = torch.randn(count, words + 1, words + 1, generator=torch.Generator().manual_seed(1))
    return [(scores.to(device), torch.full((count,), words, device=device))]


def _rivals(batches: Batches) -> dict[str, Callable[[], object]]:
    from supar.structs import DependencyCRF
    from supar.structs.fn import mst
    from ufal.chu_liu_edmonds import chu_liu_edmonds as compiled

    # The C++ decoder gets its input ready made: one array of doubles for each sentence.
    arrays = [
        table[: n + 1, : n + 1].double().cpu().contiguous().numpy()
        for scores, lengths in batches
        for table, n in zip(scores, lengths, strict=True)
    ]

    def each(decode: Callable[[Tensor, Tensor], object]) -> Callable[[], object]:
        return lambda: [decode(*batch) for batch in batches]

    return {
        "cle": torch.inference_mode()(each(chu_liu_edmonds)),
        "free": torch.inference_mode()(each(partial(chu_liu_edmonds, single_root=False))),
        "eisner": torch.inference_mode()(each(eisner)),
        "mst": each(lambda scores, lengths: mst(scores.clone(), word_mask(lengths, scores.shape[1]))),
        "crf": each(lambda scores, lengths: DependencyCRF(scores.clone(), lengths).argmax),
        "compiled": lambda: list(map(compiled, arrays)),
    }


def run(space: Workspace) -> None:
    parser, sentences = space.parser(SAME_SIZE), space.test
    workloads = {
        f"trained, {len(sentences)} sentences": trained_scores(parser, sentences),
        "random, 256 x 20 words": random_scores(256, 20, parser.device),
        "random, 64 x 80 words": random_scores(64, 80, parser.device),
    }
    contests = [
        ("Chu-Liu/Edmonds, one root", "cle", "SuPar", "mst"),
        ("Chu-Liu/Edmonds, any roots", "free", "C++", "compiled"),
        ("Eisner", "eisner", "SuPar", "crf"),
    ]
    rows = []
    for name, batches in workloads.items():
        with threads(1):
            times = best_seconds(_rivals(batches), rounds=5)
        for decoder, ours, peer, theirs in contests:
            rows.append(
                [name, decoder, 1e3 * times[ours], peer, 1e3 * times[theirs], times[theirs] / times[ours]]
            )
    print_table(["scores", "decoder", "ms", "peer", "its ms", "speed-up"], rows, "Decoders, one thread")
    _second_order(parser.device)


def _second_order(device: torch.device) -> None:
    from supar.structs import Dependency2oCRF

    def rivals(count: int, words: int) -> dict[str, Callable[[], object]]:
        ((scores, lengths),) = random_scores(count, words, device)
        siblings = torch.randn(*scores.shape, words + 1, device=device).requires_grad_()
        inputs = scores.requires_grad_(), siblings

        def theirs() -> Any:
            return Dependency2oCRF([each.clone() for each in inputs], lengths)

        return {
            "best tree": lambda: sibling_eisner(scores, siblings, lengths),
            "SuPar's best tree": lambda: theirs().argmax,
            "partition and gradient": lambda: torch.autograd.grad(
                log_partition(scores, lengths, projective=True, siblings=siblings).sum(), inputs
            ),
            "SuPar's partition and gradient": lambda: torch.autograd.grad(
                theirs().log_partition.sum(), inputs
            ),
        }

    rows = []
    for count, words in ((50, 20), (12, 80)):
        with threads(1):
            times = best_seconds(rivals(count, words), rounds=3)
        for work in ("best tree", "partition and gradient"):
            own, other = times[work], times[f"SuPar's {work}"]
            rows.append([f"random, {count} x {words} words", work, 1e3 * own, 1e3 * other, other / own])
    print_table(["scores", "work", "ms", "SuPar's ms", "speed-up"], rows, "The sibling chart, one thread")
