"""The Italian model beside spaCy and UDPipe 1, from raw text to CoNLL-U.

Both learn from its two main treebanks.
"""

from collections.abc import Callable
from functools import partial

import torch

import nparse
from nparse.evaluation import score_text
from nparse.terminal import print_table
from scripts.benchmark import peers, spacy_peer
from scripts.benchmark.timing import seconds, threads
from scripts.benchmark.workspace import ITALIAN, Workspace

_ROUNDS = 2


def _ours(device: str, bfloat16: bool | None) -> peers.ParseFile:
    parser = nparse.load(ITALIAN, device, bfloat16=bfloat16)
    return lambda source, target: nparse.write(
        parser.stream(source.read_text(encoding="utf-8"), input_format="text"), target
    )


def _with_whole_tokens(sentence: nparse.Sentence) -> nparse.Sentence:
    """Make each token one word, as spaCy has it. It takes the arc of its first word that points outside."""
    tokens = sentence.tokens
    ids = {word.id: number for number, token in enumerate(tokens, 1) for word in token.words}
    words = []
    for number, token in enumerate(tokens, 1):
        word = next(each for each in token.words if ids.get(each.head or 0) != number)
        words.append(nparse.Word(number, token.form, head=ids.get(word.head or 0, 0), deprel=word.deprel))
    return nparse.Sentence(words)


def train_peers(space: Workspace) -> None:
    folders = [space.data / "tweets", space.data / "general"]
    peers.train_udpipe(folders, space.runs / "udpipe-text", space.udpipe_iterations, raw_text=True)
    spacy_peer.train(folders, space.runs / "spacy")


def run(space: Workspace) -> None:
    train_peers(space)
    loaders: dict[str, Callable[[], peers.ParseFile]] = {
        "spaCy": lambda: spacy_peer.parse_file(space.runs / "spacy", processes=torch.get_num_threads()),
        "UDPipe": partial(peers.udpipe_parse_file, space.runs / "udpipe-text", layout="text"),
        "italian": partial(_ours, space.device, None),
        "italian, in float32": partial(_ours, space.device, False),
    }
    gold, output = list(nparse.read(space.data / "general/test.conllu")), space.runs / "output.conllu"
    (source := space.runs / "text.txt").write_text(" ".join(each.text for each in gold), encoding="utf-8")
    rows = {}
    for name, load in loaders.items():
        load()(source, output)
        found = list(nparse.read(output))
        scores = score_text(gold, found)
        of_tokens = score_text(*(list(map(_with_whole_tokens, each)) for each in (gold, found)))
        rows[name] = [name, scores.sentences, scores.words, scores.upos, scores.lemmas]
        rows[name] += [scores.las, of_tokens.las]
    source, words = space.plain_text(space.words)
    header = ["system", "Sentences", "Words", "UPOS", "Lemmas", "LAS", "LAS of tokens"]
    for cores in space.cores:
        rates = dict.fromkeys(loaders, 0.0)
        with threads(cores):
            for name, load in [*loaders.items()] * _ROUNDS:
                rates[name] = max(rates[name], words / seconds(partial(load(), source, output)))
        header += [f"words/s, {cores} thread(s)", "x spaCy"]
        for name, rate in rates.items():
            rows[name] += [round(rate), rate / rates["spaCy"]]
    print_table(
        header, list(rows.values()), f"Raw text: scores on general test, and speed on {words:,} words"
    )
