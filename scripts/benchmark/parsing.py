"""Words a second, file to file with the model loaded, and the time for one sentence."""

from collections.abc import Callable
from functools import partial

import torch

import nparse
from nparse.terminal import print_table
from scripts.benchmark import peers
from scripts.benchmark.chart import write_chart
from scripts.benchmark.timing import best_seconds, file_rates, threads
from scripts.benchmark.workspace import MODELS, SAME_SIZE, STUDENT, Workspace

_ROUNDS = 2
_BARE = "bare nn.LSTM"


def _loaders(space: Workspace) -> dict[str, Callable[[], peers.ParseFile]]:
    def ours(name: str, int8: bool = False, bfloat16: bool = False) -> peers.ParseFile:
        parser = space.parser(name, int8=int8, bfloat16=bfloat16)
        return lambda source, target: nparse.write(parser.stream(nparse.read(source)), target)

    peers.train_supar(space.data / space.treebank, space.runs / "supar", space.supar_epochs)
    peers.train_udpipe(space.data / space.treebank, space.runs / "udpipe", space.udpipe_iterations)
    return {
        "SuPar": lambda: peers.supar_parse_file(peers.load_supar(space.runs / "supar")),
        "UDPipe, beam 5": partial(peers.udpipe_parse_file, space.runs / "udpipe", 5),
        "UDPipe, greedy": partial(peers.udpipe_parse_file, space.runs / "udpipe", 1),
        "biaffine, SuPar's sizes": partial(ours, SAME_SIZE),
        **{f"the same, {name}": partial(ours, SAME_SIZE, **{name: True}) for name in space.short_formats},
        "biaffine_small, distilled": partial(ours, STUDENT),
        **{f"the student, {name}": partial(ours, STUDENT, **{name: True}) for name in space.short_formats},
        **{name: partial(ours, name) for name in MODELS},
    }


@torch.inference_mode()
def _bare_lstm_rate(device: str) -> float:
    """SuPar's LSTM sizes, on a dense batch with no ROOT and no padding."""
    lstm = torch.nn.LSTM(300, 300, 3, bidirectional=True, batch_first=True, device=device)
    inputs = torch.randn(250, 20, 300, device=device)
    return 20_000 / best_seconds({"": lambda: [lstm(inputs) for _ in range(4)]}, _ROUNDS)[""]


def run(space: Workspace) -> None:
    loaders, (source, words) = _loaders(space), space.input(space.words)
    las = {name: space.las(load()) for name, load in loaders.items()}
    header = ["parser", "test LAS"]
    rows: dict[str, list[object]] = {name: [name, las.get(name, "")] for name in [*loaders, _BARE]}
    for cores in space.cores:
        with threads(cores):
            rates = file_rates(loaders, source, space.runs / "output.conllu", words)
            rates[_BARE] = _bare_lstm_rate(space.device)
        header += [f"words/s, {cores} thread(s)", "x SuPar", "x greedy UDPipe"]
        for name, rate in rates.items():
            rows[name] += [round(rate), rate / rates["SuPar"], rate / rates["UDPipe, greedy"]]
        if space.chart and cores == space.cores[0]:
            write_chart({name: (rates[name], las[name]) for name in las}, list(las)[:3], space.chart)
    print_table(header, list(rows.values()), f"Parsing {words:,} words")
    _one_sentence(space)


def _one_sentence(space: Workspace) -> None:
    sentence = min(space.test, key=lambda each: abs(len(each) - 20))
    supar, ours = peers.load_supar(space.runs / "supar"), space.parser(STUDENT)
    tagged = [(word.form, word.upos) for word in sentence]
    rivals: dict[str, Callable[[], object]] = {
        "SuPar": lambda: supar.predict([tagged], verbose=False),
        "biaffine_small": lambda: ours.parse([sentence]),
    }
    with threads(space.cores[-1]):
        times = best_seconds(rivals, rounds=50)
    rows = [[name, 1e3 * taken, times["SuPar"] / taken] for name, taken in times.items()]
    print_table(["parser", "ms", "x SuPar"], rows, f"One sentence of {len(sentence)} words, from Python")
