"""The tree decoders beside SuPar's and the C++ one of ufal.chu_liu_edmonds, on one thread."""

from collections.abc import Callable, Sequence
from functools import partial

import torch
from torch import Tensor

from nparse.batches.batch import make_batch
from nparse.batches.grouping import BATCH_WORDS, group_by_length
from nparse.decoders import GraphDecoder
from nparse.parser import Parser
from nparse.sentences.sentence import Sentence
from nparse.terminal import print_table
from nparse.trees import chu_liu_edmonds, eisner
from nparse.trees.scores import word_mask
from scripts.benchmark.timing import best_seconds, threads
from scripts.benchmark.workspace import Workspace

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
    parser, sentences = space.parser("biaffine"), space.test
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
