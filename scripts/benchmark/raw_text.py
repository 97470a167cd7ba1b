"""The Italian model beside spaCy, from raw text to CoNLL-U. spaCy learns from its two main treebanks."""

from functools import partial
from statistics import fmean

import torch

import nparse
from nparse.evaluation import score_text
from nparse.terminal import print_table
from scripts.benchmark import peers, spacy_peer
from scripts.benchmark.timing import Loaders, best_seconds, file_rates, print_rates, threads
from scripts.benchmark.workspace import ITALIAN, Workspace

_USES_BLIS = {"spaCy on BLIS": True, "spaCy on NumPy": False}


def _ours(device: str, *, int8: bool = False, bfloat16: bool = False) -> peers.ParseFile:
    parser = nparse.load(ITALIAN, device, int8=int8, bfloat16=bfloat16)
    return lambda source, target: nparse.write(
        parser.stream(source.read_text(encoding="utf-8"), input_format="text"), target
    )


def _within_spacy() -> peers.ParseFile:
    import spacy

    (nlp := spacy.blank("it")).add_pipe("nparse", config={"checkpoint": str(ITALIAN)})
    nlp("Piove.")  # This loads the model.
    return spacy_peer.through(nlp, processes=1, batch_size=1000)


def _spacy(space: Workspace, blis: bool) -> peers.ParseFile:
    return spacy_peer.parse_file(space.runs / "spacy", torch.get_num_threads(), blis)


def _with_whole_tokens(sentence: nparse.Sentence) -> nparse.Sentence:
    """Make each token one word, as spaCy has it. It takes the arc of its first word that points outside."""
    tokens = sentence.tokens
    ids = {word.id: number for number, token in enumerate(tokens, 1) for word in token.words}
    words = []
    for number, token in enumerate(tokens, 1):
        word = next(each for each in token.words if ids.get(each.head or 0) != number)
        words.append(nparse.Word(number, token.form, head=ids.get(word.head or 0, 0), deprel=word.deprel))
    return nparse.Sentence(words)


def _las_of_tokens(space: Workspace, parse_file: peers.ParseFile) -> float:
    gold, output = list(nparse.read(space.data / "general/test.conllu")), space.runs / "output.conllu"
    (source := space.runs / "text.txt").write_text(" ".join(each.text for each in gold), encoding="utf-8")
    parse_file(source, output)
    return score_text(*(list(map(_with_whole_tokens, each)) for each in (gold, nparse.read(output)))).las


def run(space: Workspace) -> None:
    # Tweets end anywhere, so joining them would teach spaCy false sentence ends.
    spacy_peer.train({space.data / "tweets": 1, space.data / "general": 10}, space.runs / "spacy")
    loaders: Loaders = {
        **{name: partial(_spacy, space, blis) for name, blis in _USES_BLIS.items()},
        **{
            f"italian, {name}": partial(_ours, space.device, **own)
            for name, own in space.number_formats.items()
        },
        "italian, as a spaCy component": _within_spacy,
    }
    las = {name: _las_of_tokens(space, load()) for name, load in loaders.items()}
    source, words = space.plain_text(space.words)
    rates = file_rates(loaders, source, words, space.rounds, space.cores)
    faster = max(_USES_BLIS, key=rates[space.cores[0]].__getitem__)
    title = f"Raw text: LAS on general test, and speed on {words:,} words"
    print_rates(title, {"test LAS": las}, rates, {"x spaCy": faster})
    _one_sentence(space)


def _one_sentence(space: Workspace) -> None:
    texts = [each.text for each in nparse.read(space.data / "general/test.conllu") if len(each) == 20]
    parsers = {"spaCy on NumPy": spacy_peer.load(space.runs / "spacy", blis=False)} | {
        f"italian, {name}": nparse.load(ITALIAN, space.device, **options).parse
        for name, options in space.number_formats.items()
    }
    with threads(1):
        rounds = [
            best_seconds({name: partial(parse, text) for name, parse in parsers.items()}, 20)
            for text in texts
        ]
    times = {name: fmean(each[name] for each in rounds) for name in parsers}
    rows = [[name, 1000 * each, each / times["spaCy on NumPy"]] for name, each in times.items()]
    title = f"One sentence of 20 words, on one core: the mean of {len(texts)}"
    print_table(["system", "ms", "x spaCy's time"], rows, title)
