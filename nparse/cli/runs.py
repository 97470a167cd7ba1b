"""The options and the steps that several verbs share."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nparse.data.conll import write
from nparse.data.sentence import Sentence
from nparse.data.treebank import DataSettings, Reading, Treebank
from nparse.data.vectors import read_vectors
from nparse.data.vocabulary import composed
from nparse.evaluation import score
from nparse.settings import Count, Size, to_plain
from nparse.terminal import print_table
from nparse.training.settings import TrainerSettings

if TYPE_CHECKING:
    import torch

    from nparse.parser import BaseParser, Parser
    from nparse.training.folder import RunFolder
    from nparse.training.run import Recipe


@dataclass(frozen=True, kw_only=True)
class Computing(Reading):
    device: str
    threads: Size | None
    plugins: tuple[str, ...]

    def start_torch(self) -> "torch.device":
        import torch

        from nparse.devices import choose_device

        if self.threads:
            torch.set_num_threads(self.threads)
        return choose_device(self.device)


@dataclass(frozen=True, kw_only=True)
class Parsing(Computing):
    output: Path
    confidence: bool
    batch_words: Size

    def parse_to_output(self, parser: "BaseParser", sentences: Iterable[Sentence]) -> None:
        parsed = parser.stream(
            sentences, confidence=self.confidence, batch_words=self.batch_words, max_words=self.max_words
        )
        write(parsed, self.output)


@dataclass(frozen=True, kw_only=True)
class RunOptions(Computing):
    model: dict[str, Any]
    recipe: str
    data: DataSettings
    trainer: TrainerSettings
    output: Path | None
    seed: Count
    resume: bool
    overwrite: bool

    def open_folder(self, default_name: str) -> "RunFolder":
        from nparse.training.folder import RunFolder, default_output

        path = self.output or default_output(default_name, reuse=self.resume or self.overwrite)
        return RunFolder(path, to_plain(self), resume=self.resume, overwrite=self.overwrite)

    def make_recipe(self, treebank: Treebank) -> "Recipe":
        from nparse.model import Blueprint
        from nparse.training.run import Recipe

        vectors = None
        if self.data.vectors:
            forms = {composed(word.form) for sentence in treebank.train for word in sentence.words}
            vectors = read_vectors(
                self.data.vectors, limit=self.data.max_vectors, needed=forms, encoding=self.encoding
            )
        return Recipe(Blueprint.from_mapping(self.model), self.trainer, self.seed, vectors)


def report(parser: "Parser", treebank: Treebank, folder: Path, options: RunOptions) -> None:
    """Print the scores, one parsed sentence, and what to do next."""
    rows = []
    for split, gold in (("dev", treebank.dev), ("test", treebank.test)):
        if gold:
            scores = score(gold, parser.parse(gold, max_words=options.max_words))
            rows.append([split, scores.uas, scores.las, scores.label_score, scores.exact_match, scores.words])
    print_table(["", "UAS", "LAS", "label score", "exact match", "words"], rows)
    example = min(treebank.dev, key=lambda sentence: abs(len(sentence) - 8))
    words = parser.parse([example], max_words=options.max_words)[0].words
    print_table(["id", "word", "head", "label"], [[w.id, w.form, w.head, w.deprel] for w in words[:40]])
    print(f"Checkpoint: {folder}")
    print(f"Parse with: python -m nparse.parse {shlex.quote(f'checkpoint={folder}')} input=in.conllu")
    if options.data.is_sample:
        print("That was a small, model-labelled sample. For a real treebank:")
        print(f"  python -m nparse.train model={options.model['name']} data=isdt")
