"""The fast shipped models beside spaCy, from raw text to CoNLL-U.

Speed is that of freshly loaded models, on text that none has seen. For scores, spaCy learns
from our models' main treebanks.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple

import torch

import nparse
from nparse.evaluation import score_text
from nparse.formats.files import read_lines
from nparse.terminal import print_table
from scripts.benchmark import peers, spacy_peer
from scripts.benchmark.timing import Loaders, best_seconds, file_rates, print_rates, threads
from scripts.benchmark.workspace import CLONE, Workspace

_WORDS = 21_000
_UNSEEN = {"en": ("wikinews", "wikipedia"), "de": ("wikipedia",), "fr": ("wikinews",), "es": ("parliament",)}
"""Files of ``pipelines/raw`` whose first lines the models' recipes leave out."""
_SPACY_MODELS = {"en": "en_core_web_sm", "de": "de_core_news_sm"}
_ITALIAN_TEXTS = ("general/test.conllu", "tweets/test.conllu")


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
        return folder / "model-best"

    def peers(self, space: Workspace) -> dict[str, Callable[[], Any]]:
        """The first does the same work as our model. French and Spanish have none."""
        if self.code == "it":
            return {"spaCy": partial(spacy_peer.load, self.spacy(space))}
        if not (name := _SPACY_MODELS.get(self.code)):
            return {}
        return {
            f"{name}, whole": partial(spacy_peer.load, name),
            f"{name}, without entities": partial(spacy_peer.load, name, exclude=["ner"]),
        }


_ENGLISH = _Language("english", "en", {"more/en_ewt/{}.conllu.gz": 10}, False)
# Tweets end anywhere, so joining them would teach spaCy false sentence ends.
_ITALIAN = _Language("italian", "it", {"tweets/{}.conllu": 1, "general/{}.conllu": 10}, True)
_OTHERS = [
    _Language(name, code, {f"pipelines/trees/{code}_gsd/{{}}.conllu.gz": 10}, True)
    for name, code in (("german", "de"), ("french", "fr"), ("spanish", "es"))
]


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


def _spacy(load: Callable[[], Any]) -> peers.ParseFile:
    """spaCy uses further cores through processes, not threads."""
    return spacy_peer.through(load(), processes=torch.get_num_threads(), batch_size=32)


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


def _languages(space: Workspace) -> list[_Language]:
    return [language for language in (_ENGLISH, _ITALIAN, *_OTHERS) if language.name in space.languages]


def _loaders(space: Workspace, language: _Language) -> Loaders:
    return {
        f"{language.name}, {name}": partial(_ours, language.model, space.device, **own)
        for name, own in space.number_formats.items()
    }


def scores(space: Workspace) -> None:
    for language in (each for each in _languages(space) if each not in _OTHERS):
        trained = partial(_spacy, partial(spacy_peer.load, language.spacy(space)))
        loaders: Loaders = {"spaCy": trained, **_loaders(space, language)}
        rows = [[name, _las(space, language, load())] for name, load in loaders.items()]
        print_table(["system", "test LAS"], rows, "Raw text: scores")


def run(space: Workspace) -> None:
    for language in _languages(space):
        _whole_file(space, language)
        _one_sentence(space, language)


def english_text(space: Workspace) -> tuple[Path, int]:
    return _unseen_text(space, _ENGLISH)


def _unseen_text(space: Workspace, language: _Language) -> tuple[Path, int]:
    """Return a file in which nothing is repeated, and the number of its words."""
    if language.code == "it":
        return replace(space, text=tuple(space.data / name for name in _ITALIAN_TEXTS)).plain_text(_WORDS)
    parser, paragraphs, words = nparse.load(language.model), [], 0
    for share, name in enumerate(names := _UNSEEN[language.code], 1):
        for _, line in read_lines(space.data / f"pipelines/raw/{language.code}_{name}.txt.gz"):
            if words >= share * _WORDS / len(names):
                break
            paragraphs.append(line)
            words += sum(map(len, parser.parse(line, input_format="text")))
    space.runs.mkdir(parents=True, exist_ok=True)
    (path := space.runs / f"{language.name}.txt").write_text("\n\n".join(paragraphs), encoding="utf-8")
    return path, words


def _whole_file(space: Workspace, language: _Language) -> None:
    rivals = {name: partial(_spacy, load) for name, load in language.peers(space).items()}
    within = {f"{language.name}, as a spaCy component": partial(_within_spacy, language)}
    loaders: Loaders = {**rivals, **_loaders(space, language), **within}
    source, words = _unseen_text(space, language)
    rates = file_rates(loaders, source, words, space.rounds, space.cores, median)
    print_rates(f"Raw text: speed on {words:,} words", {}, rates, {f"x {name}": name for name in rivals})


def _one_sentence(space: Workspace, language: _Language) -> None:
    texts = [each.text for each in nparse.read(language.split(space, "test")) if len(each) == 20][:8]
    parsers = {name: load() for name, load in language.peers(space).items()} | {
        f"{language.name}, {name}": nparse.load(language.model, space.device, **options).parse
        for name, options in space.number_formats.items()
    }
    with threads(1):
        rounds = [
            best_seconds({name: partial(parse, text) for name, parse in parsers.items()}, 20)
            for text in texts
        ]
    times = {name: fmean(each[name] for each in rounds) for name in parsers}
    rows = [[name, 1000 * each, each / next(iter(times.values()))] for name, each in times.items()]
    title = f"One sentence of 20 words, on one core: the mean of {len(texts)}"
    print_table(["system", "ms", "x the time of the first"], rows, title)
