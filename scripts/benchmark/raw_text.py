"""The Italian model beside spaCy, from raw text to CoNLL-U. spaCy learns from its two main treebanks."""

from collections.abc import Callable
from functools import partial

import torch

import nparse
from nparse.evaluation import score_text
from nparse.terminal import print_table
from scripts.benchmark import peers, spacy_peer
from scripts.benchmark.timing import file_rates, threads
from scripts.benchmark.workspace import ITALIAN, Workspace


def _ours(device: str, *, int8: bool = False, bfloat16: bool = False) -> peers.ParseFile:
    parser = nparse.load(ITALIAN, device, int8=int8, bfloat16=bfloat16)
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


def run(space: Workspace) -> None:
    # Tweets end anywhere, so joining them would teach spaCy false sentence ends.
    spacy_peer.train({space.data / "tweets": 1, space.data / "general": 10}, space.runs / "spacy")
    loaders: dict[str, Callable[[], peers.ParseFile]] = {
        "spaCy": lambda: spacy_peer.parse_file(space.runs / "spacy", processes=torch.get_num_threads()),
        "italian": partial(_ours, space.device),
        **{f"italian, {name}": partial(_ours, space.device, **{name: True}) for name in space.short_formats},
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
        with threads(cores):
            rates = file_rates(loaders, source, output, words)
        header += [f"words/s, {cores} thread(s)", "x spaCy"]
        for name, rate in rates.items():
            rows[name] += [round(rate), rate / rates["spaCy"]]
    print_table(
        header, list(rows.values()), f"Raw text: scores on general test, and speed on {words:,} words"
    )
