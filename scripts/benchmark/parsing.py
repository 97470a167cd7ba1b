"""Words a second, file to file with the model loaded, and the time for one sentence."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import torch

import nparse
from nparse.terminal import print_table
from scripts.benchmark import peers
from scripts.benchmark.chart import write_chart
from scripts.benchmark.timing import Loaders, best_seconds, file_rates, print_rates, threads
from scripts.benchmark.workspace import SAME_SIZE, STUDENT, Workspace

_PEERS = _SUPAR, _WITH_BEAM, _GREEDY = "SuPar", "UDPipe, beam 5", "UDPipe, greedy"
_IN_EACH_FORMAT = {"biaffine at SuPar's sizes": SAME_SIZE, "narrow student": STUDENT}


def _ours(space: Workspace, name: str, **options: bool) -> peers.ParseFile:
    parser = space.parser(name, **options)
    return lambda source, target: nparse.write(parser.stream(nparse.read(source)), target)


def _udpipe(space: Workspace, beam: int) -> peers.ParseFile:
    peers.train_udpipe(space.data / space.treebank, space.runs / "udpipe", space.udpipe_iterations)
    return peers.udpipe_parse_file(space.runs / "udpipe", beam)


def _loaders(space: Workspace) -> Loaders:
    peers.train_supar(space.data / space.treebank, space.runs / "supar", space.supar_epochs)
    return {
        _SUPAR: lambda: peers.supar_parse_file(peers.load_supar(space.runs / "supar")),
        **{
            f"{title}, {numbers}": partial(_ours, space, name, **options)
            for title, name in _IN_EACH_FORMAT.items()
            for numbers, options in space.number_formats.items()
        },
        _GREEDY: partial(_udpipe, space, 1),
        _WITH_BEAM: partial(_udpipe, space, 5),
    }


def _bare_lstm(words: int, device: str) -> peers.ParseFile:
    """SuPar's LSTM on so many words, in dense batches with no ROOT and no padding. It reads no file."""
    lstm = torch.nn.LSTM(300, 300, 3, bidirectional=True, device=device)
    inputs = torch.randn(20, 250, 300, device=device)

    @torch.inference_mode()
    def run_through(*_: object) -> None:
        for start in range(0, words // 20, 250):
            lstm(inputs[:, : words // 20 - start])

    return run_through


def _draw(rates: Mapping[str, float], las: Mapping[str, float], path: Path) -> None:
    write_chart({name: (rates[name], las[name]) for name in las if "bfloat16" not in name}, _PEERS, path)


def _rates(space: Workspace, loaders: Loaders, source: Path, words: int) -> dict[int, dict[str, float]]:
    """UDPipe uses one core, yet may be slower once torch has started threads, so its best rate counts."""
    rates = file_rates(loaders, source, words, space.rounds, space.cores)
    best = {name: max(own[name] for own in rates.values()) for name in loaders.keys() & {_GREEDY, _WITH_BEAM}}
    return {cores: own | best for cores, own in rates.items()}


def run(space: Workspace) -> None:
    loaders, (source, words) = _loaders(space), space.input(space.words)
    scores = {
        f"{split} LAS": {name: space.las(load(), split) for name, load in loaders.items()}
        for split in ("dev", "test")
    }
    only_timed = {name: partial(_ours, space, name) for name in space.models}
    loaders = {"bare nn.LSTM": partial(_bare_lstm, words, space.device), **loaders, **only_timed}
    rates = _rates(space, loaders, source, words)
    ratios = {"x SuPar": _SUPAR, "x greedy UDPipe": _GREEDY}
    print_rates(f"Parsing {words:,} words", scores, rates, ratios)
    if space.chart:
        _draw(rates[space.cores[0]], scores["test LAS"], space.chart)
    _one_sentence(space)


def _one_sentence(space: Workspace) -> None:
    sentence = min(space.test, key=lambda each: abs(len(each) - 20))
    supar, ours = peers.load_supar(space.runs / "supar"), space.parser(STUDENT)
    tagged = [(word.form, word.upos) for word in sentence]
    rivals: dict[str, Callable[[], object]] = {
        "SuPar": lambda: supar.predict([tagged], verbose=False),
        "narrow student": lambda: ours.parse([sentence]),
    }
    with threads(space.cores[-1]):
        times = best_seconds(rivals, rounds=50)
    rows = [[name, 1e3 * taken, times["SuPar"] / taken] for name, taken in times.items()]
    print_table(["parser", "ms", "x SuPar"], rows, f"One sentence of {len(sentence)} words, from Python")
