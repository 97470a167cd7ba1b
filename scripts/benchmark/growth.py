"""How time, memory and the number of tensor operations grow. Memory is the host's, and needs Linux."""

import multiprocessing
import resource
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain, cycle, islice
from pathlib import Path
from typing import Any

import torch

import nparse
from nparse.backends import cuda, use_layers
from nparse.ensembles import combine
from nparse.formats.records import write_records
from nparse.terminal import print_table
from nparse.trees import chu_liu_edmonds, eisner
from scripts.benchmark.decoders import random_scores
from scripts.benchmark.timing import seconds
from scripts.benchmark.traffic import Traffic, traffic_of
from scripts.benchmark.workspace import ENTITY_MODELS, ITALIAN, LATER_MODELS, MODELS, PHRASE_MODELS, Workspace

MEMORY_CAP = 2 << 30
_LENGTHS = (10, 100, 1000)
_TREE_DECODERS = {"chu_liu_edmonds": chu_liu_edmonds, "eisner": eisner}
_SMALL, _JSON = "biaffine_small", "the same, to JSON"
_TEXT, _COMBINE = "italian, from text", "combine, nine files"
_PARSERS = (*MODELS, *LATER_MODELS)
_OF_ITALIAN = {_TEXT: 1}
_STREAMS = {
    **dict.fromkeys((_SMALL, _JSON, _TEXT, _COMBINE, *ENTITY_MODELS), 1),
    **dict.fromkeys((*LATER_MODELS, *PHRASE_MODELS), 10),
    "lexicalized_pcfg": 100,
}
"""What the number of words is divided by, for each work."""

Measure = tuple[float, int]
"""Seconds, and the peak megabytes of the process so far."""


def apart(work: Callable[..., Any], space: Workspace, *arguments: Any) -> Any:
    """Run in a new process, which has a peak of its own and fails if it passes the cap."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start, (space,)) as pool:
        return pool.submit(work, space, *arguments).result()


def _start(space: Workspace) -> None:
    torch.set_num_threads(space.cores[-1])
    if space.device == "cpu":
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))


def measure(work: Callable[[], object]) -> Measure:
    taken, status = seconds(work), Path("/proc/self/status").read_text()
    return taken, int(status.partition("VmHWM:")[2].split()[0]) // 1024


def _stream(space: Workspace, name: str, source: Path) -> Measure:
    output = space.runs / "output"
    if name == _COMBINE:
        results = combine([nparse.read(source) for _ in range(9)], device=space.device)
    elif name == _TEXT:
        paragraphs = filter(str.strip, source.open(encoding="utf-8"))
        results = chain.from_iterable(nparse.load(ITALIAN, space.device).parse_texts(paragraphs))
    else:
        results = space.parser(_SMALL if name == _JSON else name).stream(nparse.read(source))
    write = partial(write_records, as_lines=False) if name == _JSON else nparse.write
    return measure(partial(write, results, output))


def _joined(path: Path, length: int) -> nparse.Sentence:
    words = islice(cycle(chain.from_iterable(nparse.read(path))), length)
    return nparse.Sentence(
        [nparse.Word(i, w.form, w.lemma, w.upos, w.xpos, w.feats) for i, w in enumerate(words, 1)]
    )


def _one_sentence_each(space: Workspace, name: str) -> list[Measure]:
    works: list[Callable[[], object]]
    if name in _TREE_DECODERS:
        inputs = [random_scores(1, length, torch.device(space.device))[0] for length in _LENGTHS]
        works = [partial(_TREE_DECODERS[name], *each) for each in inputs]
    else:
        parser, test = space.parser(name), space.files_of(name)["test"]
        works = [partial(parser.parse, [_joined(test, length)]) for length in _LENGTHS]
    works[0]()
    return list(map(measure, works))


def _traffic(space: Workspace, name: str, copies: int) -> Traffic:
    """Count one batch of 20-word sentences, from its words to its columns, with the layers of a GPU."""
    parser = nparse.load(ITALIAN, space.device) if name == "italian" else space.parser(name)
    use_layers(parser.main_model, cuda.LAYERS)
    sentences = sorted(space.test, key=lambda each: abs(len(each) - 20))[:10] * copies
    with torch.inference_mode():
        return traffic_of(partial(parser.parse_batch, sentences, False), parser.device)


def ten_times(space: Workspace, streams: Mapping[str, int] = _OF_ITALIAN) -> None:
    rows: list[list[Any]] = []
    for name, divisor in streams.items():
        measures = []
        for words in (space.words // divisor, 10 * space.words // divisor):
            source, _ = space.plain_text(words) if name == _TEXT else space.input(words, name)
            measures.append(apart(_stream, space, name, source))
        (short, low), (long, high) = measures
        rows.append([name, space.words // divisor, short, long / short, low, high])
    header = ["work", "words", "seconds", "x for ten times the words", "peak MB", "MB for ten times"]
    print_table(header, rows, "Ten times the words")


def run(space: Workspace) -> None:
    for name in (*_PARSERS, _SMALL, *ENTITY_MODELS, *PHRASE_MODELS):
        space.checkpoint(name)
    ten_times(space, _STREAMS)

    rows: list[list[Any]] = [
        [name, *chain(*((1e3 * taken, peak) for taken, peak in apart(_one_sentence_each, space, name)))]
        for name in (*_TREE_DECODERS, *_PARSERS, *ENTITY_MODELS, *PHRASE_MODELS)
    ]
    header = ["decoder", *(f"{length} words: {unit}" for length in _LENGTHS for unit in ("ms", "MB"))]
    print_table(header, rows, f"One long sentence, under a cap of {MEMORY_CAP >> 30} GB")

    rows = [
        [name, *_traffic(space, name, 1)[:1], *_traffic(space, name, 20)] for name in (*_PARSERS, "italian")
    ]
    header = ["parser", "operations, 10 sentences", "operations, 200", "waits", "uploads", "copies back"]
    print_table(header, rows, "Tensor operations, and traffic between host and device, in one batch")
