"""The fast shipped models beside spaCy, from raw text to CoNLL-U. spaCy learns from their main treebanks."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import torch

import nparse
from nparse.evaluation import score_text
from nparse.terminal import print_table
from scripts.benchmark import peers, spacy_peer
from scripts.benchmark.timing import Loaders, best_seconds, file_rates, print_rates, threads
from scripts.benchmark.workspace import CLONE, Workspace

_USES_BLIS = {"spaCy on BLIS": True, "spaCy on NumPy": False}


class _Language(NamedTuple):
    """``files`` and ``whole_tokens`` are as in ``spacy_peer.train``. The last treebank has the test set."""

    name: str
    code: str
    files: Mapping[str, int]
    whole_tokens: bool

    @property
    def model(self) -> Path:
        return CLONE / "checkpoints" / self.name

    def split(self, space: Workspace, name: str) -> Path:
        return space.data / [*self.files][-1].format(name)

    def spacy(self, space: Workspace) -> Path:
        files = {str(space.data / path): sentences for path, sentences in self.files.items()}
        spacy_peer.train(self.code, files, self.whole_tokens, folder := space.runs / f"spacy_{self.code}")
        return folder


_ENGLISH = _Language("english", "en", {"more/en_ewt/{}.conllu.gz": 10}, False)
# Tweets end anywhere, so joining them would teach spaCy false sentence ends.
_ITALIAN = _Language("italian", "it", {"tweets/{}.conllu": 1, "general/{}.conllu": 10}, True)


def _ours(model: Path, device: str, *, int8: bool = False, bfloat16: bool = False) -> peers.ParseFile:
    parser = nparse.load(model, device, int8=int8, bfloat16=bfloat16)
    return lambda source, target: nparse.write(
        parser.stream(source.read_text(encoding="utf-8"), input_format="text"), target
    )


def _within_spacy(language: _Language) -> peers.ParseFile:
    import spacy

    (nlp := spacy.blank(language.code)).add_pipe("nparse", config={"checkpoint": str(language.model)})
    nlp("Ok.")  # This loads the model.
    return spacy_peer.through(nlp, processes=1, batch_size=1000)


def _spacy(folder: Path, blis: bool) -> peers.ParseFile:
    return spacy_peer.parse_file(folder, torch.get_num_threads(), blis)


def _with_whole_tokens(sentence: nparse.Sentence) -> nparse.Sentence:
    """Make each token one word, as spaCy has it. It takes the arc of its first word that points outside."""
    tokens = sentence.tokens
    ids = {word.id: number for number, token in enumerate(tokens, 1) for word in token.words}
    words = []
    for number, token in enumerate(tokens, 1):
        word = next(each for each in token.words if ids.get(each.head or 0) != number)
        words.append(nparse.Word(number, token.form, head=ids.get(word.head or 0, 0), deprel=word.deprel))
    return nparse.Sentence(words)


def _las(space: Workspace, language: _Language, parse_file: peers.ParseFile) -> float:
    gold, output = list(nparse.read(language.split(space, "test"))), space.runs / "output.conllu"
    (source := space.runs / "text.txt").write_text(" ".join(each.text for each in gold), encoding="utf-8")
    parse_file(source, output)
    as_scored = _with_whole_tokens if language.whole_tokens else lambda sentence: sentence
    return score_text(*(list(map(as_scored, each)) for each in (gold, nparse.read(output)))).las


def run(space: Workspace) -> None:
    english = replace(space, text=(_ENGLISH.split(space, "train"),))
    for own_space, language in ((english, _ENGLISH), (space, _ITALIAN)):
        if language.name in space.languages:
            _whole_file(own_space, language)
            _one_sentence(own_space, language)


def _whole_file(space: Workspace, language: _Language) -> None:
    loaders: Loaders = {
        **{name: partial(_spacy, language.spacy(space), blis) for name, blis in _USES_BLIS.items()},
        **{
            f"{language.name}, {name}": partial(_ours, language.model, space.device, **own)
            for name, own in space.number_formats.items()
        },
    }
    las = {name: _las(space, language, load()) for name, load in loaders.items()}
    # It is only timed: it makes two tokens of dam|mi, which a score over whole tokens would count as errors.
    loaders = {**loaders, f"{language.name}, as a spaCy component": partial(_within_spacy, language)}
    source, words = space.plain_text(space.words)
    rates = file_rates(loaders, source, words, space.rounds, space.cores)
    faster = max(_USES_BLIS, key=rates[space.cores[0]].__getitem__)
    print_rates(f"Raw text: speed on {words:,} words", {"test LAS": las}, rates, {"x spaCy": faster})


def _one_sentence(space: Workspace, language: _Language) -> None:
    texts = [each.text for each in nparse.read(language.split(space, "test")) if len(each) == 20][:8]
    parsers = {"spaCy on NumPy": spacy_peer.load(language.spacy(space), blis=False)} | {
        f"{language.name}, {name}": nparse.load(language.model, space.device, **options).parse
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
