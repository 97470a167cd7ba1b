"""The options and the steps that several verbs share."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nparse.cli.summary import print_next_steps, print_scores, print_text_scores
from nparse.data.sentence import Sentence
from nparse.data.treebank import DataSettings, Reading, Treebank, load_treebank
from nparse.data.vectors import read_vectors
from nparse.data.vocabulary import canonical
from nparse.settings import Count, Size, to_plain
from nparse.training.settings import TaggerSettings, TokenizerSettings, TrainerSettings

if TYPE_CHECKING:
    import torch

    from nparse.parser import BaseParser
    from nparse.training.folder import RunFolder
    from nparse.training.pipeline import Learn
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

    def parse(self, parser: "BaseParser", sentences: Iterable[Sentence]) -> Iterator[Sentence]:
        return parser.stream(
            sentences, confidence=self.confidence, batch_words=self.batch_words, max_words=self.max_words
        )


@dataclass(frozen=True, kw_only=True)
class RunOptions(Computing):
    model: dict[str, Any]
    recipe: str
    data: DataSettings
    trainer: TrainerSettings
    pipeline: bool
    tokenizer: TokenizerSettings
    tagger: TaggerSettings
    output: Path | None
    seed: Count
    resume: bool
    overwrite: bool

    def open_folder(self, default_name: str) -> "RunFolder":
        from nparse.training.folder import RunFolder, default_output

        path = self.output or default_output(default_name, reuse=self.resume or self.overwrite)
        unused = () if self.pipeline else ("tokenizer", "tagger")
        config = {key: value for key, value in to_plain(self).items() if key not in unused}
        return RunFolder(path, config, resume=self.resume, overwrite=self.overwrite)

    def make_recipe(self, treebank: Treebank) -> "Recipe":
        from nparse.model import Blueprint
        from nparse.training.run import Recipe

        vectors = None
        if self.data.vectors:
            forms = {canonical(word.form) for sentence in treebank.train for word in sentence.words}
            vectors = read_vectors(
                self.data.vectors, limit=self.data.max_vectors, needed=forms, encoding=self.encoding
            )
        return Recipe(Blueprint.from_mapping(self.model), self.trainer, self.seed, vectors)

    def carry_out(self, default_name: str, learn: "Learn") -> None:
        """Train the parser, with a pipeline before it if that was asked for, and report."""
        from nparse.training.pipeline import train_pipeline

        device, folder = self.start_torch(), self.open_folder(default_name)
        treebank = load_treebank(self.data, self, self.seed)
        recipe = self.make_recipe(treebank)
        parser = (
            train_pipeline(self.tokenizer, self.tagger, recipe, treebank, folder, device, learn)
            if self.pipeline
            else learn(recipe, treebank, folder, None)
        )
        (print_text_scores if self.pipeline else print_scores)(parser, treebank, self.max_words)
        print_next_steps(parser, treebank, folder.path, self.max_words)
        if self.data.is_sample:
            print("That was a small, model-labelled sample. For a real treebank:")
            print(f"  python -m nparse.train model={self.model['name']} data=isdt")
